//! Typedefs, groupings, identities, features and extensions by name, with YANG's scoping.

use foldhash::{HashMap, HashSet};

use super::audit::status_of;
use super::types::is_built_in;
use super::{Compiler, Outcome};
use crate::schema::problem::suggestion;
use crate::schema::syntax::{Keyword, Stmt};
use crate::schema::{ModuleId, Status};

#[derive(Default)]
pub struct Definitions<'a> {
    top_level: HashMap<(ModuleId, Keyword, &'a str), Stmt<'a>>,
    /// By the statement that they stand in.
    nested: HashMap<(Stmt<'a>, Keyword, &'a str), Stmt<'a>>,
    with_outdated: HashSet<ModuleId>,
}

impl<'a> Definitions<'a> {
    /// Whether any of the module's is deprecated or obsolete.
    pub fn has_outdated(&self, module: ModuleId) -> bool {
        self.with_outdated.contains(&module)
    }

    pub fn top_level(&self, module: ModuleId, kind: Keyword, name: &'a str) -> Option<Stmt<'a>> {
        self.top_level.get(&(module, kind, name)).copied()
    }

    /// The definition that a name without a prefix means at `user`.
    fn in_scope(&self, user: Stmt<'a>, kind: Keyword, name: &'a str) -> Option<Stmt<'a>> {
        let nested = || user.ancestors().find_map(|scope| self.nested.get(&(scope, kind, name)).copied());
        // No definition may hide another, so the order does not matter and the likelier place comes first.
        self.top_level(user.file.module, kind, name).or_else(nested)
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn collect_definitions(&mut self) {
        for module in self.module_ids() {
            let all = self.unit(module).files.iter().flat_map(|file| file.root().descendants());
            let mut found: Vec<(usize, Stmt)> =
                all.filter(|stmt| is_definition(stmt.keyword())).map(|stmt| (stmt.ancestors().count(), stmt)).collect();
            found.sort_by_key(|&(depth, _)| depth);
            for (depth, stmt) in found {
                let outcome = self.or_leave_out(stmt, |this| this.define(stmt, depth == 1));
                self.blame(module, outcome);
            }
        }
    }

    /// The definition of `kind` that `reference`, written in `user`, names.
    pub(super) fn resolve(&self, user: Stmt<'a>, kind: Keyword, reference: &'a str) -> Outcome<Stmt<'a>> {
        let (module, name) = user.qualify(reference)?;
        let module = module.unwrap_or(user.file.module);
        let found = if module == user.file.module {
            self.definitions.in_scope(user, kind, name)
        } else {
            self.definitions.top_level(module, kind, name)
        };
        found.ok_or_else(|| {
            let known = self.body(module).filter(|stmt| stmt.keyword() == kind).map(Stmt::argument);
            let built_in = super::types::BUILT_IN.into_iter().filter(|_| kind == Keyword::Typedef);
            let (unit, hint) = (self.unit(module), suggestion(name, known.chain(built_in)));
            let at = if unit.revision.is_empty() { "" } else { "@" };
            user.problem(format!("module {}{at}{} has no {kind} \"{name}\"{hint}", unit.name, unit.revision))
        })
    }

    fn define(&mut self, stmt: Stmt<'a>, is_top_level: bool) -> Outcome {
        let (kind, name) = (stmt.keyword(), stmt.argument());
        if kind == Keyword::Typedef && is_built_in(name) {
            return Err(stmt.problem(format!("a typedef cannot have the name of the built-in type {name}")));
        }
        if let Some(earlier) = self.definitions.in_scope(stmt, kind, name) {
            return Err(stmt.problem(format!("{stmt} is already defined at {}", earlier.place())));
        }
        self.definitions.with_outdated.extend((status_of(stmt) != Status::Current).then_some(stmt.file.module));
        match stmt.parent().filter(|_| !is_top_level) {
            Some(scope) => self.definitions.nested.insert((scope, kind, name), stmt),
            None => self.definitions.top_level.insert((stmt.file.module, kind, name), stmt),
        };
        Ok(())
    }
}

fn is_definition(keyword: Keyword) -> bool {
    use Keyword::*;
    matches!(keyword, Typedef | Grouping | Identity | Feature | Extension)
}
