//! The value and annotations that an element gives a leaf, a leaf-list entry, anydata or anyxml.

use super::apply::Applier;
use super::crypt;
use super::refusals::bad_attribute;
use crate::data::{Any, Content, Directives, Draft, Error, Markup, Meta, Node, Operation, Step, Tag, Value};
use crate::schema::NodeId;
use crate::schema::types::trim;

impl Applier<'_> {
    /// The node that takes the place of `old`.
    pub(super) fn terminal(&self, old: Option<&Node>, mut draft: Draft, operation: Operation) -> Result<Node, Error> {
        let kept = old.filter(|_| operation != Operation::Replace);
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
            (Content::Children(_) | Content::Built(_), ..) => Node::empty(id),
        };
        Ok(node.with_meta(meta))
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
    pub(super) fn check_unchanged(&self, draft: &Draft, old: Option<&Node>) -> Result<(), Error> {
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
    pub(super) fn reset_to_default(&self, parent: &mut Node, step: &Step, draft: &Draft) -> Result<(), Error> {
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
}

/// An editor may have laid the empty element out on two lines.
fn is_blank(any: &Any) -> bool {
    matches!(any, Any::Xml(content) if content.iter().all(|item| matches!(item, Markup::Text(text) if trim(text).is_empty())))
}

fn is_annotated(directives: &Directives) -> bool {
    directives.inactive.is_some() || !directives.annotations.is_empty()
}
