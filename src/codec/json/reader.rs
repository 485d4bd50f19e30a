//! A pull reader for JSON, so that a value can be passed over now and decoded against a schema node later.

use std::borrow::Cow;

use super::push_string;
use crate::codec::position;
use crate::data::{Error, Tag};
use crate::limits::Limits;
use crate::schema::types::{first_illegal_char, quoted};

/// It always stands before a value, or between the members or items of what was entered last.
/// After [`Reader::next_member`] or [`Reader::next_item`], read, enter or skip exactly one value.
///
/// A clone reads on from the same place.
#[derive(Clone)]
pub struct Reader<'a> {
    /// The document up to its first byte that is not UTF-8.
    document: &'a str,
    is_whole: bool,
    at: usize,
    depth: usize,
    max_nesting: usize,
    /// An object or array was just entered, so no comma is due.
    at_first: bool,
}

/// The kind of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Object,
    Array,
    String,
    Number,
    Boolean,
    Null,
}

impl Token {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Object => "an object",
            Self::Array => "an array",
            Self::String => "a string",
            Self::Number => "a number",
            Self::Boolean => "true or false",
            Self::Null => "null",
        }
    }
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8], limits: &Limits) -> Self {
        let (document, is_whole) = position::utf8_prefix(bytes);
        Self { document, is_whole, at: 0, depth: 0, max_nesting: limits.nesting, at_first: false }
    }

    /// The kind of the next value, which stays unread.
    pub fn token(&mut self) -> Result<Token, Error> {
        match self.peek() {
            Some(b'{') => Ok(Token::Object),
            Some(b'[') => Ok(Token::Array),
            Some(b'"') => Ok(Token::String),
            Some(b'-' | b'0'..=b'9') => Ok(Token::Number),
            Some(b't' | b'f') => Ok(Token::Boolean),
            Some(b'n') => Ok(Token::Null),
            _ => Err(self.expected("a value")),
        }
    }

    pub fn enter_object(&mut self) -> Result<(), Error> {
        self.enter(Token::Object)
    }

    /// The name of the next member, or `None` on leaving the object.
    pub fn next_member(&mut self) -> Result<Option<Cow<'a, str>>, Error> {
        if !self.advance(b'}', "`,` or `}`")? {
            return Ok(None);
        }
        if self.peek() != Some(b'"') {
            return Err(self.expected("a member's name in double quotes"));
        }
        let name = self.read_string()?;
        if self.peek() != Some(b':') {
            return Err(self.expected("`:`"));
        }
        self.at += 1;
        Ok(Some(name))
    }

    pub fn enter_array(&mut self) -> Result<(), Error> {
        self.enter(Token::Array)
    }

    /// Whether another item follows. If not, the array is left.
    pub fn next_item(&mut self) -> Result<bool, Error> {
        self.advance(b']', "`,` or `]`")
    }

    pub fn string(&mut self) -> Result<Cow<'a, str>, Error> {
        self.require(Token::String)?;
        self.read_string()
    }

    /// The text of a string, or a number, `true`, `false` or `null` as written.
    pub fn scalar(&mut self) -> Result<Cow<'a, str>, Error> {
        if self.token()? == Token::String {
            return self.read_string();
        }
        let rest = self.rest();
        let length = rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
        let word = &rest[..length];
        if !matches!(word, "true" | "false" | "null") && !is_number(word) {
            return Err(self.expected("a string, a number, true, false or null"));
        }
        self.at += length;
        Ok(Cow::Borrowed(word))
    }

    /// Passes over the next value, checking only that it is well formed.
    pub fn skip(&mut self) -> Result<(), Error> {
        match self.token()? {
            Token::Object => {
                self.enter_object()?;
                while self.next_member()?.is_some() {
                    self.skip()?;
                }
            }
            Token::Array => {
                self.enter_array()?;
                while self.next_item()? {
                    self.skip()?;
                }
            }
            _ => drop(self.scalar()?),
        }
        Ok(())
    }

    /// Skips the next value, and returns a reader that is still before it.
    pub fn bookmark(&mut self) -> Result<Self, Error> {
        self.peek();
        let bookmark = self.clone();
        self.skip()?;
        Ok(bookmark)
    }

    /// Appends the next value to `out` without white space. Its strings must be fit for XML too.
    pub fn copy_value(&mut self, out: &mut String) -> Result<(), Error> {
        match self.token()? {
            Token::Object => self.copy_object(out, &mut |_, _| Ok(false))?,
            Token::Array => {
                self.enter_array()?;
                out.push('[');
                while self.next_item()? {
                    separate(out);
                    self.copy_value(out)?;
                }
                out.push(']');
            }
            Token::String => copy_string(out, &self.read_string()?)?,
            _ => out.push_str(&self.scalar()?),
        }
        Ok(())
    }

    /// As [`Reader::copy_value`], less the members whose values `take` reads itself.
    pub fn copy_object(
        &mut self,
        out: &mut String,
        take: &mut dyn FnMut(&str, &mut Self) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        self.enter_object()?;
        out.push('{');
        while let Some(name) = self.next_member()? {
            if !take(&name, self)? {
                separate(out);
                copy_string(out, &name)?;
                out.push(':');
                self.copy_value(out)?;
            }
        }
        out.push('}');
        Ok(())
    }

    /// Checks that nothing follows the value that was read.
    pub fn finish(&mut self) -> Result<(), Error> {
        if self.peek().is_none() && self.is_whole { Ok(()) } else { Err(self.expected("the end of the document")) }
    }

    pub fn offset(&self) -> usize {
        self.at
    }

    fn enter(&mut self, token: Token) -> Result<(), Error> {
        self.require(token)?;
        if self.depth >= self.max_nesting {
            let cause = format!("objects and arrays may be nested at most {} deep (--max-nesting)", self.max_nesting);
            return Err(position::fatal(Tag::TooBig, "JSON", self.document, self.at, &cause));
        }
        (self.at, self.depth, self.at_first) = (self.at + 1, self.depth + 1, true);
        Ok(())
    }

    fn require(&mut self, token: Token) -> Result<(), Error> {
        if self.token()? == token { Ok(()) } else { Err(self.expected(token.describe())) }
    }

    fn advance(&mut self, closer: u8, expected: &str) -> Result<bool, Error> {
        let at_first = std::mem::take(&mut self.at_first);
        match self.peek() {
            Some(byte) if byte == closer => {
                (self.at, self.depth) = (self.at + 1, self.depth.saturating_sub(1));
                return Ok(false);
            }
            _ if at_first => {}
            Some(b',') => self.at += 1,
            _ => return Err(self.expected(expected)),
        }
        Ok(true)
    }

    /// Reads from an opening quote.
    fn read_string(&mut self) -> Result<Cow<'a, str>, Error> {
        let rest = self.rest();
        let bytes = rest.as_bytes();
        let (mut end, mut is_plain) = (1, true);
        loop {
            let special = |byte: &u8| matches!(byte, b'"' | b'\\' | ..b' ');
            let Some(run) = bytes.get(end..).and_then(|tail| tail.iter().position(special)) else {
                self.at = self.document.len();
                return Err(self.expected("the `\"` that ends a string"));
            };
            end += run;
            match bytes[end] {
                b'"' => break,
                b'\\' => (end, is_plain) = (end + 2, false),
                _ => {
                    return Err(
                        self.malformed(self.at + end, "a line break or control character in a string must be escaped")
                    );
                }
            }
        }
        let text = if is_plain {
            Cow::Borrowed(&rest[1..end])
        } else {
            let bad_escape = |_| self.malformed(self.at, "this string has a backslash that starts no valid escape");
            Cow::Owned(serde_json::from_str(&rest[..=end]).map_err(bad_escape)?)
        };
        self.at += end + 1;
        Ok(text)
    }

    /// The next byte that is not white space.
    fn peek(&mut self) -> Option<u8> {
        loop {
            match self.document.as_bytes().get(self.at) {
                Some(b' ' | b'\n' | b'\r' | b'\t') => self.at += 1,
                other => return other.copied(),
            }
        }
    }

    fn rest(&self) -> &'a str {
        self.document.get(self.at..).unwrap_or_default()
    }

    fn expected(&self, what: &str) -> Error {
        let found: String = self.rest().chars().take_while(|&c| c != '\n').take(20).collect();
        let cause = match self.rest() {
            "" if !self.is_whole => "this is not UTF-8, which JSON must be".into(),
            "" => format!("expected {what}, but the document ends"),
            rest if rest.starts_with(['/', '#']) => {
                format!("expected {what}; JSON has no comments")
            }
            _ => format!("expected {what}, not {}", quoted(&found)),
        };
        self.malformed(self.at, &cause)
    }

    fn malformed(&self, offset: usize, cause: &str) -> Error {
        position::fatal(Tag::MalformedMessage, "JSON", self.document, offset, cause)
    }
}

fn separate(out: &mut String) {
    if !out.ends_with(['{', '[']) {
        out.push(',');
    }
}

fn copy_string(out: &mut String, text: &str) -> Result<(), Error> {
    if let Some((_, c)) = first_illegal_char(text) {
        return Err(Error::new(Tag::InvalidValue, format!("a value cannot hold the character U+{:04X}", u32::from(c))));
    }
    push_string(out, text);
    Ok(())
}

fn is_number(word: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = word.strip_prefix('-').unwrap_or(word);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    is_digits(whole) && (whole == "0" || !whole.starts_with('0')) && is_digits(fraction) && is_digits(exponent)
}
