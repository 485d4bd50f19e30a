//! XPath 1.0 with YANG's functions (RFC 7950 section 10), over the small [`Tree`] trait.

mod ast;
mod axes;
mod compare;
mod eval;
mod functions;
mod identities;
mod lexer;
mod parser;
mod paths;
#[cfg(test)]
mod tests;
mod tree;
mod value;

use std::sync::Arc;

use smol_str::SmolStr;

pub use ast::{Ast, Axis, Function, Operator, Path, Start, Step, Test};
pub use eval::Evaluator;
pub use tree::{Attribute, Equality, Name, Sought, Tree};

/// A parsed expression. It displays as the text it was parsed from.
#[derive(Clone, Debug)]
pub struct Expr {
    text: Box<str>,
    ast: Ast,
    /// The prefixes that string literals begin with, since a literal may name an identity.
    literal_prefixes: Box<[(SmolStr, u32)]>,
    /// The module in which the expression is written.
    home: Option<u32>,
    /// None outside a module.
    imports: Option<Imports>,
}

/// What a prefix resolves to if no module has its namespace. It matches no node and no identity.
pub const NO_MODULE: u32 = u32::MAX;

/// The prefix of a module and those of its imports, each with the module that it stands for.
pub type Imports = Arc<[(SmolStr, u32)]>;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// `position` counts characters from 1.
    #[error("{cause} at character {position}")]
    Syntax { position: usize, cause: String },
    #[error("{0}")]
    Evaluation(String),
    #[error(
        "the expression takes more than the limit of {0} steps (--max-xpath-work); name list entries by their keys"
    )]
    TooMuchWork(u64),
}

impl Expr {
    /// Parses `text`, with at most `nesting` levels of brackets.
    ///
    /// `resolve` gives the module of a prefix. It is also asked about string literals that look like `prefix:name`,
    /// and about the empty prefix, which stands for the module whose identities need no prefix: the one in which the
    /// expression is written. In those two cases `None` is no error.
    pub fn parse(text: &str, mut resolve: impl FnMut(&str) -> Option<u32>, nesting: usize) -> Result<Self, Error> {
        let (ast, literal_prefixes) = parser::parse(text, &mut resolve, nesting)?;
        Ok(Self { text: text.into(), ast, literal_prefixes, home: resolve(""), imports: None })
    }

    /// Makes it an expression of a module, where the string value of an identity has one of these prefixes.
    pub fn with_imports(self, imports: Imports) -> Self {
        Self { imports: Some(imports), ..self }
    }

    /// An expression that displays as this one, but is evaluated as `ast`.
    pub fn with_ast(&self, ast: Ast) -> Self {
        Self { ast, ..self.clone() }
    }

    /// A copy that is cheap to make more of by [`Expr::with_ast`].
    pub fn without_text(&self) -> Self {
        Self { text: "".into(), ast: Ast::Number(0.0), ..self.clone() }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn ast(&self) -> &Ast {
        &self.ast
    }
}

impl std::fmt::Display for Expr {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.text)
    }
}
