//! Validating the configurations that datastores start from. One that is like an earlier one costs what differs, and
//! shares the rest with it: tree, indexes and notes.

use std::sync::Arc;

use foldhash::HashSet;
use smol_str::SmolStr;

use super::stored;
use crate::data::{Error, Node};
use crate::datastore::store::{Notes, Stored};
use crate::datastore::validate::{Checked, Kin, Validator};
use crate::datastore::view::Indexes;
use crate::schema::Schema;

/// A study that has served this many configurations was worth its cost.
const WORTHWHILE: usize = 16;

pub struct Examiner {
    schema: Arc<Schema>,
    validator: Arc<Validator>,
    indexes: Arc<Indexes>,
    precedents: Vec<Precedent>,
    /// Otherwise no later start will read the notes.
    has_stores: bool,
}

/// A configuration that a datastore may start from.
#[derive(Clone)]
pub struct Examined {
    pub(super) schema: Arc<Schema>,
    pub(super) validator: Arc<Validator>,
    pub(super) indexes: Arc<Indexes>,
    pub(super) checked: Checked,
    pub(super) seeded: Notes,
    pub(super) absent_modules: Arc<HashSet<SmolStr>>,
}

/// The last configuration that came with these notes, of those that have indexes of their own.
struct Precedent {
    seeded: Notes,
    was_accepted: bool,
    outcome: Examined,
    family: Family,
}

/// The configurations that differ only in values and keys.
#[derive(Default)]
struct Family {
    kin: Option<Kin>,
    served: usize,
    /// How many more it must fail to serve before another study, and how many that was last time.
    misses_to_go: usize,
    patience: usize,
}

impl Examiner {
    pub fn new(schema: &Arc<Schema>, has_stores: bool) -> Self {
        let validator = Arc::new(Validator::new(schema));
        Self { schema: schema.clone(), validator, indexes: Arc::default(), precedents: Vec::new(), has_stores }
    }

    /// Validates the whole. If it `was_accepted`, as one from a store was, some faults are no reason to refuse it.
    pub fn examine(&mut self, given: &Stored, was_accepted: bool) -> Result<Examined, Error> {
        let (schema, validator) = (self.schema.clone(), self.validator.clone());
        let (root, mut seeded) = (given.root.clone(), (*given.seeded).clone());
        let checked = match was_accepted {
            true => stored::adopt(&schema, &validator, root, &mut seeded)?,
            false => validator.check_all(root)?,
        };
        if !was_accepted && self.has_stores {
            stored::begin(&schema, &mut seeded);
        }
        let absent_modules = Arc::new(stored::absent_modules(&schema, &seeded));
        let known = self.precedents.iter().map(|precedent| &precedent.outcome.seeded);
        let same = known.chain([&given.seeded]).find(|known| ***known == seeded).cloned();
        let seeded = same.unwrap_or_else(|| Arc::new(seeded));
        let outcome = Examined { schema, validator, indexes: self.indexes.clone(), checked, seeded, absent_modules };
        self.precedents.retain(|precedent| !precedent.covers(given, was_accepted));
        self.precedents.push(Precedent {
            seeded: given.seeded.clone(),
            was_accepted,
            outcome: outcome.clone(),
            family: Family::default(),
        });
        Ok(outcome)
    }

    /// What [`Examiner::examine`] would give, if an earlier configuration shows that.
    pub fn follow_precedent(&mut self, given: &Stored, was_accepted: bool) -> Option<Examined> {
        let Precedent { outcome, family, .. } =
            self.precedents.iter_mut().find(|precedent| precedent.covers(given, was_accepted))?;
        if let Some(checked) = family.check(&self.validator, &outcome.checked, &given.root) {
            return Some(Examined { checked, ..outcome.clone() });
        }
        // A store that has been served under all of today's constraints is not refused for breaking one.
        if was_accepted && outcome.seeded == given.seeded {
            return Some(Examined {
                checked: Checked::deferred(given.root.clone(), &outcome.checked),
                ..outcome.clone()
            });
        }
        outcome.checked = self.validator.check_like(&outcome.checked, &given.root)?;
        Some(outcome.clone())
    }
}

impl Family {
    /// Makes `latest` the model if the present one does not serve, but ever more seldom while that does not pay.
    fn check(&mut self, validator: &Validator, latest: &Checked, root: &Node) -> Option<Checked> {
        if let Some(checked) = self.kin.as_ref().and_then(|kin| validator.check_kin(kin, root)) {
            self.served += 1;
            return Some(checked);
        }
        if self.served < WORTHWHILE && self.misses_to_go > 0 {
            self.misses_to_go -= 1;
            return None;
        }
        let kin = validator.kin_of(latest, root, self.kin.as_ref())?;
        let patience = if self.served < WORTHWHILE { self.patience * 2 + 1 } else { 0 };
        let checked = validator.check_kin(&kin, root);
        *self = Self { kin: Some(kin), served: 0, misses_to_go: patience / 2, patience };
        checked
    }
}

impl Precedent {
    fn covers(&self, given: &Stored, was_accepted: bool) -> bool {
        self.was_accepted == was_accepted && self.seeded == given.seeded
    }
}
