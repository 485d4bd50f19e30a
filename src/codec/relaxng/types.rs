//! YANG's types as XML Schema datatypes.

use super::Grammar;
use super::pattern::Pattern;
use crate::schema::IdentityId;
use crate::schema::types::{Base, IntKind, LeafType, Member, Range, Restriction, format_decimal};

/// A length of `max` has no use as a facet, and validators refuse numbers that large.
const LONGEST: i128 = i32::MAX as i128;

impl Grammar<'_> {
    pub(super) fn leaf_type(&mut self, ty: &LeafType) -> Pattern {
        Pattern::choice(ty.members.iter().map(|member| self.member(member)).collect())
    }

    /// A typedef becomes a named pattern, and so does a list of identities, which is long.
    fn member(&mut self, member: &Member) -> Pattern {
        let pattern = self.base(&member.base);
        let name = match &*member.base {
            Base::IdentityRef { bases } if let Some(&base) = bases.first() => {
                format!("__{}", self.schema[base].qualified)
            }
            _ if member.name.contains(':') => member.name.to_string(),
            _ => return pattern,
        };
        if let Some(reference) = self.shared_types.get(&pattern) {
            return reference.clone();
        }
        let reference = self.define(&name.replace(':', "__"), pattern.clone());
        self.shared_types.insert(pattern, reference.clone());
        reference
    }

    fn base(&mut self, base: &Base) -> Pattern {
        match base {
            Base::Int { kind, range } => for_each_interval(range, |interval| {
                data(
                    integer_type(*kind),
                    interval.map_or_else(Vec::new, |bounds| inclusive(bounds, |bound| bound.to_string())),
                )
            }),
            Base::Decimal { fraction_digits, range } => for_each_interval(range, |interval| {
                let mut facets = inclusive(interval.unwrap_or(IntKind::I64.bounds()), |bound| {
                    format_decimal(bound, *fraction_digits)
                });
                facets.push(facet("fractionDigits", fraction_digits));
                data("decimal", facets)
            }),
            Base::String { length, patterns, .. } => for_each_interval(length, |interval| {
                let with_modifier = |inverted: bool| {
                    let chosen = patterns.iter().filter(move |pattern| pattern.rule.is_inverted() == inverted);
                    chosen.map(|pattern| facet("pattern", pattern.rule.standard_source()))
                };
                let mut facets = lengths(interval);
                facets.extend(with_modifier(false));
                let refused: Vec<_> = with_modifier(true).map(|pattern| data("string", vec![pattern])).collect();
                facets.extend((!refused.is_empty()).then(|| Pattern::of("except", refused)));
                data("string", facets)
            }),
            Base::Binary { length } => for_each_interval(length, |interval| data("base64Binary", lengths(interval))),
            Base::Boolean => one_of(["true", "false"]),
            Base::Empty => Pattern::bare("empty"),
            Base::Enumeration(items) => one_of(items.iter().map(|item| item.0.as_str())),
            Base::Bits(bits) => {
                Pattern::of("list", [Pattern::of("zeroOrMore", [one_of(bits.iter().map(|bit| bit.0.as_str()))])])
            }
            Base::IdentityRef { bases } => self.identities(bases),
            Base::InstanceIdentifier { .. } => data("string", Vec::new()),
        }
    }

    fn identities(&mut self, bases: &[IdentityId]) -> Pattern {
        let all = self.schema.identities.iter();
        let derived =
            all.filter(|identity| identity.enabled && bases.iter().all(|base| identity.ancestors.contains(base)));
        let names = derived.map(|identity| self.qualified(identity.module, &identity.name));
        Pattern::choice(names.map(|name| Pattern::text("value", name).with("type", "QName")).collect())
    }
}

/// One alternative for each interval, or a single one without bounds.
fn for_each_interval(range: &Option<Restriction<Range>>, make: impl Fn(Option<(i128, i128)>) -> Pattern) -> Pattern {
    match range {
        Some(range) => Pattern::choice(range.rule.0.iter().map(|&interval| make(Some(interval))).collect()),
        None => make(None),
    }
}

fn inclusive((least, most): (i128, i128), show: impl Fn(i128) -> String) -> Vec<Pattern> {
    vec![facet("minInclusive", show(least)), facet("maxInclusive", show(most))]
}

fn lengths(interval: Option<(i128, i128)>) -> Vec<Pattern> {
    let (least, most) = interval.unwrap_or((0, LONGEST));
    let facets = [(least > 0).then(|| facet("minLength", least)), (most < LONGEST).then(|| facet("maxLength", most))];
    facets.into_iter().flatten().collect()
}

fn one_of<'n>(names: impl IntoIterator<Item = &'n str>) -> Pattern {
    Pattern::choice(names.into_iter().map(|name| Pattern::text("value", name)).collect())
}

fn data(datatype: &str, facets: Vec<Pattern>) -> Pattern {
    Pattern::of("data", facets).with("type", datatype)
}

fn facet(name: &str, value: impl ToString) -> Pattern {
    Pattern::text("param", value).named(name)
}

fn integer_type(kind: IntKind) -> &'static str {
    match kind {
        IntKind::I8 => "byte",
        IntKind::I16 => "short",
        IntKind::I32 => "int",
        IntKind::I64 => "long",
        IntKind::U8 => "unsignedByte",
        IntKind::U16 => "unsignedShort",
        IntKind::U32 => "unsignedInt",
        IntKind::U64 => "unsignedLong",
    }
}
