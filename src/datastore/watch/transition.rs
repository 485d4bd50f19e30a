//! The data at one moment, and the way from one moment to the next.

use std::sync::{Arc, OnceLock};

use jiff::Timestamp;

use crate::data::{Node, Path, Scope, diff};
use crate::datastore::{Snapshot, Target};
use crate::schema::Schema;

/// What can be watched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tree {
    Config(Target),
    /// The state that the server holds, and that which applications supply.
    State,
}

#[derive(Clone)]
pub struct Moment {
    /// Rises with each transition.
    pub number: u64,
    pub snapshot: Arc<Snapshot>,
    /// The state that the server holds as a tree. It is kept up only while state is watched.
    pub state: Node,
}

/// All the watchers that it concerns share one, and with it the work of finding what changed.
pub struct Transition {
    pub time: Timestamp,
    pub before: Moment,
    pub after: Moment,
    /// Where an application says that its state has changed.
    pub announced: Option<Path>,
    changed: [OnceLock<Vec<Path>>; Tree::ALL.len()],
}

impl Tree {
    pub(super) const ALL: [Self; 4] =
        [Self::Config(Target::Running), Self::Config(Target::Candidate), Self::Config(Target::Startup), Self::State];

    pub(super) fn position(self) -> usize {
        Self::ALL.iter().position(|&tree| tree == self).unwrap_or_default()
    }
}

impl Moment {
    pub fn root(&self, tree: Tree) -> Node {
        match tree {
            Tree::Config(target) => self.snapshot.root(target).map_or_else(|_| Node::root(), Node::clone),
            Tree::State => self.state.clone(),
        }
    }
}

impl Transition {
    pub fn new(before: Moment, after: Moment, announced: Option<Path>) -> Self {
        Self { time: Timestamp::now(), before, after, announced, changed: Default::default() }
    }

    /// The instances of `tree` that differ.
    pub fn changed(&self, schema: &Schema, tree: Tree) -> &[Path] {
        self.slot(tree).get_or_init(|| changed_paths(schema, &self.before.root(tree), &self.after.root(tree)))
    }

    /// As [`Transition::changed`], if that takes no work.
    pub(super) fn known_changes(&self, tree: Tree) -> Option<&[Path]> {
        let known = self.slot(tree).get().map(Vec::as_slice);
        known.or_else(|| self.before.root(tree).is_same(&self.after.root(tree)).then_some(&[]))
    }

    pub(super) fn know_changes(&self, tree: Tree, paths: impl Iterator<Item = Path>) {
        self.slot(tree).get_or_init(|| paths.collect());
    }

    /// An untouched candidate changes as running does.
    fn slot(&self, tree: Tree) -> &OnceLock<Vec<Path>> {
        let is_running = |moment: &Moment| moment.root(tree).is_same(&moment.snapshot.running);
        let follows = tree == Tree::Config(Target::Candidate) && is_running(&self.before) && is_running(&self.after);
        &self.changed[if follows { Tree::Config(Target::Running) } else { tree }.position()]
    }
}

pub fn changed_paths(schema: &Schema, old: &Node, new: &Node) -> Vec<Path> {
    diff(schema, old, new, Scope::Stored).into_iter().map(|change| change.path).collect()
}
