//! Logging the messages exchanged, with secrets masked.

use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use foldhash::HashSet;
use smol_str::SmolStr;
use tracing::Level;

use crate::schema::types::{Base, Canonical, Member};
use crate::schema::{DefaultDeny, Schema, SchemaNode};

/// Bytes of each message that are logged.
const EXCERPT: usize = 16 << 10;
const MASK: &str = "***";

/// Many models do not mark their secrets, so names count too.
const TELLING_WORDS: [&str; 10] =
    ["password", "passwd", "passphrase", "secret", "private", "psk", "community", "token", "persist", "cipher"];

/// Works on text, by the names of nodes, so that it also covers messages that do not parse. It errs towards masking.
pub struct Secrets {
    schema: Arc<Schema>,
    marked: OnceLock<HashSet<SmolStr>>,
}

/// A writer that keeps the start of what passes through it, while messages are being logged.
pub struct Excerpt<W> {
    pub inner: W,
    pub start: Vec<u8>,
    room: usize,
}

impl Secrets {
    pub fn new(schema: Arc<Schema>) -> Self {
        Self { schema, marked: OnceLock::new() }
    }

    /// `session` is 0 for RESTCONF.
    pub fn trace(&self, direction: &str, session: u32, message: &[u8]) {
        if tracing::enabled!(Level::DEBUG) {
            let text = self.mask(&String::from_utf8_lossy(&message[..message.len().min(EXCERPT)]));
            tracing::debug!(session, text = text.as_str(), cut = message.len() >= EXCERPT, "{direction}");
        }
    }

    /// `text` is XML or JSON, and may be cut off anywhere.
    pub fn mask(&self, text: &str) -> String {
        let mut masked = String::with_capacity(text.len());
        let mut rest = text;
        while let Some(start) = rest.find(['<', '"']) {
            let (before, from_name) = rest.split_at(start + 1);
            let (name, after) = from_name.split_at(
                from_name.find(|c: char| !c.is_alphanumeric() && !"-_.:".contains(c)).unwrap_or(from_name.len()),
            );
            masked.extend([before, name]);
            let value = if before.ends_with('<') { xml_value(name, after) } else { json_value(after) };
            rest = match value.filter(|_| self.is_secret(name.rsplit(':').next().unwrap_or(name))) {
                Some((from, to)) => {
                    masked.extend([&after[..from], MASK]);
                    &after[to..]
                }
                None => after,
            };
        }
        masked + rest
    }

    /// Whether the value of this very node is best kept off a screen. A key or a reference only names something.
    pub fn conceals(&self, node: &SchemaNode) -> bool {
        let is_text = |member: &Member| {
            member.reference.is_none() && matches!(*member.base, Base::String { .. } | Base::Binary { .. })
        };
        let is_telling = node.list().is_none() && is_telling(&node.name);
        node.leaf().is_some_and(|leaf| !leaf.is_key && leaf.ty.members.iter().any(is_text))
            && (is_telling || self.is_marked(node))
    }

    fn is_secret(&self, name: &str) -> bool {
        let marked = || self.schema.nodes.iter().filter(|node| self.is_marked(node)).map(|node| node.name.clone());
        self.marked.get_or_init(|| marked().collect()).contains(name) || is_telling(name)
    }

    fn is_marked(&self, node: &SchemaNode) -> bool {
        let is_hash = |base: &Base| matches!(base, Base::String { canonical: Canonical::CryptHash, .. });
        let is_denied = node.default_deny == DefaultDeny::All && self.schema[node.module].name != "ietf-netconf-acm";
        node.leaf().is_some_and(|leaf| {
            (is_denied && !leaf.is_key) || leaf.ty.members.iter().any(|member| is_hash(&member.base))
        })
    }
}

fn is_telling(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    ["key", "key-string", "keystring"].iter().any(|ending| lower.ends_with(ending))
        || TELLING_WORDS.iter().any(|word| lower.contains(word))
}

/// Where the content of an element lies in the text after its name.
fn xml_value(name: &str, after: &str) -> Option<(usize, usize)> {
    let from = after.find('>').filter(|&end| !after[..end].ends_with('/'))? + 1;
    let mut to = from;
    while let Some(skipped) = after[to..].find('<') {
        to += skipped;
        let tag = &after[to..];
        let after_name = tag.strip_prefix("</").and_then(|tag| tag.strip_prefix(name));
        if after_name.is_some_and(|rest| rest.trim_start().starts_with('>')) {
            return Some((from, to));
        }
        to += if tag.starts_with("<![CDATA[") { tag.find("]]>").unwrap_or(tag.len()) } else { 1 };
    }
    Some((from, after.len()))
}

/// Where a member's value lies in the text after its name.
fn json_value(after: &str) -> Option<(usize, usize)> {
    let value = after.strip_prefix('"')?.trim_start().strip_prefix(':')?;
    let from = after.len() - value.len();
    let (mut depth, mut in_string, mut is_escaped) = (0usize, false, false);
    let end = value.find(|character| {
        match character {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = true,
            '"' => in_string = !in_string,
            _ if in_string => {}
            '{' | '[' => depth += 1,
            ',' | '}' | ']' if depth == 0 => return true,
            '}' | ']' => depth -= 1,
            _ => {}
        }
        false
    });
    Some((from, end.map_or(after.len(), |length| from + length)))
}

impl<W> Excerpt<W> {
    pub fn new(inner: W) -> Self {
        Self { inner, start: Vec::new(), room: if tracing::enabled!(Level::DEBUG) { EXCERPT } else { 0 } }
    }
}

impl<W: Write> Write for Excerpt<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.inner.write(bytes)?;
        self.start.extend_from_slice(&bytes[..written.min(self.room - self.start.len())]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
