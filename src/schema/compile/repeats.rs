//! Most nodes of a large set come from groupings that are used many times. So a node at the top of a grouping is
//! expanded once, and its later uses copy what is below it.
//!
//! A copy is made only where expanding would give just the same: there was no warning, the original has not changed
//! since, and no limit is near. Anything else is expanded again, and so gets its own messages.

use std::rc::Rc;

use foldhash::HashMap;

use super::draft::DraftId;
use super::expand::Depths;
use super::template::Template;
use super::{Compiler, Outcome};
use crate::schema::ModuleId;
use crate::schema::syntax::{Keyword, Stmt};

#[derive(Default)]
pub struct Repeats<'a> {
    /// With the node to copy from, if there has been one.
    templates: HashMap<(Stmt<'a>, ModuleId), (Rc<Template<'a>>, Option<DraftId>)>,
    /// Those that are still as they were expanded.
    originals: HashMap<DraftId, Original>,
}

/// What is below a node, and what making that has cost.
#[derive(Clone, Copy)]
struct Original {
    end: DraftId,
    work: usize,
    height: Depths,
}

impl<'a> Compiler<'a> {
    /// The template of the node that `stmt` defines, and an earlier node that it has made.
    pub(super) fn template(&mut self, stmt: Stmt<'a>, module: ModuleId) -> (Rc<Template<'a>>, Option<DraftId>) {
        let new = || (Rc::new(Template::new(stmt, stmt.keyword(), module)), None);
        if may_repeat(stmt) { self.repeats.templates.entry((stmt, module)).or_insert_with(new).clone() } else { new() }
    }

    /// Makes what is below the newest node, `id`, as a copy of what is below `earlier` if it can.
    pub(super) fn fill(&mut self, id: DraftId, earlier: Option<DraftId>) -> Outcome {
        let (stmt, module) = (self.tree[id].stmt, self.tree[id].module);
        if self.tree[id].is_leaf_or_leaf_list() {
            return Ok(());
        }
        if !may_repeat(stmt) {
            return self.expand_below(id);
        }
        let start = Depths { nodes: self.tree.depth(id), groupings: self.expansion.open.len() };
        if let Some((from, &Original { end, work, height })) =
            earlier.and_then(|earlier| Some((earlier, self.repeats.originals.get(&earlier)?)))
            && self.expansion.work + work <= self.limits.schema_nodes
            && (start + height).are_below(self.limits.nesting)
        {
            self.tree.copy_below(from, end, id);
            self.expansion.work += work;
            self.expansion.deepest.reach(start + height);
            return Ok(());
        }

        let (work, warnings) = (self.expansion.work, self.warnings.len());
        let deepest_outside = std::mem::replace(&mut self.expansion.deepest, start);
        let outcome = self.expand_below(id);
        let (work, height) = (self.expansion.work - work, self.expansion.deepest - start);
        self.expansion.deepest.reach(deepest_outside);
        if outcome.is_ok() && self.warnings.len() == warnings {
            self.repeats.originals.insert(id, Original { end: self.tree.next_id(), work, height });
            self.repeats.templates.entry((stmt, module)).and_modify(|(_, earlier)| *earlier = Some(id));
        }
        outcome
    }

    /// To be called when `id` is refined, augmented or otherwise changed from outside.
    pub(super) fn stop_copying(&mut self, id: DraftId) {
        self.tree.lineage(id).for_each(|changed| _ = self.repeats.originals.remove(&changed));
    }
}

fn may_repeat(stmt: Stmt) -> bool {
    stmt.parent().is_some_and(|holder| holder.keyword() == Keyword::Grouping)
}
