//! One node: its kind and its constraints.

use serde_json::Value;

use super::{Object, Outline, strings};
use crate::schema::{DefaultDeny, Kind, List, Must, NodeId, Role, Status};

impl Outline<'_> {
    /// With what is too costly to tell of each child: its description, and the identities that it takes.
    pub(super) fn node(self, id: NodeId) -> Value {
        let node = &self.schema[id];
        self.summary(id)
            .with("path", self.path(id))
            .with("description", node.description.and_then(|place| place.read(self.schema)))
            .with("type", node.leaf().map(|leaf| self.leaf_type(node, &leaf.ty, true)))
            .with("children", self.children(id))
            .0
    }

    pub(super) fn children(self, id: NodeId) -> Value {
        let shown = self.schema[id].data_children().iter().filter(|&&child| self.shows(child));
        shown.map(|&child| self.summary(child).0).collect()
    }

    pub(super) fn summary(self, id: NodeId) -> Object {
        let node = &self.schema[id];
        let mut cases: Vec<Value> = self.schema.cases(id).map(|(choice, case)| self.case(choice, case)).collect();
        cases.reverse();
        let status = match node.written.status {
            Status::Current => None,
            Status::Deprecated => Some("deprecated"),
            Status::Obsolete => Some("obsolete"),
        };
        let denied = match node.default_deny {
            DefaultDeny::Nothing => None,
            DefaultDeny::Write => Some("write"),
            DefaultDeny::All => Some("all"),
        };
        let mut object = self
            .identify(id)
            .with("presence", matches!(node.kind, Kind::Container { presence: true }))
            .with("mandatory", matches!(node.kind, Kind::Any { mandatory: true, .. }))
            .with("cases", cases)
            .with("when", self.whens(&[id]))
            .with("must", node.musts.iter().map(must).collect::<Value>())
            .with("status", status)
            .with("default-deny", denied)
            .with("units", node.written.units.as_deref())
            .with("if-feature", strings(&node.written.if_features));
        if let Some(list) = node.list() {
            object = self.with_list(object, id, list);
        }
        let Some(leaf) = node.leaf() else { return object };
        object
            .with("type", self.leaf_type(node, &leaf.ty, false))
            .with("default", strings(leaf.defaults.iter().map(|value| &value.text)))
            .with("mandatory", leaf.mandatory)
            .with("key", leaf.is_key)
            .with("secret", self.service.secrets.conceals(node))
    }

    pub(super) fn identify(self, id: NodeId) -> Object {
        let node = &self.schema[id];
        let kind = match node.kind {
            Kind::Root => "root",
            Kind::Container { .. } => "container",
            Kind::List(_) => "list",
            Kind::Leaf(_) => "leaf",
            Kind::LeafList(..) => "leaf-list",
            Kind::Any { xml: true, .. } => "anyxml",
            Kind::Any { xml: false, .. } => "anydata",
            Kind::Choice { .. } => "choice",
            Kind::Case => "case",
            Kind::Operation if node.data_parent == NodeId::ROOT => "rpc",
            Kind::Operation => "action",
            Kind::Input => "input",
            Kind::Output => "output",
            Kind::Notification => "notification",
        };
        let role = match node.role {
            Role::Config => "config",
            Role::State => "state",
            Role::Message => "message",
        };
        Object::new()
            .with("name", &*node.name)
            .with("module", &*self.schema[node.module].name)
            .with("kind", kind)
            .with("role", role)
    }

    fn with_list(self, object: Object, id: NodeId, list: &List) -> Object {
        let start = self.path(id).len() + 1;
        let unique = |leaves: &[NodeId]| strings(leaves.iter().map(|&leaf| self.path(leaf).split_off(start)));
        object
            .with("keys", strings(self.schema[id].keys().iter().map(|&key| &self.schema[key].name)))
            .with("user-ordered", list.user_ordered)
            .with("min-elements", Some(list.min_elements).filter(|&least| least > 0))
            .with("max-elements", list.max_elements)
            .with("unique", list.uniques.iter().map(|leaves| unique(leaves)).collect::<Value>())
    }

    fn case(self, choice: NodeId, case: NodeId) -> Value {
        let kind = &self.schema[choice].kind;
        Object::new()
            .with("choice", self.step(choice))
            .with("case", self.step(case))
            .with("mandatory", matches!(kind, Kind::Choice { mandatory: true, .. }))
            .with("default", matches!(kind, Kind::Choice { default, .. } if *default == Some(case)))
            .with("when", self.whens(&[choice, case]))
            .0
    }

    fn whens(self, nodes: &[NodeId]) -> Value {
        strings(nodes.iter().flat_map(|&id| &self.schema[id].whens).map(|when| when.condition.expr.text()))
    }
}

fn must(must: &Must) -> Value {
    Object::new().with("condition", must.condition.expr.text()).with("message", must.error_message.as_deref()).0
}
