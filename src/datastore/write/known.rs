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
    /// Sorted.
    known: Vec<u32>,
}

impl<'a> KnownConstraints<'a> {
    pub fn read(schema: &'a Schema, notes: &BTreeSet<String>) -> Self {
        let digits = notes.iter().find_map(|note| note.strip_prefix(NOTE)).unwrap_or_default();
        let number = |digits| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
        let mut known: Vec<u32> = digits.as_bytes().chunks(8).filter_map(number).collect();
        known.sort_unstable();
        Self { schema, known }
    }

    /// Whether a legal change of modules or features can have made stored data break `constraint`.
    pub fn excuses(&self, Constraint { node, rule }: Constraint) -> bool {
        let is_demand = matches!(rule, Rule::Mandatory | Rule::MinElements);
        self.digest(node, &mut Places::default(), rule).is_some_and(|digest| self.known.binary_search(&digest).is_ok())
            || (is_demand && self.comes_with_feature(node))
    }

    /// Adds those of the loaded modules. The others stay, since their modules and features may return.
    pub fn write(mut self, notes: &mut BTreeSet<String>) {
        let (mut loaded, mut places) = (Vec::new(), Places::default());
        for (id, node) in (0..).map(NodeId).zip(&self.schema.nodes).filter(|(_, node)| node.role == Role::Config) {
            let uniques = (0..node.list().map_or(0, |list| list.uniques.len())).map(Rule::Unique);
            let single = [Rule::When, Rule::Reference, Rule::Mandatory, Rule::MinElements, Rule::MaxElements];
            let rules = single.into_iter().chain((0..node.musts.len()).map(Rule::Must)).chain(uniques);
            let is_enforced = |&rule: &Rule| match rule {
                Rule::When => !node.whens.iter().any(|when| self.schema.is_when_waived(id, when)),
                _ => !self.schema.is_waived(Constraint { node: id, rule }),
            };
            let digests = rules.filter_map(|rule| Some((rule, self.digest(id, &mut places, rule)?)));
            loaded.extend(digests.filter(|(rule, _)| is_enforced(rule)).map(|(_, digest)| digest));
        }
        self.known.extend(loaded);
        self.known.sort_unstable();
        self.known.dedup();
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

    /// None if the node has no such constraint, which is quickly told.
    fn digest(&self, id: NodeId, places: &mut Places, rule: Rule) -> Option<u32> {
        let (schema, node) = (self.schema, &self.schema[id]);
        let mut begin = |name| places.of(schema, id).with(name);
        let digest = match rule {
            Rule::When if schema.is_conditional(id) => {
                let owners = schema.cases(id).flat_map(|(choice, case)| [choice, case]).chain([id]);
                let whens = owners.flat_map(|owner| &schema[owner].whens);
                whens.fold(begin("when"), |digest, when| digest.with(when.condition.expr.text()))
            }
            Rule::Must(index) => begin("must").with(node.musts.get(index)?.condition.expr.text()),
            Rule::Unique(index) => {
                let leaves = node.list()?.uniques.get(index)?.iter();
                leaves.fold(begin("unique"), |digest, &leaf| digest.with(&schema[leaf].name))
            }
            Rule::Reference => {
                let mut members = node.leaf()?.ty.members.iter().filter(|member| member.requires_instance()).peekable();
                members.peek()?;
                let paths = members.filter_map(|member| member.reference.as_ref());
                paths.fold(begin("reference"), |digest, reference| digest.with(reference.path.expr.text()))
            }
            Rule::Mandatory => match &node.kind {
                Kind::Leaf(leaf) if leaf.mandatory => begin("mandatory"),
                Kind::Any { mandatory: true, .. } | Kind::Choice { mandatory: true, .. } => begin("mandatory"),
                _ => return None,
            },
            Rule::MinElements => {
                let least = Some(node.list()?.min_elements).filter(|&least| least > 0)?;
                begin("min").with(&least.to_string())
            }
            Rule::MaxElements => node.list()?.max_elements.map(|most| begin("max").with(&most.to_string()))?,
            _ => return None,
        };
        Some(digest.0)
    }
}

/// The digests of nodes' paths. It keeps those on the way to the last one, so nodes in the order of their ids are cheap.
#[derive(Default)]
struct Places(Vec<(NodeId, Digest)>);

impl Places {
    fn of(&mut self, schema: &Schema, id: NodeId) -> Digest {
        let node = &schema[id];
        if id == NodeId::ROOT || node.role != Role::Config {
            return Digest::EMPTY;
        }
        while self.0.pop_if(|(known, _)| !schema.contains(*known, id)).is_some() {}
        if let Some(&(_, place)) = self.0.last().filter(|(known, _)| *known == id) {
            return place;
        }
        let place = self.of(schema, node.data_parent).with(&schema[node.module].name).with(&node.name);
        self.0.push((id, place));
        place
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
