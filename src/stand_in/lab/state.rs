//! The state that tests have set and cleared. It is kept apart from the state files', which may be read again below it.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::data::{Error, Info, Key, Node, PathPattern, Step, StepPattern, Tag};
use crate::datastore::{Request, StateQuery, StateSource, Watchability};
use crate::models::own_trees;
use crate::schema::{Role, Schema};
use crate::stand_in::configured::remove_copies;

pub struct State {
    files: Arc<dyn StateSource>,
    /// None until the first change.
    changes: Mutex<Option<Box<Changes>>>,
}

/// The state is that of the files, less what is `cleared`, with what is `set` over it.
struct Changes {
    cleared: Vec<PathPattern>,
    set: Node,
    /// The files' tree as of the last read, and the state that it comes to. Changes keep the latter up to date.
    known: Option<(Node, Node)>,
}

impl State {
    pub fn over(files: Arc<dyn StateSource>) -> Self {
        Self { files, changes: Mutex::default() }
    }

    pub fn set(&self, request: &Request, mut tree: Node) -> Result<(), Error> {
        let schema = request.schema();
        check_not_own(schema, |top| tree.get(top).is_some())?;
        remove_copies(schema, &mut tree, &request.datastore.snapshot().running);
        let mut changes = self.changes.lock();
        changes.get_or_insert_default().trees().for_each(|state| lay_over(schema, state, &tree));
        Ok(())
    }

    pub fn clear(&self, schema: &Schema, path: &str) -> Result<(), Error> {
        let pattern = PathPattern::parse(schema, path, None)?;
        check_not_own(schema, |top| pattern.0.first().is_some_and(|first| first.schema == top.schema))?;
        let node = &schema[pattern.schema()];
        if node.role == Role::Message || node.is_key() {
            let what = if node.is_key() { "a key; clear its entry" } else { "no data, so it has no state" };
            let error = Error::new(Tag::InvalidValue, format!("\"{}\" is {what}", node.name));
            return Err(error.with(Info::BadElement("path".into())));
        }
        let mut changes = self.changes.lock();
        let changes = changes.get_or_insert_default();
        changes.trees().for_each(|state| _ = remove(schema, state, &pattern.0));
        if !changes.cleared.contains(&pattern) {
            changes.cleared.push(pattern);
        }
        Ok(())
    }

    pub fn reset(&self) {
        // Freed after the lock is released.
        let _changes = self.changes.lock().take();
    }
}

impl StateSource for State {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let files = self.files.state(query)?;
        Ok(match &mut *self.changes.lock() {
            Some(changes) => changes.applied_to(query.request.schema(), files),
            None => files,
        })
    }

    fn watchability(&self) -> Watchability {
        Watchability::Held
    }
}

impl Changes {
    fn trees(&mut self) -> impl Iterator<Item = &mut Node> {
        [&mut self.set].into_iter().chain(self.known.as_mut().map(|(_, state)| state))
    }

    fn applied_to(&mut self, schema: &Schema, files: Node) -> Node {
        if let Some((_, state)) = self.known.as_ref().filter(|(known, _)| known.is_same(&files)) {
            return state.clone();
        }
        let mut state = files.clone();
        self.cleared.iter().for_each(|pattern| _ = remove(schema, &mut state, &pattern.0));
        lay_over(schema, &mut state, &self.set);
        self.known = Some((files, state.clone()));
        state
    }
}

impl Default for Changes {
    fn default() -> Self {
        Self { cleared: Vec::new(), set: Node::root(), known: None }
    }
}

fn check_not_own(schema: &Schema, is_meant: impl Fn(&Step) -> bool) -> Result<(), Error> {
    own_trees(schema).find(is_meant).map_or(Ok(()), |top| {
        let name = &schema[top.schema].name;
        let message = format!("the server reports /{name} itself, so it cannot be set or cleared");
        Err(Error::new(Tag::InvalidValue, message).with(Info::BadElement(name.to_string())))
    })
}

/// A merge in which a node displaces the other cases of its choice.
fn lay_over(schema: &Schema, state: &mut Node, new: &Node) {
    remove_rivals(schema, state, new);
    state.merge(schema, new);
}

fn remove_rivals(schema: &Schema, state: &mut Node, new: &Node) {
    let is_rival = |old: &&Node| new.children().iter().any(|child| schema.excludes(old.schema, child.schema));
    let rivals: Vec<_> = state.children().iter().filter(is_rival).map(|old| Step::to(old.schema)).collect();
    rivals.iter().for_each(|rival| _ = state.remove(rival));
    for (step, child) in new.children().iter().flat_map(Node::instances) {
        if !child.children().is_empty() && state.get(&step).is_some() {
            state.modify(schema, &[step], |old| remove_rivals(schema, old, child));
        }
    }
}

/// Removes what `pattern` matches below `node`, and the configuration nodes that were there only to lead to it.
/// False if there was nothing.
fn remove(schema: &Schema, node: &mut Node, pattern: &[StepPattern]) -> bool {
    let Some((first, rest)) = pattern.split_first() else {
        *node = Node::empty(node.schema);
        return true;
    };
    let steps: Vec<Step> = match first.keys(schema).filter(|_| !schema[first.schema].is_positional()) {
        Some(spellings) => {
            let mut entries = spellings.into_iter().map(|key| Step::entry(first.schema, key));
            entries.find(|entry| node.get(entry).is_some()).into_iter().collect()
        }
        None => {
            let instances = node.child(first.schema).into_iter().flat_map(Node::instances);
            instances.filter(|(step, instance)| matches(first, step, instance)).map(|(step, _)| step).collect()
        }
    };
    let mut has_removed = false;
    // Last first, so that no entry moves up to a position that is still to come.
    for step in steps.into_iter().rev() {
        let below = |child: &mut Node| {
            let has_removed = remove(schema, child, rest);
            let is_bare = child.children().iter().all(|leaf| schema[leaf.schema].is_key());
            (has_removed, has_removed && is_bare && schema[child.schema].role == Role::Config)
        };
        let (is_changed, goes) = match rest {
            [] => (true, true),
            _ => node.modify(schema, std::slice::from_ref(&step), below).unwrap_or_default(),
        };
        if goes {
            node.remove(&step);
        }
        has_removed |= is_changed;
    }
    has_removed
}

/// A leaf-list of state may repeat a value, so its entries are kept by position, but a path names them by value.
fn matches(pattern: &StepPattern, step: &Step, instance: &Node) -> bool {
    match instance.value().filter(|_| step.key.is_some()) {
        Some(value) => pattern.matches(&Step::entry(step.schema, Key::single(value.text.clone()))),
        None => pattern.matches(step),
    }
}
