//! The XPath of `must`, `when` and `path`, parsed once for each statement.

use std::sync::Arc;

use foldhash::HashMap;

use super::{Compiler, Outcome};
use crate::schema::syntax::Stmt;
use crate::xpath::{Expr, Imports};

/// By the address of the file, which gives the prefixes their meaning, and for an expression also by its text.
#[derive(Default)]
pub struct Cache<'a> {
    parsed: HashMap<(usize, &'a str), Arc<Expr>>,
    imports: HashMap<usize, Imports>,
}

impl<'a> Compiler<'a> {
    pub(super) fn expression(&mut self, stmt: Stmt<'a>) -> Outcome<Arc<Expr>> {
        let key = (std::ptr::from_ref(stmt.file).addr(), stmt.argument());
        if let Some(known) = self.expressions.parsed.get(&key) {
            return Ok(known.clone());
        }
        let resolve = |prefix: &str| {
            let module = if prefix.is_empty() { stmt.file.module } else { stmt.file.prefix(prefix)? };
            Some(self.served(module).0)
        };
        let expr = Expr::parse(stmt.argument(), resolve, self.limits.nesting);
        let expr = expr.map_err(|error| stmt.problem(format!("in {stmt}: {error}")))?;
        let imports = self.expressions.imports.get(&key.0).cloned().unwrap_or_else(|| {
            stmt.file.prefixes.iter().map(|(prefix, module)| (prefix.clone(), self.served(*module).0)).collect()
        });
        self.expressions.imports.insert(key.0, imports.clone());
        let expr = Arc::new(expr.with_imports(imports));
        self.expressions.parsed.insert(key, expr.clone());
        Ok(expr)
    }
}
