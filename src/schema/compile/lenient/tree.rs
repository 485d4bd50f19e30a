//! Faults that show only once a node is in its place. They cost that node or property, so the other uses of its
//! grouping keep theirs.

use crate::schema::NodeId;
use crate::schema::compile::draft::{DraftId, Presence};
use crate::schema::compile::{Compiler, Outcome};
use crate::schema::problem::Problem;
use crate::schema::syntax::{Keyword, Stmt};

impl<'a> Compiler<'a> {
    pub(in crate::schema::compile) fn drop_node(&mut self, id: DraftId, problem: Problem) -> Outcome {
        self.leave_out::<()>(self.tree[id].stmt, Err(problem))?;
        self.tree.remove(id, Presence::LeftOut);
        Ok(())
    }

    pub(in crate::schema::compile) fn drop_property(
        &mut self,
        id: DraftId,
        property: Stmt<'a>,
        problem: Problem,
    ) -> Outcome {
        self.leave_out::<()>(property, Err(problem))?;
        self.tree[id].properties_mut().retain(|&other| other != property);
        Ok(())
    }

    /// Undoes whatever would take a key from its list.
    pub(in crate::schema::compile) fn restore_key(&mut self, key: DraftId, problem: Problem) -> Outcome {
        self.excuse::<()>(Err(problem), "it stays a key like any other")?;
        let list = &self.tree[self.tree[key].parent];
        let (role, role_is_deviated) = (list.role, list.role_is_deviated);
        let leaf = &mut self.tree[key];
        (leaf.presence, leaf.role, leaf.role_is_deviated) = (Presence::Present, role, role_is_deviated);
        leaf.properties_mut().retain(|stmt| !matches!(stmt.keyword(), Keyword::When | Keyword::IfFeature));
        Ok(())
    }

    /// Deals with the leaves whose types were found at fault. True if the nodes must be assembled anew.
    pub(in crate::schema::compile) fn mend_leaves(&mut self) -> bool {
        let mut has_changed = false;
        for (leaf, problem) in std::mem::take(&mut self.leaves.broken) {
            let outcome = self.mend_leaf(leaf, problem);
            has_changed |= self.blame(self.tree[leaf].author(), outcome) == Some(true);
        }
        has_changed
    }

    fn mend_leaf(&mut self, leaf: DraftId, problem: Problem) -> Outcome<bool> {
        let node = &self.tree[leaf];
        let (stmt, written) = (node.stmt, node.stmt.child(Keyword::Type));
        match node.property(Keyword::Type).filter(|&ty| Some(ty) != written) {
            // It is absent, and only a leafref has asked for its type.
            _ if node.id == NodeId::ROOT => return Ok(false),
            Some(deviated) => {
                self.drop_property(leaf, deviated, problem)?;
                self.tree[leaf].properties_mut().extend(written);
            }
            None if node.is_key => {
                self.excuse::<()>(Err(problem), format_args!("{stmt} is a key, so it takes any string"))?;
                return Ok(false);
            }
            None => self.drop_node(leaf, problem)?,
        }
        Ok(true)
    }
}
