//! The type of a leaf. Bounds are text, since a JSON number cannot hold every 64-bit integer.

use serde_json::Value;

use super::{Object, Outline, strings};
use crate::schema::types::{Base, Canonical, LeafType, Member, Range, Reference, Restriction, allowed_identities};
use crate::schema::{NodeId, SchemaNode};

impl Outline<'_> {
    pub(super) fn leaf_type(self, node: &SchemaNode, ty: &LeafType, with_identities: bool) -> Value {
        Object::new()
            .with("name", node.written.type_name.as_deref())
            .with("union", ty.is_union)
            .with("members", ty.members.iter().map(|member| self.member(member, with_identities)).collect::<Value>())
            .0
    }

    fn member(self, member: &Member, with_identities: bool) -> Value {
        let object = Object::new()
            .with("name", &*member.name)
            .with("base", member.base.built_in())
            .with("leafref", member.reference.as_deref().map(|reference| self.reference(reference)))
            .with("require-instance", member.requires_instance());
        let given =
            |range: &Option<Restriction<Range>>, digits| range.as_ref().map(|range| range.rule.describe(digits));
        let whole = |(least, most), digits| Range(vec![(least, most)]).describe(digits);
        match &*member.base {
            Base::Int { kind, range } => {
                object.with("range", given(range, 0).unwrap_or_else(|| whole(kind.bounds(), 0)))
            }
            &Base::Decimal { fraction_digits: digits, ref range } => {
                let range = given(range, digits).unwrap_or_else(|| whole((i64::MIN.into(), i64::MAX.into()), digits));
                object.with("fraction-digits", digits).with("range", range)
            }
            Base::String { length, patterns, canonical } => {
                let matching = |is_inverted: bool| {
                    let all = patterns.iter().map(|pattern| &pattern.rule);
                    strings(all.filter(|rule| rule.is_inverted() == is_inverted).map(|rule| rule.source()))
                };
                object
                    .with("length", given(length, 0))
                    .with("patterns", matching(false))
                    .with("inverted-patterns", matching(true))
                    .with("crypt-hash", *canonical == Canonical::CryptHash)
            }
            Base::Binary { length } => object.with("length", given(length, 0)),
            Base::Enumeration(items) => object.with("names", strings(items.iter().map(|(name, _)| name))),
            Base::Bits(items) => object.with("names", strings(items.iter().map(|(name, _)| name))),
            Base::IdentityRef { bases } => {
                let shown = || allowed_identities(self.schema, bases, |one| !self.schema[one.module].is_hidden);
                object
                    .with("bases", strings(bases.iter().map(|&base| &self.schema[base].qualified)))
                    .with("names", with_identities.then(|| strings(shown().map(|identity| &identity.qualified))))
            }
            Base::Boolean | Base::Empty | Base::InstanceIdentifier { .. } => object,
        }
        .0
    }

    fn reference(self, reference: &Reference) -> Value {
        let target = (reference.target != NodeId::ROOT).then(|| self.path(reference.target));
        Object::new().with("path", reference.path.expr.text()).with("target", target).0
    }
}
