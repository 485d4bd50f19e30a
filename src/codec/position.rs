//! Places in a document, for messages.

use crate::data::{Error, Tag};

/// The line and column of a byte offset, both from 1.
pub fn line_and_column(text: &[u8], offset: usize) -> (usize, usize) {
    let before = text.get(..offset).unwrap_or(text);
    let line_start = memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
    let starts_character = |byte: &&u8| **byte & 0xC0 != 0x80;
    (memchr::memchr_iter(b'\n', before).count() + 1, before[line_start..].iter().filter(starts_character).count() + 1)
}

/// An error after which the rest of the document cannot be read.
pub fn fatal(tag: Tag, language: &str, text: &str, offset: usize, cause: &str) -> Error {
    let (line, column) = line_and_column(text.as_bytes(), offset);
    let verdict = if tag == Tag::TooBig { "oversized" } else { "malformed" };
    Error::new(tag, format!("{verdict} {language} at line {line}, column {column}: {cause}"))
}

pub fn is_fatal(error: &Error) -> bool {
    matches!(error.tag, Tag::MalformedMessage | Tag::TooBig)
}

/// As much of `bytes` as is UTF-8, less a byte order mark, and whether that is all of it.
pub fn utf8_prefix(bytes: &[u8]) -> (&str, bool) {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    match str::from_utf8(bytes) {
        Ok(text) => (text, true),
        Err(_) => (bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()), false),
    }
}
