//! Builds the draft from the requested modules and those that they need (RFC 7950 section 5.6.5).

use super::draft::{DraftId, ROOT};
use super::expand::shallow_first;
use super::{Compiler, Outcome};
use crate::schema::ModuleId;
use crate::schema::syntax::{Keyword, Stmt};

impl<'a> Compiler<'a> {
    pub(super) fn implement_modules(&mut self) {
        let mut wanted: Vec<ModuleId> = self.module_ids().filter(|&module| self.unit(module).requested).collect();
        let mut deviations = Vec::new();
        while !wanted.is_empty() && !self.is_exhausted() {
            let batch = self.mark_with_targets(wanted);
            self.build(&batch, &mut deviations);
            wanted = self.leafref_targets();
        }
    }

    /// Marks as implemented these modules and those that they augment or deviate. Returns the newly marked.
    fn mark_with_targets(&mut self, mut wanted: Vec<ModuleId>) -> Vec<ModuleId> {
        let mut batch = Vec::new();
        while let Some(module) = wanted.pop() {
            if std::mem::replace(&mut self.schema.modules[module.0 as usize].implemented, true) {
                continue;
            }
            batch.push(module);
            let implies = |stmt: &Stmt| match stmt.keyword() {
                Keyword::Deviation => self.unit(module).implies_deviated,
                keyword => keyword == Keyword::Augment,
            };
            wanted.extend(self.body(module).filter(implies).flat_map(|stmt| self.modules_in_target(stmt)));
        }
        batch.sort_unstable();
        batch
    }

    fn modules_in_target(&self, stmt: Stmt<'a>) -> impl Iterator<Item = ModuleId> {
        let named = stmt.argument().split('/').filter_map(move |step| stmt.qualify(step.trim()).ok()?.0);
        named.map(|module| self.served(module))
    }

    /// `deviations` are those that wait for their targets to be implemented.
    fn build(&mut self, batch: &[ModuleId], deviations: &mut Vec<Stmt<'a>>) {
        for &module in batch {
            for file in &self.unit(module).files {
                self.attempt(file.root(), |this, body| this.expand(body, ROOT, module, &[]));
            }
        }
        let top_level = |this: &Self, keyword: Keyword| -> Vec<Stmt<'a>> {
            batch.iter().flat_map(|&module| this.body(module)).filter(|stmt| stmt.keyword() == keyword).collect()
        };
        for augment in shallow_first(top_level(self, Keyword::Augment).into_iter()) {
            self.attempt(augment, Self::augment_from_top_level);
        }
        deviations.extend(top_level(self, Keyword::Deviation));
        let has_target = |stmt: &mut Stmt<'a>| self.modules_in_target(*stmt).all(|id| self.schema[id].implemented);
        let ready: Vec<Stmt<'a>> = deviations.extract_if(.., has_target).collect();
        for deviation in ready {
            self.attempt(deviation, Self::deviate);
        }
    }

    /// Once the limit on nodes is passed all would fail, and only the first to do so is to blame.
    fn attempt(&mut self, stmt: Stmt<'a>, work: impl FnOnce(&mut Self, Stmt<'a>) -> Outcome) {
        if !self.is_exhausted() && !self.is_at_fault(stmt.file.module) {
            let outcome = self.or_leave_out(stmt, |this| work(this, stmt));
            self.blame(stmt.file.module, outcome);
        }
    }

    fn augment_from_top_level(&mut self, augment: Stmt<'a>) -> Outcome {
        let (module, target) = (augment.file.module, self.follow_absolute(augment)?);
        let added = self.augment(augment, target, module)?;
        let is_unconditional = |id: DraftId| self.tree[id].property(Keyword::When).is_none();
        let breaks_old_clients = |id: DraftId| is_unconditional(id) && self.is_mandatory(id) && self.is_config(id);
        let outcome = match added.into_iter().find(|&id| self.tree[target].module != module && breaks_old_clients(id)) {
            Some(id) => Err(augment.problem(format!(
                "this augment adds the mandatory {} to another module's configuration, so it needs a \"when\"",
                self.tree[id]
            ))),
            None => Ok(()),
        };
        self.excuse(outcome, "it is kept as written").map(drop)
    }

    fn is_config(&self, id: DraftId) -> bool {
        self.tree.lineage(id).map(|id| &self.tree[id]).all(|node| {
            !matches!(node.keyword, Keyword::Rpc | Keyword::Action | Keyword::Notification)
                && node.property(Keyword::Config).is_none_or(Stmt::is_true)
        })
    }

    /// The modules that a leafref leads into and that are not implemented yet.
    fn leafref_targets(&mut self) -> Vec<ModuleId> {
        let (mut found, mut pending) = (Vec::new(), vec![ROOT]);
        while let Some(id) = pending.pop() {
            pending.extend(self.tree.present_children(id));
            let (node, author) = (&self.tree[id], self.tree[id].author());
            if !node.is_leaf_or_leaf_list() || !node.may_have_leafref() || self.is_at_fault(author) {
                continue;
            }
            let Some(ty) = node.property(Keyword::Type) else { continue };
            let paths = self.written_type(id, ty).map(|ty| ty.paths());
            // What an excusable fault costs is settled with the leaf's type.
            let paths =
                paths.or_else(|problem| if self.is_excusable(&problem) { Ok(Vec::new()) } else { Err(problem) });
            for path in self.blame(author, paths).unwrap_or_default() {
                let named = self.modules_in_path(path, self.tree[id].module).unwrap_or_default();
                found.extend(named.into_iter().filter(|&module| !self.schema[module].implemented));
            }
        }
        found
    }
}
