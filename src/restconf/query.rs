//! Query parameters (RFC 8040 section 4.8).

use std::borrow::Cow;
use std::num::NonZeroU16;

use jiff::Timestamp;
use percent_encoding::percent_decode_str;

use super::reply::Refusal;
use super::route::below_datastore;
use crate::data::{Error, Resource};
use crate::schema::Schema;
use crate::schema::types::{listing, quoted};

pub struct Query(Vec<Parameter>);

struct Parameter {
    name: &'static str,
    as_sent: String,
    decoded: String,
}

impl Query {
    /// Each of `allowed` may be given once.
    pub fn parse(text: Option<&str>, allowed: &[&'static str]) -> Result<Self, Refusal> {
        let mut query = Self(Vec::new());
        for (name, value) in pairs(text) {
            let Some(&name) = allowed.iter().find(|&&known| known == name) else {
                let known = if allowed.is_empty() { "none".to_owned() } else { listing(allowed) };
                let name = quoted(&name);
                return Err(Refusal::invalid(format!("this request has no query parameter {name}; it takes {known}")));
            };
            if query.text(name).is_some() {
                return Err(Refusal::invalid(format!("the query parameter {name} is given twice")));
            }
            let not_text = |_| Refusal::invalid(format!("the value of {name} does not decode to UTF-8"));
            // HTTP libraries write a space as `+`.
            let decoded = percent_decode_str(&value.replace('+', " ")).decode_utf8().map_err(not_text)?.into_owned();
            query.0.push(Parameter { name, as_sent: value.to_owned(), decoded });
        }
        Ok(query)
    }

    /// Those in `text`, known or not.
    pub fn names(text: Option<&str>) -> impl Iterator<Item = Cow<'_, str>> {
        pairs(text).map(|(name, _)| name)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|given| given.name == name).map(|given| given.decoded.as_str())
    }

    /// A value that is a resource's path or URL. Its keys should be encoded twice, but a pasted path is taken too.
    pub fn resource(&self, schema: &Schema, name: &str) -> Result<Option<Resource>, Error> {
        let parse = |text: &str| Resource::parse(schema, below_datastore(text));
        let read = |given: &Parameter| parse(&given.decoded).or_else(|error| parse(&given.as_sent).or(Err(error)));
        self.0.iter().find(|given| given.name == name).map(read).transpose()
    }

    pub fn one_of(&self, name: &str, words: &[&'static str]) -> Result<Option<&'static str>, Refusal> {
        self.read(name, &format!("one of {}", listing(words)), |text| words.iter().copied().find(|&word| word == text))
    }

    /// A parameter that takes no value.
    pub fn flag(&self, name: &str) -> Result<bool, Refusal> {
        Ok(self.read(name, "given without a value", |text| text.is_empty().then_some(()))?.is_some())
    }

    /// None for unbounded.
    pub fn depth(&self) -> Result<Option<u16>, Refusal> {
        let read = |text: &str| match text {
            "unbounded" => Some(None),
            _ => text.parse().ok().map(|depth: NonZeroU16| Some(depth.get())),
        };
        Ok(self.read("depth", "1 to 65535 or unbounded", read)?.flatten())
    }

    pub fn time(&self, name: &str) -> Result<Option<Timestamp>, Refusal> {
        // A space can only be the `+` of an offset that was not encoded.
        self.read(name, "a time such as 2026-01-31T12:00:00Z", |text| text.replace(' ', "+").parse().ok())
    }

    fn read<T>(&self, name: &str, expected: &str, read: impl Fn(&str) -> Option<T>) -> Result<Option<T>, Refusal> {
        let refusal = |text| Refusal::invalid(format!("{name} must be {expected}, not {}", quoted(text)));
        self.text(name).map(|text| read(text).ok_or_else(|| refusal(text))).transpose()
    }
}

/// Each name, decoded, with its value as it was sent.
fn pairs(text: Option<&str>) -> impl Iterator<Item = (Cow<'_, str>, &str)> {
    text.unwrap_or_default().split('&').filter(|pair| !pair.is_empty()).map(|pair| {
        let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
        (percent_decode_str(name).decode_utf8_lossy(), value)
    })
}
