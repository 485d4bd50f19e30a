//! Returning all the datastores to a configuration that was validated earlier.

use super::{Examined, Keep, Turn, WithParked};
use crate::data::Error;
use crate::datastore::Request;
use crate::datastore::validate::Checked;

/// A configuration that is known to be valid, so that a return to it costs only what differs.
#[derive(Clone)]
pub struct Baseline(Checked);

impl Examined {
    pub fn baseline(&self) -> Baseline {
        Baseline(self.checked.clone())
    }
}

impl Request<'_> {
    /// One transaction that no lock holds against: every datastore becomes `baseline`, and the locks and a commit that
    /// awaits confirmation are gone. It checks no access rights.
    pub fn restore(&self, baseline: &Baseline) -> Result<(), Error> {
        let mut turn = Turn::begin(self)?;
        turn.destroy_all_private_candidates();
        turn.set_running(baseline.0.clone());
        if turn.before.startup.is_some() {
            turn.set_startup(baseline.0.clone());
        }
        turn.after.candidate = None;
        turn.after.locks.clear();
        turn.after.partial_locks.clear();
        turn.after.with_parked = WithParked::all(false);
        turn.finish(Keep::Durably)?;
        turn.forget_pending();
        Ok(())
    }
}

impl Turn<'_> {
    /// Ends a commit that awaits confirmation, once running has been replaced for good.
    pub(super) fn forget_pending(&mut self) {
        if self.writer.pending.take().is_some() {
            self.request.datastore.announce_confirmation("cancel", Some(self.request.actor), None);
        }
    }
}
