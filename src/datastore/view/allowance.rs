//! A bound on all that a read looks at, for one that is tried where it must not take long.
//!
//! Once it is overrun the view seems empty, so that whatever is reading ends soon. What that gives must be thrown away.

use std::cell::Cell;

use super::View;
use crate::data::Node;

/// What looking at one node costs, apart from its value.
const NODE: usize = 32;

/// What is left, roughly in bytes of XML.
pub struct Allowance(Cell<usize>);

impl Allowance {
    pub fn new(bytes: usize) -> Self {
        Self(Cell::new(bytes))
    }

    pub fn is_overrun(&self) -> bool {
        self.0.get() == 0
    }
}

/// Each of these takes something from the view's allowance, and says whether there was enough. Without one, there is.
impl View<'_> {
    pub(super) fn affords_nodes(&self, count: usize) -> bool {
        self.affords(|left| {
            *left = left.saturating_sub(count.saturating_mul(NODE));
            *left > 0
        })
    }

    pub fn affords_subtree(&self, node: &Node) -> bool {
        self.affords(|left| node.fits(left))
    }

    /// For a node without its children, and the bytes of its key.
    pub(super) fn affords_instance(&self, nodes: [Option<&Node>; 2], key_size: usize) -> bool {
        let has_text = |node: &&Node| node.children().is_empty() || !node.annotations().is_empty();
        self.affords(|left| {
            *left = left.saturating_sub(NODE + key_size);
            *left > 0 && nodes.into_iter().flatten().filter(has_text).all(|node| node.fits(left))
        })
    }

    /// For work whose size is not known beforehand.
    pub(super) fn affords_anything(&self) -> bool {
        self.affords(|_| false)
    }

    fn affords(&self, take: impl FnOnce(&mut usize) -> bool) -> bool {
        let Some(Allowance(kept)) = self.allowance else { return true };
        let mut left = kept.get();
        let is_enough = take(&mut left);
        kept.set(if is_enough { left } else { 0 });
        is_enough
    }
}
