//! Validating the configurations that datastores start from. One that is like an earlier one costs what differs, and
//! shares the rest with it: tree, indexes and notes.

use std::sync::Arc;

use foldhash::HashSet;
use smol_str::SmolStr;

use super::stored;
use crate::data::Error;
use crate::datastore::store::{Notes, Stored};
use crate::datastore::validate::{Checked, Validator};
use crate::schema::Schema;

pub struct Examiner {
    schema: Arc<Schema>,
    validator: Arc<Validator>,
    precedents: Vec<Precedent>,
}

/// A configuration that a datastore may start from.
#[derive(Clone)]
pub struct Examined {
    pub(super) schema: Arc<Schema>,
    pub(super) validator: Arc<Validator>,
    pub(super) checked: Checked,
    pub(super) seeded: Notes,
    pub(super) absent_modules: Arc<HashSet<SmolStr>>,
}

/// The last configuration that came with these notes.
struct Precedent {
    seeded: Notes,
    was_accepted: bool,
    outcome: Examined,
}

impl Examiner {
    pub fn new(schema: &Arc<Schema>) -> Self {
        Self { schema: schema.clone(), validator: Arc::new(Validator::new(schema)), precedents: Vec::new() }
    }

    /// Validates the whole. If it `was_accepted`, as one from a store was, some faults are no reason to refuse it.
    pub fn examine(&mut self, given: &Stored, was_accepted: bool) -> Result<Examined, Error> {
        let (schema, validator) = (self.schema.clone(), self.validator.clone());
        let (root, mut seeded) = (given.root.clone(), (*given.seeded).clone());
        let checked = match was_accepted {
            true => stored::adopt(&schema, &validator, root, &mut seeded)?,
            false => stored::begin(&schema, &validator, root, &mut seeded)?,
        };
        let absent_modules = Arc::new(stored::absent_modules(&schema, &seeded));
        let known = self.precedents.iter().map(|precedent| &precedent.outcome.seeded);
        let same = known.chain([&given.seeded]).find(|known| ***known == seeded).cloned();
        let seeded = same.unwrap_or_else(|| Arc::new(seeded));
        let outcome = Examined { schema, validator, checked, seeded, absent_modules };
        self.precedents.retain(|precedent| !precedent.covers(given, was_accepted));
        self.precedents.push(Precedent { seeded: given.seeded.clone(), was_accepted, outcome: outcome.clone() });
        Ok(outcome)
    }

    /// What [`Examiner::examine`] would give, if an earlier configuration shows that.
    pub fn follow_precedent(&mut self, given: &Stored, was_accepted: bool) -> Option<Examined> {
        let precedent = self.precedents.iter_mut().find(|precedent| precedent.covers(given, was_accepted))?;
        precedent.outcome.checked = self.validator.check_like(&precedent.outcome.checked, &given.root)?;
        Some(precedent.outcome.clone())
    }
}

impl Precedent {
    fn covers(&self, given: &Stored, was_accepted: bool) -> bool {
        self.was_accepted == was_accepted && self.seeded == given.seeded
    }
}
