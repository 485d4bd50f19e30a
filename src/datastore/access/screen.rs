//! Keeping what a user may not read out of the answer to an edit.

use super::{Policy, Right, Walk};
use crate::data::{Content, Draft, Error, Info, Operation, Path, Step, Tag};
use crate::schema::Schema;

impl Policy {
    /// Refuses, before any data is looked at, an edit of nodes that the user may neither read nor write. Otherwise
    /// `data-exists`, or the success of an edit that changes nothing, would tell what they hold.
    pub fn screen(
        &self,
        schema: &Schema,
        parent: &Path,
        drafts: &[Draft],
        operation: Operation,
    ) -> Result<(), Error> {
        let mut screen = Screen { policy: self, schema, path: parent.clone() };
        let reading =
            self.may_read(schema, parent).then(|| self.walk(schema, Right::Read).follow(parent));
        drafts.iter().try_for_each(|draft| screen.draft(draft, operation, reading.as_ref()))
    }

    /// As [`Policy::screen`], for an operation on the node at `path` itself.
    pub fn screen_path(
        &self,
        schema: &Schema,
        path: &Path,
        operation: Operation,
    ) -> Result<(), Error> {
        if self.may_read(schema, path) {
            Ok(())
        } else {
            Screen { policy: self, schema, path: path.clone() }.require(operation)
        }
    }

    /// Takes out of a validation error whatever concerns nodes that the user may not read.
    pub fn censor(&self, schema: &Schema, mut error: Error) -> Error {
        if error.path.as_ref().is_some_and(|path| !self.may_read(schema, path)) {
            let message = "the result would break a constraint on data that this user may not read; an admin can see which";
            // The empty path is never shown. It marks the error as one of the data, not of the server.
            return Error::new(Tag::OperationFailed, message).at(Path::default());
        }
        error
            .info
            .retain(|info| !matches!(info, Info::NonUnique(path) if !self.may_read(schema, path)));
        error
    }
}

struct Screen<'a> {
    policy: &'a Policy,
    schema: &'a Schema,
    path: Path,
}

impl Screen<'_> {
    /// `reading` is none below a node that the user may not read.
    fn draft(
        &mut self,
        draft: &Draft,
        inherited: Operation,
        reading: Option<&Walk>,
    ) -> Result<(), Error> {
        let step = Step { schema: draft.schema, key: draft.key(self.schema) };
        let reading = reading.map(|walk| walk.enter(&step)).filter(Walk::is_permitted_with_keys);
        if reading.as_ref().is_some_and(Walk::permits_all_below) {
            return Ok(());
        }
        self.path.0.push(step);
        let operation = draft.operation().unwrap_or(inherited);
        let schema = self.schema;
        let mut children =
            draft.children().iter().filter(|child| !schema[child.schema].is_key()).peekable();
        let only_names = matches!(draft.content, Content::Children(_))
            && draft.directives.is_none()
            && matches!(operation, Operation::Merge | Operation::None)
            && children.peek().is_some();
        if reading.is_none() && !only_names {
            self.require(operation)?;
        }
        if !matches!(operation, Operation::Delete | Operation::Remove) {
            children.try_for_each(|child| self.draft(child, operation, reading.as_ref()))?;
        }
        self.path.0.pop();
        Ok(())
    }

    fn require(&self, operation: Operation) -> Result<(), Error> {
        let rights: &[Right] = match operation {
            Operation::Create => &[Right::Create],
            Operation::Delete | Operation::Remove => &[Right::Delete],
            Operation::Merge | Operation::Replace | Operation::None => {
                &[Right::Update, Right::Create, Right::Delete]
            }
        };
        let has =
            |right: &Right| self.policy.walk(self.schema, *right).follow(&self.path).is_permitted();
        if rights.iter().any(has) {
            Ok(())
        } else {
            Err(self.policy.denial(self.schema, rights[0], self.path.clone()))
        }
    }
}
