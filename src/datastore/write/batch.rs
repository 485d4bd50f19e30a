//! Writers that wait together share a sync.
//!
//! A write that is ready for the disk opens a batch and lets the writers behind it have their turns. Each starts from
//! the result of the one before, and joins. Then the first stores them all as one record, and publishes them in order.
//! Until then nobody is answered who has seen any of it, not even with a refusal.

use std::mem;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use parking_lot::MutexGuard;

use super::publish::Publication;
use super::{Keep, Turn, Writer, report};
use crate::data::{Error, Tag};
use crate::datastore::history::{Chronicle, label};
use crate::datastore::store::history::Label;
use crate::datastore::validate::Checked;
use crate::datastore::{Actor, Datastore, Request, Target};

/// The turn that has stored a batch may go on for long, and the writer who opened it need not wait for that.
const LOOK_AGAIN: Duration = Duration::from_millis(10);

type Outcome = OnceLock<Result<(), Error>>;

pub(super) struct Batch {
    /// Never empty.
    members: Vec<Member>,
    /// The validator's states for running and startup as they are published.
    published: [Checked; 2],
    outcome: Arc<Outcome>,
}

/// One write, with what it takes to finish it on another's thread.
struct Member {
    publication: Publication,
    actor: Arc<Actor>,
    label: Label<'static>,
    patch_id: Option<String>,
    span: tracing::Span,
}

impl<'a> Turn<'a> {
    /// Has `work` take a turn that may share its sync, and returns once all that the turn saw or did is on disk.
    pub(super) fn batched<T>(
        request: &'a Request<'a>,
        target: Target,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let datastore = request.datastore;
        request.open(target);
        let writer = datastore.writer.lock();
        let joined = writer.batch.as_ref().map(|batch| batch.outcome.clone());
        let latest = writer.batch.as_ref().and_then(|batch| batch.members.last());
        let latest = latest.map_or_else(|| datastore.snapshot(), |member| member.publication.snapshot.clone());
        let mut turn = Self { may_join: true, ..Self::new(request, writer, latest) }.unless_too_late()?;
        let result = work(&mut turn);
        let Self { writer, .. } = turn;
        let opened = writer.batch.as_ref().filter(|_| joined.is_none()).map(|batch| batch.outcome.clone());
        match &opened {
            Some(outcome) => lead(datastore, writer, outcome),
            None => drop(writer),
        }
        joined.or(opened).map_or(Ok(()), |outcome| outcome.wait().clone()).and(result)
    }

    /// Applications must hear how one change ended before they see the next. Parked data follows each change by itself.
    pub(super) fn can_share_sync(&self, keep: Keep) -> bool {
        self.may_join
            && keep == Keep::Durably
            && self.writer.pending.is_none()
            && self.writer.store.as_ref().is_some_and(|store| !store.has_parked())
            && self.is_startup_deleted == self.writer.is_startup_deleted
            && (self.writer.batch.is_some() || self.checked.is_some() || self.checked_startup.is_some())
            && !self.request.datastore.applications.may_concern(&self.before.running, &self.after.running)
    }

    pub(super) fn join_batch(&mut self) {
        let Request { actor, operation, patch_id, comment, .. } = self.request;
        let member = Member {
            publication: self.seal(),
            actor: Arc::clone(actor),
            label: label(actor, operation, comment.as_deref()).into_owned(),
            patch_id: patch_id.clone(),
            span: tracing::Span::current(),
        };
        member.publication.record_waiting(&self.request.datastore.versions);
        let Writer { batch, running, startup, .. } = &mut *self.writer;
        let open =
            || Batch { members: Vec::new(), published: [running.clone(), startup.clone()], outcome: Arc::default() };
        batch.get_or_insert_with(open).members.push(member);
        self.adopt_checked();
    }
}

/// Goes to the back of the queue, and stores the batch unless a turn that could not join it has done so.
fn lead(datastore: &Datastore, writer: MutexGuard<Writer>, outcome: &Outcome) {
    MutexGuard::unlock_fair(writer);
    while outcome.get().is_none() {
        if let Some(mut writer) = datastore.writer.try_lock_for(LOOK_AGAIN).filter(|_| outcome.get().is_none()) {
            let _ = writer.flush(datastore);
        }
    }
}

impl Writer {
    /// Stores and publishes the batch, if there is one. After an error it is as if none of its writes had been made.
    pub(super) fn flush(&mut self, datastore: &Datastore) -> Result<(), Error> {
        let Some(mut batch) = self.batch.take() else { return Ok(()) };
        datastore.versions.forget_waiting();
        // Put back first, so that a panic too leaves the writer at what is published.
        let latest = self.exchange_checked(mem::take(&mut batch.published));
        let outcome = self.save_batch(datastore, &batch.members);
        if outcome.is_ok() {
            self.exchange_checked(latest);
            batch.members.drain(..).for_each(|member| member.publish(datastore));
        }
        batch.outcome.get_or_init(|| outcome).clone()
    }

    fn exchange_checked(&mut self, [running, startup]: [Checked; 2]) -> [Checked; 2] {
        [mem::replace(&mut self.running, running), mem::replace(&mut self.startup, startup)]
    }

    fn save_batch(&mut self, datastore: &Datastore, members: &[Member]) -> Result<(), Error> {
        let Chronicle { history, bounds, .. } = &datastore.chronicle;
        let steps = members.iter().map(|member| (&member.label, &member.publication.snapshot.running));
        let addition = history.propose(&datastore.schema, *bounds, steps);
        let stored = members.last().map(|last| self.to_store(&last.publication.snapshot, self.is_startup_deleted));
        self.save(history, stored, true, &addition)
    }
}

impl Member {
    fn publish(self, datastore: &Datastore) {
        let Self { publication, actor, label, patch_id, span } = self;
        let _inside = span.enter();
        let (operation, comment) = (&*label.operation, label.comment.map(Into::into));
        let request = Request { datastore, actor: &actor, operation, patch_id, comment, saves: false, policy: None };
        report::report_all(&request, &publication.publish(&request));
    }
}

impl Drop for Batch {
    /// After a panic, the writers that wait must not wait for ever.
    fn drop(&mut self) {
        let message = "an internal error interrupted this change; read the datastore to see whether it was made";
        self.outcome.get_or_init(|| Err(Error::new(Tag::OperationFailed, message)));
    }
}
