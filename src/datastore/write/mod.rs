//! The one path that every write takes: edit, diff, authorise, validate, applications, store, publish, notify.

mod batch;
mod boot;
mod commit;
mod durable;
mod examiner;
mod factory;
mod known;
mod locks;
mod operations;
mod parked;
mod partial;
mod private;
mod publish;
mod report;
mod restore;
mod save;
mod stored;

use std::sync::Arc;

use batch::Batch;
pub use boot::Boot;
use commit::Pending;
pub use commit::{Commit, Confirmation};
pub use examiner::{Examined, Examiner};
pub use factory::FactoryDefault;
pub use operations::Write;
pub use parked::WithParked;
use parking_lot::MutexGuard;
pub use partial::Select;
use private::Private;
pub use restore::Baseline;

use super::applications::Veto;
use super::doubts::{self, Stage};
use super::store::{Notes, Store};
use super::validate::Checked;
use super::{Request, Snapshot, Target};
use crate::data::{Change, Error, Node, Scope, Tag, diff};

/// What only the writer whose turn it is may touch.
pub(super) struct Writer {
    running: Checked,
    /// Empty where there is no startup datastore.
    startup: Checked,
    /// None when nothing is kept on disk.
    store: Option<Store>,
    /// The modules whose default tags have been written.
    seeded: Notes,
    /// Startup was deleted and not written since, so the next start writes all default tags again.
    is_startup_deleted: bool,
    pending: Option<Pending>,
    is_closed: bool,
    /// Writes that wait for a sync. The validator's states above include them.
    batch: Option<Batch>,
}

/// One request's turn at writing. Nothing shows until [`Turn::finish`] succeeds.
struct Turn<'a> {
    request: &'a Request<'a>,
    writer: MutexGuard<'a, Writer>,
    before: Arc<Snapshot>,
    after: Snapshot,
    /// The validator's state for `after.running`, if that is new.
    checked: Option<Checked>,
    /// Likewise for `after.startup`.
    checked_startup: Option<Checked>,
    /// What the writer's is to become.
    is_startup_deleted: bool,
    /// Set if the candidate in `before` and `after` is the session's own.
    private: Option<Private>,
    /// It began from the writer's batch, and may join that.
    may_join: bool,
}

/// Whether the running configuration goes to disk.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keep {
    Durably,
    /// And nothing of the past stays, in the history or in the file.
    Alone,
    /// A confirmed commit is not stored until it is confirmed, so that a restart rolls it back.
    OnTrial,
    /// Back to what is on disk already, whatever the applications say.
    RolledBack,
}

impl<'a> Turn<'a> {
    fn begin(request: &'a Request<'a>) -> Result<Self, Error> {
        Self::begin_regardless(request).unless_too_late()
    }

    /// For a request that uses `target`, which may be a private candidate that does not exist yet.
    fn begin_on(request: &'a Request<'a>, target: Target) -> Result<Self, Error> {
        request.open(target);
        Self::begin(request)
    }

    fn begin_regardless(request: &'a Request<'a>) -> Self {
        let mut writer = request.datastore.writer.lock();
        // A failure refuses the batch's writes, and this one goes on without them.
        let _ = writer.flush(request.datastore);
        Self::new(request, writer, request.datastore.snapshot())
    }

    fn new(request: &'a Request<'a>, writer: MutexGuard<'a, Writer>, shared: Arc<Snapshot>) -> Self {
        let (before, private) = Private::enter(request, shared);
        let (after, is_startup_deleted) = (Snapshot::clone(&before), writer.is_startup_deleted);
        let (checked, checked_startup) = (None, None);
        Self { request, writer, after, before, checked, checked_startup, is_startup_deleted, private, may_join: false }
    }

    fn unless_too_late(self) -> Result<Self, Error> {
        if self.writer.is_closed {
            return Err(Error::new(Tag::OperationFailed, "the server is shutting down; nothing was changed"));
        }
        if self.request.actor.has_ended() {
            return Err(Error::new(Tag::OperationFailed, "this session was killed; nothing was changed"));
        }
        Ok(self)
    }

    /// Checks the user's right to turn `target` into `root`.
    fn authorize(&self, target: Target, root: &Node) -> Result<(), Error> {
        let Some(policy) = &self.request.policy else { return Ok(()) };
        policy
            .authorize(self.request.schema(), self.before.root(target)?, root)
            .inspect_err(|_| self.request.datastore.access.denied_writes.add_one())
    }

    /// The valid configuration that `root` comes to in `target`, once nodes whose `when` became false are gone.
    /// The candidate is judged as its commit would be.
    fn validate(&self, target: Target, root: Node) -> Result<Checked, Error> {
        let valid = if target == Target::Startup { &self.writer.startup } else { &self.writer.running };
        self.request.datastore.validator.check(valid, root).map_err(|error| self.censor(error))
    }

    /// Authorises and validates `root` as the next content of `target`.
    fn stage(&mut self, target: Target, root: Node) -> Result<(), Error> {
        // Access rules must see the keys that are kept.
        let stage = if target == Target::Candidate { Stage::Open } else { Stage::Final };
        let root = doubts::decide(self.request.schema(), self.before.root(target)?, root, stage)
            .map_err(|error| self.censor(error))?;
        self.authorize(target, &root)?;
        match target {
            Target::Running => {
                self.check_partial_locks(&root)?;
                let checked = self.validate(target, root.clone())?;
                if !checked.root().is_same(&root) {
                    // A `when` that became false has taken nodes away.
                    self.check_partial_locks(checked.root())?;
                }
                self.set_running(checked);
            }
            Target::Startup => self.set_startup(self.validate(target, root)?),
            Target::Candidate => {
                let previous = self.before.root(target)?;
                let settled = self.request.datastore.validator.settle(&self.writer.running, previous, root);
                let root = settled.map_err(|error| self.censor(error))?;
                let is_untouched = root.is_same(&self.after.running)
                    || (self.before.candidate.is_none() && self.changes(previous, &root).is_empty());
                self.after.candidate = (!is_untouched).then_some(root);
            }
        }
        Ok(())
    }

    fn set_running(&mut self, checked: Checked) {
        self.after.running = checked.root().clone();
        self.checked = Some(checked);
    }

    fn set_startup(&mut self, checked: Checked) {
        self.after.startup = Some(checked.root().clone());
        self.checked_startup = Some(checked);
        self.is_startup_deleted = false;
    }

    /// Applications, store, publish, notify.
    fn finish(&mut self, keep: Keep) -> Result<(), Error> {
        let Request { datastore, actor, .. } = *self.request;
        if self.can_share_sync(keep) {
            self.join_batch();
            return Ok(());
        }
        self.writer.flush(datastore)?;
        let veto = if keep == Keep::RolledBack { Veto::IsLogged } else { Veto::Refuses };
        let prepared = datastore.applications.prepare(
            &datastore.identity,
            &datastore.schema,
            actor,
            &self.before.running,
            &self.after.running,
            veto,
        )?;
        self.store(keep)?;
        self.writer.is_startup_deleted = self.is_startup_deleted;
        self.adopt_checked();
        let changes = self.publish();
        prepared.commit();
        report::report_all(self.request, &changes);
        Ok(())
    }

    fn adopt_checked(&mut self) {
        if let Some(checked) = self.checked.take() {
            self.writer.running = checked;
        }
        if let Some(checked) = self.checked_startup.take() {
            self.writer.startup = checked;
        }
    }

    fn changes(&self, old: &Node, new: &Node) -> Vec<Change> {
        diff(self.request.schema(), old, new, Scope::Stored)
    }

    fn censor(&self, error: Error) -> Error {
        self.request.censor(error)
    }
}
