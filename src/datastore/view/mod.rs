//! A tree as one reader sees it. Inactive and unreadable nodes are hidden, and defaults and state are added, as a
//! [`Cursor`] moves: nothing is copied, so a view costs only what is looked at.

mod allowance;
mod columns;
mod cursor;
mod indexes;
mod message;
mod trace;
mod watch;
pub mod xpath;

pub use allowance::Allowance;
pub use columns::{Columns, changed_values};
pub use cursor::{Cursor, Demand};
#[cfg(test)]
pub use indexes::Bounds;
pub use indexes::Indexes;
pub use trace::{Aspect, Locus, MAX_KEYED_LEVELS, Reads, mix};
pub use watch::{Part, Sight};

use super::policy::Policy;
use crate::data::{Node, Scope};
use crate::schema::Schema;

#[derive(Clone, Copy)]
pub struct View<'a> {
    pub schema: &'a Schema,
    pub root: &'a Node,
    pub scope: Scope,
    pub defaults: Defaults,
    /// A second tree laid under the first, which fills in what that lacks.
    pub state: Option<&'a Node>,
    /// Hides what this user may not read.
    pub policy: Option<&'a Policy>,
    /// It is a whole datastore as a reader is told of it. Whatever the scope, the defaults and the union members are
    /// then those in effect.
    pub is_reply: bool,
    /// Without them, a filter that does not give an entry's keys scans its list.
    pub indexes: Option<&'a Indexes>,
    pub allowance: Option<&'a Allowance>,
}

/// The retrieval modes of RFC 6243.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Defaults {
    /// What was set.
    #[default]
    Explicit,
    /// What was set to something other than its default.
    Trim,
    /// Also the defaults in use, and the structural containers that could exist: YANG's accessible tree.
    All,
}

impl<'a> View<'a> {
    /// The tree that constraints are evaluated on.
    pub fn accessible(schema: &'a Schema, root: &'a Node, scope: Scope) -> Self {
        Self {
            schema,
            root,
            scope,
            defaults: Defaults::All,
            state: None,
            policy: None,
            is_reply: false,
            indexes: None,
            allowance: None,
        }
    }

    /// The tree as it is.
    pub fn plain(schema: &'a Schema, root: &'a Node, scope: Scope) -> Self {
        Self { defaults: Defaults::Explicit, ..Self::accessible(schema, root, scope) }
    }

    pub fn cursor(&'a self) -> Cursor<'a> {
        Cursor::root(self)
    }
}
