//! The factory-default datastore, and the return to it (RFC 8808).

use std::sync::Arc;

use super::{Keep, Turn, WithParked, stored};
use crate::data::{Error, Node, Tag};
use crate::datastore::{Request, Target};

/// Gives what a new store would begin with, or why none could.
pub type FactoryDefault = Box<dyn Fn() -> Result<Node, String> + Send + Sync>;

impl Request<'_> {
    pub fn factory_default(&self) -> Result<Node, Error> {
        (self.datastore.factory_default)().map_err(|cause| {
            tracing::error!(?cause, "the factory default is not usable");
            // The cause may quote the files.
            let cause = if self.policy.is_none() { &cause } else { "the log has the cause" };
            Error::new(
                Tag::OperationFailed,
                format!("the --init files, which are the factory default, are not usable: {cause}"),
            )
        })
    }

    /// One transaction that makes every datastore the factory default, and purges the history. It heeds locks, and
    /// needs no right but that to the operation.
    pub fn factory_reset(&self) -> Result<(), Error> {
        let root = self.factory_default()?;
        let mut turn = Turn::begin(self)?;
        turn.destroy_all_private_candidates();
        turn.check_writable(Target::Running)?;
        turn.before.targets().try_for_each(|target| turn.check_unlocked(target))?;
        let checked = turn.validate(Target::Running, root.sharing_with(&turn.before.running))?;
        turn.check_partial_locks(checked.root())?;
        turn.set_running(checked);
        if turn.before.startup.is_some() {
            turn.save_running();
        }
        turn.after.candidate = None;
        turn.after.with_parked = WithParked::all(false);
        let notes = turn.writer.seeded.clone();
        turn.writer.seeded = stored::without_absent_modules(self.schema(), &notes).map_or(notes.clone(), Arc::new);
        turn.finish(Keep::Alone).inspect_err(|_| turn.writer.seeded = notes)?;
        turn.forget_pending();
        Ok(())
    }
}
