//! The annotations on one node.

use super::Value;
use crate::schema::AnnotationId;

/// `type` is not here: it is the member recorded in each [`Value`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Meta {
    pub inactive: bool,
    /// All the others, sorted by id.
    pub annotations: Vec<(AnnotationId, Value)>,
}

impl Meta {
    pub fn is_empty(&self) -> bool {
        !self.inactive && self.annotations.is_empty()
    }

    pub fn set(&mut self, id: AnnotationId, value: Value) {
        match self.annotations.binary_search_by_key(&id, |(known, _)| *known) {
            Ok(index) => self.annotations[index].1 = value,
            Err(index) => self.annotations.insert(index, (id, value)),
        }
    }
}
