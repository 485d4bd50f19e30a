//! Applying the operations of a request to a private copy of a configuration.

mod apply;
mod choice;
mod crypt;
#[cfg(test)]
mod tests;

use apply::Applier;

use super::access::Policy;
use crate::data::{Draft, Error, Insert, Node, Operation, Path, Step, Tag};
use crate::schema::Schema;

/// After an error the copy may be half changed, and is thrown away.
pub struct Editor<'a> {
    schema: &'a Schema,
    policy: Option<&'a Policy>,
    root: Node,
    /// Set for `continue-on-error`.
    skipped: Option<Vec<Error>>,
    restated: Vec<Path>,
    has_replaced_all: bool,
}

impl<'a> Editor<'a> {
    pub fn new(schema: &'a Schema, root: Node, policy: Option<&'a Policy>) -> Self {
        Self { schema, policy, root, skipped: None, restated: Vec::new(), has_replaced_all: false }
    }

    /// The stored view with the edits so far.
    pub fn root(&self) -> &Node {
        &self.root
    }

    pub fn has_replaced_all(&self) -> bool {
        self.has_replaced_all
    }

    pub fn finish(self) -> Node {
        self.root
    }

    /// From now on, an element that cannot be applied is left out, and its error kept for [`Editor::take_skipped`].
    pub fn continue_on_error(&mut self) {
        self.skipped = Some(Vec::new());
    }

    pub fn take_skipped(&mut self) -> Vec<Error> {
        self.skipped.take().unwrap_or_default()
    }

    /// The nodes with a `when` that were written although they existed. A diff misses those that stayed the same.
    pub fn take_restated(&mut self) -> Vec<Path> {
        std::mem::take(&mut self.restated)
    }

    /// Applies `drafts` as children of the node at `parent`. Those without an operation of their own get `operation`.
    pub fn apply(&mut self, parent: &Path, drafts: Vec<Draft>, operation: Operation) -> Result<(), Error> {
        if let Some(policy) = self.policy {
            policy.screen(self.schema, &self.root, parent, &drafts, operation)?;
        }
        let schema = self.schema;
        let mut applier =
            Applier { schema, path: parent.clone(), skipped: &mut self.skipped, restated: &mut self.restated };
        let created = self.root.modify(schema, parent, |node| applier.children(node, None, drafts, operation));
        if created.ok_or_else(|| self.first_missing(parent))?? {
            self.choose_cases_along(parent);
        }
        Ok(())
    }

    /// Makes `drafts` the whole configuration.
    pub fn replace_all(&mut self, drafts: Vec<Draft>) -> Result<(), Error> {
        if let Some(policy) = self.policy {
            policy.screen(self.schema, &self.root, &Path::default(), &drafts, Operation::Replace)?;
        }
        let old = std::mem::replace(&mut self.root, Node::root());
        self.has_replaced_all = true;
        let mut applier = Applier {
            schema: self.schema,
            path: Path::default(),
            skipped: &mut self.skipped,
            restated: &mut self.restated,
        };
        applier.children(&mut self.root, Some(&old), drafts, Operation::Replace).map(drop)
    }

    /// Takes away the node at `path`. With [`Operation::Delete`] it must be there.
    pub fn remove(&mut self, path: &Path, operation: Operation) -> Result<(), Error> {
        if let Some(policy) = self.policy {
            policy.screen_path(self.schema, path, operation)?;
        }
        let Some((step, parent)) = path.split_last() else {
            (self.root, self.has_replaced_all) = (Node::root(), true);
            return Ok(());
        };
        if self.schema[step.schema].is_key() {
            return Err(apply::key_cannot_go(self.schema, path));
        }
        match self.root.modify(self.schema, parent, |node| node.remove(step)).flatten() {
            None if operation == Operation::Delete => Err(apply::nothing_to_delete(self.schema, path)),
            _ => Ok(()),
        }
    }

    /// Moves the entry of a user-ordered list at `path`.
    pub fn move_entry(&mut self, path: &Path, insert: &Insert) -> Result<(), Error> {
        if let Some(policy) = self.policy {
            policy.screen_path(self.schema, path, Operation::Merge)?;
            policy.screen_anchor(self.schema, path, insert)?;
        }
        let (Some((_, parent)), Some(_)) = (path.split_last(), self.root.find(path)) else {
            return Err(self.first_missing(path));
        };
        let schema = self.schema;
        self.root.modify(schema, parent, |node| apply::place(schema, node, path, insert)).unwrap_or(Ok(()))
    }

    /// What is new below `path` may have brought a structural container on the way into being, and so chosen its case.
    fn choose_cases_along(&mut self, path: &[Step]) {
        let schema = self.schema;
        for (depth, step) in path.iter().enumerate().filter(|(_, step)| schema.cases(step.schema).next().is_some()) {
            self.root.modify(schema, &path[..depth], |parent| choice::choose(schema, parent, step.schema));
        }
    }

    fn first_missing(&self, path: &Path) -> Error {
        let is_missing = |length: &usize| {
            !self.schema[path[length - 1].schema].is_structural() && self.root.find(&path[..*length]).is_none()
        };
        let missing = Path::from(&path[..(1..=path.len()).find(is_missing).unwrap_or(path.len())]);
        Error::new(Tag::DataMissing, format!("{} does not exist; create it first", missing.display(self.schema)))
            .at(missing)
    }
}
