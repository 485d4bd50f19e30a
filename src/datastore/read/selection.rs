//! The part of a tree that a filter picked.

use crate::data::{Path, Step};
use crate::schema::NodeId;

/// What is selected of one child: of its only instance, of all its entries alike, or of some by their keys.
pub type Chosen = [(Step, Selection)];

#[derive(Clone, Debug, PartialEq)]
pub enum Selection {
    /// The node and everything below it.
    All,
    /// These children, sorted and without repeats. A step to a list without a key stands for each of its entries.
    Children(Vec<(Step, Selection)>),
}

impl Selection {
    /// From children in any order, joining those that repeat.
    pub fn of_children(children: Vec<(Step, Selection)>) -> Self {
        Self::Children(Self::joined(children))
    }

    /// Sorts `children`, and joins those that repeat.
    pub fn joined(mut children: Vec<(Step, Selection)>) -> Vec<(Step, Selection)> {
        children.sort_by(|(left, _), (right, _)| left.cmp(right));
        let mut joined: Vec<(Step, Selection)> = Vec::with_capacity(children.len());
        let mut children = children.into_iter().peekable();
        while let Some((step, first)) = children.next() {
            let repeats =
                std::iter::from_fn(|| children.next_if(|(next, _)| *next == step).map(|(_, selection)| selection));
            let selection = Self::union(first, repeats);
            joined.push((step, selection));
        }
        joined
    }

    pub fn of_paths(paths: impl IntoIterator<Item = Path>) -> Self {
        let chain =
            |path: Path| path.0.into_iter().rev().fold(Self::All, |below, step| Self::Children(vec![(step, below)]));
        Self::union_of(paths.into_iter().map(chain))
    }

    pub fn union_of(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::union(Self::Children(Vec::new()), parts.into_iter())
    }

    /// Empty for [`Selection::All`], which names no child.
    pub(super) fn of_child(&self, id: NodeId) -> &Chosen {
        let Self::Children(children) = self else { return &[] };
        let from = &children[children.partition_point(|(step, _)| step.schema < id)..];
        &from[..from.partition_point(|(step, _)| step.schema == id)]
    }

    pub fn is_nothing(&self) -> bool {
        matches!(self, Self::Children(children) if children.is_empty())
    }

    /// How many nodes it names.
    pub fn size(&self) -> usize {
        match self {
            Self::All => 1,
            Self::Children(children) => 1 + children.iter().map(|(_, below)| below.size()).sum::<usize>(),
        }
    }

    fn union(first: Self, others: impl Iterator<Item = Self>) -> Self {
        let mut others = others.peekable();
        if others.peek().is_none() {
            return first;
        }
        let joined = others.fold(first, |joined, other| match (joined, other) {
            (Self::Children(mut children), Self::Children(more)) => {
                children.extend(more);
                Self::Children(children)
            }
            _ => Self::All,
        });
        match joined {
            Self::Children(children) => Self::of_children(children),
            Self::All => Self::All,
        }
    }
}

/// What is selected of the instance that `step` leads to.
pub fn of_entry<'s>(chosen: &'s Chosen, step: &Step) -> Option<&'s Selection> {
    let is_for_all = chosen.first()?.0.key.is_none();
    let index = if is_for_all { 0 } else { chosen.binary_search_by(|(known, _)| known.cmp(step)).ok()? };
    Some(&chosen[index].1)
}
