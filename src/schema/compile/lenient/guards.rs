//! NACM's `default-deny-all` and `default-deny-write`, which no fault may take off a node that stays.

use crate::schema::DefaultDeny;
use crate::schema::compile::Compiler;
use crate::schema::compile::draft::DraftId;
use crate::schema::syntax::{Keyword, Stmt, split_prefix};

impl<'a> Compiler<'a> {
    /// What a statement denies. An extension that is not defined, but looks like one of NACM's, is taken for it.
    pub(in crate::schema::compile) fn denial(&self, stmt: Stmt<'a>) -> DefaultDeny {
        if stmt.keyword() != Keyword::Custom {
            return DefaultDeny::Nothing;
        }
        let keyword = stmt.custom().0;
        let name = split_prefix(keyword).1;
        let is_undefined = || self.resolve(stmt, Keyword::Extension, keyword).is_err();
        match (self.is_extension(stmt, "ietf-netconf-acm", name), name) {
            (true, "default-deny-all") => DefaultDeny::All,
            (true, "default-deny-write") => DefaultDeny::Write,
            (false, "default-deny-write") if is_undefined() => DefaultDeny::Write,
            (is_nacms, _) if (is_nacms || name.starts_with("default-deny")) && is_undefined() => DefaultDeny::All,
            _ => DefaultDeny::Nothing,
        }
    }

    pub(in crate::schema::compile) fn is_guard(&self, stmt: Stmt<'a>) -> bool {
        self.denial(stmt) != DefaultDeny::Nothing
    }

    /// Of two nodes with one name, the one that stays gets the marks among the other's statements.
    pub(in crate::schema::compile) fn inherit_guards(&mut self, heir: DraftId, stmts: impl Iterator<Item = Stmt<'a>>) {
        let guards: Vec<Stmt> = stmts.filter(|&stmt| self.is_guard(stmt)).collect();
        self.stop_copying(heir);
        self.tree[heir].properties_mut().extend(guards);
    }
}
