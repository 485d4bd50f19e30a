//! `/schema`: the compiled schema as JSON, one node at a time.

mod node;
mod search;
mod types;

use axum::http::{StatusCode, header};
use serde_json::{Value, json};

use super::reply::{Head, Outcome, Refusal};
use super::{Call, paging};
use crate::models::{Capability, Entry, is_offered};
use crate::schema::types::quoted;
use crate::schema::{Kind, NodeId, Schema};
use crate::service::Service;

pub const MEDIA: &str = "application/json";

/// The schema as far as clients are told of it.
#[derive(Clone, Copy)]
struct Outline<'a> {
    schema: &'a Schema,
    service: &'a Service,
}

pub fn get(call: Call, path: &str) -> Outcome {
    call.authorize_as("ietf-netconf-monitoring:get-schema")?;
    let outline = Outline { schema: call.schema(), service: call.service };
    let document = match (call.query.text("find"), call.query.text("module")) {
        (Some(_), Some(_)) => return Err(Refusal::invalid("give either find or module").into()),
        (Some(words), None) => outline.search(words)?,
        (None, Some(name)) => outline.module(name)?,
        (None, None) => match outline.locate(path)? {
            NodeId::ROOT => outline.root(&call.request.actor.user),
            id => outline.node(id),
        },
    };
    let head = Head::new(StatusCode::OK).with(header::CONTENT_TYPE, MEDIA);
    Ok(writeln!(call.outlet.begin(head), "{document}")?)
}

impl Outline<'_> {
    fn locate(self, path: &str) -> Result<NodeId, Refusal> {
        let found = self.schema.descend(NodeId::ROOT, path).filter(|&id| self.lineage(id).all(|id| self.shows(id)));
        found.ok_or_else(|| {
            let form = "a path has no keys, as in /schema/ietf-interfaces:interfaces/interface/type";
            Refusal::not_found(format!("the schema has no node {}; {form}", quoted(path)))
        })
    }

    /// The top-level nodes, and what a client must know before it asks for data.
    fn root(self, user: &str) -> Value {
        let (library, offer) = (&self.service.library, &self.service.library.offer);
        let datastores = [
            ("running", true),
            ("candidate", offer.has(Capability::Nmda) && offer.has(Capability::Candidate)),
            ("startup", offer.has(Capability::Nmda) && offer.has(Capability::Startup)),
            ("intended", offer.has(Capability::Nmda)),
            ("operational", offer.has(Capability::Nmda)),
        ];
        let offers = [
            ("edits", offer.has(Capability::WritableRunning) || offer.has(Capability::Candidate)),
            ("events", offer.has(Capability::Notification)),
            ("paging", !paging::offered(self.schema).is_empty()),
            ("tagged-defaults", offer.has_defaults_mode("report-all-tagged")),
            ("tagged-operational-defaults", offer.has(Capability::WithOperationalDefaults)),
            ("xpath", offer.has(Capability::XPath)),
        ];
        let present =
            |all: &[(&str, bool)]| strings(all.iter().filter(|(_, is_there)| *is_there).map(|(name, _)| name));
        json!({
            "kind": "root",
            "user": user,
            "datastores": present(&datastores),
            "offers": present(&offers),
            "modules": library.entries().iter().map(|entry| self.module_summary(entry)).collect::<Value>(),
            "children": self.children(NodeId::ROOT),
        })
    }

    fn module_summary(self, entry: &Entry) -> Value {
        json!({
            "name": *entry.name,
            "revision": *entry.revision,
            "namespace": *entry.namespace,
            "prefix": *self.schema[entry.module].xml_prefix,
            "implemented": entry.implemented,
        })
    }

    /// `name` may end in `@REVISION`. The children are where the module's parts of the tree begin, augments included.
    fn module(self, name: &str) -> Result<Value, Refusal> {
        let (stem, revision) = name.split_once('@').map_or((name, None), |(stem, at)| (stem, Some(at)));
        let is_meant = |entry: &&Entry| entry.name == stem && revision.is_none_or(|at| entry.revision == at);
        let entry = self.service.library.entries().iter().filter(is_meant).max_by_key(|entry| entry.implemented);
        let entry = entry.ok_or_else(|| Refusal::not_found(format!("there is no module {}", quoted(name))))?;
        let begins_a_part = |&id: &NodeId| self.schema[id].module == entry.module && self.schema.needs_module(id);
        let tops = self.all_nodes().filter(begins_a_part).map(|id| self.summary(id).with("path", self.path(id)));
        let module = &self.schema[entry.module];
        Ok(Object(self.module_summary(entry))
            .with("description", module.description.and_then(|place| place.read(self.schema)))
            .with("features", strings(&entry.features))
            .with("deviations", strings(&entry.deviations))
            .with("default-tags", strings(&module.tags))
            .with("children", tops.map(|top| top.0).collect::<Value>())
            .0)
    }

    /// Whether `id` is shown if its parent is.
    fn shows(self, id: NodeId) -> bool {
        let (node, offer) = (&self.schema[id], &self.service.library.offer);
        let module = &self.schema[node.module];
        let is_served = || {
            offer.require_operation(&module.name, &node.name).is_ok()
                && is_offered(self.schema, offer, &format!("{}:{}", module.name, node.name))
        };
        !module.is_hidden && (node.data_parent != NodeId::ROOT || is_served())
    }

    /// All that are shown, depth first, without choices and cases.
    fn all_nodes(self) -> impl Iterator<Item = NodeId> {
        let mut next = NodeId(1);
        std::iter::from_fn(move || {
            loop {
                let (id, node) = (next, self.schema.nodes.get(next.0 as usize)?);
                let is_shown = self.shows(id);
                next = if is_shown { NodeId(id.0 + 1) } else { node.end };
                if is_shown && !matches!(node.kind, Kind::Choice { .. } | Kind::Case) {
                    return Some(id);
                }
            }
        })
    }

    /// The node itself, then its data ancestors, without the root.
    fn lineage(self, id: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(id), move |&id| Some(self.schema[id].data_parent))
            .take_while(|&id| id != NodeId::ROOT)
    }

    /// As a path or a JSON member has it.
    fn step(self, id: NodeId) -> String {
        let node = &self.schema[id];
        match self.schema.needs_module(id) {
            true => format!("{}:{}", self.schema[node.module].name, node.name),
            false => node.name.to_string(),
        }
    }

    fn path(self, id: NodeId) -> String {
        self.lineage(id).fold(String::new(), |below, id| format!("/{}{below}", self.step(id)))
    }
}

/// A JSON object that leaves out what is null, false or an empty array.
struct Object(Value);

impl Object {
    fn new() -> Self {
        Self(json!({}))
    }

    fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        let value = value.into();
        if !(value.is_null() || value == false || value.as_array().is_some_and(Vec::is_empty)) {
            self.0[name] = value;
        }
        self
    }
}

fn strings(texts: impl IntoIterator<Item: AsRef<str>>) -> Value {
    texts.into_iter().map(|text| Value::from(text.as_ref())).collect()
}
