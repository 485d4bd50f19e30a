//! The inside of a start tag: names, attributes and namespace declarations.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::Arc;

use quick_xml::XmlVersion;
use quick_xml::events::attributes::{AttrError, Attributes};
use smol_str::SmolStr;

use super::scope::Scope;
use crate::codec::namespace;
use crate::data::Tag;
use crate::schema::types::{first_illegal_char, quoted};

/// A namespace is repeated for each element that is in it, so its length multiplies the cost of a document.
const MAX_NAMESPACE_BYTES: usize = 2048;

#[derive(Clone, Copy, Debug)]
pub struct StartTag<'a> {
    /// As written, with its prefix.
    pub written: &'a str,
    pub prefix: &'a str,
    pub name: &'a str,
    /// How many elements, down to this one, declare namespaces.
    pub scopes: usize,
    pub offset: usize,
}

/// Any attribute but a namespace declaration.
#[derive(Clone, Debug)]
pub struct Attribute<'a> {
    /// Empty for none, as is the namespace.
    pub prefix: &'a str,
    pub name: &'a str,
    pub namespace: SmolStr,
    pub value: Cow<'a, str>,
}

/// The tag and cause of a fault, to which the reader adds the place.
pub type Fault = (Tag, String);

impl<'a> StartTag<'a> {
    /// Reads what stands between `<` and `>` or `/>`, and fills `attributes`. Also returns the element's own scope if
    /// it declares anything.
    fn parse(
        inside: &'a str,
        offset: usize,
        scopes: &[Arc<Scope>],
        attributes: &mut Vec<Attribute<'a>>,
        limit: usize,
    ) -> Result<(Self, Option<Arc<Scope>>), Fault> {
        let outer = &scopes[scopes.len() - 1];
        let name_length = inside.bytes().position(|byte| byte.is_ascii_whitespace()).unwrap_or(inside.len());
        let written = &inside[..name_length];
        let (prefix, name) = split_name(written)?;
        attributes.clear();
        let declared = if name_length < inside.len() {
            read_attributes(inside, name_length, outer, attributes, limit)?
        } else {
            None
        };
        let scope = declared.as_ref().unwrap_or(outer);
        if !prefix.is_empty() {
            resolve(scope, prefix, name)?;
        }
        for attribute in attributes.iter_mut().filter(|attribute| !attribute.prefix.is_empty()) {
            attribute.namespace = resolve(scope, attribute.prefix, attribute.name)?.clone();
        }
        if attributes.len() > 1 {
            refuse_repeats(attributes.iter().map(|attribute| (attribute.name, attribute.namespace.as_str())))?;
        }
        let scopes = scopes.len() - usize::from(declared.is_none());
        Ok((Self { written, prefix, name, scopes, offset }, declared))
    }
}

/// The last few tags that did nothing but declare namespaces, since each entry of a list repeats those.
#[derive(Clone, Default)]
pub struct Recent<'a>(VecDeque<(&'a str, StartTag<'a>, Arc<Scope>)>);

impl<'a> Recent<'a> {
    const MOST: usize = 8;

    /// As [`StartTag::parse`].
    pub fn parse(
        &mut self,
        inside: &'a str,
        offset: usize,
        scopes: &[Arc<Scope>],
        attributes: &mut Vec<Attribute<'a>>,
        limit: usize,
    ) -> Result<(StartTag<'a>, Option<Arc<Scope>>), Fault> {
        let is_here = |scope: &Scope| scopes.last().is_some_and(|outer| scope.is_directly_in(outer));
        if let Some((_, tag, scope)) = self.0.iter().find(|(known, _, scope)| is_here(scope) && *known == inside) {
            attributes.clear();
            return Ok((StartTag { offset, ..*tag }, Some(scope.clone())));
        }
        let (tag, declared) = StartTag::parse(inside, offset, scopes, attributes, limit)?;
        if let Some(scope) = declared.as_ref().filter(|_| attributes.is_empty()) {
            self.0.truncate(Self::MOST - 1);
            self.0.push_front((inside, tag, scope.clone()));
        }
        Ok((tag, declared))
    }
}

/// Returns the element's own scope if it declares anything.
fn read_attributes<'a>(
    inside: &'a str,
    from: usize,
    outer: &Arc<Scope>,
    attributes: &mut Vec<Attribute<'a>>,
    limit: usize,
) -> Result<Option<Arc<Scope>>, Fault> {
    let (mut default, mut declared) = (None, Vec::<(SmolStr, SmolStr)>::new());
    for (index, attribute) in Attributes::new(inside, from).with_checks(false).enumerate() {
        if index == limit {
            return Err((Tag::TooBig, format!("an element may have at most {limit} attributes (--max-attributes)")));
        }
        let attribute = attribute.map_err(|error| match error {
            AttrError::ExpectedQuote(..) | AttrError::UnquotedValue(_) => {
                malformed("an attribute's value must be in quotes")
            }
            _ => malformed("an attribute must be written name=\"value\""),
        })?;
        let (prefix, name) = split_name(attribute.key.0)?;
        // The name is a slice of `inside`.
        let before = inside.get(..attribute.key.0.as_ptr().addr().wrapping_sub(inside.as_ptr().addr()));
        if before.is_some_and(|before| before.ends_with(['"', '\''])) {
            return Err(malformed(format!("the attribute {} needs a space before it", quoted(attribute.key.0))));
        }
        let value = attribute_value(&attribute)?;
        match (prefix, name) {
            ("", "xmlns") if default.is_some() => {
                return Err(malformed("the attribute \"xmlns\" is given twice"));
            }
            ("", "xmlns") => default = Some(declared_namespace("", &value)?),
            ("xmlns", _) => declared.push((name.into(), declared_namespace(name, &value)?)),
            _ => attributes.push(Attribute { prefix, name, namespace: SmolStr::default(), value }),
        }
    }
    if declared.len() > 1 {
        refuse_repeats(declared.iter().map(|(prefix, _)| (prefix.as_str(), "")))?;
    }
    Ok((default.is_some() || !declared.is_empty()).then(|| Scope::nested(outer, default, declared)))
}

fn attribute_value<'a>(attribute: &quick_xml::events::attributes::Attribute<'a>) -> Result<Cow<'a, str>, Fault> {
    let fault = |cause: &str| malformed(format!("the value of {} {cause}", quoted(attribute.key.0)));
    if attribute.value.contains('<') {
        return Err(fault("holds `<`, which must be written &lt;"));
    }
    match attribute.normalized_value(XmlVersion::Implicit1_0) {
        Err(_) => Err(fault("holds an `&` that starts no known reference; write &amp;")),
        Ok(Cow::Owned(value)) if first_illegal_char(&value).is_some() => {
            Err(fault("refers to a character that XML forbids"))
        }
        Ok(value) => Ok(value),
    }
}

fn declared_namespace(prefix: &str, uri: &str) -> Result<SmolStr, Fault> {
    if uri.len() > MAX_NAMESPACE_BYTES {
        Err((Tag::TooBig, format!("a namespace may have at most {MAX_NAMESPACE_BYTES} bytes")))
    } else if uri.is_empty() && !prefix.is_empty() {
        Err(malformed(format!("the prefix {} is declared with an empty namespace", quoted(prefix))))
    } else if prefix == "xmlns"
        || uri == "http://www.w3.org/2000/xmlns/"
        || (prefix == "xml") != (uri == namespace::XML)
    {
        Err(malformed("the prefixes xml and xmlns, and their namespaces, cannot be declared anew"))
    } else {
        Ok(uri.into())
    }
}

fn resolve<'s>(scope: &'s Scope, prefix: &str, name: &str) -> Result<&'s SmolStr, Fault> {
    scope.resolve(prefix).ok_or_else(|| {
        let (prefix, name) = (quoted(prefix), quoted(name));
        let bare = prefix.trim_matches('"');
        malformed(format!("the prefix {prefix} of {name} is not declared; add xmlns:{bare}=\"...\" with its namespace"))
    })
}

fn refuse_repeats<'n>(names: impl Iterator<Item = (&'n str, &'n str)>) -> Result<(), Fault> {
    let mut names: Vec<_> = names.collect();
    names.sort_unstable();
    match names.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(malformed(format!("the attribute {} is given twice", quoted(pair[0].0)))),
        None => Ok(()),
    }
}

fn split_name(written: &str) -> Result<(&str, &str), Fault> {
    if is_name(written) {
        return Ok(("", written));
    }
    let parts = written.split_once(':').filter(|(prefix, name)| is_name(prefix) && is_name(name));
    parts.ok_or_else(|| malformed(format!("{} is not a name; `<` in text must be written &lt;", quoted(written))))
}

/// Whether `text` is an XML name without a colon.
pub fn is_name(text: &str) -> bool {
    let mut chars = text.chars();
    let continues = |c| {
        starts_name(c)
            || matches!(c, '-' | '.' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}' | '\u{2040}')
    };
    chars.next().is_some_and(starts_name) && chars.all(continues)
}

fn starts_name(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_alphabetic() || c == '_';
    }
    matches!(u32::from(c), 0xC0..=0xD6 | 0xD8..=0xF6 | 0xF8..=0x2FF | 0x370..=0x37D | 0x37F..=0x1FFF | 0x200C | 0x200D
        | 0x2070..=0x218F | 0x2C00..=0x2FEF | 0x3001..=0xD7FF | 0xF900..=0xFDCF | 0xFDF0..=0xFFFD | 0x10000..=0xEFFFF)
}

fn malformed(cause: impl Into<String>) -> Fault {
    (Tag::MalformedMessage, cause.into())
}
