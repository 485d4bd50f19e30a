//! Where an operation's input or output, or a notification, stands in a view.

use super::Cursor;
use crate::data::{Node, Path, Step};
use crate::schema::Kind;

impl<'a> Cursor<'a> {
    /// From the root, `message` in its place below the instance at `owner`.
    pub fn place(&self, owner: &Path, message: &'a Node) -> Cursor<'a> {
        // The instance may be state that the caller has not supplied.
        let owner =
            owner.iter().fold(self.clone(), |above, step| above.get(step).unwrap_or_else(|| above.dummy(step.clone())));
        match &self.view().schema[message.schema] {
            definition if matches!(definition.kind, Kind::Notification) => owner.attach(message),
            parameters => owner.dummy(Step::to(parameters.parent)).attach(message),
        }
    }
}
