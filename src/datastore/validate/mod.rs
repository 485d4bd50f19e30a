//! The constraints between nodes (RFC 7950 section 8), on the active view.
//! `docs/reference/validation.md` explains the method.

mod changes;
mod deferred;
mod errors;
mod faults;
mod index;
mod kin;
mod message;
mod plan;
mod region;
mod rules;
#[cfg(test)]
mod tests;
mod whens;

use std::sync::{Arc, OnceLock};

use deferred::Deferred;
pub use faults::{Constraint, Fault, Rule};
use faults::{Inherited, Judge};
use index::Index;
pub use kin::Kin;
use parking_lot::Mutex;
use plan::{Pass, Plan};
use region::Walk;
use whens::Unresolved;

use super::doubts::{self, Stage};
use super::view::{Columns, Cursor, View};
use crate::data::{Error, Node, Path, Scope};
use crate::schema::{ModuleId, Schema};

pub struct Validator {
    schema: Arc<Schema>,
    configuration: Plan,
    /// With state and messages.
    everything: OnceLock<Plan>,
}

/// A valid configuration, with what its constraints depend on. Cloning is O(1).
///
/// The default is the empty configuration, which is always valid: a module is validated only while it has active data.
#[derive(Clone, Default)]
pub struct Checked {
    whens: Index,
    rules: Index,
    inherited: Inherited,
    /// `whens` as of the candidate's last edit, so that its next edit does not pay for those before.
    candidate: Arc<Mutex<Option<Index>>>,
    /// Takes the place of all the rest.
    deferred: Option<Arc<Deferred>>,
}

impl Checked {
    pub fn root(&self) -> &Node {
        self.deferred.as_ref().map_or(self.rules.root(), |deferred| &deferred.root)
    }
}

impl Validator {
    pub fn new(schema: &Arc<Schema>) -> Self {
        Self { schema: schema.clone(), configuration: Plan::new(schema, false), everything: OnceLock::new() }
    }

    /// Validates a whole configuration. Nothing is deleted from it.
    pub fn check_all(&self, root: Node) -> Result<Checked, Error> {
        self.check(&Checked::default(), root)
    }

    /// As [`Validator::check_all`], but the faults that `judge` lets pass may stay until they are mended.
    pub fn adopt(&self, root: Node, judge: &mut Judge) -> Result<Checked, Error> {
        self.check_all(root.clone()).or_else(|_| {
            let mut inherited = Inherited::default();
            self.judge_data(&root, false, &[], &mut |fault| {
                inherited.insert(&fault.error);
                judge(fault)
            })?;
            self.check(&Checked { inherited, ..Checked::default() }, root)
        })
    }

    /// What validating all of `root` would give, at the cost of its differences from `other`. None if that takes more:
    /// it has other faults than `other`, or nodes that an edit would delete.
    pub fn check_like(&self, other: &Checked, root: &Node) -> Option<Checked> {
        let decided = self.decide_like(other.root(), root)?;
        let checked = self.check(other, decided.clone()).ok()?;
        (checked.root().is_same(&decided) && checked.inherited == other.inherited).then_some(checked)
    }

    /// Deletes from `root` what its differences from `valid` rule out, and checks what they can affect.
    pub fn check(&self, valid: &Checked, root: Node) -> Result<Checked, Error> {
        let valid = self.indexed(valid)?;
        let root = doubts::decide(&self.schema, valid.root(), root, Stage::Final)?;
        let (mut whens, mut rules) = (valid.whens.clone(), valid.rules.clone());
        let (plan, mut inherited) = (&self.configuration, Inherited::default());
        let mut excuse = |error| valid.inherited.excuse(error, &mut inherited);
        let root = whens::resolve(plan, &mut whens, valid.root(), root, Unresolved::Refuse, &mut |error| {
            excuse(error).is_ok()
        })?;
        // A region with a fault is checked at every edit, so one that is not met again has been mended.
        rules.advance(plan, Pass::Rules, &root, &mut |region| {
            rules::check(plan, region, &mut |fault| excuse(fault.error))
        })?;
        Ok(Checked { whens, rules, inherited, candidate: Arc::default(), deferred: None })
    }

    /// For an edit of the candidate from `previous` to `root`: only refuses and deletes by `when`.
    pub fn settle(&self, running: &Checked, previous: &Node, root: Node) -> Result<Node, Error> {
        let running = self.indexed(running)?;
        let kept = running.candidate.lock().clone().filter(|_| !previous.is_same(running.root()));
        let mut index = kept.unwrap_or_else(|| running.whens.clone());
        let mut is_excused = |error| running.inherited.contains(&error);
        let root = whens::resolve(&self.configuration, &mut index, previous, root, Unresolved::Keep, &mut is_excused)?;
        *running.candidate.lock() = Some(index);
        Ok(root)
    }

    /// Refuses a request that has `written` a node which its own changes then deleted, so that `result` lacks it.
    pub fn check_kept(&self, written: &[Path], request: &Node, result: &Node) -> Result<(), Error> {
        let is_lost = |path: &&Path| result.find(path).is_none() && request.find(path).is_some();
        written.iter().filter(is_lost).try_for_each(|path| whens::check_node(&self.schema, result, path))
    }

    /// Visits every constraint of a tree, keeping nothing. The modules in `also` are validated even without data.
    #[cfg(any(test, fuzzing))]
    pub fn check_data(&self, root: &Node, with_state: bool, also: &[ModuleId]) -> Result<(), Error> {
        self.judge_data(root, with_state, also, &mut refuse)
    }

    pub fn judge_data(&self, root: &Node, with_state: bool, also: &[ModuleId], judge: &mut Judge) -> Result<(), Error> {
        let view = View::accessible(&self.schema, root, Scope::Active);
        let plan = if with_state { self.everything() } else { &self.configuration };
        check_modules(plan, &with_columns(&view), also, judge)
    }

    /// Validates an `input`, an `output` or a notification, and returns it with its defaults filled in.
    /// `parent` leads to the instance that has the action or notification, and is empty at the top level.
    pub fn check_message(
        &self,
        running: &Node,
        state: Option<&Node>,
        parent: &Path,
        message: &Node,
    ) -> Result<Node, Error> {
        let view = View { state, ..View::accessible(&self.schema, running, Scope::Active) };
        message::check(self.everything(), &with_columns(&view), parent, message)
    }

    /// `root` with no value in doubt, at the cost of its differences from `other` if it has none.
    fn decide_like(&self, other: &Node, root: &Node) -> Option<Node> {
        if doubts::decide(&self.schema, other, root.clone(), Stage::Final).ok()?.is_same(root) {
            return Some(root.clone());
        }
        // What was decided for the other is no evidence here.
        Some(doubts::decide(&self.schema, &Node::root(), root.clone(), Stage::Final).ok()?.sharing_with(other))
    }

    fn everything(&self) -> &Plan {
        self.everything.get_or_init(|| Plan::new(&self.schema, true))
    }
}

fn with_columns<'a>(view: &'a View<'a>) -> Cursor<'a> {
    let root = view.cursor();
    root.shared().columns.replace(Some(Columns::default()));
    root
}

fn refuse(fault: Fault) -> Result<(), Error> {
    Err(fault.error)
}

fn check_modules(plan: &Plan, root: &Cursor, also: &[ModuleId], judge: &mut Judge) -> Result<(), Error> {
    let modules = plan.modules().filter(|module| also.contains(module) || plan.has_data(root, *module));
    let modules: Vec<_> = modules.collect();
    check_plainly(plan, judge, |walk| modules.iter().try_for_each(|&module| walk.module(root, module, true)))
}

/// Runs both passes over all that `start` visits, with no index and no deletion.
fn check_plainly(plan: &Plan, judge: &mut Judge, start: impl Fn(&mut Walk) -> Result<(), Error>) -> Result<(), Error> {
    start(&mut Walk {
        plan,
        pass: Pass::Whens,
        index: None,
        check: &mut |region| whens::check(plan, region, judge).map(|()| true),
    })?;
    start(&mut Walk { plan, pass: Pass::Rules, index: None, check: &mut |region| rules::check(plan, region, judge) })
}
