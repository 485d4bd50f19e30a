//! YANG text to a flat array of statements that obey the grammar. Of most descriptions, only the place is kept.

mod argument;
mod grammar;
mod keyword;
mod lexer;
mod parser;
mod statement;

pub use argument::{is_date, is_identifier, split_prefix};
pub use grammar::allows;
pub use keyword::{Hints, Keyword};
pub use parser::{Workspace, declared_name, description_at, parse};
pub use statement::{File, Parsed, Stmt};
