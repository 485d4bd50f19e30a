//! The parts that a record's payload is made of: numbers, text, blocks and words.
//!
//! A word is a name that the record spells once, in a table at its end, and otherwise refers to by number.

use foldhash::HashMap;
use smol_str::SmolStr;

use super::error::Malformed;
use crate::limits::Pages;

/// The first byte of each operation.
pub mod op {
    pub const PUT: u8 = 1;
    pub const DELETE: u8 = 2;
    pub const UPDATE: u8 = 3;
    pub const MOVE: u8 = 4;
    pub const ANNOTATE: u8 = 5;
    pub const SEEDED: u8 = 6;
    pub const ENTRY: u8 = 7;
    pub const STANDING: u8 = 8;
}

/// How running is found.
pub mod tip {
    pub const STORED: u8 = 0;
    pub const FORKED: u8 = 1;
    pub const CONTINUED: u8 = 2;
}

/// Where an entry goes among its siblings.
pub mod place {
    /// Where it is, or last if it is new.
    pub const KEEP: u8 = 0;
    pub const FIRST: u8 = 1;
    pub const LAST: u8 = 2;
    pub const BEFORE: u8 = 3;
    pub const AFTER: u8 = 4;
}

/// The bits of a node's first byte.
pub mod form {
    pub const BRANCH: u8 = 1;
    pub const VALUE: u8 = 2;
    pub const XML: u8 = 3;
    pub const JSON: u8 = 4;
    pub const BODY_MASK: u8 = 0x0F;
    pub const INACTIVE: u8 = 0x10;
    pub const ANNOTATED: u8 = 0x20;
}

/// Between the values of a key with several leaves. No YANG value can hold it.
pub const KEY_SEPARATOR: char = '\0';

#[derive(Clone, Debug)]
pub struct Word {
    /// The same for the same text in every record of a file.
    pub id: u32,
    pub text: SmolStr,
}

#[derive(Default)]
pub struct Writer {
    pub bytes: Pages,
    words: Vec<SmolStr>,
    numbers: HashMap<SmolStr, usize>,
}

impl Writer {
    #[inline]
    pub fn byte(&mut self, byte: u8) {
        self.bytes.push(byte);
    }

    pub fn number(&mut self, number: usize) {
        leb128(number).for_each(|byte| self.byte(byte));
    }

    pub fn long(&mut self, number: u64) {
        self.bytes.extend_from_slice(&number.to_le_bytes());
    }

    pub fn text(&mut self, text: &str) {
        self.number(text.len());
        self.bytes.extend_from_slice(text.as_bytes());
    }

    pub fn word(&mut self, text: &str) {
        let number = self.intern(text);
        self.number(number);
    }

    /// A word that names a node, with a bit that says whether a key follows.
    pub fn name(&mut self, word: usize, has_key: bool) {
        self.number(word << 1 | usize::from(has_key));
    }

    pub fn intern(&mut self, text: &str) -> usize {
        self.numbers.get(text).copied().unwrap_or_else(|| {
            self.numbers.insert(text.into(), self.words.len());
            self.words.push(text.into());
            self.words.len() - 1
        })
    }

    /// Starts bytes that will be preceded by their length. Pass the result to [`Writer::end_block`].
    pub fn begin_block(&mut self) -> usize {
        self.byte(0);
        self.bytes.len()
    }

    pub fn end_block(&mut self, start: usize) {
        let end = self.bytes.len();
        let extra = leb128(end - start).count() - 1;
        if extra > 0 {
            self.bytes.resize(end + extra);
            self.bytes.copy_within(start..end, start + extra);
        }
        self.bytes[start - 1..].iter_mut().zip(leb128(end - start)).for_each(|(slot, byte)| *slot = byte);
    }

    /// The bytes, followed by the table of words and its size.
    pub fn finish(mut self) -> Pages {
        let start = self.bytes.len();
        for word in std::mem::take(&mut self.words) {
            self.text(&word);
        }
        let size = (self.bytes.len() - start) as u32;
        self.bytes.extend_from_slice(&size.to_le_bytes());
        self.bytes
    }

    /// The table that bytes taken from this writer are read with.
    pub fn into_words(self) -> Vec<Word> {
        (0..).zip(self.words).map(|(id, text)| Word { id, text }).collect()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Reader<'a> {
    pub bytes: &'a [u8],
    pub words: &'a [Word],
}

impl<'a> Reader<'a> {
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn byte(&mut self) -> Result<u8, Malformed> {
        self.bytes.split_off_first().copied().ok_or(Malformed)
    }

    pub fn number(&mut self) -> Result<usize, Malformed> {
        let mut number = 0;
        for shift in (0..usize::BITS).step_by(7) {
            let byte = self.byte()?;
            number |= usize::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(Malformed)
    }

    pub fn long(&mut self) -> Result<u64, Malformed> {
        let (number, rest) = self.bytes.split_first_chunk().ok_or(Malformed)?;
        self.bytes = rest;
        Ok(u64::from_le_bytes(*number))
    }

    pub fn block(&mut self) -> Result<Self, Malformed> {
        let length = self.number()?;
        Ok(Self { bytes: self.bytes.split_off(..length).ok_or(Malformed)?, words: self.words })
    }

    pub fn text(&mut self) -> Result<&'a str, Malformed> {
        str::from_utf8(self.block()?.bytes).map_err(|_| Malformed)
    }

    pub fn word(&mut self) -> Result<&'a Word, Malformed> {
        self.words.get(self.number()?).ok_or(Malformed)
    }

    /// A node's name, and its key if it is an entry.
    pub fn step(&mut self) -> Result<(&'a Word, Option<&'a str>), Malformed> {
        let number = self.number()?;
        let key = (number & 1 == 1).then(|| self.text()).transpose()?;
        Ok((self.words.get(number >> 1).ok_or(Malformed)?, key))
    }

    /// Reads items until the bytes run out or one is malformed.
    pub fn each<Item>(
        mut self,
        read: impl Fn(&mut Self) -> Result<Item, Malformed>,
    ) -> impl Iterator<Item = Result<Item, Malformed>> {
        std::iter::from_fn(move || (!self.is_empty()).then(|| read(&mut self).inspect_err(|_| self.bytes = &[])))
    }
}

/// One record, with its table of words read.
pub struct Payload<'a> {
    pub operations: &'a [u8],
    pub words: Vec<Word>,
}

/// Reads the word table of each payload, giving equal words the same id.
pub fn split_words<'a>(payloads: &[&'a [u8]]) -> Result<Vec<Payload<'a>>, Malformed> {
    let mut known: HashMap<&str, Word> = HashMap::default();
    let split = |payload: &&'a [u8]| {
        let (rest, size) = payload.split_last_chunk().ok_or(Malformed)?;
        let (operations, table) =
            rest.split_at(rest.len().checked_sub(u32::from_le_bytes(*size) as usize).ok_or(Malformed)?);
        let words = Reader { bytes: table, words: &[] }.each(Reader::text).map(|text| {
            let (text, id) = (text?, known.len() as u32);
            Ok(known.entry(text).or_insert_with(|| Word { id, text: text.into() }).clone())
        });
        Ok(Payload { operations, words: words.collect::<Result<_, _>>()? })
    };
    payloads.iter().map(split).collect()
}

fn leb128(number: usize) -> impl Iterator<Item = u8> {
    let groups = std::iter::successors(Some(number), |rest| (*rest >= 0x80).then_some(rest >> 7));
    groups.map(|rest| if rest >= 0x80 { rest as u8 | 0x80 } else { rest as u8 })
}
