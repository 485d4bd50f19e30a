//! XPath over a view: clients' filters, and the expressions of models.

mod document;
mod look_up;
mod re_match;
mod reference;
mod sieve;
mod when;

use document::{Document, Purpose};
pub use reference::{has_referent, reading_among_several, valid_reading};
pub use sieve::Sieve;
pub(super) use when::OpenWhens;
pub use when::{broken_when, false_when, whens_hold};

use super::Cursor;
use crate::data::{Error, Tag};
use crate::schema::Condition;
use crate::xpath::{self, Evaluator, Expr};

/// The nodes that a filter selects, in document order. A name without a prefix matches in any module, and a text or
/// attribute node stands for its element.
pub fn select<'a>(root: &Cursor<'a>, expr: &Expr, work: u64) -> Result<Vec<Cursor<'a>>, Error> {
    let mut document = Document::new(root, Purpose::Filter);
    // An error in a predicate must come of the entries that an index would pass over, too.
    document.searches = !expr.ast().can_fail();
    Evaluator::new(&document, expr, root, None).with_budget(work).select().map_err(refusal)
}

/// A filter's result as a boolean.
pub fn is_true(root: &Cursor, expr: &Expr, work: u64) -> Result<bool, Error> {
    Evaluator::new(&Document::new(root, Purpose::Filter), expr, root, None).with_budget(work).holds().map_err(refusal)
}

/// Whether a filter's predicate holds at `context`. Its steps are taken from `work`.
pub fn holds_at(context: &Cursor, predicate: &Expr, work: &std::cell::Cell<u64>) -> Result<bool, Error> {
    let document = Document::new(context, Purpose::Filter);
    let evaluator = Evaluator::new(&document, predicate, context, None).with_budget(work.get());
    let verdict = evaluator.holds().map_err(refusal);
    work.set(work.get().saturating_sub(evaluator.work()));
    verdict
}

/// Whether a `must` holds.
pub fn must_holds(context: &Cursor, condition: &Condition) -> Result<bool, xpath::Error> {
    Document::new(context, Purpose::Constraint(context.definition().role)).evaluator(context, condition).holds()
}

fn refusal(error: xpath::Error) -> Error {
    let tag = if matches!(error, xpath::Error::TooMuchWork(_)) { Tag::ResourceDenied } else { Tag::InvalidValue };
    Error::new(tag, format!("cannot evaluate the XPath filter: {error}"))
}
