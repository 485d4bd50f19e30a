//! The regular expressions of XML Schema, run in linear time by the `regex` crate.
//!
//! A Unicode class such as `\d` or `\w` takes kilobytes as an automaton, and a count such as `{1,255}` repeats it. So
//! the characters beyond ASCII are sorted into the few groups that a pattern can tell apart, and both the pattern and
//! the text are reduced to one character of each group.

mod classes;
mod parse;
#[cfg(test)]
mod tests;

use std::fmt::Write;
use std::sync::OnceLock;

use foldhash::HashMap;
use regex::{Regex, RegexBuilder};
use regex_syntax::hir::ClassUnicode;

use parse::{Parsed, Piece};

const AUTOMATON_BYTES: usize = 128 << 20;
const CACHE_BYTES: usize = 16 << 20;

/// The argument of a `pattern` statement, with its modifier.
#[derive(Debug)]
pub struct Pattern {
    source: Box<str>,
    inverted: bool,
    anchored: bool,
    weight: u64,
    /// Built on first use, since most of a vendor's patterns never meet a value. `None` when it is too large.
    matcher: OnceLock<Option<Box<Matcher>>>,
}

/// Why a pattern is not a regular expression.
#[derive(Debug, thiserror::Error)]
#[error("{reason} at character {position} of the pattern")]
pub struct PatternError {
    reason: String,
    position: usize,
}

impl Pattern {
    /// Checks the syntax. `inverted` stands for `modifier invert-match`.
    pub fn new(source: &str, inverted: bool) -> Result<Self, PatternError> {
        let Parsed { anchored, weight, .. } = parse::parse(source)?;
        Ok(Self { source: source.into(), inverted, anchored, weight, matcher: OnceLock::new() })
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    /// Its length with every count written out. Compiling takes time and memory in proportion to this, and so may
    /// each byte of a match.
    pub fn weight(&self) -> u64 {
        self.weight
    }

    pub fn is_inverted(&self) -> bool {
        self.inverted
    }

    /// Whether it is written `^...$`. XML Schema would take those as plain characters, which no author means, so they
    /// are read as anchors.
    pub fn is_anchored(&self) -> bool {
        self.anchored
    }

    /// The pattern as XML Schema has to be given it to mean the same.
    pub fn standard_source(&self) -> String {
        let parsed = parse::parse(&self.source).unwrap_or_default();
        let mut text = String::new();
        for (at, c) in self.source.chars().enumerate().filter(|(at, _)| parsed.slips.binary_search(at).is_err()) {
            if parsed.unescaped.binary_search(&at).is_ok() {
                text.push('\\');
            }
            text.push(c);
        }
        text
    }

    /// Whether `text` is allowed, or `None` if the pattern's counts make it too large to run.
    pub fn allows(&self, text: &str) -> Option<bool> {
        let matcher = self.matcher.get_or_init(|| Matcher::new(&parse::parse(&self.source).ok()?).map(Box::new));
        Some(matcher.as_ref()?.matches(text) != self.inverted)
    }
}

#[derive(Debug)]
struct Matcher {
    regex: Regex,
    /// Where each run of like characters starts, ascending from U+0080, and the character that stands for them.
    stand_ins: Vec<(char, char)>,
}

impl Matcher {
    fn new(parsed: &Parsed) -> Option<Self> {
        let stand_ins = stand_ins(&parsed.sets);
        let mut alphabet: Vec<char> = ('\0'..='\x7f').chain(stand_ins.iter().map(|run| run.1)).collect();
        alphabet.sort_unstable();
        alphabet.dedup();
        let sets: Vec<String> = parsed.sets.iter().map(|set| reduced_class(set, &alphabet)).collect();

        let mut text = String::from("^(?:");
        for piece in &parsed.pieces {
            text.push_str(match piece {
                Piece::Syntax(syntax) => syntax,
                Piece::Set(index) => &sets[*index],
            });
        }
        text.push_str(")$");
        let mut builder = RegexBuilder::new(&text);
        builder.size_limit(AUTOMATON_BYTES).dfa_size_limit(CACHE_BYTES).nest_limit(4 * parse::MAX_DEPTH as u32 + 16);
        Some(Self { regex: builder.build().ok()?, stand_ins })
    }

    fn matches(&self, text: &str) -> bool {
        if text.is_ascii() {
            return self.regex.is_match(text);
        }
        let reduce = |c: char| {
            let runs_before = self.stand_ins.partition_point(|run| run.0 <= c);
            runs_before.checked_sub(1).map_or(c, |run| self.stand_ins[run].1)
        };
        self.regex.is_match(&text.chars().map(reduce).collect::<String>())
    }
}

fn stand_ins(sets: &[ClassUnicode]) -> Vec<(char, char)> {
    let edges = sets.iter().flat_map(ClassUnicode::iter).flat_map(|range| [Some(range.start()), after(range.end())]);
    let mut starts: Vec<char> = edges.flatten().filter(|c| !c.is_ascii()).chain(['\u{80}']).collect();
    starts.sort_unstable();
    starts.dedup();

    let mut groups: HashMap<Vec<bool>, char> = HashMap::default();
    let mut stand_in = |c: char| *groups.entry(sets.iter().map(|set| contains(set, c)).collect()).or_insert(c);
    starts.into_iter().map(|start| (start, stand_in(start))).collect()
}

fn after(c: char) -> Option<char> {
    (c..=char::MAX).nth(1)
}

fn contains(set: &ClassUnicode, c: char) -> bool {
    let ranges = set.ranges();
    ranges.get(ranges.partition_point(|range| range.end() < c)).is_some_and(|range| range.start() <= c)
}

/// The part of `set` that lies in `alphabet`, in the syntax of the `regex` crate.
fn reduced_class(set: &ClassUnicode, alphabet: &[char]) -> String {
    let members: Vec<u32> = alphabet.iter().filter(|&&c| contains(set, c)).map(|&c| c.into()).collect();
    if members.is_empty() {
        return "[a&&b]".into();
    }
    let mut class = String::from("[");
    for run in members.chunk_by(|a, b| a + 1 == *b) {
        let _ = write!(class, "\\x{{{:x}}}-\\x{{{:x}}}", run[0], run[run.len() - 1]);
    }
    class + "]"
}
