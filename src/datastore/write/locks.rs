//! Locks (RFC 6241 sections 7.5, 7.6 and 8.3.5.2).

use std::sync::Arc;

use jiff::Timestamp;

use super::Turn;
use crate::data::{Error, Info, Layer, Tag};
use crate::datastore::{Actor, Datastore, Lock, Request, Target};

impl Request<'_> {
    pub fn lock(&self, target: Target) -> Result<(), Error> {
        let mut turn = Turn::begin_on(self, target)?;
        turn.before.root(target)?;
        let denied =
            |holder: u32, message: String| Err(Error::new(Tag::LockDenied, message).with(Info::SessionId(holder)));
        if let Some(Lock { session, .. }) = turn.before.locks.get(&target) {
            let message = match *session == self.actor.session {
                true => format!("this session holds the lock on {} already", target.name()),
                false => format!(
                    "{} is locked by session {session}; wait for it, or end it with kill-session",
                    target.name()
                ),
            };
            return denied(*session, message);
        }
        if target == Target::Running {
            turn.check_no_partial_lock()?;
        }
        if target == Target::Candidate && turn.has_uncommitted_changes() {
            return denied(
                0,
                "candidate has changes that are not committed; commit them, or use discard-changes".into(),
            );
        }
        let on_trial = turn.writer.pending.as_ref().map(|pending| &pending.owner).filter(|owner| !owner.has_ended());
        if let Some(owner) = on_trial.filter(|owner| target == Target::Running && owner.session != self.actor.session) {
            return denied(owner.session, format!("session {} has a confirmed commit in progress", owner.session));
        }
        turn.after.locks.insert(
            target,
            Lock { session: self.actor.session, is_admins: self.actor.is_admin, since: Timestamp::now() },
        );
        turn.publish();
        Ok(())
    }

    pub fn unlock(&self, target: Target) -> Result<(), Error> {
        let mut turn = Turn::begin(self)?;
        turn.before.root(target)?;
        match turn.before.locks.get(&target).map(|lock| lock.session) {
            None => {
                Err(Error::new(Tag::OperationFailed, format!("{} is not locked", target.name()))
                    .in_layer(Layer::Protocol))
            }
            Some(holder) if holder != self.actor.session => {
                let message =
                    format!("{} is locked by session {holder}, and only that session can unlock it", target.name());
                Err(Error::new(Tag::LockDenied, message).with(Info::SessionId(holder)))
            }
            Some(_) => {
                turn.release(target);
                Ok(())
            }
        }
    }
}

impl Datastore {
    /// Gives up what a session that has ended held: its locks, its private candidate, and a confirmed commit that it did
    /// not make persistent.
    pub fn release(&self, actor: &Arc<Actor>) {
        let request = self.request(actor, "end of session");
        let mut turn = Turn::begin_regardless(&request);
        if turn.writer.pending.as_ref().is_some_and(|pending| pending.ends_with(actor)) {
            turn.roll_back("cancel");
        }
        for target in turn.before.targets() {
            if turn.before.locks.get(&target).is_some_and(|lock| lock.session == actor.session) {
                turn.release(target);
            }
        }
        turn.release_partial_locks();
        turn.destroy_private_candidate();
    }
}

impl Turn<'_> {
    pub(super) fn check_unlocked(&self, target: Target) -> Result<(), Error> {
        self.before.root(target)?;
        match self.before.locks.get(&target) {
            Some(Lock { session, .. }) if *session != self.request.actor.session => {
                let message = format!(
                    "{} is locked by session {session}; wait for it, or end it with kill-session",
                    target.name()
                );
                Err(Error::new(Tag::InUse, message).with(Info::SessionId(*session)))
            }
            _ => Ok(()),
        }
    }

    /// While a commit awaits confirmation, a rollback would silently undo another's edit of running, and saving to
    /// startup would let the commit outlive a restart.
    pub(super) fn check_writable(&self, target: Target) -> Result<(), Error> {
        self.check_unlocked(target)?;
        let Some(owner) = self.writer.pending.as_ref().map(|pending| pending.owner.session) else {
            return Ok(());
        };
        if target == Target::Candidate || (target == Target::Running && owner == self.request.actor.session) {
            return Ok(());
        }
        let message = format!(
            "{} cannot change until the confirmed commit of session {owner} is confirmed or cancelled",
            target.name()
        );
        Err(Error::new(Tag::InUse, message).with(Info::SessionId(owner)))
    }

    fn release(&mut self, target: Target) {
        self.after.locks.remove(&target);
        if target == Target::Candidate {
            self.abandon_candidate();
        }
        self.publish();
    }
}
