//! What a device sends, read with the tolerance that real ones need.

use std::borrow::Cow;
use std::sync::LazyLock;

use anyhow::{Result, bail, ensure};
use regex::{Captures, Regex};

use super::one_line;
use crate::codec::xml::Reader;
use crate::data::Element;
use crate::limits::Limits;
use crate::schema::types::first_illegal_char;

/// Text that starts with its root element or a comment, and has only characters that XML allows.
pub struct Message {
    pub text: String,
    /// Whether characters had to be replaced for that.
    pub is_mended: bool,
}

pub struct Hello {
    pub text: String,
    /// Sorted.
    pub capabilities: Vec<String>,
}

/// A reply to a read.
pub struct Data {
    /// A `<data>` element, or the whole reply if that has its nodes without one. None if there are no nodes.
    pub document: Option<String>,
    pub error: Option<Refusal>,
}

#[derive(Debug, thiserror::Error)]
#[error("the device says {tag}{}{message}", if .message.is_empty() { "" } else { ": " })]
pub struct Refusal {
    pub tag: String,
    message: String,
}

impl Message {
    pub fn decode(bytes: &[u8]) -> Self {
        // Junos declares ASCII whatever it sends.
        let text = str::from_utf8(bytes).map(Cow::Borrowed);
        let text = text.or_else(|_| crate::text::decode(bytes)).unwrap_or_else(|_| String::from_utf8_lossy(bytes));
        // A login script may have printed something ahead of the hello.
        let mut text = &text[text.find('<').unwrap_or(0)..];
        while let Some((_, rest)) = text.strip_prefix("<?xml").and_then(|rest| rest.split_once("?>")) {
            text = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        }
        let legal = legal(text.trim());
        Self { is_mended: legal != text.trim(), text: legal }
    }

    /// Whether this is the reply to that request. One without an id or a readable start must be.
    pub fn answers(&self, id: &str) -> bool {
        let mut reader = self.reader();
        let is_readable = reader.next_child().unwrap_or(false);
        !is_readable || (reader.name() != "notification" && reader.attribute("message-id").is_none_or(|own| own == id))
    }

    pub fn data(&self) -> Result<Data> {
        let (mut reader, mut data) = (self.open_reply()?, Data { document: None, error: None });
        let mut has_bare_nodes = false;
        while reader.next_child()? {
            match reader.name() {
                "rpc-error" => data.error = data.error.or(Refusal::read(&reader.element()?)),
                "data" if reader.clone().next_child()? => {
                    let default = reader.resolve("").unwrap_or_default().to_owned();
                    reader.copy_element(&default, data.document.insert(String::new()))?;
                }
                name => {
                    has_bare_nodes |= !matches!(name, "data" | "ok");
                    reader.skip()?;
                }
            }
        }
        data.document = data.document.or_else(|| has_bare_nodes.then(|| self.without_junk(reader)));
        match data {
            Data { document: None, error: Some(error) } => Err(error.into()),
            data => Ok(data),
        }
    }

    /// The text in a reply to `get-schema`.
    pub fn schema(&self) -> Result<String> {
        let mut reader = self.open_reply()?;
        while reader.next_child()? {
            match reader.name() {
                "data" => return Ok(reader.text()?.trim().to_owned()),
                "rpc-error" => Refusal::read(&reader.element()?).map_or(Ok(()), Err)?,
                _ => reader.skip()?,
            }
        }
        bail!("the reply has no <data>")
    }

    /// The text, less what is no XML after the root element that `reader` has just left, such as a prompt.
    fn without_junk(&self, mut reader: Reader) -> String {
        let root = reader.passed();
        if reader.finish().is_ok() { self.text.clone() } else { root.to_owned() }
    }

    fn open_reply(&self) -> Result<Reader<'_>> {
        let mut reader = self.reader();
        ensure!(reader.next_child()? && reader.name() == "rpc-reply", "the device's answer is no <rpc-reply>");
        Ok(reader)
    }

    fn reader(&self) -> Reader<'_> {
        Reader::from_text(&self.text, &Limits::default())
    }
}

impl Hello {
    pub fn read(mut message: Message) -> Result<Self> {
        // Some devices do not escape the parameters of their capabilities.
        for parameter in ["revision=", "features=", "deviations=", "also-supported=", "module-set-id=", "content-id="] {
            message.text = message.text.replace(&format!("&{parameter}"), &format!("&amp;{parameter}"));
        }
        let mut reader = message.reader();
        ensure!(reader.next_child()? && reader.name() == "hello", "the first message is no <hello>");
        let hello = reader.element()?;
        let listed = hello.children().filter(|child| child.name == "capabilities").flat_map(Element::children);
        let listed = listed.filter(|child| child.name == "capability");
        let mut capabilities: Vec<String> = listed.map(|capability| capability.text().trim().into()).collect();
        capabilities.retain(|capability| !capability.is_empty());
        ensure!(!capabilities.is_empty(), "the <hello> has no capabilities");
        capabilities.sort_unstable();
        Ok(Self { text: message.without_junk(reader), capabilities })
    }

    pub fn offers(&self, capability: &str) -> bool {
        self.capabilities.iter().any(|offered| offered.split('?').next() == Some(capability))
    }
}

impl Refusal {
    /// None for a warning.
    fn read(error: &Element) -> Option<Self> {
        let field = |name| one_line(&field(error, name));
        (field("error-severity") != "warning")
            .then(|| Self { tag: field("error-tag"), message: field("error-message") })
    }
}

/// The text of a child, or nothing.
pub fn field(parent: &Element, name: &str) -> String {
    parent.children().find(|child| child.name == name).map(|child| child.text().trim().into()).unwrap_or_default()
}

/// Routers send the control characters of banners as they are, or as references. XML allows neither.
fn legal(text: &str) -> String {
    // What looks like a reference in CDATA, a comment or an instruction is none.
    static REFERENCE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?s)<!\[CDATA\[.*?(?:\]\]>|$)|<!--.*?(?:-->|$)|<\?.*?(?:\?>|$)|&#([0-9]+);|&#x([0-9a-fA-F]+);")
            .expect("the pattern is fixed")
    });
    static FORBIDDEN: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"[\x00-\x08\x0B\x0C\x0E-\x1F\x{FFFE}\x{FFFF}]").expect("the pattern is fixed"));
    let mend = |found: &Captures| {
        let number = |group, radix| u32::from_str_radix(found.get(group)?.as_str(), radix).ok();
        let meant = number(1, 10).or_else(|| number(2, 16)).and_then(char::from_u32);
        let is_legal = meant.is_some_and(|meant| first_illegal_char(&meant.to_string()).is_none());
        if is_legal || found[0].starts_with('<') { found[0].to_owned() } else { char::REPLACEMENT_CHARACTER.into() }
    };
    REFERENCE.replace_all(&FORBIDDEN.replace_all(text, "\u{fffd}"), mend).into_owned()
}
