//! Checks what an implemented module defines but the tree does not use, such as a grouping meant for others.

use super::{Compiler, Outcome};
use crate::schema::ModuleId;
use crate::schema::syntax::{Keyword, Stmt};

impl<'a> Compiler<'a> {
    pub(super) fn audit_modules(&mut self) {
        for module in self.module_ids() {
            if self.schema[module].implemented && !self.is_at_fault(module) && !self.is_exhausted()
            {
                let mut all =
                    self.unit(module).files.iter().flat_map(|file| file.root().descendants());
                let outcome = all.try_for_each(|stmt| self.audit(stmt, module));
                self.blame(module, outcome);
            }
        }
    }

    fn audit(&mut self, stmt: Stmt<'a>, module: ModuleId) -> Outcome {
        match stmt.keyword() {
            Keyword::Typedef => self.check_typedef(stmt),
            Keyword::Type => {
                self.check_status(stmt, Keyword::Typedef);
                self.compile_type(stmt).map(drop)
            }
            Keyword::Uses => {
                self.check_status(stmt, Keyword::Grouping);
                Ok(())
            }
            Keyword::Must | Keyword::When => self.expression(stmt).map(drop),
            Keyword::IfFeature => self.holds(stmt).map(drop),
            Keyword::Custom => self.check_extension(stmt),
            Keyword::Grouping if !self.expansion.used_groupings.contains(&stmt) => {
                let holder = self.tree.add_detached(stmt, module);
                self.expand(stmt, holder, module, &[])?;
                self.check_below(holder);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn check_extension(&mut self, stmt: Stmt<'a>) -> Outcome {
        let (keyword, argument) = stmt.custom();
        let takes_argument =
            self.resolve(stmt, Keyword::Extension, keyword)?.child(Keyword::Argument).is_some();
        if takes_argument != argument.is_some() {
            let fault =
                if takes_argument { "should have an argument" } else { "takes no argument" };
            self.warn(stmt, format!("the extension {keyword} {fault}"));
        }
        Ok(())
    }

    /// Within a module, nothing may depend on what is nearer its end than itself (RFC 7950 section 7.21.2).
    fn check_status(&mut self, user: Stmt<'a>, kind: Keyword) {
        if super::types::is_built_in(user.argument()) {
            return;
        }
        let Ok(definition) = self.resolve(user, kind, user.argument()) else { return };
        let Some(status) = definition.value(Keyword::Status).filter(|&status| status != "current")
        else {
            return;
        };
        // The three words happen to sort by age.
        let is_as_old = |stmt: Stmt| stmt.value(Keyword::Status).is_some_and(|own| own >= status);
        if definition.file.module == user.file.module
            && !is_as_old(user)
            && !user.ancestors().any(is_as_old)
        {
            self.warn(user, format!("{definition} is {status}, but what uses it here is not"));
        }
    }
}
