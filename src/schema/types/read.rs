//! Text to a checked value in canonical form.

use std::sync::Arc;

use base64::Engine;
use base64::engine::{GeneralPurpose, GeneralPurposeConfig};
use smol_str::{SmolStr, ToSmolStr};

use super::number::{format_decimal, parse_decimal, parse_integer};
use super::{
    Base, Canonical, IntKind, LeafType, Member, ModuleNames, Pattern, Prefixes, Range, Restriction, Value, ValueError,
    identity, instance,
};
use crate::schema::{ModuleId, Schema};

/// Where a value's text comes from.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub schema: &'a Schema,
    pub prefixes: &'a dyn Prefixes,
    pub form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The content of an XML element or attribute, where white space around a value may be layout.
    Xml,
    /// Exactly the value, as in a URL or a predicate.
    Text,
    /// A module's `default`, where integers may also be hexadecimal or octal.
    Default,
    /// A JSON value, which only the types that are written as this kind can take (RFC 7951 section 6).
    Json(JsonKind),
}

impl Form {
    /// `text` without the white space that is only layout in this form.
    pub fn trim(self, text: &str) -> &str {
        if matches!(self, Self::Xml | Self::Default) { trim(text) } else { text }
    }
}

/// A store may hold noncharacters, and instance-identifiers that name no single entry, which new values may not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Age {
    New,
    Existing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JsonKind {
    String,
    Number,
    Boolean,
    /// `[null]`.
    Empty,
}

impl LeafType {
    /// Reads `text` as the first member that it fits.
    pub fn read(&self, text: &str, reading: &Reading) -> Result<Value, ValueError> {
        self.read_among(text, reading, Age::New, |_| true)
    }

    /// Reads `text` as the member that a `type` annotation names. A type that is no union ignores the name.
    pub fn read_as(&self, text: &str, type_name: &str, reading: &Reading) -> Result<Value, ValueError> {
        self.check_member_name(type_name)?;
        self.read_among(text, reading, Age::New, |member| !self.is_union || member.answers_to(type_name))
    }

    /// Reads text that only names a value which may be stored already, and so may break the rules for new ones.
    pub fn read_existing(&self, text: &str, reading: &Reading) -> Result<Value, ValueError> {
        self.read_among(text, reading, Age::Existing, |_| true)
    }

    /// Checks the value of a `type` annotation alone.
    pub fn check_member_name(&self, type_name: &str) -> Result<(), ValueError> {
        let known = !self.is_union || self.members.iter().any(|member| member.answers_to(type_name));
        if known { Ok(()) } else { Err(ValueError::no_such_member(self, type_name)) }
    }

    /// Reads text whose prefixes are module names, for a node of `module`.
    pub fn read_plain(&self, schema: &Schema, module: ModuleId, text: &str) -> Result<Value, ValueError> {
        self.read(text, &Reading { schema, prefixes: &ModuleNames { schema, local: Some(module) }, form: Form::Text })
    }

    /// As [`LeafType::read_existing`], for text whose prefixes are module names.
    pub fn read_existing_plain(&self, schema: &Schema, module: ModuleId, text: &str) -> Result<Value, ValueError> {
        let prefixes = &ModuleNames { schema, local: Some(module) };
        self.read_existing(text, &Reading { schema, prefixes, form: Form::Text })
    }

    /// Reads canonical text again as the member it had. If the type has changed since, any member that fits will do.
    pub fn restore(&self, schema: &Schema, text: &str, member_name: &str) -> Result<Value, ValueError> {
        let reading = Reading { schema, prefixes: &ModuleNames { schema, local: None }, form: Form::Xml };
        self.first_fit(text, &reading, Age::Existing, |member| member.name == member_name)
            .map_or_else(|| self.read_existing(text, &reading), Ok)
    }

    /// `value` as a member that answers to `type_name`: its own if that does, or else the first that its text fits.
    pub fn recast(&self, schema: &Schema, value: &Value, type_name: &str) -> Option<Value> {
        if self.member(value).answers_to(type_name) {
            return Some(value.clone());
        }
        let reading = Reading { schema, prefixes: &ModuleNames { schema, local: None }, form: Form::Xml };
        self.first_fit(&value.text, &reading, Age::New, |member| member.answers_to(type_name))
    }

    /// Whether a receiver that is not told the member would pick the one that `value` has.
    pub fn is_first_fit(&self, schema: &Schema, value: &Value) -> bool {
        let reading = Reading { schema, prefixes: &ModuleNames { schema, local: None }, form: Form::Xml };
        let mut earlier = self.members.iter().take(value.member().into());
        earlier.all(|member| member.base.read(&value.text, &reading, Age::Existing).is_err())
    }

    /// A key that the first fitting member would rewrite, as a later one that keeps it: `007` as a string and not as 7.
    /// The two name different entries.
    pub fn read_verbatim(&self, text: &str, reading: &Reading) -> Option<Value> {
        let first = self.first_fit(text, reading, Age::Existing, |_| true).filter(|first| first.text != text)?;
        // A prefix is spelt differently in each document, so its spelling tells nothing.
        if matches!(
            *self.member(&first).base,
            Base::IdentityRef { .. }
                | Base::InstanceIdentifier { .. }
                | Base::String { canonical: Canonical::XPath, .. }
        ) {
            return None;
        }
        self.find_member(|member| member.base.read(text, reading, Age::Existing).ok().filter(|read| read == text))
    }

    /// The member that `value` was read as.
    pub fn member(&self, value: &Value) -> &Member {
        self.members.get(usize::from(value.member())).unwrap_or(&self.members[0])
    }

    fn read_among(
        &self,
        text: &str,
        reading: &Reading,
        age: Age,
        wanted: impl Fn(&Member) -> bool,
    ) -> Result<Value, ValueError> {
        // A module is loaded whatever its defaults say, since its users cannot mend it.
        let age = if reading.form == Form::Default { Age::Existing } else { age };
        let illegal = first_illegal_char(text).map(|(_, c)| c);
        if let Some(c) = illegal.or_else(|| first_noncharacter(text).filter(|_| age == Age::New)) {
            return Err(ValueError::new(format!("a value cannot hold the character U+{:04X}", u32::from(c))));
        }
        if let Some(value) = self.first_fit(text, reading, age, &wanted) {
            return Ok(value);
        }
        // A guess comes last, so that it never takes a value from a member that it plainly fits.
        let guess = |member: &Member| match &*member.base {
            Base::IdentityRef { bases } if wanted(member) => identity::guess(reading.form.trim(text), bases, reading),
            _ => None,
        };
        self.find_member(guess).ok_or_else(|| {
            let tried = self.members.iter().filter(|member| wanted(member));
            let misfits: Vec<_> =
                tried.filter_map(|member| Some((member, member.base.read(text, reading, age).err()?))).collect();
            ValueError::unfit(text, &misfits, reading)
        })
    }

    fn first_fit(&self, text: &str, reading: &Reading, age: Age, wanted: impl Fn(&Member) -> bool) -> Option<Value> {
        self.find_member(|member| wanted(member).then(|| member.base.read(text, reading, age).ok())?)
    }

    fn find_member(&self, read: impl Fn(&Member) -> Option<SmolStr>) -> Option<Value> {
        self.members.iter().zip(0..=u16::MAX).find_map(|(candidate, member)| Some(Value::new(read(candidate)?, member)))
    }
}

impl Member {
    /// Whether a `type` annotation with this value can mean it.
    pub fn answers_to(&self, type_name: &str) -> bool {
        self.name == type_name || self.via.iter().any(|union| union == type_name)
    }
}

/// Why a text is not a value of one member. It is cheap to make, since a union's early members often refuse.
pub(super) enum Misfit<'t> {
    /// Not of the built-in type at all.
    Syntax,
    /// It has white space at an end, in a form that has no layout.
    Padded,
    Range(&'t Restriction<Range>),
    Length(&'t Restriction<Range>, usize),
    Pattern(&'t Restriction<Arc<Pattern>>),
    PatternTooLarge(&'t Pattern),
    /// It passes the patterns of a standard typedef, but is not what that describes.
    Meaning(&'static str),
    Path(String),
    /// JSON writes the type as this other kind.
    Json(JsonKind),
}

impl Base {
    /// How JSON writes a value of this type.
    pub fn json_kind(&self) -> JsonKind {
        match self {
            Self::Int { kind: IntKind::I64 | IntKind::U64, .. } => JsonKind::String,
            Self::Int { .. } => JsonKind::Number,
            Self::Boolean => JsonKind::Boolean,
            Self::Empty => JsonKind::Empty,
            _ => JsonKind::String,
        }
    }

    fn is_padded(&self, text: &str) -> bool {
        // The lines of base64 end in breaks, the last one too.
        let text = if matches!(self, Self::Binary { .. }) { text.trim_end_matches(['\r', '\n']) } else { text };
        trim(text).len() < text.len()
    }

    pub(super) fn read(&self, sent: &str, reading: &Reading, age: Age) -> Result<SmolStr, Misfit<'_>> {
        if matches!(reading.form, Form::Json(kind) if kind != self.json_kind()) {
            return Err(Misfit::Json(self.json_kind()));
        }
        let text = reading.form.trim(sent);
        match self {
            Self::String { length, patterns, canonical } => {
                let read = |text| read_string(text, length, patterns, *canonical, reading);
                read(sent).or_else(|misfit| if text.len() < sent.len() { read(text) } else { Err(misfit) })
            }
            _ if self.is_padded(text) => Err(Misfit::Padded),
            Self::Binary { length } => read_binary(text, length),
            Self::Int { kind, range } => {
                let number = parse_integer(text, reading.form == Form::Default).ok_or(Misfit::Syntax)?;
                check_range(number, range, kind.bounds())?;
                let is_canonical = text.starts_with(|c| matches!(c, '1'..='9'));
                Ok(if is_canonical { text.into() } else { number.to_smolstr() })
            }
            Self::Decimal { fraction_digits, range } => {
                let units = parse_decimal(text, *fraction_digits).ok_or(Misfit::Syntax)?;
                check_range(units, range, IntKind::I64.bounds())?;
                Ok(format_decimal(units, *fraction_digits).into())
            }
            Self::Boolean => matches!(text, "true" | "false").then(|| text.into()).ok_or(Misfit::Syntax),
            Self::Empty => text.is_empty().then(SmolStr::default).ok_or(Misfit::Syntax),
            Self::Enumeration(items) => {
                items.iter().find(|item| item.0 == text).map(|item| item.0.clone()).ok_or(Misfit::Syntax)
            }
            Self::Bits(bits) => read_bits(text, bits).ok_or(Misfit::Syntax),
            Self::IdentityRef { bases } => identity::read(text, bases, reading).ok_or(Misfit::Syntax),
            Self::InstanceIdentifier { .. } => {
                let steps = instance::parse_instance_identifier(text, reading).map_err(Misfit::Path)?;
                if age == Age::New {
                    instance::check_single(reading.schema, &steps).map_err(Misfit::Path)?;
                }
                Ok(instance::canonical(reading.schema, &steps).into())
            }
        }
    }
}

fn read_string<'t>(
    text: &str,
    length: &'t Option<Restriction<Range>>,
    patterns: &'t [Restriction<Arc<Pattern>>],
    canonical: Canonical,
    reading: &Reading,
) -> Result<SmolStr, Misfit<'t>> {
    let check = |text: &str| {
        check_length(length, || text.chars().count())?;
        patterns.iter().try_for_each(|pattern| match pattern.rule.allows(text) {
            Some(true) => Ok(()),
            Some(false) => Err(Misfit::Pattern(pattern)),
            None => Err(Misfit::PatternTooLarge(&pattern.rule)),
        })
    };
    check(text)?;
    let canonical = canonical.apply(text, reading).map_err(Misfit::Meaning)?;
    // A derived type may rule out the canonical form, by wanting capitals for instance. What is kept must read again.
    Ok(if canonical == text || check(&canonical).is_ok() { canonical } else { text.into() })
}

fn read_binary<'t>(text: &str, length: &'t Option<Restriction<Range>>) -> Result<SmolStr, Misfit<'t>> {
    const BASE64: GeneralPurpose = GeneralPurpose::new(
        &base64::alphabet::STANDARD,
        GeneralPurposeConfig::new().with_decode_allow_trailing_bits(true),
    );
    // Keys and certificates are usually pasted with their line breaks.
    let bytes = BASE64.decode(text.replace(is_xml_space, "")).map_err(|_| Misfit::Syntax)?;
    check_length(length, || bytes.len())?;
    Ok(BASE64.encode(bytes).into())
}

fn read_bits(text: &str, bits: &[(SmolStr, u32)]) -> Option<SmolStr> {
    let mut set = vec![false; bits.len()];
    for name in text.split_ascii_whitespace() {
        let index = bits.iter().position(|bit| bit.0 == name)?;
        if std::mem::replace(&mut set[index], true) {
            return None;
        }
    }
    let names: Vec<_> = bits.iter().zip(set).filter(|(_, set)| *set).map(|(bit, _)| bit.0.as_str()).collect();
    Some(names.join(" ").into())
}

fn check_range(number: i128, range: &Option<Restriction<Range>>, bounds: (i128, i128)) -> Result<(), Misfit<'_>> {
    match range {
        Some(range) if !range.rule.contains(number) => Err(Misfit::Range(range)),
        _ if number < bounds.0 || number > bounds.1 => Err(Misfit::Syntax),
        _ => Ok(()),
    }
}

fn check_length(length: &Option<Restriction<Range>>, measure: impl FnOnce() -> usize) -> Result<(), Misfit<'_>> {
    let Some(length) = length else { return Ok(()) };
    let found = measure();
    if length.rule.contains(found as i128) { Ok(()) } else { Err(Misfit::Length(length, found)) }
}

/// The first character that neither XML nor a YANG string can hold, and its offset.
pub fn first_illegal_char(text: &str) -> Option<(usize, char)> {
    // 0xEF leads U+FFFE and U+FFFF. Without a branch, the compiler tests many bytes at once.
    let suspect = |byte: u8| ((byte < 0x20) & (byte != b'\n') & (byte != b'\t') & (byte != b'\r')) | (byte == 0xEF);
    if !text.bytes().fold(false, |found, byte| found | suspect(byte)) {
        return None;
    }
    text.char_indices().find(|&(_, c)| (c < ' ' && !is_xml_space(c)) || matches!(c, '\u{fffe}' | '\u{ffff}'))
}

fn first_noncharacter(text: &str) -> Option<char> {
    if text.is_ascii() { None } else { text.chars().find(|&c| is_noncharacter(c)) }
}

/// XML can carry most of these, but no YANG string has them (RFC 7950 section 9.4).
pub fn is_noncharacter(c: char) -> bool {
    matches!(c, '\u{fdd0}'..='\u{fdef}') || u32::from(c) & 0xFFFE == 0xFFFE
}

pub fn is_xml_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// Removes XML's white space, and no other, from both ends.
pub fn trim(text: &str) -> &str {
    text.trim_matches(is_xml_space)
}
