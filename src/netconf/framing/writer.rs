//! Frames one outgoing message as it is written.

use std::io::{self, Write};

use super::{END_OF_MESSAGE, Framing};

/// Room for `\n#SIZE\n`, with a size of at most five digits.
const HEADER_ROOM: usize = 8;
const END_OF_CHUNKS: &[u8] = b"\n##\n";
/// Content in one chunk. With its framing it fills one SSH packet, and ncclient, whose cost is
/// quadratic in the chunk size, is still near its best.
const CHUNK_SIZE: usize = (32 << 10) - HEADER_ROOM - END_OF_MESSAGE.len();

/// Takes one message as UTF-8 XML and passes it on framed. [`MessageWriter::finish`] ends it.
///
/// ncclient decodes each chunk, and under base 1.0 each read, on its own. So chunks are cut only
/// between characters, and under base 1.0 text outside ASCII becomes character references. For
/// that the XML must have no comments or CDATA sections.
pub struct MessageWriter<'a> {
    out: &'a mut dyn Write,
    framing: Framing,
    /// [`HEADER_ROOM`] spare bytes, then content not yet passed on.
    buffer: Vec<u8>,
    place: Place,
}

/// Where in the XML the next byte stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Text,
    Tag,
    Quoted(char),
}

impl<'a> MessageWriter<'a> {
    pub fn new(out: &'a mut dyn Write, framing: Framing) -> Self {
        let mut buffer = Vec::with_capacity(1024);
        buffer.resize(HEADER_ROOM, 0);
        Self { out, framing, buffer, place: Place::Text }
    }

    /// Ends the message. One that fits a chunk reaches the output in a single write.
    pub fn finish(mut self) -> io::Result<()> {
        self.pass_on(match self.framing {
            Framing::EndOfMessage => END_OF_MESSAGE,
            Framing::Chunked => END_OF_CHUNKS,
        })?;
        self.out.flush()
    }

    fn room(&self) -> usize {
        HEADER_ROOM + CHUNK_SIZE - self.buffer.len()
    }

    /// Passes on a full buffer, less its last character, which may be incomplete.
    fn spill(&mut self) -> io::Result<()> {
        let is_start = |byte: &u8| byte & 0xC0 != 0x80;
        let kept = self.buffer.iter().rev().take(4).position(is_start).map_or(0, |at| at + 1);
        let last = self.buffer.split_off(self.buffer.len() - kept);
        self.pass_on(b"")?;
        self.buffer.extend_from_slice(&last);
        Ok(())
    }

    fn pass_on(&mut self, trailer: &[u8]) -> io::Result<()> {
        let mut start = HEADER_ROOM;
        match self.framing {
            Framing::EndOfMessage => self.escape()?,
            Framing::Chunked if self.buffer.len() > HEADER_ROOM => {
                let header = format!("\n#{}\n", self.buffer.len() - HEADER_ROOM);
                start -= header.len();
                self.buffer[start..HEADER_ROOM].copy_from_slice(header.as_bytes());
            }
            Framing::Chunked => {}
        }
        self.buffer.extend_from_slice(trailer);
        let written = self.out.write_all(&self.buffer[start..]);
        self.buffer.truncate(HEADER_ROOM);
        written
    }

    /// Replaces what base 1.0 cannot carry: characters outside ASCII, except in names, where XML
    /// has no references, and a `>` in a value, which could complete the delimiter.
    fn escape(&mut self) -> io::Result<()> {
        let content = self.buffer.split_off(HEADER_ROOM);
        for character in String::from_utf8_lossy(&content).chars() {
            let in_value = self.place != Place::Tag;
            self.place = match (self.place, character) {
                (Place::Text, '<') => Place::Tag,
                (Place::Tag, '>') => Place::Text,
                (Place::Tag, '"' | '\'') => Place::Quoted(character),
                (Place::Quoted(quote), _) if character == quote => Place::Tag,
                (place, _) => place,
            };
            match character {
                '>' if in_value => self.buffer.extend_from_slice(b"&gt;"),
                '\0'..='\x7f' => self.buffer.push(character as u8),
                _ if in_value => write!(self.buffer, "&#x{:X};", u32::from(character))?,
                _ => write!(self.buffer, "{character}")?,
            }
        }
        Ok(())
    }
}

impl Write for MessageWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.room() == 0 {
            self.spill()?;
        }
        let count = bytes.len().min(self.room());
        self.buffer.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    /// Does nothing: a part of a message is of no use to the client.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
