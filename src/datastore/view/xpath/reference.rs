//! Following leafrefs and instance-identifiers.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Document, Purpose};
use crate::data::{Key, Step};
use crate::datastore::view::Cursor;
use crate::schema::types::{
    Base, Form, LeafType, Member, ModuleNames, Reading, Selector, Value, parse_instance_identifier,
};
use crate::schema::{Leaf, NodeId, Schema};
use crate::xpath::Error;

/// Whether the node's value refers to something that exists, or does not have to.
pub fn has_referent(node: &Cursor) -> Result<bool, Error> {
    node.value().map_or(Ok(false), |value| Ok(valid_reading(node, value)?.is_some()))
}

/// The node's valid reading, if its value fits several members. Most fit one, and so cost no look-up.
pub fn reading_among_several<'a>(node: &Cursor<'a>) -> Option<Cow<'a, Value>> {
    let value = node.value()?;
    readings(node, value).nth(1)?;
    valid_reading(node, value).ok()?
}

/// `value` as the first member for which, at `node`, it refers to something that exists or does not have to.
pub fn valid_reading<'a: 'v, 'v>(node: &Cursor<'a>, value: &'v Value) -> Result<Option<Cow<'v, Value>>, Error> {
    let mut document = Document::new(node, Purpose::Constraint(node.definition().role));
    let is_in_doubt = value.doubt().is_open();
    for (member, value) in readings(node, value) {
        if !member.requires_instance() {
            return Ok(Some(value));
        }
        for samples in [true, false] {
            document.samples = samples;
            let targets = document.follow(node, member, &value, &mut 0)?;
            if targets.iter().any(|target| !is_in_doubt || shares_member(target, member)) {
                return Ok(Some(value));
            }
        }
    }
    Ok(None)
}

/// A leafref to a union has that union's members, and the number 9 is not the string "9" that `09` would be made into.
fn shares_member(target: &Cursor, member: &Member) -> bool {
    let union = target.definition().leaf().filter(|leaf| leaf.ty.is_union && member.reference.is_some());
    let Some((leaf, stored)) = union.zip(target.value()) else { return true };
    leaf.ty.member(reading_among_several(target).as_deref().unwrap_or(stored)).name == member.name
}

impl<'a> Document<'a> {
    /// What `deref()` gives.
    pub(super) fn referents(&self, node: &Cursor<'a>, work: &mut u64) -> Result<Vec<Cursor<'a>>, Error> {
        let mut whole = self.clone();
        whole.samples = false;
        for (member, value) in node.value().into_iter().flat_map(|value| readings(node, value)) {
            let found = whole.follow(node, member, &value, work)?;
            if !found.is_empty() || !member.requires_instance() {
                return Ok(found);
            }
        }
        Ok(Vec::new())
    }

    fn follow(
        &self,
        node: &Cursor<'a>,
        member: &Member,
        value: &Value,
        work: &mut u64,
    ) -> Result<Vec<Cursor<'a>>, Error> {
        match (&member.reference, &*member.base) {
            (Some(reference), _) => {
                let evaluator = self.evaluator(node, &reference.path);
                evaluator.select_equal(&value.text.as_str().into()).inspect(|_| *work += evaluator.work())
            }
            (None, Base::InstanceIdentifier { .. }) => Ok(self.identified(node, &value.text).into_iter().collect()),
            _ => Ok(Vec::new()),
        }
    }

    fn identified(&self, from: &Cursor<'a>, text: &str) -> Option<Cursor<'a>> {
        let schema = self.schema;
        let reading = Reading { schema, prefixes: &ModuleNames { schema, local: None }, form: Form::Text };
        let steps = parse_instance_identifier(text, &reading).ok()?;
        steps.iter().try_fold(from.lineage().last()?.clone(), |parent, step| match &step.selector {
            _ if !self.shows(&parent, step.node) => None,
            Selector::All => parent.instances(step.node).next(),
            Selector::Position(position) => parent.instances(step.node).nth(*position as usize - 1),
            Selector::Values(values) if schema[step.node].is_positional() => parent
                .instances(step.node)
                .find(|entry| entry.value().map(|own| &own.text) == values.first().map(|value| &value.text)),
            Selector::Values(values) => {
                let entry = |key| parent.get(&Step::entry(step.node, key));
                entry(Key::from_parts(values.iter().map(|value| &value.text)))
                    .or_else(|| entry(first_fits(schema, step.node, values)?))
            }
        })
    }
}

/// The key of an entry of `list` with each value as the first member that fits it, if any is a union's later member.
fn first_fits(schema: &Schema, list: NodeId, values: &[Value]) -> Option<Key> {
    values.iter().find(|value| value.member() > 0)?;
    let first_fit = |(index, value): (usize, &Value)| {
        let leaf = &schema[schema[list].keys().get(index).copied().unwrap_or(list)];
        Some(leaf.leaf()?.ty.read_existing_plain(schema, leaf.module, &value.text).ok()?.text.clone())
    };
    values.iter().enumerate().map(first_fit).collect::<Option<Vec<_>>>().map(Key::from_parts)
}

/// The member that the value was read as, then the later ones that it falls to if that refers to nothing (RFC 7950
/// section 9.12.4). A member that was chosen over an earlier one falls only to its namesakes, since `type` cannot tell
/// those apart. A value in doubt has its own list.
fn readings<'a: 'v, 'v>(
    node: &Cursor<'a>,
    value: &'v Value,
) -> impl Iterator<Item = (&'a Member, Cow<'v, Value>)> + use<'a, 'v> {
    let (schema, module) = (node.view().schema, node.definition().module);
    node.definition().leaf().into_iter().flat_map(move |Leaf { ty, .. }| {
        let is_open = value.doubt().is_open();
        let alternatives = is_open.then(|| ty.alternatives(schema, module, value)).into_iter().flatten();
        let later = ty.members.iter().zip(0..=u16::MAX).skip(usize::from(value.member()) + 1);
        let may_fall_to = move |member: &Member| member.name == ty.member(value).name || ty.is_first_fit(schema, value);
        let later =
            later.filter(move |(member, _)| !is_open && may_fall_to(member)).filter_map(move |(member, index)| {
                let alone = LeafType { members: Arc::new([member.clone()]), is_union: false };
                let reading =
                    Reading { schema, prefixes: &ModuleNames { schema, local: Some(module) }, form: Form::Xml };
                Some(alone.read_existing(&value.text, &reading).ok()?.with_member(index))
            });
        let own = (!is_open).then_some(Cow::Borrowed(value));
        own.into_iter().chain(alternatives.chain(later).map(Cow::Owned)).map(move |value| (ty.member(&value), value))
    })
}
