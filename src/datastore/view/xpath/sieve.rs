//! One expression as a test of each entry of a list.

use std::cell::Cell;

use super::{Document, Purpose};
use crate::data::{Error, Tag};
use crate::datastore::view::Cursor;
use crate::schema::NodeId;
use crate::xpath::{self, Evaluator, Expr};

pub struct Sieve<'e, 'a> {
    document: Document<'a>,
    expr: &'e Expr,
    /// For all the entries together.
    budget: u64,
    spent: Cell<u64>,
}

impl<'e, 'a> Sieve<'e, 'a> {
    /// `parent` holds the list.
    pub fn new(parent: &Cursor<'a>, expr: &'e Expr, budget: u64) -> Self {
        Self { document: Document::new(parent, Purpose::Filter), expr, budget, spent: Cell::new(0) }
    }

    /// The entries that may pass, in order, if the expression gives their keys.
    pub fn candidates(&self, parent: &Cursor<'a>, list: NodeId) -> Result<Option<Vec<Cursor<'a>>>, Error> {
        // A look-up takes `current()` to be the same for every entry.
        if self.expr.ast().any(&|ast| matches!(ast, xpath::Ast::Call(xpath::Function::Current, _))) {
            return Ok(None);
        }
        let wanted = self.evaluator(parent).demands().map_err(|error| self.refusal(error))?;
        Ok(self.document.entries_with(parent, list, &wanted))
    }

    pub fn passes(&self, entry: &Cursor<'a>) -> Result<bool, Error> {
        let evaluator = self.evaluator(entry);
        let holds = evaluator.holds().map_err(|error| self.refusal(error))?;
        self.spent.update(|spent| spent + evaluator.work());
        Ok(holds)
    }

    fn evaluator<'s>(&'s self, context: &'s Cursor<'a>) -> Evaluator<'s, Document<'a>> {
        let left = self.budget.saturating_sub(self.spent.get());
        Evaluator::new(&self.document, self.expr, context, None).with_budget(left)
    }

    fn refusal(&self, error: xpath::Error) -> Error {
        let (tag, error) = match error {
            xpath::Error::TooMuchWork(_) => (Tag::ResourceDenied, xpath::Error::TooMuchWork(self.budget)),
            other => (Tag::InvalidValue, other),
        };
        Error::new(tag, format!("cannot evaluate \"where\": {error}"))
    }
}
