//! Checks what an implemented module defines but the tree does not use, such as a grouping meant for others.

use super::types::is_built_in;
use super::{Compiler, Outcome};
use crate::schema::syntax::{Keyword, Stmt};
use crate::schema::{DefaultDeny, Status};

impl<'a> Compiler<'a> {
    pub(super) fn audit_modules(&mut self) {
        for module in self.module_ids() {
            if self.schema[module].implemented && !self.is_at_fault(module) && !self.is_exhausted() {
                let mut files = self.unit(module).files.iter();
                let outcome = files.try_for_each(|file| self.audit_below(file.root(), Status::Current));
                self.blame(module, outcome);
            }
        }
    }

    fn audit_below(&mut self, parent: Stmt<'a>, inherited: Status) -> Outcome {
        parent.children().try_for_each(|stmt| {
            let status = status_of(stmt).max(inherited);
            match self.audit(stmt, status) {
                Err(problem) if self.was_excused(&problem) => {}
                Err(problem) if self.is_guard(stmt) => {
                    let mark = if self.denial(stmt) == DefaultDeny::All { "all" } else { "write" };
                    self.excuse::<()>(Err(problem), format_args!("it is taken for NACM's default-deny-{mark}"))?;
                }
                outcome => _ = self.leave_out(stmt, outcome)?,
            }
            if stmt.keyword() == Keyword::Custom { Ok(()) } else { self.audit_below(stmt, status) }
        })
    }

    fn audit(&mut self, stmt: Stmt<'a>, status: Status) -> Outcome {
        let module = stmt.file.module;
        match stmt.keyword() {
            Keyword::Typedef => self.check_typedef(stmt),
            Keyword::Type => {
                self.check_status(stmt, status, Keyword::Typedef);
                self.compile_type(stmt).map(drop)
            }
            Keyword::Uses => {
                self.check_status(stmt, status, Keyword::Grouping);
                Ok(())
            }
            Keyword::Must | Keyword::When => self.expression(stmt).map(drop),
            Keyword::IfFeature => self.holds(stmt).map(drop),
            Keyword::Custom => self.check_extension(stmt),
            Keyword::Grouping if !self.expansion.used_groupings.contains(&stmt) => {
                let holder = self.tree.add_detached(stmt, module);
                self.expand(stmt, holder, module, &[])?;
                self.check_expanded(holder);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    pub(super) fn check_extension(&mut self, stmt: Stmt<'a>) -> Outcome {
        let (keyword, argument) = stmt.custom();
        let takes_argument = self.resolve(stmt, Keyword::Extension, keyword)?.child(Keyword::Argument).is_some();
        if takes_argument != argument.is_some() {
            let fault = if takes_argument { "should have an argument" } else { "takes no argument" };
            self.warn(stmt, format!("the extension {keyword} {fault}"));
        }
        Ok(())
    }

    /// Within a module, nothing may depend on what is nearer its end than itself (RFC 7950 section 7.21.2).
    pub(super) fn check_status(&mut self, user: Stmt<'a>, status: Status, kind: Keyword) {
        if self.definitions.has_outdated(user.file.module)
            && (kind == Keyword::Grouping || !is_built_in(user.argument()))
            && let Ok(definition) = self.resolve(user, kind, user.argument())
            && definition.file.module == user.file.module
            && status_of(definition) > status
        {
            let word = definition.value(Keyword::Status).unwrap_or_default();
            self.warn(user, format!("{definition} is {word}, but what uses it here is not"));
        }
    }
}

pub fn status_of(stmt: Stmt) -> Status {
    match stmt.value(Keyword::Status) {
        Some("deprecated") => Status::Deprecated,
        Some("obsolete") => Status::Obsolete,
        _ => Status::Current,
    }
}
