//! The models that the server implements itself, on the same seams as any application.

pub mod compare;
mod entry;
mod history;
mod library;
mod monitoring;
mod offer;
pub mod sessions;
mod tags;

use std::sync::Arc;

pub use entry::Entry;
pub use library::Library;
pub use offer::{Capability, Offer};
use sessions::Sessions;
pub use tags::{Seeder, Tags};

use crate::data::{PathPattern, Step};
use crate::datastore::{Applications, StateRegistration, StateSource};
use crate::schema::builtin::SUBSCRIPTIONS_MODULE;
use crate::schema::{NodeId, Schema};

/// Adds the library, the tags and the counters to `applications`. They can serve many devices.
pub fn register(applications: &mut Applications, schema: &Schema, library: &Arc<Library>, tags: &Arc<Tags>) {
    let node = |name: &str| schema.descend(NodeId::ROOT, name).filter(|_| is_offered(schema, &library.offer, name));
    let sources: [(&str, Arc<dyn StateSource>); 5] = [
        ("ietf-yang-library:yang-library", library.clone()),
        ("ietf-yang-library:modules-state", library.clone()),
        ("ietf-yang-library:modules-state/module/ietf-library-tags:tags", tags.clone()),
        ("nc-notifications:netconf", Arc::new(monitoring::Streams)),
        ("ietf-netconf-acm:nacm", Arc::new(monitoring::Denials)),
    ];
    for (id, source) in sources.into_iter().filter_map(|(name, source)| Some((node(name)?, source))) {
        applications.add_source(PathPattern::of_node(schema, id), source);
    }
    // The draft's form is not in the advertised revision, so a client that did not ask for it could not parse it.
    applications.sources.extend(node("ietf-yang-library:modules").map(|id| StateRegistration {
        path: PathPattern::of_node(schema, id),
        only_when_named: true,
        source: Arc::new(library::DraftLibrary(library.clone())),
    }));
    if let Some(list) = node("ietf-module-tags:module-tags") {
        if tags.is_rfc_form() && schema.shows_module("ietf-module-tags") {
            applications.add_source(PathPattern::of_node(schema, list), Arc::new(tags::SystemTags(tags.clone())));
        }
        applications
            .participants
            .push((PathPattern::of_node(schema, list), Arc::new(tags::ReservedTagWarning::default())));
    }
    history::register(applications, schema);
    if let Some(rpc) = node("ietf-module-tags:reset-tags") {
        applications.handlers.insert(rpc, Arc::new(tags::ResetTags(tags.clone())));
    }
}

/// Adds the monitoring of one device's sessions.
pub fn register_sessions(
    applications: &mut Applications,
    schema: &Schema,
    library: &Arc<Library>,
    sessions: &Arc<Sessions>,
) {
    const STATE: &str = "ietf-netconf-monitoring:netconf-state";
    if let Some(id) = schema.descend(NodeId::ROOT, STATE).filter(|_| is_offered(schema, &library.offer, STATE)) {
        let monitoring = monitoring::Monitoring { library: library.clone(), sessions: sessions.clone() };
        applications.add_source(PathPattern::of_node(schema, id), Arc::new(monitoring));
    }
}

/// Whether the server has this tree or operation at all. One that is only hidden still answers to its name.
pub fn is_offered(schema: &Schema, offer: &Offer, path: &str) -> bool {
    match path.split_once(':').unwrap_or_default() {
        (_, "yang-library") => offer.has(Capability::Library11),
        (_, "modules-state" | "modules") => offer.has(Capability::Library10),
        (_, "netconf-state") => offer.has(Capability::Monitoring),
        (_, "netconf") => offer.has(Capability::Notification),
        (_, "reset-tags") => schema.shows_module("ietf-module-tags"),
        (_, rest) if rest.ends_with(":tags") => {
            offer.has(Capability::Library10) && schema.shows_module("ietf-library-tags")
        }
        _ => true,
    }
}

/// The top-level nodes whose state is the server's alone to report.
pub fn own_trees(schema: &Schema) -> impl Iterator<Item = Step> {
    const MODULES: [&str; 7] = [
        "ietf-yang-library",
        "ietf-netconf-monitoring",
        "ietf-restconf-monitoring",
        "ietf-netconf-acm",
        "nc-notifications",
        "ietf-module-tags",
        "yangd-history",
    ];
    let is_own = |&&id: &&NodeId| {
        let module = &schema[schema[id].module];
        MODULES.contains(&module.name.as_str())
            || (module.name == SUBSCRIPTIONS_MODULE && schema.serves_own(&module.name))
    };
    schema[NodeId::ROOT].data_children().iter().filter(is_own).map(|&id| Step::to(id))
}
