//! Why a value was refused, and what would have been right.

use std::fmt::Display;

use smol_str::SmolStr;

use super::read::{Misfit, is_noncharacter};
use super::{Base, Canonical, JsonKind, LeafType, Member, Range, Reading, Restriction, identity, trim};

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct ValueError {
    /// The model's `error-message` if the broken restriction has one.
    pub message: String,
    /// The model's `error-app-tag`.
    pub app_tag: Option<SmolStr>,
    /// The fault is in the `type` annotation, which names no member of the union, and not in the value.
    pub no_such_member: bool,
}

impl ValueError {
    pub(super) fn new(message: String) -> Self {
        Self { message, app_tag: None, no_such_member: false }
    }

    pub(super) fn no_such_member(ty: &LeafType, wanted: &str) -> Self {
        let mut names: Vec<&SmolStr> = Vec::new();
        for name in ty.members.iter().flat_map(|member| member.via.iter().chain([&member.name])) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        let message = format!("{} is not a member of the union; its members are {}", quoted(wanted), listing(&names));
        Self { no_such_member: true, ..Self::new(message) }
    }

    /// `misfits` has each member that was tried.
    pub(super) fn unfit(text: &str, misfits: &[(&Member, Misfit)], reading: &Reading) -> Self {
        let expected = |(member, misfit): &(&Member, Misfit)| expectation(text, member, misfit, reading);
        let is_secret = |member: &Member| matches!(*member.base, Base::String { canonical: Canonical::CryptHash, .. });
        let shown = if misfits.iter().any(|tried| is_secret(tried.0)) { "the password".into() } else { quoted(text) };
        let message = match misfits {
            [only] => only.1.model_words().0.map_or_else(
                || format!("{shown} is not a valid {}: expected {}", only.0.name, expected(only)),
                SmolStr::to_string,
            ),
            _ => {
                let reason = |tried: &(&Member, Misfit)| match tried.1.model_words().0 {
                    Some(message) => format!("{}: {message}", tried.0.name),
                    None => format!("{} expects {}", tried.0.name, expected(tried)),
                };
                let reasons: Vec<_> = misfits.iter().map(reason).collect();
                format!("{shown} fits no member of the union: {}", reasons.join("; "))
            }
        };
        let app_tag = misfits.iter().find_map(|(_, misfit)| misfit.model_words().1).cloned();
        Self { app_tag, ..Self::new(message) }
    }
}

impl Misfit<'_> {
    /// The `error-message` and `error-app-tag` of the broken restriction.
    fn model_words(&self) -> (Option<&SmolStr>, Option<&SmolStr>) {
        match self {
            Self::Range(broken) | Self::Length(broken, _) => {
                (broken.error_message.as_ref(), broken.error_app_tag.as_ref())
            }
            Self::Pattern(broken) => (broken.error_message.as_ref(), broken.error_app_tag.as_ref()),
            _ => (None, None),
        }
    }
}

fn expectation(text: &str, member: &Member, misfit: &Misfit, reading: &Reading) -> String {
    match misfit {
        Misfit::Syntax | Misfit::Range(_) => describe(trim(text), &member.base, reading),
        Misfit::Length(length, found) => {
            format!("a length of {}, not {found}", length.rule.describe(0))
        }
        Misfit::Pattern(pattern) => {
            let verb = if pattern.rule.is_inverted() { "does not match" } else { "matches" };
            format!("text that {verb} the pattern '{}'", shortened(pattern.rule.source(), 400))
        }
        Misfit::PatternTooLarge(pattern) => {
            format!(
                "a match of the pattern '{}', whose counts are too large to check",
                shortened(pattern.source(), 400)
            )
        }
        Misfit::Padded => "a value without white space around it".into(),
        Misfit::Meaning(expected) => expected.to_string(),
        Misfit::Path(fault) => format!("the path of a data node, but {fault}"),
        Misfit::Json(JsonKind::String) => "a JSON string, in quotes".into(),
        Misfit::Json(JsonKind::Number) => "a JSON number, without quotes".into(),
        Misfit::Json(JsonKind::Boolean) => "true or false, without quotes".into(),
        Misfit::Json(JsonKind::Empty) => "[null]".into(),
    }
}

fn describe(text: &str, base: &Base, reading: &Reading) -> String {
    let range_or = |range: &Option<Restriction<Range>>, bounds: (i128, i128), digits: u8| match range {
        Some(range) => range.rule.describe(digits),
        None => Range(vec![bounds]).describe(digits),
    };
    match base {
        Base::Int { kind, range } => {
            format!("an integer in the range {}", range_or(range, kind.bounds(), 0))
        }
        Base::Decimal { fraction_digits, range } => format!(
            "a number with at most {fraction_digits} fraction digits in the range {}",
            range_or(range, (i64::MIN.into(), i64::MAX.into()), *fraction_digits)
        ),
        Base::String { .. } => "a string".into(),
        Base::Binary { .. } => "base64".into(),
        Base::Boolean => "true or false".into(),
        Base::Empty => "no value".into(),
        Base::Enumeration(items) => {
            format!("one of {}", listing(&items.iter().map(|item| &item.0).collect::<Vec<_>>()))
        }
        Base::Bits(bits) => {
            let names: Vec<_> = bits.iter().map(|bit| &bit.0).collect();
            format!("any of {}, each at most once and with spaces between", listing(&names))
        }
        Base::IdentityRef { bases } => identity::explain(text, bases, reading),
        Base::InstanceIdentifier { .. } => "the path of a data node".into(),
    }
}

/// A peer's text for a message: in quotes, on one line, and of bounded length.
pub fn quoted(text: &str) -> String {
    let mut shown = String::from('"');
    for c in shortened(text, 100).chars() {
        if c.is_control() || is_noncharacter(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown + "\""
}

/// Names with commas between, cut short if there are very many.
pub fn listing(names: &[impl Display]) -> String {
    const SHOWN: usize = 40;
    let text = names.iter().take(SHOWN).map(ToString::to_string).collect::<Vec<_>>().join(", ");
    if names.len() > SHOWN { format!("{text} and {} more", names.len() - SHOWN) } else { text }
}

fn shortened(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.into(), |(end, _)| format!("{}...", &text[..end]))
}
