//! Comments, words and quoted strings (RFC 7950 section 6.1).

use memchr::{memchr, memchr_iter, memchr2, memchr3, memmem};

/// A line and what is wrong there.
pub type LexError = (u32, String);

/// By byte: whether a word may end before it, or go on past a "//".
const MAY_END_WORD: [bool; 256] = {
    let (mut table, mut bytes) = ([false; 256], b" \t\r\n;{}/:".as_slice());
    while let [byte, rest @ ..] = bytes {
        table[*byte as usize] = true;
        bytes = rest;
    }
    table
};

pub struct Lexer<'t> {
    text: &'t str,
    /// Always on a character boundary, since it stops only beside ASCII.
    at: usize,
    pub line: u32,
    /// The first use of what YANG 1.0 allows and 1.1 does not. The version may not be known yet when it is met.
    pub old_quoting: Option<LexError>,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text: text.strip_prefix('\u{feff}').unwrap_or(text), at: 0, line: 1, old_quoting: None }
    }

    /// Where it stands, in bytes.
    pub fn offset(&self) -> usize {
        self.at
    }

    /// A lexer that stands where another stood in the same text.
    pub fn resume(text: &'t str, offset: usize) -> Option<Self> {
        let start = Self::new(text);
        start.text.is_char_boundary(offset).then_some(Self { at: offset, ..start })
    }

    /// Passes white space and comments, and returns the next byte without taking it.
    #[inline]
    pub fn peek(&mut self) -> Result<Option<u8>, LexError> {
        match self.rest() {
            [b' ' | b'\t' | b'\r' | b'\n' | b'/', ..] => self.pass_blanks(),
            rest => Ok(rest.first().copied()),
        }
    }

    fn pass_blanks(&mut self) -> Result<Option<u8>, LexError> {
        loop {
            match self.rest() {
                [b' ' | b'\t' | b'\r', ..] => self.at += 1,
                [b'\n', indented @ ..] => {
                    self.at += 1 + leading_spaces(indented);
                    self.line += 1;
                }
                [b'/', b'/', comment @ ..] => self.at += 2 + memchr(b'\n', comment).unwrap_or(comment.len()),
                [b'/', b'*', comment @ ..] => {
                    let length =
                        memmem::find(comment, b"*/").ok_or((self.line, "this comment has no \"*/\"".into()))?;
                    self.take(length + 4);
                }
                rest => return Ok(rest.first().copied()),
            }
        }
    }

    /// Takes the ASCII byte that `peek` returned.
    pub fn bump(&mut self) {
        self.at += 1;
    }

    /// Takes a keyword or an unquoted string.
    pub fn word(&mut self) -> &'t str {
        let start = self.at;
        loop {
            self.at += self.rest().iter().take_while(|&&byte| !MAY_END_WORD[usize::from(byte)]).count();
            self.at += match self.rest() {
                // The slashes of an unquoted URI start no comment.
                [b':', b'/', b'/', ..] => 3,
                [b'/', b'/' | b'*', ..] => break,
                [b':' | b'/', ..] => 1,
                _ => break,
            };
        }
        &self.text[start..self.at]
    }

    /// Takes an argument, if there is one, and appends its value to `out` unless it is not wanted.
    pub fn argument(&mut self, mut out: Option<&mut String>) -> Result<bool, LexError> {
        match self.peek()? {
            None | Some(b';' | b'{' | b'}') => return Ok(false),
            Some(b'"' | b'\'') => {}
            Some(_) => {
                let word = self.word();
                if memchr2(b'"', b'\'', word.as_bytes()).is_some() {
                    self.note_old_quoting(format!("the unquoted string {word} holds a quote"));
                }
                append(&mut out, word);
                return Ok(true);
            }
        }
        loop {
            match self.peek()? {
                Some(b'"') => self.double_quoted(&mut out)?,
                Some(b'\'') => {
                    self.bump();
                    let length = memchr(b'\'', self.rest()).ok_or_else(|| unclosed(self.line))?;
                    append(&mut out, self.take(length));
                    self.bump();
                }
                _ => return Err((self.line, "expected a quoted string after \"+\"".into())),
            }
            if self.peek()? != Some(b'+') {
                return Ok(true);
            }
            self.bump();
        }
    }

    fn double_quoted(&mut self, out: &mut Option<&mut String>) -> Result<(), LexError> {
        let (opening, first_line) = (self.at, self.line);
        let mut indent = None;
        self.bump();
        loop {
            let length = memchr3(b'"', b'\\', b'\n', self.rest()).ok_or_else(|| unclosed(first_line))?;
            let run = &self.text[self.at..self.at + length];
            self.at += length;
            match self.rest() {
                [b'\n', ..] => {
                    self.bump();
                    self.line += 1;
                    if let Some(out) = out {
                        out.push_str(run.trim_end_matches([' ', '\t', '\r']));
                        out.push('\n');
                        let indent = *indent.get_or_insert_with(|| self.column(opening) + 1);
                        self.strip_indent(indent, out);
                    }
                }
                [b'\\', escaped @ ..] => {
                    append(out, run);
                    let (meaning, length) = match escaped.first() {
                        Some(b'n') => ("\n", 2),
                        Some(b't') => ("\t", 2),
                        Some(b'"') => ("\"", 2),
                        Some(b'\\') => ("\\", 2),
                        _ => ("\\", 1),
                    };
                    self.at += length;
                    if length == 1 {
                        let next = self.text[self.at..].chars().next().unwrap_or(' ').escape_default();
                        self.note_old_quoting(format!("\\{next} is not an escape (those are \\n, \\t, \\\" and \\\\)"));
                    }
                    append(out, meaning);
                }
                _ => {
                    append(out, run);
                    self.bump();
                    return Ok(());
                }
            }
        }
    }

    fn column(&self, at: usize) -> usize {
        self.text[..at].chars().rev().take_while(|&c| c != '\n').map(|c| if c == '\t' { 8 } else { 1 }).sum()
    }

    /// A tab counts as eight spaces, of which those beyond the indent stay.
    fn strip_indent(&mut self, indent: usize, out: &mut String) {
        let mut stripped = 0;
        while stripped < indent {
            match self.rest() {
                [b' ', ..] => stripped += 1,
                [b'\t', ..] => stripped += 8,
                _ => return,
            }
            self.bump();
        }
        out.extend(std::iter::repeat_n(' ', stripped - indent));
    }

    fn note_old_quoting(&mut self, what: String) {
        self.old_quoting.get_or_insert((self.line, what));
    }

    fn rest(&self) -> &'t [u8] {
        self.text.as_bytes().get(self.at..).unwrap_or_default()
    }

    fn take(&mut self, length: usize) -> &'t str {
        let taken = &self.text[self.at..self.at + length];
        self.at += length;
        self.line += memchr_iter(b'\n', taken.as_bytes()).count() as u32;
        taken
    }
}

/// Counts eight at a time, since indents are most of a large module. It may stop short at the end of the text.
fn leading_spaces(bytes: &[u8]) -> usize {
    let mut count = 0;
    for chunk in bytes.as_chunks::<8>().0 {
        let differences = u64::from_le_bytes(*chunk) ^ u64::from_le_bytes([b' '; 8]);
        count += differences.trailing_zeros() as usize / 8;
        if differences != 0 {
            break;
        }
    }
    count
}

fn append(out: &mut Option<&mut String>, text: &str) {
    if let Some(out) = out {
        out.push_str(text);
    }
}

fn unclosed(line: u32) -> LexError {
    (line, "this string has no closing quote".into())
}
