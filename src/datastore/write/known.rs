//! The constraints that a store has been served under.
//!
//! Stored data met each of them once. If it breaks one now, the cause lies elsewhere: parked data has returned, or a
//! new revision has added a default. Neither may stop the start, as a constraint that is new or stricter does.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::datastore::validate::{Constraint, Rule};
use crate::schema::{Kind, NodeId, Role, Schema};

/// Begins the store's note, in which eight hexadecimal digits follow for each constraint.
const NOTE: &str = "+constraints:";

pub struct KnownConstraints<'a> {
    schema: &'a Schema,
    /// Of each schema node's path.
    places: Vec<Digest>,
    known: BTreeSet<u32>,
}

impl<'a> KnownConstraints<'a> {
    pub fn read(schema: &'a Schema, notes: &BTreeSet<String>) -> Self {
        let digits = notes.iter().find_map(|note| note.strip_prefix(NOTE)).unwrap_or_default();
        let number = |digits| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
        let mut places = vec![Digest::EMPTY; schema.nodes.len()];
        for (index, node) in schema.nodes.iter().enumerate().skip(1).filter(|(_, node)| node.role == Role::Config) {
            places[index] = places[node.data_parent.0 as usize].with(&schema[node.module].name).with(&node.name);
        }
        Self { schema, places, known: digits.as_bytes().chunks(8).filter_map(number).collect() }
    }

    /// Whether a legal change of modules or features can have made stored data break `constraint`.
    pub fn excuses(&self, Constraint { node, rule }: Constraint) -> bool {
        let is_demand = matches!(rule, Rule::Mandatory | Rule::MinElements);
        self.digest(node, rule).is_some_and(|digest| self.known.contains(&digest))
            || (is_demand && self.comes_with_feature(node))
    }

    /// Adds those of the loaded modules. The others stay, since their modules and features may return.
    pub fn write(mut self, notes: &mut BTreeSet<String>) {
        let mut loaded = Vec::new();
        for (id, node) in (0..).map(NodeId).zip(&self.schema.nodes).filter(|(_, node)| node.role == Role::Config) {
            let uniques = (0..node.list().map_or(0, |list| list.uniques.len())).map(Rule::Unique);
            let single = [Rule::When, Rule::Reference, Rule::Mandatory, Rule::MinElements, Rule::MaxElements];
            let rules = single.into_iter().chain((0..node.musts.len()).map(Rule::Must)).chain(uniques);
            let is_enforced = |&rule: &Rule| match rule {
                Rule::When => !node.whens.iter().any(|when| self.schema.is_when_waived(id, when)),
                _ => !self.schema.is_waived(Constraint { node: id, rule }),
            };
            loaded.extend(rules.filter(is_enforced).filter_map(|rule| self.digest(id, rule)));
        }
        self.known.extend(loaded);
        let mut note = NOTE.to_owned();
        self.known.iter().for_each(|digest| _ = write!(note, "{digest:08x}"));
        notes.retain(|other| !other.starts_with(NOTE));
        notes.insert(note);
    }

    /// RFC 7950 section 11 lets a revision add mandatory nodes under a new feature.
    fn comes_with_feature(&self, id: NodeId) -> bool {
        let (node, parent) = (&self.schema[id], &self.schema[self.schema[id].parent]);
        !node.written.if_features.is_empty()
            || ((parent.is_structural() || matches!(parent.kind, Kind::Choice { .. } | Kind::Case))
                && self.comes_with_feature(node.parent))
    }

    /// None if the node has no such constraint.
    fn digest(&self, id: NodeId, rule: Rule) -> Option<u32> {
        let (schema, node, place) = (self.schema, &self.schema[id], self.places[id.0 as usize]);
        let count = |name, count: u32| place.with(name).with(&count.to_string());
        let digest = match rule {
            Rule::When if schema.is_conditional(id) => {
                let owners = schema.cases(id).flat_map(|(choice, case)| [choice, case]).chain([id]);
                let whens = owners.flat_map(|owner| &schema[owner].whens);
                whens.fold(place.with("when"), |digest, when| digest.with(when.condition.expr.text()))
            }
            Rule::Must(index) => place.with("must").with(node.musts.get(index)?.condition.expr.text()),
            Rule::Unique(index) => {
                let leaves = node.list()?.uniques.get(index)?.iter();
                leaves.fold(place.with("unique"), |digest, &leaf| digest.with(&schema[leaf].name))
            }
            Rule::Reference => {
                let mut members = node.leaf()?.ty.members.iter().filter(|member| member.requires_instance()).peekable();
                members.peek()?;
                let paths = members.filter_map(|member| member.reference.as_ref());
                paths.fold(place.with("reference"), |digest, reference| digest.with(reference.path.expr.text()))
            }
            Rule::Mandatory => match &node.kind {
                Kind::Leaf(leaf) if leaf.mandatory => place.with("mandatory"),
                Kind::Any { mandatory: true, .. } | Kind::Choice { mandatory: true, .. } => place.with("mandatory"),
                _ => return None,
            },
            Rule::MinElements => count("min", Some(node.list()?.min_elements).filter(|&least| least > 0)?),
            Rule::MaxElements => count("max", node.list()?.max_elements?),
            _ => return None,
        };
        Some(digest.0)
    }
}

/// A CRC-32, which stays the same from release to release.
#[derive(Clone, Copy)]
struct Digest(u32);

impl Digest {
    const EMPTY: Self = Self(0);

    fn with(self, text: &str) -> Self {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.0);
        hasher.update(text.as_bytes());
        hasher.update(&[0]);
        Self(hasher.finalize())
    }
}
