//! Applying the children of an element in turn, and what must hold between them (RFC 7950 sections 7.9 and 8.3).

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Journal, Written, choice};
use crate::data::{Content, Draft, Error, Info, MAX_ERRORS, Node, Operation, Path, Scope, Step, Tag, given_twice};
use crate::schema::{NodeId, Schema};

pub struct Applier<'a> {
    pub schema: &'a Schema,
    /// Of the element in hand.
    pub path: Path,
    pub journal: &'a mut Journal,
    /// The structural containers that are absent for this user, since all in them is hidden.
    pub veiled: &'a [Path],
    /// Choices do not hold below an inactive node.
    pub is_below_inactive: bool,
    /// Where a `replace` has begun, with what was there before.
    pub replacements: HashMap<Path, Option<Node>>,
}

/// What the children of an element are applied to.
#[derive(Clone, Copy)]
pub enum Base<'a> {
    Kept,
    /// A node that starts out empty and is described whole, in the place of this one.
    Fresh(Option<&'a Node>),
}

/// Whether an edit brought an active node into being, which is what chooses a case. Reactivating does not.
pub type Created = bool;

/// What the children of one element have done so far.
#[derive(Default)]
pub struct Siblings {
    /// The leaves, and the nodes in cases, that have been set.
    written: SmallVec<[NodeId; 8]>,
    /// The nodes in cases that have been created.
    chosen: SmallVec<[NodeId; 4]>,
    pub created: Created,
}

impl Applier<'_> {
    pub fn children(
        &mut self,
        parent: &mut Node,
        base: Base,
        drafts: Vec<Draft>,
        inherited: Operation,
    ) -> Result<Created, Error> {
        let schema = self.schema;
        let mut siblings = Siblings::default();
        if let Base::Fresh(_) = base {
            // An earlier copy of the container has put these there.
            let active = parent.children().iter().filter(|child| child.is_present(schema, Scope::Active));
            siblings.written.extend(active.map(|child| child.schema));
        }
        for draft in drafts {
            match draft.content {
                Content::Built(run) => self.built(parent, base, run, inherited, &mut siblings)?,
                _ => self.child(parent, base, draft, inherited, &mut siblings)?,
            }
        }
        let Siblings { written, chosen, created } = siblings;
        // Last, since a later element may still delete the old case by name.
        for id in chosen.into_iter().filter(|_| matches!(base, Base::Kept)) {
            // Where several cases may stand, the request has been allowed to set them together.
            let gone = choice::choose(schema, parent, id, self.journal.original.find(&self.path), &written);
            self.journal.note_displaced(&self.path, gone);
        }
        Ok(created)
    }

    pub(super) fn child(
        &mut self,
        parent: &mut Node,
        base: Base,
        draft: Draft,
        inherited: Operation,
        siblings: &mut Siblings,
    ) -> Result<(), Error> {
        let schema = self.schema;
        let step = draft.step(schema, |step| match base {
            Base::Kept => parent.get(step).is_some(),
            Base::Fresh(replaced) => replaced.is_some_and(|node| node.get(step).is_some()),
        });
        self.path.0.push(step.clone());
        let stated = self.journal.written.is_some().then(|| Written::by(schema, &draft, inherited, &self.path));
        let result = self
            .check_siblings(&draft, parent, &step, inherited, &mut siblings.written)
            .and_then(|()| self.element(parent, base, &step, draft, inherited));
        self.path.0.pop();
        if let (Some(written), Some(stated), Ok(_)) = (&mut self.journal.written, stated, &result) {
            written.extend(stated);
        }
        match (result, &mut self.journal.skipped) {
            (Ok(true), _) => {
                if schema[schema[step.schema].parent].is_case() && !siblings.chosen.contains(&step.schema) {
                    siblings.chosen.push(step.schema);
                }
                siblings.created = true;
            }
            (Ok(false), _) => {}
            (Err(mut error), Some(skipped)) if skipped.len() == MAX_ERRORS => {
                error.message += &format!(" (over {MAX_ERRORS} nodes are refused, so none is taken)");
                self.journal.skipped = None;
                return Err(error);
            }
            (Err(error), Some(skipped)) if !self.schema[step.schema].is_key() => skipped.push(error),
            (Err(error), _) => return Err(error),
        }
        Ok(())
    }

    /// Refuses a leaf that is set twice, and data for two cases of one choice.
    fn check_siblings(
        &self,
        draft: &Draft,
        parent: &Node,
        step: &Step,
        inherited: Operation,
        written: &mut SmallVec<[NodeId; 8]>,
    ) -> Result<(), Error> {
        let definition = &self.schema[draft.schema];
        let is_single_leaf = definition.leaf().is_some() && definition.list().is_none();
        let is_in_case = self.schema[definition.parent].is_case();
        let stored = if is_in_case { parent.get(step) } else { None };
        if !(is_single_leaf || is_in_case) || !sets_something(self.schema, draft, stored, inherited) {
            return Ok(());
        }
        if written.contains(&draft.schema) {
            return if is_single_leaf { Err(given_twice(self.schema, &self.path)) } else { Ok(()) };
        }
        let is_exclusive = is_in_case && !self.is_below_inactive;
        if let Some(rival) =
            written.iter().find(|&&other| is_exclusive && choice::forbids(self.schema, draft.schema, other))
        {
            let message = format!(
                "\"{}\" and \"{}\" are in different cases of one choice; send only one of them",
                self.schema[*rival].name, definition.name
            );
            return Err(Error::new(Tag::BadElement, message)
                .at(self.path.clone())
                .with(Info::BadElement(definition.name.to_string())));
        }
        written.push(draft.schema);
        Ok(())
    }

    pub(super) fn refuse(&self, tag: Tag, problem: &str) -> Error {
        Error::new(tag, format!("{} {problem}", self.path.display(self.schema))).at(self.path.clone())
    }
}

/// Whether the element asks for active data, rather than naming a way to something that is deleted or inactive.
pub fn sets_something(schema: &Schema, draft: &Draft, stored: Option<&Node>, inherited: Operation) -> bool {
    let operation = draft.operation().unwrap_or(inherited);
    let stored = stored.filter(|_| operation != Operation::Replace);
    let mark = draft.directives.as_ref().and_then(|directives| directives.inactive);
    match operation {
        _ if mark.unwrap_or_else(|| stored.is_some_and(Node::is_inactive)) => false,
        Operation::Delete | Operation::Remove => false,
        _ if operation == Operation::None || schema[draft.schema].is_structural() => {
            let stored_as =
                |child: &Draft| stored.and_then(|node| node.get(&child.step(schema, |step| node.get(step).is_some())));
            let mut children = draft.children().iter().flat_map(Draft::elements);
            children.any(|child| sets_something(schema, &child, stored_as(&child), operation))
        }
        Operation::Create | Operation::Merge | Operation::Replace | Operation::None => true,
    }
}
