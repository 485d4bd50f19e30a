//! Keeping what a user may not read out of the answer to an edit.

use crate::data::{Content, Draft, Error, Info, Insert, Node, Operation, Path, Scope, Step, Tag};
use crate::datastore::policy::{Policy, Right, Walk};
use crate::datastore::view::View;
use crate::schema::{NodeId, Schema};

impl Policy {
    /// Refuses, before it is applied to `root`, an edit of nodes that the user may neither read nor write. Otherwise
    /// `data-exists`, or the success of an edit that changes nothing, would tell what they hold.
    /// Returns the containers among them that it [veils](Policy::veils).
    pub fn screen(
        &self,
        schema: &Schema,
        root: &Node,
        parent: &Path,
        drafts: &[Draft],
        operation: Operation,
    ) -> Result<Vec<Path>, Error> {
        let mut screen = Screen { policy: self, schema, root, path: parent.clone(), veiled: Vec::new() };
        let reading = self.may_read(schema, parent).then(|| self.walk(schema, Right::Read).follow(parent));
        drafts.iter().try_for_each(|draft| screen.draft(draft, operation, reading.as_ref()))?;
        Ok(screen.veiled)
    }

    /// Whether `path` leads to a structural container in which the user may read nothing, and which they may not empty.
    /// An edit takes it for absent, and leaves what is hidden in it alone.
    pub fn veils(&self, schema: &Schema, root: &Node, path: &Path) -> bool {
        let Some(node) = root.find(path).filter(|node| schema[node.schema].is_structural()) else { return false };
        let view = View { policy: Some(self), ..View::plain(schema, root, Scope::Stored) };
        view.cursor().find(path).is_none() && self.may_read(schema, path) && !self.may_delete(schema, path, node)
    }

    /// As [`Policy::screen`], for an operation on the node at `path` itself.
    pub fn screen_path(&self, schema: &Schema, path: &Path, operation: Operation) -> Result<(), Error> {
        if !self.may_read(schema, path) {
            return self.require(schema, path, rights_for(operation));
        }
        self.screen_sweep(schema, path, operation)
    }

    /// An operation that takes away a node's children succeeds only if none of them is hidden. A user who could never
    /// change anything there is refused wherever one could be.
    fn screen_sweep(&self, schema: &Schema, path: &Path, operation: Operation) -> Result<(), Error> {
        let sweeps = matches!(operation, Operation::Replace | Operation::Delete | Operation::Remove);
        match sweeps && !schema[path.schema()].children().is_empty() && self.can_only_probe(schema, path, path) {
            true => Err(self.denial(schema, rights_for(operation)[0], path.clone())),
            false => Ok(()),
        }
    }

    /// Whether the user may write nothing at or below `path`, while something below `around` may be hidden from them.
    fn can_only_probe(&self, schema: &Schema, path: &Path, around: &Path) -> bool {
        !self.may_write_below(schema, path) && self.walk(schema, Right::Read).follow(around).denies_any_below()
    }

    pub fn may_write_below(&self, schema: &Schema, path: &[Step]) -> bool {
        let has = |right: &Right| self.walk(schema, *right).follow(path).permits_any_below();
        [Right::Create, Right::Update, Right::Delete].iter().any(has)
    }

    /// Takes out of a validation error whatever concerns nodes that the user may not read.
    pub fn censor(&self, schema: &Schema, mut error: Error) -> Error {
        if error.path.as_ref().is_some_and(|path| !self.may_read(schema, path)) {
            let message =
                "the result would break a constraint on data that this user may not read; an admin can see which";
            // The empty path is never shown. It marks the error as one of the data, not of the server.
            return Error::new(Tag::OperationFailed, message).at(Path::default());
        }
        error.info.retain(|info| !matches!(info, Info::NonUnique(path) if !self.may_read(schema, path)));
        error
    }

    /// Whether an entry can be placed beside another tells whether that one exists, and whether it is in place already
    /// tells of hidden neighbours. `path` is of the entry to place.
    pub fn screen_insert(&self, schema: &Schema, path: &Path, insert: &Insert) -> Result<(), Error> {
        let Some((step, parent)) = path.split_last() else { return Ok(()) };
        if self.can_only_probe(schema, path, &Path::from(parent).join(Step::to(step.schema))) {
            return Err(self.denial(schema, Right::Update, path.clone()));
        }
        let (Insert::Before(keys) | Insert::After(keys)) = insert else { return Ok(()) };
        keys.iter().try_for_each(|key| {
            let anchor = Path::from(parent).join(Step::entry(step.schema, key.clone()));
            self.screen_path(schema, &anchor, Operation::Merge)
        })
    }

    /// Any one of `rights` will do.
    fn require(&self, schema: &Schema, path: &Path, rights: &[Right]) -> Result<(), Error> {
        let has = |right: &Right| self.walk(schema, *right).follow(path).is_permitted();
        if rights.iter().any(has) { Ok(()) } else { Err(self.denial(schema, rights[0], self.as_shown(schema, path))) }
    }

    /// A union key is `007` if that entry exists and else `7`, so the path stops short of an unreadable one.
    fn as_shown(&self, schema: &Schema, path: &Path) -> Path {
        let is_union = |id: &NodeId| schema[*id].leaf().is_some_and(|leaf| leaf.ty.is_union);
        let has_union_key = |step: &Step| {
            step.key.is_some() && (is_union(&step.schema) || schema[step.schema].keys().iter().any(is_union))
        };
        match (self.readable_steps(schema, path)..path.len()).find(|&depth| has_union_key(&path[depth])) {
            Some(depth) => Path::from(&path[..depth]).join(Step::to(path[depth].schema)),
            None => path.clone(),
        }
    }
}

struct Screen<'a> {
    policy: &'a Policy,
    schema: &'a Schema,
    root: &'a Node,
    path: Path,
    veiled: Vec<Path>,
}

impl Screen<'_> {
    /// `reading` is none below a node that the user may not read.
    fn draft(&mut self, draft: &Draft, inherited: Operation, reading: Option<&Walk>) -> Result<(), Error> {
        let step = draft.step(self.schema, |step| self.root.find(&self.path.join(step.clone())).is_some());
        if let Some(insert) = draft.directives.as_ref().and_then(|given| given.insert.as_ref()) {
            self.policy.screen_insert(self.schema, &self.path.join(step.clone()), insert)?;
        }
        let reading = reading.map(|walk| walk.enter(&step)).filter(Walk::is_permitted_with_keys);
        if reading.as_ref().is_some_and(Walk::permits_all_below) {
            return Ok(());
        }
        self.path.0.push(step);
        let operation = draft.operation().unwrap_or(inherited);
        let schema = self.schema;
        let mut children = draft.children().iter().filter(|child| !schema[child.schema].is_key()).peekable();
        let only_names = matches!(draft.content, Content::Children(_))
            && draft.directives.is_none()
            && matches!(operation, Operation::Merge | Operation::None)
            && children.peek().is_some();
        if reading.is_none() && !only_names {
            // With no right to update, only the right guess at a stored value or annotation would succeed.
            let is_guess = matches!(operation, Operation::Merge | Operation::Replace | Operation::None)
                && states_a_value(draft)
                && self.root.find(&self.path).is_some();
            let rights = if is_guess { &[Right::Update] } else { rights_for(operation) };
            self.policy.require(schema, &self.path, rights)?;
        }
        if reading.is_some() && !matches!(operation, Operation::Merge | Operation::None) {
            self.policy.screen_sweep(schema, &self.path, operation)?;
            self.veiled.extend(self.policy.veils(schema, self.root, &self.path).then(|| self.path.clone()));
        }
        if reading.is_some() && matches!(operation, Operation::Create | Operation::Merge) {
            self.mark(draft)?;
        }
        if !matches!(operation, Operation::Delete | Operation::Remove) {
            children.try_for_each(|child| self.draft(child, operation, reading.as_ref()))?;
        }
        self.path.0.pop();
        Ok(())
    }

    /// Deactivating and activating need a right to each node below, so a later denial would name what is hidden.
    fn mark(&self, draft: &Draft) -> Result<(), Error> {
        let Self { policy, schema, root, path, .. } = self;
        let Some(inactive) = draft.directives.as_ref().and_then(|given| given.inactive) else { return Ok(()) };
        if inactive != root.find(path).is_some_and(Node::is_inactive)
            && matches!(draft.content, Content::Children(_))
            && policy.can_only_probe(schema, path, path)
        {
            return Err(policy.denial(schema, if inactive { Right::Delete } else { Right::Create }, path.clone()));
        }
        Ok(())
    }
}

fn rights_for(operation: Operation) -> &'static [Right] {
    match operation {
        Operation::Create => &[Right::Create],
        Operation::Delete | Operation::Remove => &[Right::Delete],
        Operation::Merge | Operation::Replace | Operation::None => &[Right::Update, Right::Create, Right::Delete],
    }
}

fn states_a_value(draft: &Draft) -> bool {
    matches!(draft.content, Content::Value(_) | Content::Any(_))
        || draft.directives.as_ref().is_some_and(|given| !given.annotations.is_empty() || given.kept_as.is_some())
}
