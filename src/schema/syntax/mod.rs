//! YANG text to a flat array of statements that obey the grammar. Most descriptions are checked and dropped.

mod argument;
mod grammar;
mod keyword;
mod lexer;
mod parser;
mod statement;

pub use argument::{is_date, is_identifier, split_prefix};
pub use grammar::allows;
pub use keyword::Keyword;
pub use parser::{declared_name, parse, parse_leniently};
pub use statement::{File, Parsed, Stmt};
