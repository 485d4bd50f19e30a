//! Parked data is part of a configuration, though only the store has it: it follows a commit or a copy, and goes when
//! the whole is deleted or replaced.

use super::Turn;
use crate::datastore::Target;

/// Which datastores still have the data that was parked at the start.
#[derive(Clone, Copy)]
pub struct WithParked([bool; 3]);

impl WithParked {
    pub(super) fn all(has_parked: bool) -> Self {
        Self([has_parked; 3])
    }

    pub fn has(self, target: Target) -> bool {
        self.0[target as usize]
    }

    pub fn set(&mut self, target: Target, has_parked: bool) {
        self.0[target as usize] = has_parked;
    }
}

impl Turn<'_> {
    /// Call once the replacement is staged. No rule can grant the right to delete what no loaded module describes, so
    /// a user under access control leaves it alone.
    pub(super) fn drop_parked(&mut self, target: Target) {
        if self.request.policy.is_none() {
            self.set_parked(target, false);
        }
    }

    /// Call once the copy is staged.
    pub(super) fn copy_parked(&mut self, source: Target, target: Target) {
        self.set_parked(target, self.after.with_parked.has(source));
    }

    /// Whether the datastore that is stored has it.
    pub(super) fn stores_parked(&self) -> bool {
        self.after.with_parked.has(if self.after.startup.is_some() { Target::Startup } else { Target::Running })
    }

    /// An untouched candidate follows running.
    pub(super) fn settle_parked(&mut self) {
        if self.after.candidate.is_none() {
            self.after.with_parked.set(Target::Candidate, self.after.with_parked.has(Target::Running));
        }
    }

    fn set_parked(&mut self, target: Target, has_parked: bool) {
        self.after.with_parked.set(target, has_parked);
        if target == Target::Candidate && has_parked != self.after.with_parked.has(Target::Running) {
            self.after.candidate.get_or_insert_with(|| self.after.running.clone());
        }
    }
}
