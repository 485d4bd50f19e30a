//! Identities and what they derive from. All revisions of a module share one set of them.

use smol_str::{SmolStr, format_smolstr};

use super::{Compiler, Outcome};
use crate::schema::syntax::{Keyword, Stmt};
use crate::schema::{Identity, IdentityId};

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Waiting,
    Open,
    Done,
}

impl<'a> Compiler<'a> {
    pub(super) fn compile_identities(&mut self) {
        let mut modules: Vec<_> = self.module_ids().collect();
        modules.sort_by_key(|&module| self.served(module) != module);
        let mut pending = Vec::new();
        for module in modules {
            for stmt in self.body(module).filter(|stmt| stmt.keyword() == Keyword::Identity) {
                let qualified = self.qualified_name(stmt);
                if self.schema.identity(&qualified).is_some() {
                    continue;
                }
                let enabled = self.is_enabled(stmt);
                let enabled = self.blame(module, enabled).unwrap_or_default();
                self.schema.identity_by_name.insert(qualified.clone(), IdentityId(pending.len() as u32));
                let (module, name) = (self.served(module), stmt.argument().into());
                self.schema.identities.push(Identity { module, name, qualified, ancestors: Box::default(), enabled });
                pending.push((stmt, Progress::Waiting));
            }
        }
        for index in 0..pending.len() {
            let outcome = self.trace_ancestors(index, &mut pending, 0);
            self.blame(pending[index].0.file.module, outcome);
        }
    }

    /// The identity that a `base` statement names.
    pub(super) fn base_identity(&self, base: Stmt<'a>) -> Outcome<IdentityId> {
        let definition = self.resolve(base, Keyword::Identity, base.argument())?;
        self.schema.identity(&self.qualified_name(definition)).ok_or_else(|| base.problem("unknown identity"))
    }

    /// `module:name` for a definition.
    pub(super) fn qualified_name(&self, definition: Stmt) -> SmolStr {
        format_smolstr!("{}:{}", self.unit(definition.file.module).name, definition.argument())
    }

    fn trace_ancestors(&mut self, index: usize, pending: &mut [(Stmt<'a>, Progress)], depth: usize) -> Outcome {
        let (stmt, progress) = pending[index];
        match progress {
            Progress::Done => return Ok(()),
            Progress::Open => return Err(stmt.problem(format!("{stmt} derives from itself"))),
            Progress::Waiting => self.check_depth(stmt, depth)?,
        }
        pending[index].1 = Progress::Open;
        let mut ancestors = Vec::new();
        let outcome = stmt.all(Keyword::Base).try_for_each(|base| {
            let traced = self.or_leave_out(base, |this| {
                let base = this.base_identity(base)?;
                this.trace_ancestors(base.0 as usize, pending, depth + 1).map(|()| base)
            });
            traced?.inspect(|base| ancestors.extend(self.schema[*base].ancestors.iter().chain([base])));
            Ok(())
        });
        pending[index].1 = Progress::Done;
        ancestors.sort_unstable();
        ancestors.dedup();
        // Each identity lists all its ancestors, so an endless chain would take quadratic memory.
        self.check_depth(stmt, ancestors.len() / 8)?;
        self.schema.identities[index].ancestors = ancestors.into();
        outcome
    }
}
