//! The buffer between an encoder and its writer.

use std::io::{self, Write};

/// Small enough to stay in cache, and large enough that the writer is seldom called.
const BATCH: usize = 32 << 10;

pub struct Output<W> {
    pub text: String,
    writer: W,
}

impl<W: Write> Output<W> {
    pub fn new(writer: W) -> Self {
        Self { text: String::with_capacity(1024), writer }
    }

    /// Passes the text on if there is enough of it.
    pub fn drain(&mut self) -> io::Result<()> {
        if self.text.len() >= BATCH {
            self.writer.write_all(self.text.as_bytes())?;
            self.text.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.writer.write_all(self.text.as_bytes())?;
        Ok(self.writer)
    }
}

/// Appends several pieces of text to a `String`, faster than `write!` does.
macro_rules! push {
    ($out:expr, $($piece:expr),+) => {{ $($out.push_str(&$piece);)+ }};
}
pub(super) use push;

pub fn push_indent(out: &mut String, depth: usize) {
    out.extend(std::iter::repeat_n("  ", depth));
}
