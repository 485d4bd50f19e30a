//! Applying the operations of a request to a private copy of a configuration.

mod apply;
mod built;
mod choice;
mod crypt;
mod element;
mod order;
mod refusals;
mod terminal;
#[cfg(test)]
mod tests;
mod written;

use apply::{Applier, Base};
pub use choice::forbids;
pub use written::Written;

use super::policy::Policy;
use crate::data::{Draft, Error, Insert, Node, Operation, Path, Scope, Step, Tag};
use crate::schema::Schema;

/// After an error the copy may be half changed, and is thrown away.
pub struct Editor<'a> {
    schema: &'a Schema,
    policy: Option<&'a Policy>,
    root: Node,
    journal: Journal,
    has_replaced_all: bool,
}

/// What the edits have done that the tree does not show.
struct Journal {
    /// The root before them.
    original: Node,
    /// Set for `continue-on-error`.
    skipped: Option<Vec<Error>>,
    restated: Vec<Path>,
    /// Set by [`Editor::note_written`].
    written: Option<Vec<Written>>,
    /// The entries that were given another place by name.
    moved: Vec<Path>,
    /// What choosing a case has taken away, each with the path of its parent.
    displaced: Vec<(Path, Node)>,
}

impl Journal {
    fn note_written(&mut self, node: impl FnOnce() -> Written) {
        if let Some(written) = &mut self.written {
            written.push(node());
        }
    }

    fn note_displaced(&mut self, parent: &[Step], nodes: Vec<Node>) {
        if !nodes.is_empty() {
            self.displaced.push((parent.into(), Node::branch(Path::from(parent).schema(), nodes)));
        }
    }

    /// A request may set the new case first, and then delete the old one.
    fn was_displaced(&self, path: &[Step]) -> bool {
        let holds = |(parent, gone): &(Path, Node)| {
            path.strip_prefix(&parent[..]).is_some_and(|rest| !rest.is_empty() && gone.find(rest).is_some())
        };
        self.displaced.iter().rev().any(holds)
    }
}

impl<'a> Editor<'a> {
    pub fn new(schema: &'a Schema, root: Node, policy: Option<&'a Policy>) -> Self {
        let (restated, moved, displaced) = Default::default();
        Self {
            schema,
            policy,
            journal: Journal { original: root.clone(), skipped: None, written: None, restated, moved, displaced },
            root,
            has_replaced_all: false,
        }
    }

    /// The tree that replacing an empty configuration with `drafts` gives. It is not validated.
    pub fn whole(schema: &Schema, drafts: Vec<Draft>) -> Result<Node, Error> {
        let mut editor = Editor::new(schema, Node::root(), None);
        editor.replace_all(drafts).map(|()| editor.finish())
    }

    /// Whether there is data at `path`, as far as the user can tell.
    pub fn holds(&self, path: &Path) -> bool {
        self.root.find(path).is_some_and(|node| node.is_present(self.schema, Scope::Stored)) && !self.is_veiled(path)
    }

    /// The stored view with the edits so far.
    pub fn root(&self) -> &Node {
        &self.root
    }

    /// Puts a tree that is known already in place of the edits so far.
    pub fn set_root(&mut self, root: Node) {
        self.root = root;
    }

    pub fn has_replaced_all(&self) -> bool {
        self.has_replaced_all
    }

    pub fn finish(self) -> Node {
        self.root
    }

    /// From now on, an element that cannot be applied is left out, and its error kept for [`Editor::take_skipped`].
    pub fn continue_on_error(&mut self) {
        self.journal.skipped = Some(Vec::new());
    }

    pub fn take_skipped(&mut self) -> Vec<Error> {
        self.journal.skipped.take().unwrap_or_default()
    }

    /// The nodes with a `when` that were written although they existed. A diff misses those that stayed the same.
    pub fn take_restated(&mut self) -> Vec<Path> {
        std::mem::take(&mut self.journal.restated)
    }

    /// From now on, the nodes that edits state are kept for [`Editor::take_written`].
    pub fn note_written(&mut self) {
        self.journal.written = Some(Vec::new());
    }

    pub fn take_written(&mut self) -> Vec<Written> {
        self.journal.written.take().unwrap_or_default()
    }

    /// Applies `drafts` as children of the node at `parent`. Those without an operation of their own get `operation`.
    pub fn apply(&mut self, parent: &Path, mut drafts: Vec<Draft>, operation: Operation) -> Result<(), Error> {
        self.unbuild_if_watched(&mut drafts);
        super::doubts::name_entries(self.schema, &self.root, parent, &mut drafts);
        let (schema, veiled) = (self.schema, self.screen(parent, &drafts, operation)?);
        let is_below_inactive =
            (1..=parent.len()).any(|depth| self.root.find(&parent[..depth]).is_some_and(Node::is_inactive));
        let (path, journal, replacements) = (parent.clone(), &mut self.journal, Default::default());
        let mut applier = Applier { schema, path, journal, veiled: &veiled, is_below_inactive, replacements };
        let created = self.root.modify(schema, parent, |node| applier.children(node, Base::Kept, drafts, operation));
        if created.ok_or_else(|| self.first_missing(parent))?? {
            self.choose_cases_along(parent);
        }
        self.authorize_moves()
    }

    /// Makes `drafts` the whole configuration.
    pub fn replace_all(&mut self, mut drafts: Vec<Draft>) -> Result<(), Error> {
        self.unbuild_if_watched(&mut drafts);
        let (schema, path) = (self.schema, Path::default());
        self.screen_copy()?;
        let veiled = self.screen(&path, &drafts, Operation::Replace)?;
        let old = std::mem::replace(&mut self.root, Node::root());
        self.has_replaced_all = true;
        self.journal.note_written(|| Written::whole(Path::default()));
        // A client that writes back what it read cannot mean to delete what it was not shown, such as access rules.
        let is_kept =
            |top: &&Node| schema.is_hidden(top.schema) && drafts.iter().all(|draft| draft.schema != top.schema);
        let kept: Vec<Node> = old.children().iter().filter(is_kept).cloned().collect();
        let (journal, replacements) = (&mut self.journal, Default::default());
        let mut applier = Applier { schema, path, journal, veiled: &veiled, is_below_inactive: false, replacements };
        applier.children(&mut self.root, Base::Fresh(Some(&old)), drafts, Operation::Replace)?;
        kept.into_iter().for_each(|top| self.root.put(schema, top));
        self.authorize_moves()
    }

    /// Checks that the user may try to put another configuration in the place of this one.
    pub fn screen_copy(&self) -> Result<(), Error> {
        self.policy.map_or(Ok(()), |policy| policy.screen_path(self.schema, &Path::default(), Operation::Replace))
    }

    /// Takes away the node at `path`. With [`Operation::Delete`] it must be there.
    pub fn remove(&mut self, path: &Path, operation: Operation) -> Result<(), Error> {
        if let Some(policy) = self.policy {
            policy.screen_path(self.schema, path, operation)?;
        }
        self.journal.note_written(|| Written::whole(path.clone()));
        let Some((step, parent)) = path.split_last() else {
            (self.root, self.has_replaced_all) = (Node::root(), true);
            return Ok(());
        };
        if self.schema[step.schema].is_key() {
            return Err(refusals::key_cannot_go(self.schema, path));
        }
        let is_shown = self.root.find(path).is_some() && !self.is_veiled(path);
        if operation == Operation::Delete && !self.holds(path) && !self.journal.was_displaced(path) {
            return Err(refusals::nothing_to_delete(self.schema, path, is_shown));
        }
        if is_shown {
            self.root.modify(self.schema, parent, |node| node.remove(step));
        }
        Ok(())
    }

    /// Moves the entry of a user-ordered list at `path`.
    pub fn move_entry(&mut self, path: &Path, insert: &Insert) -> Result<(), Error> {
        if let Some(policy) = self.policy {
            policy.screen_path(self.schema, path, Operation::Merge)?;
            policy.screen_insert(self.schema, path, insert)?;
        }
        let (Some((_, parent)), Some(_)) = (path.split_last(), self.root.find(path)) else {
            return Err(self.first_missing(path));
        };
        self.journal.note_written(|| Written::order(path));
        let schema = self.schema;
        if self.root.modify(schema, parent, |node| order::place(schema, node, path, insert)).unwrap_or(Ok(false))? {
            self.journal.moved.push(path.clone());
        }
        self.authorize_moves()
    }

    /// Access rules, and the note of what is written, need to see each element.
    fn unbuild_if_watched(&self, drafts: &mut Vec<Draft>) {
        if self.policy.is_some() || self.journal.written.is_some() {
            Draft::unbuild(drafts);
        }
    }

    /// Returns the containers that are veiled.
    fn screen(&self, parent: &Path, drafts: &[Draft], operation: Operation) -> Result<Vec<Path>, Error> {
        self.policy.map_or(Ok(Vec::new()), |policy| policy.screen(self.schema, &self.root, parent, drafts, operation))
    }

    fn is_veiled(&self, path: &Path) -> bool {
        self.policy.is_some_and(|policy| policy.veils(self.schema, &self.root, path))
    }

    /// A move is charged to the entry that the request names, although moving others could give the same order.
    fn authorize_moves(&mut self) -> Result<(), Error> {
        let Journal { moved, original, .. } = &mut self.journal;
        let mut older = moved.drain(..).filter(|path| original.find(path).is_some());
        self.policy.map_or(Ok(()), |policy| older.try_for_each(|path| policy.authorize_move(self.schema, &path)))
    }

    /// What is new below `path` may have brought a structural container on the way into being, and so chosen its case.
    fn choose_cases_along(&mut self, path: &[Step]) {
        let schema = self.schema;
        for (depth, step) in path.iter().enumerate().filter(|(_, step)| schema.cases(step.schema).next().is_some()) {
            let before = self.journal.original.find(&path[..depth]);
            let gone = self
                .root
                .modify(schema, &path[..depth], |parent| choice::choose(schema, parent, step.schema, before, &[]));
            self.journal.note_displaced(&path[..depth], gone.unwrap_or_default());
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
