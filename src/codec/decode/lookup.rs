//! Finding the schema node that an element or member names, and saying what was meant when there is none.

use super::{Decoder, Mode};
use crate::codec::namespace;
use crate::data::{Error, Info, Tag};
use crate::schema::builtin::HISTORY_MODULE;
use crate::schema::types::{listing, quoted};
use crate::schema::{Kind, ModuleId, NodeId, Role};

/// How the document says which module a name is from, so that advice is in its own terms.
#[derive(Clone, Copy)]
enum Naming {
    Xml,
    Json,
}

impl Decoder<'_> {
    /// The child of `parent` that an element stands for, which may be an operation or a notification.
    pub(super) fn element_node(&self, parent: NodeId, namespace: &str, name: &str) -> Result<NodeId, Error> {
        let schema = self.schema;
        let named = |id: &NodeId| schema[*id].name == name && schema[schema[*id].module].namespace == namespace;
        if let Some(child) = schema[parent].data_children().iter().copied().find(named) {
            return Ok(child);
        }
        if self.guesses_names && namespace::is_unspecific(namespace) {
            return self.guess(parent, name, Naming::Xml);
        }
        let module = schema.module_with_namespace(namespace);
        Err(self.not_found(parent, module, namespace, name, Naming::Xml))
    }

    /// The child of `parent` that a member stands for. One at the top of a document should name its module.
    pub(super) fn member_node(&self, parent: NodeId, member: &str, at_top: bool) -> Result<NodeId, Error> {
        let schema = self.schema;
        let (module, written, name) = match member.split_once(':') {
            Some((module, name)) => (schema.module_named(module), module, name),
            None if at_top && self.guesses_names => {
                return self.guess(parent, member, Naming::Json);
            }
            None => ((parent != NodeId::ROOT).then(|| schema[parent].module), "", member),
        };
        let child = module.and_then(|module| schema.child(parent, module, name));
        child.ok_or_else(|| self.not_found(parent, module, written, name, Naming::Json))
    }

    /// The child that a tolerance takes `name` for, where the strict look-up gave `error`.
    pub(super) fn stand_in(
        &self,
        error: Error,
        parent: NodeId,
        written: &str,
        name: &str,
        offset: usize,
    ) -> Result<NodeId, Error> {
        let module = self.schema.module_with_namespace(written).or_else(|| self.schema.module_named(written));
        self.tolerance().and_then(|tolerance| tolerance.node(parent, module, written, name, offset)).ok_or(error)
    }

    /// Refuses what the mode has no place for.
    pub(super) fn admit(&self, node: NodeId) -> Result<NodeId, Error> {
        let name = &self.schema[node].name;
        let message = match self.schema[node].kind {
            _ if self.admits(node) => return Ok(node),
            Kind::Operation => format!("\"{name}\" is an operation, not data"),
            Kind::Notification => format!("\"{name}\" is a notification, not data"),
            _ => format!("\"{name}\" is state data (config false), which has no place in a configuration"),
        };
        Err(Error::new(Tag::UnknownElement, message).with(Info::BadElement(name.to_string())))
    }

    fn admits(&self, node: NodeId) -> bool {
        let node = &self.schema[node];
        let is_misplaced_state = node.role == Role::State && matches!(self.mode, Mode::Edit | Mode::Config);
        match node.kind {
            Kind::Operation => false,
            Kind::Notification => self.takes_notifications,
            _ => !is_misplaced_state,
        }
    }

    /// The one child that a name without a module can mean.
    fn guess(&self, parent: NodeId, name: &str, naming: Naming) -> Result<NodeId, Error> {
        let schema = self.schema;
        if let Some(own) = schema.child(parent, schema[parent].module, name).filter(|_| parent != NodeId::ROOT) {
            return Ok(own);
        }
        let mut candidates: Vec<_> = schema.children_named(parent, name).collect();
        if candidates.iter().any(|&candidate| self.admits(candidate)) {
            candidates.retain(|&candidate| self.admits(candidate));
        }
        // A model's own `history` is not made ambiguous by the server's.
        if candidates.len() > 1 {
            candidates.retain(|&candidate| schema[schema[candidate].module].name != HISTORY_MODULE);
        }
        let message = match candidates[..] {
            [only] => return Ok(only),
            [] => schema.explain_removal(parent, None, name).unwrap_or_else(|| self.no_such_child(parent, name)),
            _ => {
                format!("{} is in several modules; write one of {}", quoted(name), self.spellings(&candidates, naming))
            }
        };
        Err(Error::new(Tag::UnknownElement, message).with(Info::BadElement(name.into())))
    }

    /// `written` is the namespace or module name that the document gave, and `module` what that stands for.
    fn not_found(&self, parent: NodeId, module: Option<ModuleId>, written: &str, name: &str, naming: Naming) -> Error {
        if let Some(message) = module.and_then(|module| self.schema.explain_removal(parent, Some(module), name)) {
            return Error::new(Tag::UnknownElement, message).with(Info::BadElement(name.into()));
        }
        let namesakes: Vec<_> = self.schema.children_named(parent, name).collect();
        let advice = match namesakes[..] {
            [] => String::new(),
            _ => format!("; write {}", self.spellings(&namesakes, naming)),
        };
        let (tag, message) = match (module.map(|module| &self.schema[module]), naming) {
            (Some(module), _) if module.implemented && !namesakes.is_empty() => {
                (Tag::UnknownElement, format!("{} is not from the module {}{advice}", quoted(name), module.name))
            }
            (Some(module), _) if module.implemented => (Tag::UnknownElement, self.no_such_child(parent, name)),
            (Some(module), _) => (
                Tag::UnknownNamespace,
                format!("the module {} is only imported, so it has no data{advice}", module.name),
            ),
            (None, Naming::Xml) => (
                Tag::UnknownNamespace,
                format!("no loaded module has the namespace {} of {}{advice}", quoted(written), quoted(name)),
            ),
            (None, Naming::Json) => (
                Tag::UnknownNamespace,
                format!("the module {} of {} is not loaded{advice}", quoted(written), quoted(name)),
            ),
        };
        let error = Error::new(tag, message).with(Info::BadElement(name.into()));
        if tag == Tag::UnknownNamespace { error.with(Info::BadNamespace(written.into())) } else { error }
    }

    fn no_such_child(&self, parent: NodeId, name: &str) -> String {
        let schema = self.schema;
        let fault = match parent {
            NodeId::ROOT => format!("no loaded module has a top-level node {}", quoted(name)),
            _ => format!("\"{}\" has no child {}", schema[parent].name, quoted(name)),
        };
        let children =
            schema[parent].data_children().iter().filter(|&&child| self.admits(child) && !schema.is_hidden(child));
        let names: Vec<_> = children.map(|&child| schema[child].name.as_str()).collect();
        match nearest(name, &names) {
            Some(near) => format!("{fault}; did you mean \"{near}\"?"),
            None if names.is_empty() => fault,
            None => format!("{fault}; expected one of {}", listing(&names)),
        }
    }

    fn spellings(&self, nodes: &[NodeId], naming: Naming) -> String {
        let spelling = |&node: &NodeId| {
            let (name, module) = (&self.schema[node].name, &self.schema[self.schema[node].module]);
            match naming {
                Naming::Xml => format!("<{name} xmlns=\"{}\"> ({})", module.namespace, module.name),
                Naming::Json => format!("\"{}:{name}\"", module.name),
            }
        };
        listing(&nodes.iter().map(spelling).collect::<Vec<_>>())
    }
}

/// The name that `written` is most likely a slip for.
fn nearest<'n>(written: &str, names: &[&'n str]) -> Option<&'n str> {
    let written = written.chars().take(100).collect::<String>().to_lowercase();
    let scored = names.iter().map(|name| (strsim::osa_distance(&written, &name.to_lowercase()), *name));
    scored.min().filter(|(distance, name)| *distance <= name.len().div_ceil(4)).map(|(_, name)| name)
}
