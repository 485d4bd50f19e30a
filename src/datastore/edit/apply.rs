//! The semantics of `edit-config` (RFC 6241 section 7.2, RFC 7950 section 7), one element at a time.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::refusals::{bad_attribute, key_cannot_go, key_too_long, nothing_to_delete, replaced_by_page};
use super::{Journal, Written, choice, crypt, order};
use crate::data::{
    Any, Content, Directives, Draft, Error, Info, MAX_ERRORS, Markup, Meta, Node, Operation, Path, Scope, Step, Tag,
    Value, given_twice,
};
use crate::datastore::view::View;
use crate::schema::types::trim;
use crate::schema::{NodeId, Schema};

/// The keys of a list entry are part of the path of each node below it, so their length multiplies every cost.
pub const MAX_KEY_BYTES: usize = 64 << 10;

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
type Created = bool;

impl Applier<'_> {
    pub fn children(
        &mut self,
        parent: &mut Node,
        base: Base,
        drafts: Vec<Draft>,
        inherited: Operation,
    ) -> Result<Created, Error> {
        let schema = self.schema;
        let (mut written, mut chosen) = (SmallVec::<[NodeId; 8]>::new(), SmallVec::<[NodeId; 4]>::new());
        if let Base::Fresh(_) = base {
            // An earlier copy of the container has put these there.
            let active = parent.children().iter().filter(|child| child.is_present(schema, Scope::Active));
            written.extend(active.map(|child| child.schema));
        }
        let mut created = false;
        for draft in drafts {
            let step = draft.step(schema, |step| match base {
                Base::Kept => parent.get(step).is_some(),
                Base::Fresh(replaced) => replaced.is_some_and(|node| node.get(step).is_some()),
            });
            self.path.0.push(step.clone());
            let stated = self.journal.written.is_some().then(|| Written::by(schema, &draft, inherited, &self.path));
            let result = self
                .check_siblings(&draft, parent, &step, inherited, &mut written)
                .and_then(|()| self.element(parent, base, &step, draft, inherited));
            self.path.0.pop();
            if let (Some(written), Some(stated), Ok(_)) = (&mut self.journal.written, stated, &result) {
                written.extend(stated);
            }
            match (result, &mut self.journal.skipped) {
                (Ok(true), _) => {
                    if schema[schema[step.schema].parent].is_case() && !chosen.contains(&step.schema) {
                        chosen.push(step.schema);
                    }
                    created = true;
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
        }
        // Last, since a later element may still delete the old case by name.
        for id in chosen.into_iter().filter(|_| matches!(base, Base::Kept)) {
            // Where several cases may stand, the request has been allowed to set them together.
            let gone = choice::choose(schema, parent, id, self.journal.original.find(&self.path), &written);
            self.journal.note_displaced(&self.path, gone);
        }
        Ok(created)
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

    fn element(
        &mut self,
        parent: &mut Node,
        base: Base,
        step: &Step,
        mut draft: Draft,
        inherited: Operation,
    ) -> Result<Created, Error> {
        let schema = self.schema;
        let definition = &schema[draft.schema];
        let mut operation = draft.operation().unwrap_or(inherited);
        let before = if let Base::Fresh(replaced) = base { replaced.and_then(|node| node.get(step)) } else { None };
        let is_in_parent = parent.get(step).is_some();
        let is_veiled = self.veiled.contains(&self.path);
        let exists =
            !is_veiled && parent.get(step).or(before).is_some_and(|node| node.is_present(schema, Scope::Stored));
        let to_default = draft.directives.as_ref().is_some_and(|directives| directives.to_default);
        let heads_page = draft.directives.as_ref().is_some_and(|directives| directives.heads_page);
        match operation {
            _ if heads_page
                && inherited == Operation::Replace
                && matches!(base, Base::Fresh(Some(old)) if old.child(step.schema).is_some()) =>
            {
                // To leave out this entry and go on would delete even more.
                self.journal.skipped = None;
                return Err(replaced_by_page(schema, &self.path));
            }
            Operation::Delete | Operation::Remove | Operation::None if to_default => {
                return Err(self.refuse(
                    Tag::InvalidValue,
                    "is marked as a default, so its operation must be create, merge or replace",
                ));
            }
            Operation::Delete | Operation::Remove if definition.is_key() => {
                return Err(key_cannot_go(schema, &self.path));
            }
            Operation::Delete if !exists && !self.journal.was_displaced(&self.path) => {
                return Err(nothing_to_delete(schema, &self.path, is_in_parent && !is_veiled));
            }
            Operation::Delete | Operation::Remove => {
                if !is_veiled {
                    parent.remove(step);
                }
                return Ok(false);
            }
            Operation::Create if exists => {
                return Err(
                    self.refuse(Tag::DataExists, "exists already, so it cannot be created; use merge or replace")
                );
            }
            Operation::Create | Operation::Replace if is_veiled => operation = Operation::Merge,
            Operation::None if !exists && !definition.is_structural() => {
                let view = View::accessible(schema, &self.journal.original, Scope::Stored);
                if view.cursor().find(&self.path).is_some_and(|found| found.is_default()) {
                    return self.check_unchanged(&draft, None).map(|()| false);
                }
                return Err(
                    self.refuse(Tag::DataMissing, "does not exist, and operation \"none\" creates nothing; use merge")
                );
            }
            _ if !exists
                && !definition.keys().is_empty()
                && step.key.as_ref().is_some_and(|key| key.size() > MAX_KEY_BYTES) =>
            {
                return Err(key_too_long(schema, &self.path));
            }
            Operation::None => self.check_unchanged(&draft, parent.get(step).or(before))?,
            Operation::Create | Operation::Merge | Operation::Replace => {}
        }
        // An earlier step of the request may have taken it away, and the diff would still show no change.
        if schema.is_conditional(draft.schema)
            && (exists || self.journal.original.find(&self.path).is_some())
            && sets_something(schema, &draft, parent.get(step), inherited)
        {
            self.journal.restated.push(self.path.clone());
        }
        if to_default {
            return self.reset_to_default(parent, step, &draft).map(|()| false);
        }
        crypt::hash_annotations(schema, &mut draft).map_err(|error| error.at(self.path.clone()))?;
        let insert = draft.directives.as_ref().and_then(|directives| directives.insert.clone());
        if let Some(insert) = &insert {
            order::resolve_place(schema, parent, &self.path, insert)?;
        }
        let is_branch = matches!(draft.content, Content::Children(_));
        let created = if let Some(replaced) = self.earlier_replacement(parent, base, step, operation) {
            if !is_branch || step.key.is_some() {
                return Err(given_twice(schema, &self.path));
            }
            self.in_place(parent, step, Base::Fresh(replaced.as_ref()), draft, operation)?
        } else if is_branch && is_in_parent && matches!(operation, Operation::Merge | Operation::None) {
            self.in_place(parent, step, Base::Kept, draft, operation)?
        } else {
            let old = if is_in_parent { parent.get(step) } else { before }.cloned();
            let (node, created_below) = self.rebuild(old.as_ref(), draft, operation)?;
            let is_new = !exists && !is_veiled && node.is_present(schema, Scope::Active);
            match &step.key {
                Some(key) => parent.put_entry(schema, key.clone(), node),
                None => parent.put(schema, node),
            }
            if operation == Operation::Replace && matches!(base, Base::Kept) {
                self.replacements.insert(self.path.clone(), old);
            }
            is_new || created_below
        };
        if let Some(insert) = &insert
            && order::place(schema, parent, &self.path, insert)?
            && matches!(base, Base::Kept)
        {
            self.journal.moved.push(self.path.clone());
        }
        Ok(created)
    }

    /// If this element is a second copy of one that is described whole: the node that the first has replaced.
    fn earlier_replacement(
        &self,
        parent: &Node,
        base: Base,
        step: &Step,
        operation: Operation,
    ) -> Option<Option<Node>> {
        parent.get(step).filter(|_| operation == Operation::Replace)?;
        match base {
            Base::Fresh(replaced) => Some(replaced.and_then(|node| node.get(step)).cloned()),
            Base::Kept => self.replacements.get(&self.path).cloned(),
        }
    }

    fn in_place(
        &mut self,
        parent: &mut Node,
        step: &Step,
        base: Base,
        draft: Draft,
        operation: Operation,
    ) -> Result<Created, Error> {
        let schema = self.schema;
        let change = |node: &mut Node| self.update(node, base, draft, operation);
        parent.modify(schema, std::slice::from_ref(step), change).unwrap_or(Ok(false))
    }

    /// The node that takes the place of `old`, and whether anything was created below it.
    fn rebuild(
        &mut self,
        old: Option<&Node>,
        mut draft: Draft,
        operation: Operation,
    ) -> Result<(Node, Created), Error> {
        let kept = old.filter(|_| operation != Operation::Replace);
        if matches!(draft.content, Content::Children(_)) {
            let mut node = kept.cloned().unwrap_or_else(|| Node::empty(draft.schema));
            let base = match operation {
                Operation::Replace => Base::Fresh(old),
                Operation::Create => Base::Fresh(None),
                _ => Base::Kept,
            };
            let created = self.update(&mut node, base, draft, operation)?;
            return Ok((node, created));
        }
        let meta = draft.meta_over(kept.and_then(Node::meta));
        let directives = draft.directives.take();
        let is_annotated = directives.as_deref().is_some_and(is_annotated);
        let kept_as = directives.as_ref().and_then(|directives| directives.kept_as.clone());
        let definition = &self.schema[draft.schema];
        let is_identity = definition.is_key() || definition.list().is_some();
        let id = draft.schema;
        let node = match (draft.content, old, kept) {
            (_, _, Some(kept)) if operation == Operation::None => kept.clone(),
            // In a merge the value only names the entry, so it keeps its union member unless `type` gives another.
            (Content::Value(value), Some(old), _)
                if is_identity
                    && !((operation == Operation::Replace || directives.is_some_and(|given| given.typed))
                        && old.value().is_some_and(|old| old.text == value.text)) =>
            {
                old.clone()
            }
            (Content::Blank(_), _, Some(kept)) if is_annotated => self.kept_value(kept, kept_as.as_deref())?,
            (Content::Any(any), _, Some(kept)) if is_annotated && is_blank(&any) => kept.clone(),
            (Content::Value(value), ..) => Node::leaf(id, self.stored_form(id, value)?),
            (Content::Blank(value), ..) => Node::leaf(id, value?),
            (Content::Any(any), ..) => Node::any(id, any),
            (Content::Children(_), ..) => Node::empty(id),
        };
        Ok((node.with_meta(meta), false))
    }

    fn update(&mut self, node: &mut Node, base: Base, draft: Draft, operation: Operation) -> Result<Created, Error> {
        if draft.directives.is_some() {
            node.set_meta(draft.meta_over(node.meta()));
        }
        let Content::Children(children) = draft.content else { return Ok(false) };
        // A node that is created is described whole, like one that is replaced.
        let inherited = if operation == Operation::Create { Operation::Replace } else { operation };
        let outside = self.is_below_inactive;
        self.is_below_inactive |= node.is_inactive();
        let created = self.children(node, base, children, inherited);
        self.is_below_inactive = outside;
        Ok(created? && !node.is_inactive())
    }

    /// The value of a leaf whose annotations alone are given, as the member that `type` names if that is among them.
    fn kept_value(&self, leaf: &Node, type_name: Option<&str>) -> Result<Node, Error> {
        let (Some(type_name), Some(value), Some(definition)) =
            (type_name, leaf.value(), self.schema[leaf.schema].leaf())
        else {
            return Ok(leaf.clone());
        };
        // The message does not quote the value, which the user may have no right to read.
        let unfit = || self.refuse(Tag::InvalidValue, &format!("has a value that is no {type_name}; send a new one"));
        let recast = definition.ty.recast(self.schema, value, type_name).ok_or_else(unfit)?;
        self.stored_form(leaf.schema, recast).map(|value| Node::leaf(leaf.schema, value))
    }

    fn stored_form(&self, leaf: NodeId, value: Value) -> Result<Value, Error> {
        let definition = &self.schema[leaf];
        match definition.leaf() {
            Some(leaf) if !leaf.is_key && definition.list().is_none() => {
                crypt::hash_if_clear(self.schema, &leaf.ty, value).map_err(|error| error.at(self.path.clone()))
            }
            // A salted hash could never be named again, and the clear text must not be stored.
            Some(leaf) if crypt::clear_text(&leaf.ty, &value).is_some() => Err(self.refuse(
                Tag::InvalidValue,
                "identifies an entry, so it must be sent as a hash and not as $0$ clear text",
            )),
            _ => Ok(value),
        }
    }

    /// Under `none` nothing is changed, so an annotation that differs would be dropped silently.
    fn check_unchanged(&self, draft: &Draft, old: Option<&Node>) -> Result<(), Error> {
        let Some(directives) = &draft.directives else { return Ok(()) };
        let stored = old.map_or(&[][..], Node::annotations);
        let has_other_member = matches!(&draft.content, Content::Value(value) if old.and_then(Node::value).is_some_and(|old| old.member() != value.member()));
        let is_recast = |old: &Node| {
            !self.kept_value(old, directives.kept_as.as_deref()).is_ok_and(|kept| kept.body() == old.body())
        };
        let name = match directives.annotations.iter().find(|annotation| !stored.contains(annotation)) {
            Some((id, _)) => self.schema[*id].name.as_str(),
            None if directives.inactive.is_some_and(|inactive| inactive != old.is_some_and(Node::is_inactive)) => {
                "inactive"
            }
            None if directives.typed && has_other_member => "type",
            None if old.is_some_and(is_recast) => "type",
            None if directives.insert.is_some() => "insert",
            None => return Ok(()),
        };
        let message =
            format!("\"{name}\" would change this node, but its operation is \"none\"; add operation=\"merge\" to it");
        Err(bad_attribute(self.schema, &self.path, name, message))
    }

    /// RFC 6243 section 4.5.2.
    fn reset_to_default(&self, parent: &mut Node, step: &Step, draft: &Draft) -> Result<(), Error> {
        let defaults = self.schema[draft.schema].leaf().map_or(&[][..], |leaf| &leaf.defaults);
        let (Content::Value(value) | Content::Blank(Ok(value))) = &draft.content else {
            return Err(self.refuse(Tag::InvalidValue, "is marked as a default, so it must hold its default value"));
        };
        if !defaults.contains(value) {
            return Err(self.refuse(Tag::InvalidValue, "is marked as a default, but this is not its default value"));
        }
        if draft.meta_over(None) != Meta::default() {
            return Err(self.refuse(
                Tag::InvalidValue,
                "is marked as a default, which is not stored and so cannot hold an annotation",
            ));
        }
        parent.remove(step);
        Ok(())
    }

    fn refuse(&self, tag: Tag, problem: &str) -> Error {
        Error::new(tag, format!("{} {problem}", self.path.display(self.schema))).at(self.path.clone())
    }
}

/// An editor may have laid the empty element out on two lines.
fn is_blank(any: &Any) -> bool {
    matches!(any, Any::Xml(content) if content.iter().all(|item| matches!(item, Markup::Text(text) if trim(text).is_empty())))
}

fn is_annotated(directives: &Directives) -> bool {
    directives.inactive.is_some() || !directives.annotations.is_empty()
}

/// Whether the element asks for active data, rather than naming a way to something that is deleted or inactive.
fn sets_something(schema: &Schema, draft: &Draft, stored: Option<&Node>, inherited: Operation) -> bool {
    let operation = draft.operation().unwrap_or(inherited);
    let stored = stored.filter(|_| operation != Operation::Replace);
    let mark = draft.directives.as_ref().and_then(|directives| directives.inactive);
    match operation {
        _ if mark.unwrap_or_else(|| stored.is_some_and(Node::is_inactive)) => false,
        Operation::Delete | Operation::Remove => false,
        _ if operation == Operation::None || schema[draft.schema].is_structural() => {
            let stored_as =
                |child: &Draft| stored.and_then(|node| node.get(&child.step(schema, |step| node.get(step).is_some())));
            draft.children().iter().any(|child| sets_something(schema, child, stored_as(child), operation))
        }
        Operation::Create | Operation::Merge | Operation::Replace | Operation::None => true,
    }
}
