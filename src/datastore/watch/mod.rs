//! Telling those who watch parts of the datastores that these have changed.
//!
//! A writer hands over two snapshots, at a cost that has a bound. Only the watchers whose paths a change touches hear
//! of it: a few are found on the spot, and any more by the timers' thread.

mod index;
mod transition;

use std::collections::VecDeque;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use index::Index;
use parking_lot::Mutex;
pub use transition::{Moment, Transition, Tree, changed_paths};

use super::backlog::{Backlog, Wake};
use super::timer::Timer;
use super::{Actor, Datastore, Snapshot, StateQuery, Target, Watchability};
use crate::data::{Change, Node, Path};
use crate::schema::Schema;

/// The most changes that a writer looks up, and the most watchers that it wakes, itself.
const FEW_CHANGES: usize = 16;
const FEW_WATCHERS: usize = 4;

type Transitions = Arc<Backlog<Arc<Transition>>>;

/// Empty while nobody watches.
#[derive(Clone, Default)]
pub struct Watchers(Arc<Mutex<Option<Box<Watched>>>>);

struct Watched {
    now: Moment,
    indexes: [Index; Tree::ALL.len()],
    backlogs: HashMap<u64, Transitions>,
    last_id: u64,
    /// For the timers' thread, which leaves the first in place until it is delivered, so that none overtakes it.
    undelivered: VecDeque<Arc<Transition>>,
}

/// Dropping it ends the watch.
pub struct Watch {
    watchers: Watchers,
    id: u64,
    paths: Vec<(Tree, Path)>,
    /// It may begin with transitions from before the watch.
    pub backlog: Transitions,
}

impl Datastore {
    /// Has each transition that changes something at, above or below one of `paths` put in the watch's backlog.
    pub fn watch(&self, paths: Vec<(Tree, Path)>, wake: Wake) -> Watch {
        let backlog = Backlog::new(self.limits.subscriber_queue, wake);
        let watches_state = paths.iter().any(|(tree, _)| *tree == Tree::State);
        if watches_state {
            // A first read may have work to do, for which no commit should wait.
            self.held_state();
        }
        let mut guard = self.watchers.0.lock();
        let watched = guard.get_or_insert_with(|| {
            let now = Moment { number: 0, snapshot: self.snapshot(), state: Node::root() };
            let (indexes, backlogs, undelivered) = Default::default();
            Box::new(Watched { now, indexes, backlogs, last_id: 0, undelivered })
        });
        if watches_state && !watched.watches(Tree::State) {
            watched.now.state = self.held_state();
        }
        watched.last_id += 1;
        let id = watched.last_id;
        paths.iter().for_each(|(tree, path)| watched.indexes[tree.position()].add(path, id));
        watched.backlogs.insert(id, backlog.clone());
        Watch { watchers: self.watchers.clone(), id, paths, backlog }
    }

    /// For the writer that has just published `snapshot`. With `is_private`, its candidate was not the shared one.
    pub(super) fn tell_watchers(&self, snapshot: &Arc<Snapshot>, changes: &[(Target, Vec<Change>)], is_private: bool) {
        let known = changes.iter().filter(|(target, _)| !is_private || *target != Target::Candidate);
        self.advance(|now| now.snapshot = snapshot.clone(), known, None);
    }

    /// To be called when the state that the server holds, that of files and of the lab, has changed.
    pub fn held_state_changed(&self) {
        if !self.watchers.0.lock().as_ref().is_some_and(|watched| watched.watches(Tree::State)) {
            return;
        }
        // As in `watch`.
        self.held_state();
        self.advance(|now| now.state = self.held_state(), [].iter(), None);
    }

    /// To be called when what the applications would supply at or below `path` has changed.
    pub fn supplied_state_changed(&self, path: Path) {
        self.advance(|_| (), [].iter(), Some(path));
    }

    /// Has `change` move the present on. Some of the changes that this makes may be `known`.
    fn advance<'c>(
        &self,
        change: impl FnOnce(&mut Moment),
        known: impl Iterator<Item = &'c (Target, Vec<Change>)>,
        announced: Option<Path>,
    ) {
        let mut guard = self.watchers.0.lock();
        let Some(watched) = guard.as_mut() else { return };
        let before = watched.now.clone();
        change(&mut watched.now);
        watched.now.number += 1;
        let transition = Arc::new(Transition::new(before, watched.now.clone(), announced));
        for (target, changes) in known.filter(|(_, changes)| changes.len() <= FEW_CHANGES) {
            transition.know_changes(Tree::Config(*target), changes.iter().map(|change| change.path.clone()));
        }
        match watched.touched(&transition).filter(|_| watched.undelivered.is_empty()) {
            Some(backlogs) => backlogs.iter().for_each(|backlog| backlog.push(transition.clone())),
            None => {
                watched.undelivered.push_back(transition);
                if watched.undelivered.len() == 1 {
                    let (watchers, schema) = (self.watchers.clone(), self.schema.clone());
                    Timer::soon(move || watchers.deliver_next(schema));
                }
            }
        }
    }

    fn held_state(&self) -> Node {
        let (actor, running) = (Arc::new(Actor::server()), self.snapshot().running.clone());
        let query =
            StateQuery { request: &self.request(&actor, "watch"), running: &running, wanted: &[Path::default()] };
        let mut sources = self.applications.sources.iter().map(|registration| &registration.source);
        let held = sources.find(|source| source.watchability() == Watchability::Held);
        held.and_then(|source| source.state(&query).ok()).unwrap_or_else(Node::root)
    }
}

impl Watchers {
    fn deliver_next(self, schema: Arc<Schema>) {
        let first = |watched: &Watched| watched.undelivered.front().cloned();
        let Some(transition) = self.0.lock().as_deref().and_then(first) else { return };
        let is_first = |watched: &Watched| first(watched).is_some_and(|first| Arc::ptr_eq(&first, &transition));
        let mut found = HashSet::default();
        for tree in Tree::ALL {
            if !self.0.lock().as_ref().is_some_and(|watched| watched.watches(tree)) {
                continue;
            }
            let announced = transition.announced.iter().filter(|_| tree == Tree::State);
            // The lock is taken for one path at a time, since commits need it too.
            for path in transition.changed(&schema, tree).iter().chain(announced) {
                let guard = self.0.lock();
                let Some(watched) = guard.as_ref().filter(|watched| found.len() < watched.backlogs.len()) else {
                    break;
                };
                watched.indexes[tree.position()].find(path, &mut |id| {
                    found.insert(id);
                    true
                });
            }
        }
        let backlogs = self.0.lock().as_deref().filter(|watched| is_first(watched)).map(|watched| watched.of(&found));
        backlogs.iter().flatten().for_each(|backlog| backlog.push(transition.clone()));
        let mut guard = self.0.lock();
        let Some(watched) = guard.as_mut().filter(|watched| is_first(watched)) else { return };
        watched.undelivered.pop_front();
        if !watched.undelivered.is_empty() {
            let watchers = self.clone();
            Timer::soon(move || watchers.deliver_next(schema));
        }
    }
}

impl Watched {
    fn watches(&self, tree: Tree) -> bool {
        !self.indexes[tree.position()].is_empty()
    }

    /// None if there are more than a few, or if finding the changes would take work.
    fn touched(&self, transition: &Transition) -> Option<Vec<Transitions>> {
        let mut found = HashSet::default();
        for tree in Tree::ALL.into_iter().filter(|&tree| self.watches(tree)) {
            let announced = transition.announced.iter().filter(|_| tree == Tree::State);
            for path in transition.known_changes(tree)?.iter().chain(announced) {
                let mut is_within_bound = |id| !found.insert(id) || found.len() <= FEW_WATCHERS;
                self.indexes[tree.position()].find(path, &mut is_within_bound).then_some(())?;
            }
        }
        Some(self.of(&found))
    }

    fn of(&self, ids: &HashSet<u64>) -> Vec<Transitions> {
        ids.iter().filter_map(|id| self.backlogs.get(id).cloned()).collect()
    }
}

impl Watch {
    /// Whether no transition is still on its way to the backlog.
    pub fn is_settled(&self) -> bool {
        self.watchers.0.lock().as_ref().is_none_or(|watched| watched.undelivered.is_empty())
    }

    /// Every later transition that touches the watch comes to its backlog.
    pub fn now(&self) -> Moment {
        let guard = self.watchers.0.lock();
        guard.as_ref().map(|watched| watched.now.clone()).expect("a watch keeps the watchers from being empty")
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let mut guard = self.watchers.0.lock();
        let Some(watched) = guard.as_mut() else { return };
        self.paths.iter().for_each(|(tree, path)| watched.indexes[tree.position()].remove(path, self.id));
        watched.backlogs.remove(&self.id);
        let last = guard.take_if(|watched| watched.backlogs.is_empty());
        drop(guard);
        drop(last);
    }
}
