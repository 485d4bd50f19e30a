//! The operational view of RFC 8819: the default tags and the configured ones, less those that are masked.

use std::sync::Arc;

use super::{LIST, Tags};
use crate::data::{Error, Key, Node, Record, Scope, Step};
use crate::datastore::view::View;
use crate::datastore::{StateQuery, StateSource};
use crate::schema::NodeId;

pub struct SystemTags(pub Arc<Tags>);

impl StateSource for SystemTags {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let (tags, schema) = (&self.0, &*self.0.schema);
        let view = View::plain(schema, query.running, Scope::Active);
        let (configured, list) =
            (view.cursor().named(LIST).next(), schema.descend(NodeId::ROOT, &format!("{LIST}/module")));
        let fill = |top: &mut Record| {
            for module in tags.implemented() {
                let entry = configured.as_ref().zip(list);
                let entry =
                    entry.and_then(|(top, list)| top.get(&Step::entry(list, Key::single(module.name.as_str()))));
                let mut defaults = tags.defaults(module);
                defaults
                    .retain(|tag| entry.iter().flat_map(|entry| entry.texts("masked-tag")).all(|mask| mask != *tag));
                if !defaults.is_empty() {
                    top.child("module", |entry| _ = entry.leaf("name", &module.name).leaves("tag", &defaults));
                }
            }
        };
        Ok(Record::build(schema, NodeId::ROOT, |root| _ = root.child(LIST, fill)))
    }

    /// A configured tag can be masked too. And what is inactive goes, or it would hide the defaults that it stands on.
    fn withhold(&self, running: &mut Node) {
        let schema = &*self.0.schema;
        let Some(top) = schema.descend(NodeId::ROOT, LIST).and_then(|top| running.child(top)).cloned() else { return };
        let mut unused: Vec<Vec<Step>> = Vec::new();
        for (step, entry) in top.children().iter().flat_map(Node::instances) {
            let all = |name| schema.descend(entry.schema, name).and_then(|id| entry.child(id)?.entries());
            let is_masked =
                |key| all("masked-tag").and_then(|masks| masks.get(key)).is_some_and(|mask| !mask.is_inactive());
            let tags = all("tag").into_iter().flat_map(|tags| tags.iter());
            let gone = tags.filter(|(key, tag)| tag.is_inactive() || is_masked(key));
            unused.extend(
                gone.map(|(key, tag)| vec![Step::to(top.schema), step.clone(), Step::entry(tag.schema, key.clone())]),
            );
            unused.extend(entry.is_inactive().then(|| vec![Step::to(top.schema), step]));
        }
        unused.extend(top.is_inactive().then(|| vec![Step::to(top.schema)]));
        for (last, above) in unused.iter().filter_map(|path| path.split_last()) {
            running.modify(schema, above, |parent| parent.remove(last));
        }
    }
}
