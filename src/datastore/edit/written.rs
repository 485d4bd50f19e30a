//! The nodes that an edit states. A diff misses those that it leaves as they were.

use crate::data::{Content, Draft, Operation, Path, Step};
use crate::schema::Schema;

pub struct Written {
    /// That of a list, for its order.
    pub path: Path,
    /// All below the node is stated with it.
    pub is_whole: bool,
}

impl Written {
    pub fn whole(path: Path) -> Self {
        Self { path, is_whole: true }
    }

    /// The order of the list that has the entry at `path`.
    pub(super) fn order(path: &Path) -> Self {
        let parent = Path::from(&path[..path.len().saturating_sub(1)]);
        Self { path: parent.join(Step::to(path.schema())), is_whole: false }
    }

    /// What the element at `path` states of its own node. One that only leads to others states nothing.
    pub(super) fn by(schema: &Schema, draft: &Draft, inherited: Operation, path: &Path) -> Vec<Self> {
        let operation = draft.operation().unwrap_or(inherited);
        if operation == Operation::None {
            return Vec::new();
        }
        let is_whole = operation != Operation::Merge || !matches!(draft.content, Content::Children(_));
        let given = draft.directives.as_deref();
        let is_annotated = given.is_some_and(|given| given.inactive.is_some() || !given.annotations.is_empty());
        let is_end = draft.children().iter().all(|child| schema[child.schema].is_key());
        let own = (is_whole || is_annotated || is_end).then(|| Self { path: path.clone(), is_whole });
        own.into_iter().chain(given.filter(|given| given.insert.is_some()).map(|_| Self::order(path))).collect()
    }
}
