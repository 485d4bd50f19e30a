//! Random annotated trees of any schema, for property tests. Values fit their types; constraints are not heeded.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::{Any, Meta, Node, Value};
use crate::schema::builtin::PAGINATION_MODULE;
use crate::schema::types::{Base, Form, LeafType, ModuleNames, Range, Reading, Restriction, format_decimal};
use crate::schema::{AnnotationId, Kind, NodeId, Role, Schema};

/// Pieces of text that encodings tend to lose or mangle.
const AWKWARD: &[&str] = &[
    "a", "007", " ", "\n", "\r\n", "\r", "\t", "'", "\"", "\\", "<", "&amp;", "]]>]]>", "\n##\n", "é", "😀",
    "\u{feff}", "p:q",
];

/// Values for the common patterns.
const PLAUSIBLE: &[&str] = &[
    "192.0.2.1",
    "192.0.2.77/24",
    "2001:DB8::1",
    "2001:db8::5/64",
    "example.com",
    "00:00:5E:00:53:01",
    "2020-02-29T23:30:00.5-01:00",
    "eth0",
];

pub struct RandomTrees<'s> {
    schema: &'s Schema,
    rng: StdRng,
    with_state: bool,
}

impl<'s> RandomTrees<'s> {
    /// The same seed gives the same trees.
    pub fn new(schema: &'s Schema, seed: u64, with_state: bool) -> Self {
        Self { schema, rng: StdRng::seed_from_u64(seed), with_state }
    }

    /// A root with data of the modules that are named.
    pub fn root(&mut self, modules: &[&str]) -> Node {
        let schema = self.schema;
        let mut root = Node::root();
        for &child in schema[NodeId::ROOT].data_children() {
            if modules.contains(&schema[schema[child].module].name.as_str()) {
                self.add(&mut root, child);
            }
        }
        root
    }

    /// One container, leaf or entry; none if no value was found for it or for a key.
    pub fn instance(&mut self, id: NodeId) -> Option<Node> {
        let definition = &self.schema[id];
        let node = match &definition.kind {
            Kind::Leaf(leaf) | Kind::LeafList(leaf, _) => Node::leaf(id, self.value(&leaf.ty)?),
            Kind::Any { .. } => Node::any(id, Any::Xml(Vec::new())),
            _ => {
                let mut node = Node::empty(id);
                for &child in definition.data_children() {
                    if self.schema[child].is_key() {
                        node.put(self.schema, self.instance(child)?);
                    } else if self.rng.random_bool(0.6) {
                        self.add(&mut node, child);
                    }
                }
                node
            }
        };
        let meta = self.meta(id);
        Some(node.with_meta(meta))
    }

    pub fn value(&mut self, ty: &LeafType) -> Option<Value> {
        let names = ModuleNames { schema: self.schema, local: None };
        let reading = Reading { schema: self.schema, prefixes: &names, form: Form::Text };
        (0..40).find_map(|_| {
            let member = ty.members.choose(&mut self.rng)?;
            ty.read_as(&self.text(&member.base)?, &member.name, &reading).ok()
        })
    }

    fn add(&mut self, parent: &mut Node, child: NodeId) {
        let definition = &self.schema[child];
        if definition.role == Role::Config || (definition.role == Role::State && self.with_state) {
            let count = if definition.list().is_some() { self.rng.random_range(1..4) } else { 1 };
            for instance in (0..count).filter_map(|_| self.instance(child)).collect::<Vec<_>>() {
                parent.put(self.schema, instance);
            }
        }
    }

    fn meta(&mut self, node: NodeId) -> Meta {
        let schema = self.schema;
        let may_be_inactive = schema[node].role == Role::Config && !schema[node].is_key();
        let mut meta = Meta { inactive: may_be_inactive && self.rng.random_bool(0.15), ..Meta::default() };
        for (annotation, id) in schema.annotations.iter().zip(0..) {
            let is_stored = !["ietf-yang-annotations", PAGINATION_MODULE].contains(&&*schema[annotation.module].name);
            if is_stored && self.rng.random_bool(0.1) {
                // An annotation cannot be annotated with its member, so it is always the first that fits.
                let value = self.value(&annotation.ty).filter(|value| annotation.ty.is_first_fit(schema, value));
                value.into_iter().for_each(|value| meta.set(AnnotationId(id), value));
            }
        }
        meta
    }

    fn text(&mut self, base: &Base) -> Option<String> {
        let (schema, rng) = (self.schema, &mut self.rng);
        Some(match base {
            Base::Int { kind, range } => number(rng, range, kind.bounds())?.to_string(),
            Base::Decimal { fraction_digits, range } => {
                format_decimal(number(rng, range, (i64::MIN.into(), i64::MAX.into()))?, *fraction_digits)
            }
            Base::String { patterns, .. } if !patterns.is_empty() => PLAUSIBLE.choose(rng)?.to_string(),
            Base::String { .. } => (0..rng.random_range(0..4)).filter_map(|_| AWKWARD.choose(rng).copied()).collect(),
            Base::Binary { .. } => ["", "AA==", "/+8=", "eWFuZ2Q="].choose(rng)?.to_string(),
            Base::Boolean => rng.random_bool(0.5).to_string(),
            Base::Empty => String::new(),
            Base::Enumeration(items) => items.choose(rng)?.0.to_string(),
            Base::Bits(bits) => bits.iter().filter(|_| rng.random_bool(0.5)).map(|bit| format!("{} ", bit.0)).collect(),
            Base::IdentityRef { bases } => {
                let derived = schema.identities.iter().filter(|identity| identity.ancestors.contains(&bases[0]));
                derived.collect::<Vec<_>>().choose(rng)?.qualified.to_string()
            }
            Base::InstanceIdentifier { .. } => {
                let top = &schema[*schema[NodeId::ROOT].data_children().choose(rng)?];
                format!("/{}:{}", schema[top.module].name, top.name)
            }
        })
    }
}

/// Often at a bound.
fn number(rng: &mut StdRng, range: &Option<Restriction<Range>>, bounds: (i128, i128)) -> Option<i128> {
    let (least, most) = range.as_ref().map_or(Some(bounds), |range| range.rule.0.choose(rng).copied())?;
    [least, most, rng.random_range(least..=most), 7.clamp(least, most)].choose(rng).copied()
}
