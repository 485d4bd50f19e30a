//! The bytes of a file, as people's editors save them, to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Why a file is not text.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("the encoding {0} is not supported; save the file as UTF-8")]
    Unsupported(String),
    #[error("the file is marked as {0} but holds bytes that are not {0}; save it as UTF-8")]
    Malformed(&'static str),
    #[error("line {0} is not UTF-8, and the file declares no other encoding; save it as UTF-8")]
    Unmarked(usize),
}

/// Decodes by the byte order mark, else as UTF-16 if it looks so, else by the XML declaration, else as UTF-8 with
/// stray bytes read as Latin-1. The mark is dropped. CRLF becomes LF, and so does CR in a file that has no LF. An XML
/// declaration stays as it was written.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, DecodeError> {
    let text = match marked_encoding(bytes)? {
        Some((encoding, body)) => encoding
            .decode_without_bom_handling_and_without_replacement(body)
            .ok_or(DecodeError::Malformed(encoding.name()))?,
        None => utf8_or_latin1(bytes),
    };
    if !text.contains('\r') {
        return Ok(text);
    }
    let line_end = if text.contains('\n') { "\r\n" } else { "\r" };
    Ok(text.replace(line_end, "\n").into())
}

/// As [`decode`], but refuses stray bytes. In data a wrong guess at the code page would change values.
pub fn decode_exactly(bytes: &[u8]) -> Result<Cow<'_, str>, DecodeError> {
    if marked_encoding(bytes)?.is_none()
        && let Err(error) = str::from_utf8(bytes)
    {
        let line_ends = memchr::memchr_iter(b'\n', &bytes[..error.valid_up_to()]);
        return Err(DecodeError::Unmarked(line_ends.count() + 1));
    }
    decode(bytes)
}

/// `text` with escapes for all that could begin a line of its own, or steer a terminal.
pub fn for_terminal(text: &str) -> String {
    let is_steering = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut plain = String::with_capacity(text.len());
    text.chars().for_each(|c| if is_steering(c) { plain.extend(c.escape_default()) } else { plain.push(c) });
    plain
}

fn marked_encoding(bytes: &[u8]) -> Result<Option<(&'static Encoding, &[u8])>, DecodeError> {
    Ok(Some(match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err(DecodeError::Unsupported("UTF-32".into()));
        }
        [0xEF, 0xBB, 0xBF, body @ ..] => (UTF_8, body),
        [0xFF, 0xFE, body @ ..] => (UTF_16LE, body),
        [0xFE, 0xFF, body @ ..] => (UTF_16BE, body),
        [1..=255, 0, 1..=255, 0, ..] => (UTF_16LE, bytes),
        [0, 1..=255, 0, 1..=255, ..] => (UTF_16BE, bytes),
        _ => {
            let Some(label) = declared_encoding(bytes) else { return Ok(None) };
            let encoding = Encoding::for_label_no_replacement(label.as_bytes());
            // A declaration that can be read as ASCII is not in UTF-16, whatever it says; this maps that to UTF-8.
            (encoding.ok_or_else(|| DecodeError::Unsupported(label.into()))?.output_encoding(), bytes)
        }
    }))
}

fn declared_encoding(bytes: &[u8]) -> Option<&str> {
    let rest = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = str::from_utf8(rest.split(|&byte| byte == b'>').next()?).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

fn utf8_or_latin1(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.into();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text.into()
}

#[cfg(test)]
mod tests;
