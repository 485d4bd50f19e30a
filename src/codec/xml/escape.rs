//! Text as XML must be given it, for a parser to hand back the same characters.

use std::borrow::Cow;

use crate::schema::types::first_illegal_char;

/// Any text as element content. A character that XML cannot hold becomes U+FFFD.
pub fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    push_text(&mut out, &legal(text));
    out
}

/// As [`escape`], for an attribute's value between double quotes.
pub fn escape_attribute(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    push_attribute_value(&mut out, &legal(text));
    out
}

pub(super) fn push_text(out: &mut String, text: &str) {
    push_escaped::<false>(out, text);
}

pub(super) fn push_attribute_value(out: &mut String, text: &str) {
    push_escaped::<true>(out, text);
}

pub(super) fn push_declaration(out: &mut String, prefix: &str, namespace: &str) {
    out.push_str(if prefix.is_empty() { " xmlns" } else { " xmlns:" });
    out.push_str(prefix);
    out.push_str("=\"");
    push_attribute_value(out, namespace);
    out.push('"');
}

fn push_escaped<const IN_ATTRIBUTE: bool>(out: &mut String, text: &str) {
    // Without a branch, the compiler tests many bytes at once.
    let special = |byte: u8| (byte < b' ') | (byte == b'&') | (byte == b'<') | (byte == b'>') | (byte == b'"');
    if !text.bytes().fold(false, |found, byte| found | special(byte)) {
        return out.push_str(text);
    }
    let mut done = 0;
    for (at, byte) in text.bytes().enumerate() {
        let reference = match byte {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'\r' => "&#13;",
            b'"' if IN_ATTRIBUTE => "&quot;",
            b'\n' if IN_ATTRIBUTE => "&#10;",
            b'\t' if IN_ATTRIBUTE => "&#9;",
            // Some clients take a line that starts with `#` for chunk framing, wherever it stands.
            b'#' if text[..at].ends_with('\n') => "&#35;",
            _ => continue,
        };
        out.push_str(&text[done..at]);
        out.push_str(reference);
        done = at + 1;
    }
    out.push_str(&text[done..]);
}

fn legal(text: &str) -> Cow<'_, str> {
    if first_illegal_char(text).is_none() {
        return Cow::Borrowed(text);
    }
    text.replace(|c: char| first_illegal_char(c.encode_utf8(&mut [0; 4])).is_some(), "\u{fffd}").into()
}
