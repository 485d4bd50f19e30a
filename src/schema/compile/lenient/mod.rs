//! Lenient compiling, in which a fault costs its statement and not its module.
//!
//! Wherever the compiler can go on without a statement, it passes that statement's outcome through
//! [`Compiler::excuse`]. A strict compiler gets the fault back, and a lenient one a warning.

mod booleans;
mod guards;
mod tree;

use std::fmt::Display;

use foldhash::HashSet;

pub use self::booleans::compare_booleans_by_value;
use super::{Compiler, Outcome};
use crate::schema::problem::Problem;
use crate::schema::syntax::{Keyword, Stmt};

/// The faults excused so far. A strict compiler has `None`.
pub type Excused = Option<HashSet<Problem>>;

impl<'a> Compiler<'a> {
    /// A limit bounds the compiler's work, so there is no going on past one.
    pub(super) fn is_excusable(&self, problem: &Problem) -> bool {
        self.excused.is_some() && !problem.is_over_limit
    }

    pub(super) fn was_excused(&self, problem: &Problem) -> bool {
        self.excused.as_ref().is_some_and(|excused| excused.contains(problem))
    }

    /// Gives `None` for a fault that has become a warning, which ends in `consequence`.
    pub(super) fn excuse<T>(&mut self, outcome: Outcome<T>, consequence: impl Display) -> Outcome<Option<T>> {
        match outcome {
            Err(problem) if self.is_excusable(&problem) => {
                self.warnings.push(problem.leading_to(consequence));
                self.excused.get_or_insert_default().insert(problem);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Excuses the outcome of `stmt`, which the caller will do without.
    pub(super) fn leave_out<T>(&mut self, stmt: Stmt<'a>, outcome: Outcome<T>) -> Outcome<Option<T>> {
        if outcome.is_ok() {
            return outcome.map(Some);
        }
        let subject = match stmt.keyword() {
            Keyword::Custom => "the extension".into(),
            keyword if keyword.is_node() => stmt.to_string(),
            keyword => format!("the {keyword}"),
        };
        // Other statements take along the nodes that their marks protect.
        let amends = matches!(stmt.keyword(), Keyword::Refine | Keyword::Deviation | Keyword::Deviate);
        match stmt.descendants().find(|&inner| amends && self.is_guard(inner)) {
            Some(guard) => self.excuse(outcome, format_args!("{subject} is left out, with its {}", guard.custom().0)),
            None => self.excuse(outcome, format_args!("{subject} is left out")),
        }
    }

    /// Does `work` for `stmt`, or else leaves that out.
    pub(super) fn or_leave_out<T>(
        &mut self,
        stmt: Stmt<'a>,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        let outcome = work(self);
        self.leave_out(stmt, outcome)
    }
}
