//! Writing a module's default tags to the configuration once, and taking its entry along to another revision.

use std::collections::BTreeSet;

use super::notes::{ModuleNotes, RFC_FORM};
use super::{LIST, Tags};
use crate::data::{Meta, Node, Path, Step};
use crate::schema::{Module, NodeId};

/// An entry that has become that of another revision.
pub struct Moved {
    pub from: Path,
    pub to: Path,
}

impl Tags {
    /// Writes the default tags of each module that is implemented for the first time, unless `root` has its entry, and
    /// does what [`Tags::follow_revisions`] does.
    pub fn seed(&self, root: &mut Node, seeded: &mut BTreeSet<String>) -> Vec<Moved> {
        if self.is_rfc_form() {
            self.note_served(seeded);
            return Vec::new();
        }
        let mut moved = self.follow_revisions(root, seeded);
        for module in self.implemented() {
            let (mut notes, defaults) = (ModuleNotes::of(seeded, module), self.defaults(module));
            if !notes.has_revision() && self.step(module).is_some_and(|step| root.get(&step).is_none()) {
                // An init file may have been exported under another revision.
                match self.unserved_entries(root, module).pop() {
                    Some(entry) => moved.extend(self.take_over(root, module, &[entry], None)),
                    None if defaults.is_empty() => {}
                    None => self.add_missing_entry(root, module, &defaults),
                }
            }
            if notes.offered().is_none() {
                notes.offer(&defaults);
            }
            notes.add_revision(self.added.iter().any(|(name, _)| *name == module.name));
        }
        moved
    }

    /// RFC 8819 keeps the defaults out of the configuration, but a later change of form needs to know them.
    fn note_served(&self, seeded: &mut BTreeSet<String>) {
        seeded.insert(RFC_FORM.to_owned());
        for module in self.implemented() {
            let mut notes = ModuleNotes::of(seeded, module);
            notes.take_other_revisions();
            notes.offer(&self.defaults(module));
            notes.add_revision(self.added.iter().any(|(name, _)| *name == module.name));
        }
    }

    /// Gives each module the entry that it had when it was served in another revision, and the defaults that are new.
    pub fn follow_revisions(&self, root: &mut Node, seeded: &mut BTreeSet<String>) -> Vec<Moved> {
        let mut moved = Vec::new();
        for module in self.implemented().filter(|_| !self.is_rfc_form()) {
            let mut notes = ModuleNotes::of(seeded, module);
            let (revisions, was_tagged) = notes.take_other_revisions();
            if revisions.is_empty() {
                continue;
            }
            let entries: Vec<_> =
                revisions.iter().filter_map(|revision| Some(self.entry_for(&module.name, revision, &[])?.0)).collect();
            let defaults = self.defaults(module);
            if notes.has_revision() {
                // Release a17e345 began a second entry with all the defaults, so one that it lacks has been removed.
                moved.extend(entries.into_iter().rev().filter_map(|entry| self.merge(root, module, entry, &defaults)));
            } else {
                moved.extend(self.take_over(root, module, &entries, notes.offered().as_deref()));
            }
            notes.offer(&defaults);
            notes.add_revision(was_tagged);
        }
        moved
    }

    /// Gives an empty entry to each module that has none, where loading `root` would otherwise give it tags.
    pub fn mark_removed(&self, root: &mut Node, seeded: &mut BTreeSet<String>) {
        for module in self.implemented() {
            let notes = ModuleNotes::of(seeded, module);
            let would_get_tags = || {
                !self.defaults(module).is_empty()
                    || notes.is_tagged()
                    || !self.unserved_entries(root, module).is_empty()
            };
            if notes.has_revision() && would_get_tags() {
                self.add_missing_entry(root, module, &[]);
            }
        }
    }

    /// Moves `entries` to the module's revision, and adds the defaults that were not `offered` before, if that is known.
    fn take_over(&self, root: &mut Node, module: &Module, entries: &[Step], offered: Option<&[String]>) -> Vec<Moved> {
        let moved = entries.iter().rev().filter_map(|entry| self.merge(root, module, entry.clone(), &[])).collect();
        let mut fresh = self.defaults(module);
        let entry = self.step(module).and_then(|step| root.get(&step));
        fresh.retain(|tag| entry.is_none_or(|entry| self.tags_in(entry).all(|(other, _)| other != *tag)));
        fresh.retain(|tag| offered.is_none_or(|offered| offered.iter().all(|other| other != tag)));
        match (offered, self.entry(module, &fresh)) {
            _ if fresh.is_empty() => {}
            (Some(_), Some((step, entry))) => self.lay_under(root, &step, entry),
            _ => tracing::warn!(
                "module {} has another revision now. Its default tags {} are not added, since they may have been \
                 removed on purpose; reset-tags restores the defaults",
                module.name,
                fresh.join(", ")
            ),
        }
        moved
    }

    /// Makes the entry at `from`, less the tags `left_out`, part of that of the module's revision.
    fn merge(&self, root: &mut Node, module: &Module, from: Step, left_out: &[&str]) -> Option<Moved> {
        let (to, keys) = self.entry(module, &[])?;
        let mut entry = root.remove(&from)?;
        let unwanted = self.tags_in(&entry).filter(|(tag, _)| left_out.contains(tag)).map(|(_, step)| step);
        for step in unwanted.collect::<Vec<_>>() {
            entry.remove(&step);
        }
        entry.merge(&self.schema, &keys);
        self.lay_under(root, &to, entry);
        Some(Moved { from: Path(vec![from]), to: Path(vec![to]) })
    }

    /// Adds `entry` to `root`. Where one is at `step` already, what that says comes first.
    fn lay_under(&self, root: &mut Node, step: &Step, mut entry: Node) {
        if let Some(present) = root.get(step) {
            if entry.is_inactive() && !present.is_inactive() {
                // Its tags were not in effect, and those of the present entry are.
                for step in self.tags_in(&entry).map(|(_, step)| step).collect::<Vec<_>>() {
                    entry.modify(&self.schema, &[step], |tag| set_inactive(tag, true));
                }
                set_inactive(&mut entry, false);
            }
            let tags = self.tags_in(present).filter_map(|(_, step)| Some((present.get(&step)?.is_inactive(), step)));
            for (is_inactive, step) in tags {
                entry.modify(&self.schema, &[step], |tag| set_inactive(tag, is_inactive));
            }
            entry.merge(&self.schema, present);
        }
        root.put(&self.schema, entry);
    }

    fn add_missing_entry(&self, root: &mut Node, module: &Module, tags: &[&str]) {
        let is_missing = |(step, _): &(Step, Node)| root.get(step).is_none();
        if let Some((_, entry)) = self.entry(module, tags).filter(is_missing) {
            root.put(&self.schema, entry);
        }
    }

    /// The module's entries for revisions that are not loaded, oldest first.
    fn unserved_entries(&self, root: &Node, module: &Module) -> Vec<Step> {
        let list = self.schema.descend(NodeId::ROOT, LIST).and_then(|list| root.child(list));
        let is_unserved = |step: &Step| {
            let mut key = step.key.iter().flat_map(|key| key.parts());
            key.next() == Some(&module.name) && self.find(&module.name, key.next()).is_err()
        };
        list.into_iter().flat_map(Node::instances).map(|(step, _)| step).filter(is_unserved).collect()
    }

    fn tags_in<'a>(&self, entry: &'a Node) -> impl Iterator<Item = (&'a str, Step)> + use<'a> {
        let tags = self.schema.descend(entry.schema, "tags").and_then(|tags| entry.child(tags));
        tags.into_iter().flat_map(Node::instances).filter_map(|(step, tag)| Some((tag.value()?.text.as_str(), step)))
    }

    fn step(&self, module: &Module) -> Option<Step> {
        self.entry(module, &[]).map(|(step, _)| step)
    }

    pub(super) fn implemented(&self) -> impl Iterator<Item = &Module> {
        let has_tags = self.schema.shows_module("ietf-module-tags");
        self.schema.modules.iter().filter(move |module| has_tags && module.implemented && !module.is_hidden)
    }
}

fn set_inactive(node: &mut Node, inactive: bool) {
    node.set_meta(Meta { inactive, annotations: node.annotations().to_vec() });
}
