//! A server for one input, and what must hold of its datastores whatever it was asked.

use std::sync::{Arc, LazyLock};

use super::documents::survives_encoding;
use super::{limits, model};
use crate::codec::{Secrets, Style};
use crate::data::Node;
use crate::datastore::store::Stored;
use crate::datastore::validate::Validator;
use crate::datastore::{Applications, Boot, Datastore, Examiner, Identity, Snapshot, Target};
use crate::limits::Budget;
use crate::models::sessions::Sessions;
use crate::models::{self, Library, Tags};
use crate::schema::Schema;
use crate::service::Service;

/// Unlike [`crate::Builder`], it compiles no schema and starts no thread, so each input can have its own.
pub fn start() -> Arc<Service> {
    static LIBRARY: LazyLock<Arc<Library>> = LazyLock::new(|| Arc::new(Library::new(model::SCHEMA.clone(), true)));
    start_with(model::SCHEMA.clone(), LIBRARY.clone(), model::CONFIGURATION.clone())
}

pub fn start_with(schema: Arc<Schema>, library: Arc<Library>, configuration: Node) -> Arc<Service> {
    let limits = limits();
    let tags = Arc::new(Tags::new(schema.clone(), Vec::new()).unwrap());
    let sessions = Arc::new(Sessions::new(limits.sessions));
    let mut applications = Applications::default();
    models::register(&mut applications, &schema, &library, &tags);
    models::register_sessions(&mut applications, &schema, &library, &sessions);
    models::compare::register(&mut applications, &schema, &library);
    crate::restconf::register(&mut applications, &schema, &library.offer);
    let subscriptions = crate::subscriptions::model::register(&mut applications, &schema, &library.offer);
    let given = Stored::new(configuration.clone(), Arc::default());
    let examined = Examiner::new(&schema, false).examine(&given, false).expect("the configuration is valid");
    let (identity, factory_default) = (Identity::default(), Box::new(move || Ok(configuration.clone())));
    let boot = Boot { identity, examined, store: None, has_startup: true, applications, history: 8, factory_default };
    let budget = Budget::new(limits.buffered_total);
    let datastore = Datastore::boot(limits, boot).unwrap();
    let (style, secrets) = (Style::default(), Arc::new(Secrets::new(schema)));
    Arc::new(Service {
        datastore,
        library,
        sessions,
        subscriptions,
        style,
        budget,
        secrets,
        urls: None,
        meter: Default::default(),
    })
}

pub fn holds_sound_data(service: &Service) {
    let (schema, snapshot) = (&service.datastore.schema, service.datastore.snapshot());
    if !snapshot.running.is_same(&model::CONFIGURATION) {
        survives_encoding(schema, &snapshot.running, None);
        static VALIDATOR: LazyLock<Validator> = LazyLock::new(|| Validator::new(&model::SCHEMA));
        if let Err(error) = VALIDATOR.check_all(snapshot.running.clone()) {
            panic!("running was left invalid: {error}");
        }
    }
    if let Ok(candidate) = snapshot.root(Target::Candidate)
        && !candidate.is_same(&snapshot.running)
    {
        survives_encoding(schema, candidate, None);
    }
}

pub fn is_unchanged(service: &Service, before: &Snapshot, reply: &str) {
    let after = service.datastore.snapshot();
    let is_kept = before.targets().all(|target| before.root(target).ok() == after.root(target).ok());
    assert!(is_kept, "a datastore changed, although the reply was: {reply}");
}
