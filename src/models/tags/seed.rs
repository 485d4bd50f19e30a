//! Writing a module's default tags to the configuration once, and taking its entry along to another revision.

use std::collections::BTreeSet;

use super::{LIST, Tags};
use crate::data::{Meta, Node, Path, Step};
use crate::schema::{Module, NodeId};

/// No tag can hold it.
const TAG_SEPARATOR: char = '\0';

/// An entry that has become that of another revision.
pub struct Moved {
    pub from: Path,
    pub to: Path,
}

impl Tags {
    /// Writes the default tags of each module that is implemented for the first time, unless `root` has its entry, and
    /// does what [`Tags::follow_revisions`] does.
    pub fn seed(&self, root: &mut Node, seeded: &mut BTreeSet<String>) -> Vec<Moved> {
        let mut moved = self.follow_revisions(root, seeded);
        for module in self.implemented() {
            let (mut history, defaults) = (History { seeded, module }, self.defaults(module));
            if !history.has_revision() && self.step(module).is_some_and(|step| root.get(&step).is_none()) {
                // An init file may have been exported under another revision.
                match self.unserved_entries(root, module).pop() {
                    Some(entry) => moved.extend(self.take_over(root, module, &[entry], None)),
                    None if defaults.is_empty() => {}
                    None => self.add_missing_entry(root, module, &defaults),
                }
            }
            if history.offered().is_none() {
                history.offer(&defaults);
            }
            history.add_revision(self.added.iter().any(|(name, _)| *name == module.name));
        }
        moved
    }

    /// Gives each module the entry that it had when it was served in another revision, and the defaults that are new.
    pub fn follow_revisions(&self, root: &mut Node, seeded: &mut BTreeSet<String>) -> Vec<Moved> {
        let mut moved = Vec::new();
        for module in self.implemented() {
            let mut history = History { seeded, module };
            let (revisions, was_tagged) = history.take_other_revisions();
            if revisions.is_empty() {
                continue;
            }
            let entries: Vec<_> =
                revisions.iter().filter_map(|revision| Some(self.entry_for(&module.name, revision, &[])?.0)).collect();
            let defaults = self.defaults(module);
            if history.has_revision() {
                // Release a17e345 began a second entry with all the defaults, so one that it lacks has been removed.
                moved.extend(entries.into_iter().rev().filter_map(|entry| self.merge(root, module, entry, &defaults)));
            } else {
                moved.extend(self.take_over(root, module, &entries, history.offered().as_deref()));
            }
            history.offer(&defaults);
            history.add_revision(was_tagged);
        }
        moved
    }

    /// Gives an empty entry to each module that has none, where loading `root` would otherwise give it tags.
    pub fn mark_removed(&self, root: &mut Node, seeded: &mut BTreeSet<String>) {
        for module in self.implemented() {
            let history = History { seeded, module };
            let would_get_tags = || {
                !self.defaults(module).is_empty()
                    || history.is_tagged()
                    || !self.unserved_entries(root, module).is_empty()
            };
            if history.has_revision() && would_get_tags() {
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

    fn implemented(&self) -> impl Iterator<Item = &Module> {
        let has_tags = self.schema.shows_module("ietf-module-tags");
        self.schema.modules.iter().filter(move |module| has_tags && module.implemented && !module.is_hidden)
    }
}

fn set_inactive(node: &mut Node, inactive: bool) {
    node.set_meta(Meta { inactive, annotations: node.annotations().to_vec() });
}

/// What the store remembers of one module's tags. `docs/storage.md` lists the texts.
struct History<'a> {
    seeded: &'a mut BTreeSet<String>,
    module: &'a Module,
}

impl History<'_> {
    /// Whether the module has been served in its present revision.
    fn has_revision(&self) -> bool {
        self.seeded.contains(&self.revision_text(""))
    }

    /// Whether the implementation adds tags to the module, which an export cannot otherwise know.
    fn is_tagged(&self) -> bool {
        self.seeded.contains(&self.revision_text("+tagged"))
    }

    fn add_revision(&mut self, is_tagged: bool) {
        self.seeded.insert(self.revision_text(""));
        self.seeded.extend(is_tagged.then(|| self.revision_text("+tagged")));
    }

    /// Forgets the other revisions that have been served. Returns them, oldest first, and whether any was tagged.
    fn take_other_revisions(&mut self) -> (Vec<String>, bool) {
        let (prefix, mut revisions, mut was_tagged) = (format!("{}@", self.module.name), Vec::new(), false);
        for text in self.starting_with(&prefix) {
            let (revision, suffix) = text[prefix.len()..].split_once('+').unwrap_or((&text[prefix.len()..], ""));
            if revision != self.module.revision {
                self.seeded.remove(&text);
                revisions.extend(suffix.is_empty().then(|| revision.to_owned()));
                was_tagged |= !suffix.is_empty();
            }
        }
        (revisions, was_tagged)
    }

    /// Every tag that has been a default of the module. Release a17e345 did not note them.
    fn offered(&self) -> Option<Vec<String>> {
        let text = self.starting_with(&self.offered_prefix()).pop()?;
        Some(text.split(TAG_SEPARATOR).skip(1).map(str::to_owned).collect())
    }

    fn offer(&mut self, defaults: &[&str]) {
        let (earlier, mut text) = (self.offered().unwrap_or_default(), self.offered_prefix());
        for old in self.starting_with(&text) {
            self.seeded.remove(&old);
        }
        for tag in earlier.iter().map(String::as_str).chain(defaults.iter().copied()).collect::<BTreeSet<_>>() {
            text.push(TAG_SEPARATOR);
            text.push_str(tag);
        }
        self.seeded.insert(text);
    }

    fn revision_text(&self, suffix: &str) -> String {
        format!("{}@{}{suffix}", self.module.name, self.module.revision)
    }

    fn offered_prefix(&self) -> String {
        format!("{}+defaults", self.module.name)
    }

    fn starting_with(&self, prefix: &str) -> Vec<String> {
        self.seeded.range(prefix.to_owned()..).take_while(|text| text.starts_with(prefix)).cloned().collect()
    }
}
