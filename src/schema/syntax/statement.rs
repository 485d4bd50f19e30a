//! Parsed statements, and a cheap handle to walk them with.

use std::hash::{Hash, Hasher};
use std::num::NonZeroU32;
use std::sync::Arc;

use smol_str::SmolStr;

use super::{Hints, Keyword, split_prefix};
use crate::schema::ModuleId;
use crate::schema::problem::Problem;

/// The statements of one text, depth first. The first is the `module` or `submodule`.
#[derive(Default)]
pub struct Parsed {
    pub origin: Arc<str>,
    pub is_1_1: bool,
    pub warnings: Vec<Problem>,
    pub(super) entries: Vec<Entry>,
    /// Where the use of an extension named `annotation`, given by its entry, breaks the grammar of RFC 7952's.
    pub(super) annotation_faults: Vec<(u32, Problem)>,
    /// All arguments end to end. That of an extension's use follows its keyword and a space.
    pub(super) arguments: String,
}

#[derive(Clone)]
pub(super) struct Entry {
    pub keyword: Keyword,
    pub hints: Hints,
    pub line: u32,
    pub parent: u32,
    /// The first entry after this one's substatements.
    pub end: u32,
    pub argument_end: u32,
    /// Where in the text its `description` statement begins.
    pub description: Option<NonZeroU32>,
}

/// A parsed text as part of a module, with the meaning of its prefixes.
pub struct File {
    pub parsed: Arc<Parsed>,
    pub module: ModuleId,
    /// Its own prefix and those of its imports, each with the very revision that it names.
    pub prefixes: Vec<(SmolStr, ModuleId)>,
}

/// Equal only to itself, not to another statement with the same text.
#[derive(Clone, Copy)]
pub struct Stmt<'a> {
    pub file: &'a File,
    index: u32,
}

impl File {
    /// A file that belongs to no module yet, good for reading its header.
    pub fn unlinked(parsed: Arc<Parsed>) -> Self {
        Self { parsed, module: ModuleId(0), prefixes: Vec::new() }
    }

    pub fn root(&self) -> Stmt<'_> {
        Stmt { file: self, index: 0 }
    }

    /// The newest revision, or nothing.
    pub fn revision(&self) -> &str {
        self.root().all(Keyword::Revision).map(Stmt::argument).max().unwrap_or_default()
    }

    pub fn prefix(&self, prefix: &str) -> Option<ModuleId> {
        self.prefixes.iter().find(|(known, _)| known == prefix).map(|&(_, module)| module)
    }
}

impl<'a> Stmt<'a> {
    pub fn keyword(self) -> Keyword {
        self.entry().keyword
    }

    #[inline]
    pub fn argument(self) -> &'a str {
        let start = self.index.checked_sub(1).map_or(0, |before| self.at(before).entry().argument_end);
        &self.file.parsed.arguments[start as usize..self.entry().argument_end as usize]
    }

    pub fn is_true(self) -> bool {
        self.argument() == "true"
    }

    /// For the use of an extension: its keyword, and its argument if it has one.
    pub fn custom(self) -> (&'a str, Option<&'a str>) {
        self.argument().split_once(' ').map_or((self.argument(), None), |(keyword, text)| (keyword, Some(text)))
    }

    /// For an `md:annotation`: where the statements in it break the grammar.
    pub fn annotation_faults(self) -> impl Iterator<Item = &'a Problem> {
        let all = &self.file.parsed.annotation_faults;
        let own = all[all.partition_point(|(entry, _)| *entry < self.index)..].iter();
        own.take_while(move |(entry, _)| *entry == self.index).map(|(_, fault)| fault)
    }

    /// For [`super::description_at`].
    pub fn description_offset(self) -> Option<NonZeroU32> {
        self.entry().description
    }

    pub fn is_1_1(self) -> bool {
        self.file.parsed.is_1_1
    }

    pub fn parent(self) -> Option<Self> {
        (self.index != 0).then(|| self.at(self.entry().parent))
    }

    /// Innermost first.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.parent(), |stmt| stmt.parent())
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.walk(self.entry().end, |child| child.entry().end)
    }

    /// Everything below, in the order written, but not what is inside the uses of extensions.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        self.walk(
            self.entry().end,
            |stmt| if stmt.keyword() == Keyword::Custom { stmt.entry().end } else { stmt.index + 1 },
        )
    }

    pub fn hints(self) -> Hints {
        self.entry().hints
    }

    #[inline]
    pub fn all(self, keyword: Keyword) -> impl Iterator<Item = Self> {
        let end = if self.hints().may_have(keyword) { self.entry().end } else { 0 };
        self.walk(end, |child| child.entry().end).filter(move |child| child.keyword() == keyword)
    }

    #[inline]
    pub fn child(self, keyword: Keyword) -> Option<Self> {
        self.all(keyword).next()
    }

    /// The argument of a substatement.
    pub fn value(self, keyword: Keyword) -> Option<&'a str> {
        self.child(keyword).map(Self::argument)
    }

    /// Splits `prefix:name` as it is meant in this statement's file. The module is `None` without a prefix.
    pub fn qualify(self, text: &str) -> Result<(Option<ModuleId>, &str), Problem> {
        let (Some(prefix), name) = split_prefix(text) else { return Ok((None, text)) };
        let unknown = || {
            let known: Vec<&str> = self.file.prefixes.iter().map(|(known, _)| known.as_str()).collect();
            self.problem(format!("no import has the prefix \"{prefix}\"; this file has {}", known.join(", ")))
        };
        Ok((Some(self.file.prefix(prefix).ok_or_else(unknown)?), name))
    }

    pub fn problem(self, message: impl Into<String>) -> Problem {
        Problem::at(&self.file.parsed.origin, self.entry().line, message)
    }

    /// `file:line`, for a message about another statement.
    pub fn place(self) -> String {
        format!("{}:{}", self.file.parsed.origin, self.entry().line)
    }

    fn walk(self, end: u32, step: impl Fn(Self) -> u32) -> impl Iterator<Item = Self> {
        let mut next = self.index + 1;
        std::iter::from_fn(move || {
            let stmt = (next < end).then(|| self.at(next))?;
            next = step(stmt);
            Some(stmt)
        })
    }

    fn at(self, index: u32) -> Self {
        Self { file: self.file, index }
    }

    fn entry(self) -> &'a Entry {
        &self.file.parsed.entries[self.index as usize]
    }
}

/// As in `leaf "mtu"`.
impl std::fmt::Display for Stmt<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.keyword() {
            Keyword::Input | Keyword::Output => write!(out, "{}", self.keyword()),
            keyword => write!(out, "{keyword} \"{}\"", self.argument()),
        }
    }
}

impl PartialEq for Stmt<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.file, other.file) && self.index == other.index
    }
}

impl Eq for Stmt<'_> {}

impl Hash for Stmt<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (std::ptr::from_ref(self.file), self.index).hash(state);
    }
}
