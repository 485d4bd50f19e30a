//! Copying running to startup, which the doors without a `copy-config` of their own do with each change.

use super::Turn;
use crate::data::{Error, Node, Path, Step};
use crate::datastore::Target;
use crate::schema::NodeId;

impl Turn<'_> {
    pub(super) fn save_running(&mut self) {
        self.set_startup(self.checked.as_ref().unwrap_or(&self.writer.running).clone());
        self.copy_parked(Target::Running, Target::Startup);
    }

    /// Call once the request's running is staged.
    pub(super) fn save_if_asked(&mut self) -> Result<(), Error> {
        if self.is_asked_to_save() && self.may_save(&self.before.running) {
            self.check_writable(Target::Startup)?;
            self.save_running();
        }
        Ok(())
    }

    /// Likewise for the request that confirms a commit, whose change is all that differs from `fallback`.
    pub(super) fn save_confirmed_if_asked(&mut self, fallback: &Node) -> Result<(), Error> {
        if self.is_asked_to_save() && self.may_save(fallback) {
            self.check_unlocked(Target::Startup)?;
            self.save_running();
        }
        Ok(())
    }

    fn is_asked_to_save(&self) -> bool {
        self.request.saves && self.before.startup.is_some()
    }

    /// Saving comes with the right to a change. A request that changes nothing is no way round `copy-config`.
    fn may_save(&self, old: &Node) -> bool {
        let (Some(policy), schema) = (&self.request.policy, self.request.schema()) else { return true };
        let copy = Path(schema.descend(NodeId::ROOT, "ietf-netconf:copy-config").map(Step::to).into_iter().collect());
        (policy.may_write_below(schema, &[]) && policy.permits_message(schema, &copy))
            || !self.changes(old, &self.after.running).is_empty()
    }
}
