//! What the difference between two roots means for an index. It mirrors what a cursor's trace records.

use std::collections::BTreeSet;
use std::hash::Hash;
use std::sync::Arc;

use foldhash::HashSet;
use smallvec::SmallVec;

use super::region::RegionName;
use super::{Index, Pass, Plan};
use crate::data::{Entries, Node, Path, Scope, Step};
use crate::datastore::view::{Aspect, MAX_KEYED_LEVELS, changed_values, mix};
use crate::schema::{NodeId, Schema};

#[derive(Default)]
pub struct Changes {
    /// Subtrees that have left the active view.
    pub removed: Vec<Path>,
    /// Entries and whole lists that have entered it.
    pub added: Vec<Path>,
    /// The regions that were there before and differ.
    pub edited: BTreeSet<RegionName>,
    /// The reads that may now give something else.
    pub touched: HashSet<u64>,
}

/// The hashes under which one place may have been read: each mix of keys and wildcards.
type Aliases = SmallVec<[u64; 4]>;

impl Changes {
    pub fn between(plan: &Plan, pass: Pass, index: &Index, root: &Node) -> Self {
        let mut finder = Finder { schema: &plan.schema, plan, pass, index, path: Vec::new(), changes: Self::default() };
        finder.branch(Some(index.root()), Some(root), &[0]);
        finder.changes
    }
}

struct Finder<'a> {
    schema: &'a Schema,
    plan: &'a Plan,
    pass: Pass,
    index: &'a Index,
    path: Vec<Step>,
    changes: Changes,
}

impl Finder<'_> {
    /// Returns whether the region that the branch is in has changed.
    fn branch(&mut self, old: Option<&Node>, new: Option<&Node>, aliases: &[u64]) -> bool {
        let [old_children, new_children] = [old, new].map(|side| side.map_or(&[][..], Node::children));
        let kept =
            new_children.iter().map(|child| (child.schema, old.and_then(|old| old.child(child.schema)), Some(child)));
        let gone = old_children.iter().filter(|child| new.is_none_or(|new| new.child(child.schema).is_none()));
        let mut changed = false;
        for (id, old, new) in kept.chain(gone.map(|child| (child.schema, Some(child), None))) {
            let is_same = old.zip(new).is_some_and(|(old, new)| old.is_same(new));
            if !is_same && self.child(id, old, new, aliases) {
                changed = true;
                if self.path.is_empty() {
                    self.changes.edited.insert(RegionName::Module(self.schema.top_module(id)));
                }
            }
        }
        changed
    }

    fn child(&mut self, id: NodeId, old: Option<&Node>, new: Option<&Node>, parent: &[u64]) -> bool {
        let node = &self.schema[id];
        let [old, new] = [old, new].map(|side| side.filter(|node| node.is_present(self.schema, Scope::Active)));
        let aliases = extended(parent, id);
        let came_or_went = old.is_some() != new.is_some();
        let differs = came_or_went || old.and_then(Node::value) != new.and_then(Node::value);
        if differs {
            self.touch(parent, id);
        }
        if came_or_went {
            self.touch(parent, Aspect::Members);
            self.schema.cases(id).for_each(|(choice, _)| self.touch(parent, choice));
        }
        if node.list().is_none() && node.children().is_empty() {
            return differs;
        }
        self.path.push(Step::to(id));
        if came_or_went && new.is_none() {
            self.note_removal();
        }
        let changed_inside = match new {
            _ if node.list().is_some() => self.list(id, old, new, &aliases),
            // Defaults can be read through a structural container whether or not it has data.
            _ if !came_or_went || node.is_structural() => self.branch(old, new, &aliases),
            Some(_) => self.branch(None, new, &[]),
            None => true,
        };
        self.path.pop();
        differs || changed_inside
    }

    /// Returns whether the list's members or their order have changed.
    fn list(&mut self, id: NodeId, old: Option<&Node>, new: Option<&Node>, aliases: &[u64]) -> bool {
        let is_checked = self.plan.concerns_inside(self.pass, id);
        if old.is_none() && new.is_some() && is_checked {
            self.changes.added.push(self.path.as_slice().into());
        }
        let is_in_both = old.is_some() && new.is_some();
        let is_watched = !aliases.is_empty() && !self.index.is_blank();
        if !is_in_both && !is_watched {
            return old.is_some() || new.is_some();
        }
        let none = Entries::new(&self.schema[id]);
        let [old, new] = [old, new].map(|side| side.and_then(Node::entries).unwrap_or(&none));
        let is_keyed = self.path.iter().filter(|step| step.key.is_some()).count() < usize::from(MAX_KEYED_LEVELS);
        let (mut members_differ, mut order_differs) = (false, false);
        for difference in old.differences(new) {
            let [old, new] =
                [difference.old, difference.new].map(|side| side.filter(|entry| !entry.node.is_inactive()));
            order_differs |= old.zip(new).is_some_and(|(old, new)| old.rank != new.rank);
            let [old, new] = [old, new].map(|side| side.map(|entry| entry.node));
            self.touch_values(id, old, new, aliases);
            let differs = old.is_some() != new.is_some() || old.and_then(Node::value) != new.and_then(Node::value);
            if differs {
                members_differ = true;
                self.touch(aliases, difference.key);
            }
            if is_in_both {
                let mut inside = extended(aliases, Aspect::Members);
                inside.extend(extended(if is_keyed { aliases } else { &[] }, difference.key));
                self.set_key(Step::entry(id, difference.key.clone()));
                self.entry(old, new, is_checked, &inside);
            }
        }
        if order_differs {
            self.touch(aliases, Aspect::Order);
        }
        if members_differ || order_differs {
            self.touch(aliases, Aspect::Members);
        }
        members_differ || order_differs
    }

    fn entry(&mut self, old: Option<&Node>, new: Option<&Node>, is_checked: bool, aliases: &[u64]) {
        match (old, new) {
            (Some(_), None) => self.note_removal(),
            (None, Some(_)) if is_checked => self.changes.added.push(self.path.as_slice().into()),
            (Some(old), Some(new)) if is_checked || !self.index.is_blank() => {
                let changed = self.branch(Some(old), Some(new), aliases) || old.value() != new.value();
                if changed && is_checked {
                    self.changes.edited.insert(RegionName::Entry(Arc::new(self.path.as_slice().into())));
                }
            }
            _ => {}
        }
    }

    /// Touches the searches that the entry now answers. Those that it no longer answers have read it directly.
    fn touch_values(&mut self, list: NodeId, old: Option<&Node>, new: Option<&Node>, aliases: &[u64]) {
        for (list, leaf) in self.index.searched_in(list).filter(|_| new.is_some()) {
            changed_values(self.schema, (list, leaf), old, new, &mut |value, by| {
                if by > 0 {
                    self.touch(aliases, Aspect::Holders(leaf, value));
                }
            });
        }
    }

    fn touch(&mut self, aliases: &[u64], part: impl Hash + Copy) {
        if !self.index.is_blank() {
            self.changes.touched.extend(extended(aliases, part));
        }
    }

    fn note_removal(&mut self) {
        if !self.index.is_blank() {
            self.changes.removed.push(self.path.as_slice().into());
        }
    }

    fn set_key(&mut self, step: Step) {
        self.path.pop();
        self.path.push(step);
    }
}

fn extended(aliases: &[u64], part: impl Hash + Copy) -> Aliases {
    aliases.iter().map(|&alias| mix(alias, part)).collect()
}
