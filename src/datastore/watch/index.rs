//! Watchers by the paths that they look at, so that a change finds its own without meeting the others.

use std::collections::BTreeMap;

use crate::data::Step;

#[derive(Default)]
pub struct Index {
    /// Those whose path ends here.
    watchers: Vec<u64>,
    /// A step to a list without a key stands for all of its entries.
    below: BTreeMap<Step, Index>,
}

impl Index {
    pub fn is_empty(&self) -> bool {
        self.watchers.is_empty() && self.below.is_empty()
    }

    pub fn add(&mut self, path: &[Step], watcher: u64) {
        path.iter().fold(self, |index, step| index.below.entry(step.clone()).or_default()).watchers.push(watcher);
    }

    pub fn remove(&mut self, path: &[Step], watcher: u64) {
        let Some((step, rest)) = path.split_first() else { return self.watchers.retain(|&other| other != watcher) };
        let Some(below) = self.below.get_mut(step) else { return };
        below.remove(rest, watcher);
        if below.is_empty() {
            self.below.remove(step);
        }
    }

    /// Shows `found` the watchers at, above or below `path`, until it returns false. False if it did.
    pub fn find(&self, path: &[Step], found: &mut dyn FnMut(u64) -> bool) -> bool {
        self.watchers.iter().all(|&watcher| found(watcher))
            && match path.split_first() {
                None => self.below.values().all(|below| below.find(path, found)),
                Some((step @ Step { key: Some(_), .. }, rest)) => {
                    let mut both =
                        [step, &Step::to(step.schema)].map(|step| self.below.get(step)).into_iter().flatten();
                    both.all(|below| below.find(rest, found))
                }
                Some((step, rest)) => {
                    let mut covered = self.below.range(step..).take_while(|(other, _)| step.covers(other));
                    covered.all(|(_, below)| below.find(rest, found))
                }
            }
    }
}
