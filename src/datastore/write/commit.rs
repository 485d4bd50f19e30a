//! The candidate's way into running, with or without confirmation (RFC 6241 sections 8.3 and 8.4).

use std::sync::Arc;
use std::time::Duration;

use super::private::Proposals;
use super::{Keep, Turn};
use crate::data::{Error, Info, Layer, Tag};
use crate::datastore::alarm::Alarm;
use crate::datastore::validate::Checked;
use crate::datastore::{Actor, Datastore, Request, Target};

#[derive(Debug, Default)]
pub struct Commit {
    pub confirmed: Option<Confirmation>,
    pub persist_id: Option<String>,
}

#[derive(Debug)]
pub struct Confirmation {
    pub seconds: u32,
    pub persist: Option<String>,
}

/// A commit that awaits confirmation.
pub(super) struct Pending {
    pub owner: Arc<Actor>,
    persist: Option<String>,
    /// Running before the first of the confirmed commits.
    fallback: Checked,
    fallback_has_parked: bool,
    proposals: Proposals,
    /// Tells this commit's alarm from that of one which it followed up.
    token: Arc<()>,
    _alarm: Alarm,
}

impl Pending {
    pub fn ends_with(&self, actor: &Actor) -> bool {
        self.persist.is_none() && self.owner.session == actor.session
    }
}

impl Request<'_> {
    pub fn commit(&self, commit: Commit) -> Result<(), Error> {
        Turn::batched(self, Target::Candidate, |turn| self.commit_in(turn, commit))
    }

    fn commit_in(&self, turn: &mut Turn, commit: Commit) -> Result<(), Error> {
        turn.check_unlocked(Target::Running)?;
        turn.check_unlocked(Target::Candidate)?;
        turn.check_may_follow_up(commit.persist_id.as_deref())?;
        if let Some(candidate) = turn.take_candidate()? {
            turn.stage(Target::Running, candidate)?;
            turn.copy_parked(Target::Candidate, Target::Running);
        }
        let Some(Confirmation { seconds, persist }) = commit.confirmed else {
            let fallback = turn.writer.pending.as_ref().map(|pending| pending.fallback.root().clone());
            turn.save_if_asked(fallback.as_ref())?;
            turn.finish(Keep::Durably)?;
            if turn.writer.pending.take().is_some() {
                self.datastore.announce_confirmation("complete", Some(self.actor), None);
            }
            return Ok(());
        };
        let token = Arc::new(());
        let (datastore, expected) = (self.datastore.this.clone(), token.clone());
        let expire = move || datastore.upgrade().into_iter().for_each(|datastore| datastore.expire(&expected));
        let alarm = Alarm::set(Duration::from_secs(seconds.into()), expire)?;
        let running = turn.writer.running.clone();
        let had_parked = turn.before.with_parked.has(Target::Running);
        let fallback_has_parked =
            turn.writer.pending.as_ref().map_or(had_parked, |earlier| earlier.fallback_has_parked);
        turn.finish(Keep::OnTrial)?;
        let (event, fallback, persist, mut proposals) = match turn.writer.pending.take() {
            Some(earlier) => ("extend", earlier.fallback, persist.or(earlier.persist), earlier.proposals),
            None => ("start", running.clone(), persist, Proposals::default()),
        };
        proposals.add(self, fallback.root(), [running.root(), &turn.after.running]);
        let owner = self.actor.clone();
        turn.writer.pending =
            Some(Pending { owner, persist, fallback, fallback_has_parked, proposals, token, _alarm: alarm });
        self.datastore.announce_confirmation(event, Some(self.actor), Some(seconds));
        Ok(())
    }

    pub fn cancel_commit(&self, persist_id: Option<&str>) -> Result<(), Error> {
        let mut turn = Turn::begin(self)?;
        // Or any user could shut the admins out, for as long as they liked.
        let overrules =
            self.actor.is_admin && turn.writer.pending.as_ref().is_some_and(|pending| !pending.owner.is_admin);
        if !overrules {
            turn.check_may_follow_up(persist_id)?;
        }
        if turn.writer.pending.is_none() {
            return Err(
                Error::new(Tag::OperationFailed, "there is no confirmed commit to cancel").in_layer(Layer::Protocol)
            );
        }
        if !overrules || turn.before.locks.get(&Target::Running).is_some_and(|lock| lock.is_admins) {
            turn.check_unlocked(Target::Running)?;
        }
        if let Some(pending) = turn.writer.pending.as_ref().filter(|_| !overrules) {
            turn.check_partial_locks(pending.fallback.root())?;
        }
        turn.roll_back("cancel");
        Ok(())
    }

    pub fn discard_changes(&self) -> Result<(), Error> {
        let mut turn = Turn::begin(self)?;
        turn.check_unlocked(Target::Candidate)?;
        turn.discard_candidate();
        turn.publish();
        Ok(())
    }
}

impl Datastore {
    fn expire(&self, token: &Arc<()>) {
        let _inside = self.identity.span.enter();
        let actor = Arc::new(Actor::server());
        let request = self.request(&actor, "confirm timeout");
        let mut turn = Turn::begin_regardless(&request);
        if turn.writer.pending.as_ref().is_some_and(|pending| Arc::ptr_eq(&pending.token, token)) {
            turn.roll_back("timeout");
        }
    }

    pub(super) fn announce_confirmation(&self, event: &str, actor: Option<&Arc<Actor>>, seconds: Option<u32>) {
        self.announce("ietf-netconf-notifications:netconf-confirmed-commit", |record| {
            actor.into_iter().for_each(|actor| actor.describe(record));
            record.leaf("confirm-event", event).leaves("timeout", seconds);
        });
    }
}

impl Turn<'_> {
    /// Takes back the commit that awaits confirmation, if there is one.
    pub(super) fn roll_back(&mut self, event: &str) {
        let Some(pending) = self.writer.pending.take() else { return };
        self.set_running(pending.fallback);
        self.hand_back(pending.proposals);
        self.after.with_parked.set(Target::Running, pending.fallback_has_parked);
        if let Err(error) = self.finish(Keep::RolledBack) {
            tracing::error!(cause = ?error.message, "a confirmed commit could not be rolled back");
        }
        let actor = if self.request.actor.is_server() { &pending.owner } else { self.request.actor };
        self.request.datastore.announce_confirmation(event, (event != "timeout").then_some(actor), None);
    }

    fn check_may_follow_up(&self, persist_id: Option<&str>) -> Result<(), Error> {
        let in_use = |owner: &Actor, advice: &str| {
            let or_cancel =
                if self.request.actor.is_admin && !owner.is_admin { ", or end it with cancel-commit" } else { "" };
            let message = format!("session {} has a confirmed commit in progress; {advice}{or_cancel}", owner.session);
            Err(Error::new(Tag::InUse, message).with(Info::SessionId(owner.session)))
        };
        match (&self.writer.pending, persist_id) {
            (None, None) => Ok(()),
            (Some(pending), Some(id)) if pending.persist.as_deref() == Some(id) => Ok(()),
            (_, Some(_)) => {
                let error = Error::new(Tag::InvalidValue, "no confirmed commit in progress has this persist-id");
                Err(error.in_layer(Layer::Protocol).with(Info::BadElement("persist-id".into())))
            }
            (Some(pending), None) if pending.ends_with(self.request.actor) => Ok(()),
            (Some(Pending { owner, persist: Some(_), .. }), None) => {
                in_use(owner, "give its persist token as persist-id")
            }
            (Some(Pending { owner, .. }), None) => in_use(owner, "only that session can confirm or cancel it"),
        }
    }
}
