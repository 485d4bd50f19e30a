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

    /// Call once the request's running is staged. The request that confirms a commit has as its change all that
    /// differs from before that commit.
    pub(super) fn save_if_asked(&mut self, confirmed_from: Option<&Node>) -> Result<(), Error> {
        let is_asked = self.request.saves && self.before.startup.is_some();
        if is_asked && self.may_save(confirmed_from.unwrap_or(&self.before.running)) {
            match confirmed_from {
                Some(_) => self.check_unlocked(Target::Startup)?,
                None => self.check_writable(Target::Startup)?,
            }
            self.save_running();
        }
        Ok(())
    }

    /// Saving comes with the right to a change. A request that changes nothing is no way round `copy-config`.
    fn may_save(&self, old: &Node) -> bool {
        let (Some(policy), schema) = (&self.request.policy, self.request.schema()) else { return true };
        let copy = Path(schema.descend(NodeId::ROOT, "ietf-netconf:copy-config").map(Step::to).into_iter().collect());
        (policy.may_write_below(schema, &[]) && policy.permits_message(schema, &copy))
            || !self.changes(old, &self.after.running).is_empty()
    }
}
