//! YANG text to a flat array of statements that obey the grammar. Of most descriptions, only the place is kept.

mod argument;
mod grammar;
mod keyword;
mod lexer;
mod parser;
mod statement;

pub use argument::{is_date, is_identifier, split_prefix};
pub use grammar::allows;
pub use keyword::Keyword;
pub use parser::{declared_name, description_at, parse, parse_leniently};
pub use statement::{File, Parsed, Stmt};
