//! Which constraint a configuration breaks, and the faults that a stored one may keep.

use std::sync::Arc;

use foldhash::HashSet;

use crate::data::{Error, Path};
pub use crate::schema::{Constraint, Rule};

pub struct Fault {
    pub constraint: Constraint,
    pub error: Error,
}

/// Hears of each fault, and refuses it or lets the check go on.
pub type Judge<'j> = dyn FnMut(Fault) -> Result<(), Error> + 'j;

/// The faults that a configuration had when it was loaded, and has had ever since. Cloning is O(1).
#[derive(Clone, Default, PartialEq)]
pub struct Inherited(Arc<HashSet<(Option<Path>, String)>>);

impl Inherited {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, error: &Error) -> bool {
        !self.0.is_empty() && self.0.contains(&name_of(error))
    }

    pub fn insert(&mut self, error: &Error) {
        Arc::make_mut(&mut self.0).insert(name_of(error));
    }

    /// Lets an inherited fault pass, and notes in `kept` that it is still there.
    pub fn excuse(&self, error: Error, kept: &mut Self) -> Result<(), Error> {
        if !self.contains(&error) {
            return Err(error);
        }
        kept.insert(&error);
        Ok(())
    }
}

/// The message names the constraint, and the value where that matters.
fn name_of(error: &Error) -> (Option<Path>, String) {
    (error.path.clone(), error.message.clone())
}
