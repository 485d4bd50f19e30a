//! Cutting a document into tags and text. What data consists of is cut here, and all else by `quick_xml`.

use quick_xml::events::Event;
use quick_xml::parser::{ElementParser, Parser};

#[derive(Clone)]
pub struct Tokens<'a> {
    rest: &'a str,
    /// Of the whole document.
    length: usize,
}

pub enum Token<'a> {
    /// `<name>`, with a valid name that has no prefix.
    BareStart(&'a str),
    /// Any other start tag, by what stands between `<` and `>` or `/>`.
    Start { inside: &'a str, is_empty: bool },
    /// The end tag that was expected.
    End,
    /// Text inside an element that means just what it says.
    Text(&'a str),
    /// See [`Tokens::next_event`].
    Other,
}

impl<'a> Tokens<'a> {
    pub fn new(document: &'a str) -> Self {
        Self { rest: document, length: document.len() }
    }

    pub fn at(document: &'a str, offset: usize) -> Self {
        Self { rest: document.get(offset..).unwrap_or_default(), length: document.len() }
    }

    /// Of the next token.
    pub fn offset(&self) -> usize {
        self.length - self.rest.len()
    }

    /// `open` is the name of the open element as it was written.
    #[inline]
    pub fn next(&mut self, open: Option<&str>) -> Token<'a> {
        let text = self.rest;
        let (token, length) = match text.as_bytes() {
            [b'<', b'/', rest @ ..] => match open.and_then(|name| rest.strip_prefix(name.as_bytes())) {
                Some([b'>', beyond @ ..]) => (Token::End, text.len() - beyond.len()),
                _ => return Token::Other,
            },
            [b'<', b'a'..=b'z' | b'A'..=b'Z', ..] => start_tag(text),
            [] | [b'<' | b'&', ..] => return Token::Other,
            _ if open.is_none() => return Token::Other,
            bytes => match bytes.iter().position(|&byte| ENDS_TEXT[usize::from(byte)]) {
                Some(length) if matches!(bytes[length], b'<' | b'&') => (Token::Text(&text[..length]), length),
                _ => return Token::Other,
            },
        };
        self.rest = &text[length..];
        token
    }

    /// Reads what [`Tokens::next`] has left as [`Token::Other`].
    pub fn next_event(&mut self) -> quick_xml::Result<Event<'a>> {
        let length = memchr::memchr2(b'<', b'&', self.rest.as_bytes()).unwrap_or(self.rest.len());
        // A new reader would take a U+FEFF at the start of text for a byte order mark.
        if length > 0 {
            let text;
            (text, self.rest) = self.rest.split_at(length);
            return Ok(Event::Text(quick_xml::events::BytesText::from_escaped(text)));
        }
        let mut events = quick_xml::Reader::from_str(self.rest);
        let config = events.config_mut();
        (config.check_end_names, config.allow_unmatched_ends) = (false, true);
        let event = events.read_event();
        self.rest = self.rest.get(events.buffer_position() as usize..).filter(|_| event.is_ok()).unwrap_or_default();
        event
    }
}

/// The start tag that `text` begins with, and its length.
fn start_tag(text: &str) -> (Token<'_>, usize) {
    let bytes = text.as_bytes();
    let name_end = 1 + bytes[1..].iter().take_while(|&&byte| IN_NAME[usize::from(byte)]).count();
    if bytes.get(name_end) == Some(&b'>') {
        return (Token::BareStart(&text[1..name_end]), name_end + 1);
    }
    let Some(end) = ElementParser::default().feed(bytes) else { return (Token::Other, 0) };
    let is_empty = bytes[end - 1] == b'/';
    (Token::Start { inside: &text[1..end - usize::from(is_empty)], is_empty }, end + 1)
}

static IN_NAME: [bool; 256] = set_of(b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._");
/// Line ends must be normalised, and `>` may end a `]]>`.
static ENDS_TEXT: [bool; 256] = set_of(b"<&\r>");

const fn set_of(mut bytes: &[u8]) -> [bool; 256] {
    let mut set = [false; 256];
    while let [byte, rest @ ..] = bytes {
        set[*byte as usize] = true;
        bytes = rest;
    }
    set
}
