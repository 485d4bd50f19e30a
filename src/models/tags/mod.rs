//! Module tags (draft-ietf-netmod-module-tags-00): their defaults, `reset-tags`, and their mirror in the library.
//! `rfc8819` serves the other form, and `carry` takes stored tags from either to the other.

mod carry;
mod notes;
mod rfc8819;
mod seed;
mod seeder;

use std::collections::BTreeSet;
use std::sync::Arc;

use parking_lot::Mutex;
pub use rfc8819::SystemTags;
pub use seeder::Seeder;

use crate::data::{ChangeKind, Draft, Error, Info, Node, Operation, Path, Record, Scope, Step, Tag};
use crate::datastore::view::View;
use crate::datastore::{Handler, Participant, Request, StateQuery, StateSource, Transaction};
use crate::schema::builtin::DEMO_TAGS;
use crate::schema::{Module, NodeId, Schema};

const LIST: &str = "ietf-module-tags:module-tags";

/// The default tags of every module.
pub struct Tags {
    schema: Arc<Schema>,
    /// Module and tag, as the implementation adds them.
    added: Vec<(String, String)>,
}

pub struct ResetTags(pub Arc<Tags>);

/// Holds the tags that it has warned of at the start, which the devices of a fleet have in common.
#[derive(Default)]
pub struct ReservedTagWarning(Mutex<BTreeSet<String>>);

impl Tags {
    pub fn new(schema: Arc<Schema>, added: Vec<(String, String)>) -> Result<Self, Error> {
        match added.iter().find(|(module, _)| schema.module_named(module).is_none()) {
            Some((module, tag)) => Err(Error::new(
                Tag::InvalidValue,
                format!("the tag \"{tag}\" is for module \"{module}\", which is not loaded"),
            )),
            None => Ok(Self { schema, added }),
        }
    }

    pub fn is_rfc_form(&self) -> bool {
        is_rfc_form(&self.schema)
    }

    fn defaults<'a>(&'a self, module: &'a Module) -> Vec<&'a str> {
        let demo = DEMO_TAGS.iter().filter(|(name, _)| *name == module.name).flat_map(|(_, tags)| tags.iter().copied());
        let added = self.added.iter().filter(|(name, _)| *name == module.name).map(|(_, tag)| tag.as_str());
        module.tags.iter().map(String::as_str).chain(demo).chain(added).collect::<BTreeSet<_>>().into_iter().collect()
    }

    fn entry(&self, module: &Module, tags: &[&str]) -> Option<(Step, Node)> {
        self.entry_for(&module.name, &module.revision, tags)
    }

    fn entry_for(&self, name: &str, revision: &str, tags: &[&str]) -> Option<(Step, Node)> {
        let list = self.schema.descend(NodeId::ROOT, LIST)?;
        let entry = Record::build(&self.schema, list, |entry| {
            entry.leaf("name", name).leaf("revision", revision).leaves("tags", tags);
        });
        Some((Step::entry(list, entry.key(&self.schema)?), entry))
    }

    fn find(&self, name: &str, revision: Option<&str>) -> Result<&Module, Error> {
        let unknown =
            |leaf: &str, message| Error::new(Tag::InvalidValue, message).with(Info::BadElement(leaf.to_owned()));
        let Some(usual) = self.schema.module_named(name).map(|id| &self.schema[id]) else {
            return Err(unknown(
                "name",
                format!("there is no module \"{name}\"; the YANG library lists those that there are"),
            ));
        };
        let Some(revision) = revision else { return Ok(usual) };
        self.schema.modules.iter().find(|module| module.name == name && module.revision == revision).ok_or_else(|| {
            unknown(
                "revision",
                format!(
                    "module \"{name}\" has revision \"{}\" here, not \"{revision}\"; it may be left out",
                    usual.revision
                ),
            )
        })
    }
}

/// Running's active tags, under `/modules-state`.
impl StateSource for Tags {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let view = View::plain(&self.schema, query.running, Scope::Active);
        Ok(Record::build(&self.schema, NodeId::ROOT, |root| {
            root.child("ietf-yang-library:modules-state", |state| {
                for configured in view.cursor().named(LIST) {
                    let Some(Ok(module)) =
                        configured.text("name").map(|name| self.find(name, configured.text("revision")))
                    else {
                        continue;
                    };
                    state.child("module", |entry| {
                        entry.leaf("name", &module.name).leaf("revision", &module.revision);
                        entry.leaves("ietf-library-tags:tags", configured.texts("tags"));
                    });
                }
            });
        }))
    }
}

impl Handler for ResetTags {
    fn call(&self, request: &Request, path: &Path, input: &Node) -> Result<Node, Error> {
        let (tags, schema) = (&self.0, request.schema());
        let argument = |name| input.text(schema, name);
        let module = tags.find(argument("name").unwrap_or_default(), argument("revision"))?;
        let defaults = tags.defaults(module);
        if let Some((step, entry)) = tags.entry(module, &defaults) {
            request.edit_running_and_candidate(|editor| match defaults.is_empty() {
                true => editor.remove(&Path(vec![step.clone()]), Operation::Remove),
                false => editor.apply(&Path::default(), vec![Draft::of(&entry)], Operation::Replace),
            })?;
        }
        Ok(Record::build(schema, schema.output(path.schema()), |output| _ = output.leaves("tags", &defaults)))
    }
}

impl Participant for ReservedTagWarning {
    fn prepare(&self, _: &Arc<Transaction>) -> Result<(), Error> {
        Ok(())
    }

    fn commit(&self, transaction: &Arc<Transaction>) {
        let users_own = if is_rfc_form(&transaction.schema) { "user:" } else { "local:" };
        let may_repeat = transaction.is_initial() && transaction.identity.number.is_some();
        let mut pending: Vec<&Node> = (transaction.changes.iter().rev())
            .filter_map(|change| match &change.kind {
                ChangeKind::Created(created, _) => Some(created),
                _ => None,
            })
            .collect();
        while let Some(node) = pending.pop() {
            pending.extend(node.children().iter().flat_map(Node::instances).map(|(_, child)| child));
            let is_tag = matches!(transaction.schema[node.schema].name.as_str(), "tag" | "tags");
            if let Some(tag) = node.value().filter(|_| is_tag).map(|value| value.text.as_str())
                && !["ietf:", "vendor:", users_own].iter().any(|prefix| tag.starts_with(prefix))
                && (!may_repeat || self.0.lock().insert(tag.to_owned()))
            {
                tracing::warn!(
                    tag,
                    "this module tag is reserved for future standards; tags begin with ietf:, vendor: or {users_own}"
                );
            }
        }
    }
}

/// The draft has a list at the top, and RFC 8819 a container.
fn is_rfc_form(schema: &Schema) -> bool {
    schema.descend(NodeId::ROOT, LIST).is_some_and(|top| schema[top].list().is_none())
}
