//! A stored configuration that cannot be refused, and so need not be looked at until it is edited.

use std::sync::{Arc, OnceLock};

use super::{Checked, Fault, Validator};
use crate::data::{Error, Node};

const MOST_WARNINGS: usize = 100;

pub struct Deferred {
    pub root: Node,
    /// Another that it probably has much in common with.
    like: Checked,
    outcome: OnceLock<Result<Checked, Error>>,
}

impl Checked {
    /// `root` as it is, with whatever faults it has.
    pub fn deferred(root: Node, like: &Checked) -> Self {
        let deferred = Deferred { root, like: like.clone(), outcome: OnceLock::new() };
        Self { deferred: Some(Arc::new(deferred)), ..Self::default() }
    }
}

impl Validator {
    /// `checked` with its indexes.
    pub(super) fn indexed<'c>(&self, checked: &'c Checked) -> Result<&'c Checked, Error> {
        let Some(Deferred { root, like, outcome }) = checked.deferred.as_deref() else { return Ok(checked) };
        let mut room = 0..MOST_WARNINGS;
        let mut warn = |Fault { error, .. }| {
            if let Some(path) = room.next().map(|_| error.path.clone().unwrap_or_default().display(&self.schema)) {
                tracing::warn!(path, cause = error.message, "the store holds what is now refused; it is kept");
            }
            Ok(())
        };
        let check = || self.check_like(like, root).map_or_else(|| self.adopt(root.clone(), &mut warn), Ok);
        outcome.get_or_init(check).as_ref().map_err(Error::clone)
    }
}
