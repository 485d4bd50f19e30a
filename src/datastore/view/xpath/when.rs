//! Evaluating `when` (RFC 7950 section 7.21.5). One may read a node that has another, so they nest.

use std::sync::Arc;

use foldhash::HashMap;

use super::{Document, Purpose};
use crate::data::Step;
use crate::datastore::view::Cursor;
use crate::schema::{NodeId, When};
use crate::xpath::Error;

/// Deeper than this, a node is taken to be allowed. Models nest a few levels.
const MAX_DEPTH: usize = 24;

/// The evaluations in progress, and the results of those that they have needed.
#[derive(Default)]
pub struct OpenWhens {
    stack: Vec<Instance>,
    results: HashMap<Instance, bool>,
}

/// One `when` statement at one place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Instance {
    /// The context's schema node and the expression's address. The nodes of one `uses` or `augment` share both.
    statement: (NodeId, usize),
    parent: u64,
}

/// Whether `child` may exist in `parent`, by its own conditions and those of its cases and choices.
pub fn whens_hold(parent: &Cursor, child: NodeId) -> bool {
    matches!(false_when(parent, child), Ok(None))
}

/// The outermost condition that rules out `child`.
pub fn false_when<'a>(parent: &Cursor<'a>, child: NodeId) -> Result<Option<&'a When>, Error> {
    first_false(parent, child, &|_| true)
}

/// As [`false_when`], for a `child` that has data: a waived condition does not count.
pub fn broken_when<'a>(parent: &Cursor<'a>, child: NodeId) -> Result<Option<&'a When>, Error> {
    first_false(parent, child, &|when| !parent.view().schema.is_when_waived(child, when))
}

fn first_false<'a>(
    parent: &Cursor<'a>,
    child: NodeId,
    counts: &dyn Fn(&When) -> bool,
) -> Result<Option<&'a When>, Error> {
    let node = &parent.view().schema[child];
    if node.parent != node.data_parent
        && let Some(when) = first_false(parent, node.parent, counts)?
    {
        return Ok(Some(when));
    }
    for when in node.whens.iter().filter(|when| counts(when)) {
        if !holds(parent, child, when)? {
            return Ok(Some(when));
        }
    }
    Ok(None)
}

fn holds(parent: &Cursor, child: NodeId, when: &When) -> Result<bool, Error> {
    let context = if when.on_parent { parent.schema_id() } else { child };
    let instance =
        Instance { statement: (context, Arc::as_ptr(&when.condition.expr).addr()), parent: parent.locus().exact };
    let open = &parent.shared().whens;
    if let Some(known) = open.borrow_mut().enter(instance) {
        return Ok(known);
    }
    let mut document = Document::new(parent, Purpose::When(parent.view().schema[child].role));
    let context = if when.on_parent { parent.clone() } else { parent.dummy(Step::to(child)) };
    if !when.on_parent {
        document.grafts.push(context.clone());
        document.dummy = Some(context.clone());
    }
    let result = document.evaluator(&context, &when.condition).holds();
    open.borrow_mut().leave(instance, result == Ok(true));
    result
}

impl OpenWhens {
    /// Gives the result if there is to be no evaluation.
    fn enter(&mut self, instance: Instance) -> Option<bool> {
        // A condition does not see the nodes that it guards here. Elsewhere they are taken as they are.
        if let Some(open) = self.stack.iter().find(|open| open.statement == instance.statement) {
            return Some(open.parent != instance.parent);
        }
        let known = self.results.get(&instance).copied().or((self.stack.len() >= MAX_DEPTH).then_some(true));
        if known.is_none() {
            self.stack.push(instance);
        }
        known
    }

    fn leave(&mut self, instance: Instance, result: bool) {
        self.stack.pop();
        if !self.stack.is_empty() {
            self.results.insert(instance, result);
        } else if !self.results.is_empty() {
            self.results = HashMap::default();
        }
    }
}
