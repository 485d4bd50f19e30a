//! Following leafrefs and instance-identifiers.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Document, Purpose};
use crate::data::{Key, Step};
use crate::datastore::view::Cursor;
use crate::schema::types::{
    Base, Form, LeafType, Member, ModuleNames, Reading, Selector, Value, parse_instance_identifier,
};
use crate::schema::{NodeId, Schema};
use crate::xpath::Error;

/// Whether the node's value refers to something that exists, or does not have to.
pub fn has_referent(node: &Cursor) -> Result<bool, Error> {
    Ok(valid_reading(node)?.is_some())
}

/// The node's valid reading, if its value fits several members. Most fit one, and so cost no look-up.
pub fn reading_among_several<'a>(node: &Cursor<'a>) -> Option<Cow<'a, Value>> {
    readings(node.view().schema, node).nth(1)?;
    valid_reading(node).ok()?
}

/// The node's value as the first member for which it refers to something that exists, or does not have to.
fn valid_reading<'a>(node: &Cursor<'a>) -> Result<Option<Cow<'a, Value>>, Error> {
    let mut document = Document::new(node, Purpose::Constraint(node.definition().role));
    for (member, value) in readings(document.schema, node) {
        if !member.requires_instance() {
            return Ok(Some(value));
        }
        for samples in [true, false] {
            document.samples = samples;
            if !document.follow(node, member, &value, &mut 0)?.is_empty() {
                return Ok(Some(value));
            }
        }
    }
    Ok(None)
}

impl<'a> Document<'a> {
    /// What `deref()` gives.
    pub(super) fn referents(&self, node: &Cursor<'a>, work: &mut u64) -> Result<Vec<Cursor<'a>>, Error> {
        let mut whole = self.clone();
        whole.samples = false;
        for (member, value) in readings(self.schema, node) {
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
                evaluator.select_equal(&value.text).inspect(|_| *work += evaluator.work())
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
    values.iter().find(|value| value.member > 0)?;
    let first_fit = |(index, value): (usize, &Value)| {
        let leaf = &schema[schema[list].keys().get(index).copied().unwrap_or(list)];
        Some(leaf.leaf()?.ty.read_existing_plain(schema, leaf.module, &value.text).ok()?.text)
    };
    values.iter().enumerate().map(first_fit).collect::<Option<Vec<_>>>().map(Key::from_parts)
}

/// The member that the value was read as, then the later ones that it falls to if that refers to nothing (RFC 7950
/// section 9.12.4). It does not fall from a member that was chosen with the `type` annotation.
fn readings<'a>(schema: &'a Schema, node: &Cursor<'a>) -> impl Iterator<Item = (&'a Member, Cow<'a, Value>)> + use<'a> {
    let module = node.definition().module;
    node.definition().leaf().zip(node.value()).into_iter().flat_map(move |(leaf, value)| {
        let later = leaf.ty.members.iter().zip(0..=u16::MAX).skip(usize::from(value.member) + 1);
        let later =
            later.take_while(move |_| leaf.ty.is_first_fit(schema, value)).filter_map(move |(member, index)| {
                let alone = LeafType { members: Arc::new([member.clone()]), is_union: false };
                let prefixes = &ModuleNames { schema, local: Some(module) };
                let text = alone.read_existing(&value.text, &Reading { schema, prefixes, form: Form::Xml }).ok()?.text;
                Some((member, Cow::Owned(Value { text, member: index })))
            });
        std::iter::once((leaf.ty.member(value), Cow::Borrowed(value))).chain(later)
    })
}
