//! A turn of a session that has a private candidate. The turn works on snapshots with that in the place of the shared
//! one, so every operation treats the two alike, and they are told apart again when it publishes.

use std::sync::Arc;

use super::Turn;
use crate::data::{Error, Node, Tag};
use crate::datastore::edit::{Editor, Written};
use crate::datastore::private::{Branch, Held, Marks, Resolution, Side, merge, refusal};
use crate::datastore::{Actor, Request, Snapshot, Target};
use crate::schema::Schema;

pub(super) struct Private {
    /// What the session is to hold once the turn publishes.
    held: Held,
    /// Has the shared candidate and its lock.
    shared: Arc<Snapshot>,
}

/// What each session has committed on trial from a private candidate, as a change of the running to fall back to.
#[derive(Default)]
pub(super) struct Proposals(Vec<(Arc<Actor>, Node)>);

impl Private {
    /// The snapshot that a turn of `request` starts from, where all others see `shared`.
    pub(super) fn enter(request: &Request, shared: Arc<Snapshot>) -> (Arc<Snapshot>, Option<Self>) {
        let Some(private) = request.actor.private_candidate() else { return (shared, None) };
        let held = private.with(&shared, |held| held.clone());
        (Arc::new(held.over(&shared)), Some(Self { held, shared }))
    }
}

impl Request<'_> {
    /// Brings the changes of running into the session's private candidate.
    pub fn update(&self, resolution: Resolution) -> Result<(), Error> {
        let mut turn = Turn::begin_on(self, Target::Candidate)?;
        let merged = turn.merged(resolution)?.ok_or_else(|| {
            let message = "this session uses the shared candidate; for a private one, list the capability \
                           urn:ietf:params:netconf:capability:private-candidate:1.0 in the hello";
            Error::new(Tag::OperationNotSupported, message)
        })?;
        let running = turn.before.running.clone();
        // A false `when` that only an edit can mend must not keep the candidate behind. The commit will refuse it.
        let root = self.datastore.validator.settle(&turn.writer.running, &running, merged.clone()).unwrap_or(merged);
        turn.branch().into_iter().for_each(|branch| branch.rebase(&running, root.clone()));
        turn.after.candidate = Some(root);
        turn.publish();
        Ok(())
    }

    /// `delete-config`: the next use makes a new one.
    pub fn delete_private_candidate(&self) -> Result<(), Error> {
        Turn::begin(self)?.destroy_private_candidate();
        Ok(())
    }
}

impl Turn<'_> {
    /// What a commit makes of running, if anything. The candidate follows running again once the turn publishes.
    pub(super) fn take_candidate(&mut self) -> Result<Option<Node>, Error> {
        let merged = self.merged(Resolution::RevertOnConflict)?;
        let candidate = self.after.candidate.take();
        Ok(merged.or(candidate))
    }

    pub(super) fn has_uncommitted_changes(&self) -> bool {
        match &self.private {
            Some(private) => {
                private.held.branch.as_ref().is_some_and(|branch| !self.changes(&branch.base, &branch.root).is_empty())
            }
            None => self.before.candidate.is_some(),
        }
    }

    /// Whether the candidate is running by another name.
    pub(super) fn is_candidate_running(&self) -> bool {
        let Snapshot { running, candidate, with_parked, .. } = &*self.before;
        let is_parked_alike = with_parked.has(Target::Candidate) == with_parked.has(Target::Running);
        candidate.as_ref().is_none_or(|root| root.is_same(running) && is_parked_alike)
    }

    /// A private candidate returns to its last update, and the shared one to running.
    pub(super) fn discard_candidate(&mut self) {
        self.after.candidate = self.branch().map(|branch| {
            (branch.marks, branch.has_parked) = (Marks::default(), None);
            branch.updated.clone()
        });
    }

    /// As [`Turn::discard_candidate`], but what an update has kept of the session's own changes goes too.
    pub(super) fn abandon_candidate(&mut self) {
        self.branch().into_iter().for_each(|branch| branch.updated = branch.base.clone());
        self.discard_candidate();
    }

    /// Before a private candidate is made what running is or was, so that the changes of others do not become the session's own.
    pub(super) fn catch_up_private_candidate(&mut self) {
        let running = self.before.running.clone();
        if let Some(branch) = self.branch() {
            branch.rebase(&running, running.clone());
            self.after.candidate = Some(running);
            self.before = Arc::new(self.after.clone());
        }
    }

    /// Once a private candidate has been copied to running, it has no changes of its own left.
    pub(super) fn note_candidate_copied(&mut self) {
        if self.private.is_some() {
            self.after.candidate = None;
        }
    }

    /// For a change that goes to running and to the candidate at once, and so is not the session's to commit later.
    pub(super) fn edit_private_base(&mut self, change: impl Fn(&mut Editor) -> Result<(), Error>) -> Result<(), Error> {
        let schema = self.request.schema();
        for root in self.branch().into_iter().flat_map(|branch| [&mut branch.base, &mut branch.updated]) {
            let mut editor = Editor::new(schema, root.clone(), None);
            change(&mut editor)?;
            *root = editor.finish();
        }
        Ok(())
    }

    pub(super) fn has_conflict_marks(&self) -> bool {
        let branch = self.private.as_ref().and_then(|private| private.held.branch.as_ref());
        branch.is_some_and(|branch| !branch.marks.is_empty())
    }

    pub(super) fn settle_conflicts(&mut self, written: &[Written]) {
        self.branch().into_iter().for_each(|branch| branch.marks.settle(written));
    }

    pub(super) fn destroy_private_candidate(&mut self) {
        if let Some(private) = &mut self.private {
            (private.held.branch, self.after.candidate) = (None, None);
            self.publish();
        }
    }

    /// The first step of a reset of the device. From here on the turn's candidate is the shared one.
    pub(super) fn destroy_all_private_candidates(&mut self) {
        if let Some(Private { shared, .. }) = self.private.take() {
            (self.after, self.before) = (Snapshot::clone(&shared), shared);
        }
        self.after.resets += 1;
    }

    /// Returns to their candidates what sessions had committed on trial. Call once `after.running` is the fallback.
    pub(super) fn hand_back(&mut self, proposals: Proposals) {
        let (schema, fallback) = (self.request.schema(), self.after.running.clone());
        for (actor, proposal) in proposals.0.into_iter().filter(|(actor, _)| !actor.has_ended()) {
            let Some(private) = actor.private_candidate() else { continue };
            let Some(mut branch) = private.with(&self.before, |held| held.branch.clone()) else { continue };
            let root = replay(schema, &branch.base, &branch.root, &proposal);
            branch.rebase(&fallback, fallback.clone());
            branch.root = root.clone();
            if let Some(own) = self.private.as_mut().filter(|_| Arc::ptr_eq(&actor, self.request.actor)) {
                (own.held.branch, self.after.candidate) = (Some(branch.clone()), Some(root));
            }
            private.with(&self.before, |held| held.branch = Some(branch));
        }
    }

    /// Parts `after` into what the session is to hold, and what all others are to see. None if the two are the same.
    pub(super) fn put_private_aside(&mut self) -> Option<(Held, Arc<Snapshot>)> {
        let (Private { held, shared }, after) = (self.private.as_mut()?, &self.after);
        held.lock = after.locks.get(&Target::Candidate).copied();
        if let Some(root) = &after.candidate {
            let branch = held.branch.get_or_insert_with(|| Branch::of(&self.before.running));
            let has_parked = after.with_parked.has(Target::Candidate);
            if has_parked != self.before.with_parked.has(Target::Candidate) {
                branch.has_parked = Some(has_parked);
            }
            branch.root = root.clone();
        } else if let Some(branch) = &mut held.branch {
            branch.rebase(&after.running, after.running.clone());
            branch.has_parked = None;
        }

        let mut public = after.clone();
        let has_parked = match shared.candidate {
            Some(_) => shared.with_parked.has(Target::Candidate),
            None => after.with_parked.has(Target::Running),
        };
        public.set_candidate(shared.candidate.clone(), shared.locks.get(&Target::Candidate).copied(), has_parked);
        Some((held.clone(), Arc::new(public)))
    }

    /// Running with the session's own changes. None for the shared candidate. A refusal marks the nodes in conflict.
    fn merged(&mut self, resolution: Resolution) -> Result<Option<Node>, Error> {
        let Some(branch) = self.private.as_ref().and_then(|private| private.held.branch.as_ref()) else {
            return Ok(None);
        };
        let (mut open, mut settled) = (Vec::new(), Vec::new());
        let sides = [&branch.base, &branch.root, &self.before.running];
        let merged = merge(self.request.schema(), sides, &mut |conflict| {
            match resolution {
                _ if branch.marks.is_settled(&conflict) => settled.push(conflict),
                Resolution::RevertOnConflict => open.push(conflict),
                Resolution::PreferCandidate => {}
                Resolution::PreferRunning => return Side::Running,
            }
            Side::Candidate
        });
        if open.is_empty() {
            return Ok(Some(merged));
        }
        let marked = Branch { marks: Marks::of(&open, &settled), ..branch.clone() };
        // A mark stands for a warning, which the client does not get if the other change cannot be stored.
        self.writer.flush(self.request.datastore)?;
        if let Some(private) = self.request.actor.private_candidate() {
            private.with(&self.before, |held| held.branch = Some(marked));
        }
        Err(refusal(self.request, &open))
    }

    fn branch(&mut self) -> Option<&mut Branch> {
        self.private.as_mut()?.held.branch.as_mut()
    }
}

impl Proposals {
    /// Notes that `request` has committed the change from `old` to `new`.
    pub(super) fn add(&mut self, request: &Request, fallback: &Node, [old, new]: [&Node; 2]) {
        if request.actor.private_candidate().is_none() {
            return;
        }
        let is_own = |(actor, _): &mut (Arc<Actor>, Node)| Arc::ptr_eq(actor, request.actor);
        let earlier = self.0.extract_if(.., is_own).next().map_or_else(|| fallback.clone(), |(_, proposal)| proposal);
        self.0.retain(|(actor, _)| !actor.has_ended());
        self.0.push((request.actor.clone(), replay(request.schema(), old, new, &earlier)));
    }
}

/// Makes the change from `old` to `new` in `onto`, whatever that has there.
fn replay(schema: &Schema, old: &Node, new: &Node, onto: &Node) -> Node {
    merge(schema, [old, new, onto], &mut |_| Side::Candidate)
}
