//! The two message framings of RFC 6242, with no I/O of their own.

mod decoder;
mod writer;

pub use decoder::{Decoder, FramingError};
pub use writer::MessageWriter;

const END_OF_MESSAGE: &[u8] = b"]]>]]>";

/// How messages are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    /// `]]>]]>` after each: the hellos, and base 1.0.
    EndOfMessage,
    /// Chunks that state their size: base 1.1.
    Chunked,
}

#[cfg(test)]
mod tests;
