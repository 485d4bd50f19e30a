//! From bytes, however they are split, to whole messages.

use std::collections::VecDeque;

use memchr::memmem;

use super::{END_OF_MESSAGE, Framing};
use crate::limits::{Budget, Buffer, OverBudget};

/// Why no further message can be read. The session must end.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FramingError {
    #[error("the message is larger than the {limit} bytes that --max-message-size allows")]
    TooBig { limit: usize },
    #[error(transparent)]
    OverBudget(#[from] OverBudget),
    #[error("bad chunked framing: expected {expected}, found '{}'", .found.escape_ascii())]
    Malformed { expected: &'static str, found: u8 },
}

/// Splits what a client sends into messages.
///
/// The first message is the hello. What follows it is held back until [`Decoder::set_framing`].
#[derive(Debug)]
pub struct Decoder {
    state: State,
    /// `None` until the hello has settled it.
    framing: Option<Framing>,
    limit: usize,
    unfinished: Buffer,
    whole: VecDeque<Buffer>,
}

#[derive(Clone, Debug)]
enum State {
    /// Before a message, where clients leave stray white space.
    Between,
    /// In a message that `]]>]]>` will end.
    Delimited,
    Header(Header),
    /// In a chunk, with this many bytes to come.
    Chunk(usize),
    /// After the hello, collecting bytes whose framing is not yet known.
    Held,
    Failed(FramingError),
}

/// What a chunk header or the end of chunks needs next.
#[derive(Clone, Copy, Debug)]
enum Header {
    NewLine,
    Hash,
    SizeOrEnd,
    Size(u32),
    LastNewLine,
}

impl Decoder {
    /// A decoder for messages of at most `limit` bytes.
    pub fn new(limit: usize, budget: &Budget) -> Self {
        let unfinished = budget.buffer();
        Self { state: State::Between, framing: None, limit, unfinished, whole: VecDeque::new() }
    }

    /// Takes in `bytes`. True if [`Decoder::next_message`] now has a message or an error.
    pub fn feed(&mut self, mut bytes: &[u8]) -> bool {
        while !bytes.is_empty() {
            if let Err(error) = self.step(&mut bytes) {
                self.unfinished.take();
                self.state = State::Failed(error);
            }
        }
        !self.whole.is_empty() || matches!(self.state, State::Failed(_))
    }

    /// The next whole message. An error comes after the messages that preceded it, and stays.
    pub fn next_message(&mut self) -> Result<Option<Buffer>, FramingError> {
        match (self.whole.pop_front(), &self.state) {
            (None, State::Failed(error)) => Err(error.clone()),
            (message, _) => Ok(message),
        }
    }

    /// The next whole message, if no other has come behind it.
    pub fn only_message(&self) -> Option<&[u8]> {
        self.whole
            .front()
            .filter(|_| self.whole.len() == 1 && !matches!(self.state, State::Failed(_)))
            .map(|only| &**only)
    }

    /// Whether a message has begun and not ended.
    pub fn is_mid_message(&self) -> bool {
        matches!(self.state, State::Delimited | State::Header(_) | State::Chunk(_))
    }

    /// Sets the framing that the hellos agreed on, and decodes what was held back.
    pub fn set_framing(&mut self, framing: Framing) {
        self.framing = Some(framing);
        if matches!(self.state, State::Held) {
            self.state = State::Between;
            let held = self.unfinished.take();
            self.feed(&held);
        }
    }

    /// Consumes the start of `bytes`, or moves to a state that will.
    fn step(&mut self, bytes: &mut &[u8]) -> Result<(), FramingError> {
        match self.state {
            State::Between => {
                *bytes = bytes.trim_ascii_start();
                self.state = match (self.framing, bytes.first()) {
                    (_, None) => State::Between,
                    // Older ncclient chunks its hello if it has read ours first.
                    (Some(Framing::Chunked), _) | (None, Some(b'#')) => State::Header(Header::Hash),
                    _ => State::Delimited,
                };
            }
            State::Delimited => self.read_delimited(bytes)?,
            State::Header(header) => {
                if let Some(&byte) = bytes.split_off_first() {
                    self.read_header(header, byte)?;
                }
            }
            State::Chunk(size) => {
                let (content, rest) = bytes.split_at(size.min(bytes.len()));
                let left = size - content.len();
                self.unfinished.append(content, left)?;
                self.state = if left == 0 { State::Header(Header::NewLine) } else { State::Chunk(left) };
                *bytes = rest;
            }
            State::Held => self.unfinished.append(std::mem::take(bytes), 0)?,
            State::Failed(_) => *bytes = &[],
        }
        Ok(())
    }

    fn read_delimited(&mut self, bytes: &mut &[u8]) -> Result<(), FramingError> {
        let begun = (1..END_OF_MESSAGE.len()).rev().find(|&count| {
            let (head, tail) = END_OF_MESSAGE.split_at(count);
            self.unfinished.ends_with(head) && bytes.starts_with(tail)
        });
        let end = match begun {
            Some(count) => Some(END_OF_MESSAGE.len() - count),
            None => memmem::find(bytes, END_OF_MESSAGE).map(|at| at + END_OF_MESSAGE.len()),
        };
        let (content, rest) = bytes.split_at(end.unwrap_or(bytes.len()));
        *bytes = rest;
        let size = self.unfinished.len() + content.len();
        self.check_size(size.saturating_sub(END_OF_MESSAGE.len()))?;
        self.unfinished.append(content, 0)?;
        if end.is_some() {
            self.unfinished.drop_last(END_OF_MESSAGE.len());
            self.finish_message();
        }
        Ok(())
    }

    fn read_header(&mut self, header: Header, found: u8) -> Result<(), FramingError> {
        let malformed = |expected| FramingError::Malformed { expected, found };
        let digit = u32::from(found.wrapping_sub(b'0'));
        let is_first = self.unfinished.is_empty();
        let next = match (header, found) {
            (Header::NewLine, b'\n') => Header::Hash,
            (Header::Hash, b'#') => Header::SizeOrEnd,
            (Header::SizeOrEnd, b'1'..=b'9') => Header::Size(digit),
            (Header::SizeOrEnd, b'#') if !is_first => Header::LastNewLine,
            (Header::Size(size), b'0'..=b'9') => {
                let size = size.checked_mul(10).and_then(|size| size.checked_add(digit));
                Header::Size(size.ok_or(malformed("a chunk size of at most 4294967295"))?)
            }
            (Header::Size(size), b'\n') => {
                self.check_size(self.unfinished.len().saturating_add(size as usize))?;
                self.state = State::Chunk(size as usize);
                return Ok(());
            }
            (Header::LastNewLine, b'\n') => {
                self.finish_message();
                return Ok(());
            }
            (Header::Hash, _) if is_first => {
                return Err(malformed("'#' and a chunk size, as both hellos offer base:1.1"));
            }
            (Header::NewLine | Header::Hash, _) => {
                return Err(malformed("a new line and '#' after as many bytes as the chunk size"));
            }
            (Header::SizeOrEnd, _) => return Err(malformed("a chunk size that starts with 1-9")),
            (Header::Size(_), _) => return Err(malformed("a new line after the chunk size")),
            (Header::LastNewLine, _) => return Err(malformed("a new line after '##'")),
        };
        self.state = State::Header(next);
        Ok(())
    }

    fn check_size(&self, size: usize) -> Result<(), FramingError> {
        if size > self.limit { Err(FramingError::TooBig { limit: self.limit }) } else { Ok(()) }
    }

    fn finish_message(&mut self) {
        self.whole.push_back(self.unfinished.take());
        self.state = if self.framing.is_some() { State::Between } else { State::Held };
    }
}
