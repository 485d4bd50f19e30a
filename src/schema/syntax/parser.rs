//! Statements from words and strings, checked against the grammar as they are read.

use std::num::NonZeroU32;
use std::sync::Arc;

use super::argument::{expected_instead, is_identifier, is_in_calendar, is_reference};
use super::grammar::{Keywords, Rule, annotation_rule, rule};
use super::lexer::{LexError, Lexer};
use super::statement::Entry;
use super::{Hints, Keyword, Parsed};
use crate::schema::problem::{Problem, suggestion};

/// What the names of NACM's extensions begin with.
const GUARD: &str = "default-deny";

/// Parses one module or submodule. `origin` names the text in messages.
pub fn parse(text: &str, origin: Arc<str>, max_nesting: usize) -> Result<Parsed, Problem> {
    Workspace::default().parse(text, origin, max_nesting, false)
}

/// Where statements are gathered. One that is used again has already grown, and leaves no outgrown copies behind.
#[derive(Default)]
pub struct Workspace {
    entries: Vec<Entry>,
    arguments: String,
}

impl Workspace {
    /// If it `is_lenient`, it leaves out each statement that breaks the grammar, with a warning. The text must still be
    /// made of statements.
    pub fn parse(
        &mut self,
        text: &str,
        origin: Arc<str>,
        max_nesting: usize,
        is_lenient: bool,
    ) -> Result<Parsed, Problem> {
        if text.len() >= u32::MAX as usize / 8 {
            return Err(Problem::at(&origin, 0, "the file is too large for a YANG module (512 MiB or more)"));
        }
        let Self { entries, arguments } = std::mem::take(self);
        let parsed = Parsed { origin, entries, arguments, ..Parsed::default() };
        let mut parser =
            Parser { lexer: Lexer::new(text), parsed, open: Vec::new(), max_nesting, is_lenient, newer_syntax: None };
        parser.run().map_err(|(line, message)| Problem::at(&parser.parsed.origin, line, message))?;
        *self = Self { entries: parser.parsed.entries, arguments: parser.parsed.arguments };
        let parsed = Parsed { entries: self.entries.clone(), arguments: self.arguments.clone(), ..parser.parsed };
        self.entries.clear();
        self.arguments.clear();
        Ok(parsed)
    }
}

/// The name of the module or submodule in `text`, without reading further.
pub fn declared_name(text: &str) -> Option<String> {
    let (mut lexer, mut name) = (Lexer::new(text), String::new());
    lexer.peek().ok()?;
    (matches!(lexer.word(), "module" | "submodule") && lexer.argument(Some(&mut name)).ok()?).then_some(name)
}

/// The argument of the `description` statement that begins at `offset`, if there still is one.
pub fn description_at(text: &str, offset: NonZeroU32) -> Option<String> {
    let (mut lexer, mut description) = (Lexer::resume(text, offset.get() as usize)?, String::new());
    (lexer.word() == Keyword::Description.text() && lexer.argument(Some(&mut description)).ok()?).then_some(description)
}

struct Parser<'t> {
    lexer: Lexer<'t>,
    parsed: Parsed,
    open: Vec<Open>,
    max_nesting: usize,
    is_lenient: bool,
    /// The first use of what only YANG 1.1 allows.
    newer_syntax: Option<LexError>,
}

/// A statement whose closing brace is still to come.
struct Open {
    keyword: Keyword,
    line: u32,
    /// `None` when it is dropped.
    index: Option<u32>,
    seen: Keywords,
    grammar: Grammar,
    /// Where its argument begins.
    start: usize,
    /// Why it is to be left out.
    fault: Option<LexError>,
}

/// What governs the substatements of a statement.
#[derive(Clone, Copy)]
enum Grammar {
    Yang,
    /// It is, or is in, what may be an `md:annotation`, with this entry. Only the compiler knows whose extension that
    /// is, so faults are kept for it.
    Annotation(u32),
    /// It is, or is in, the use of another extension, which has a grammar of its own.
    Unknown,
}

impl Open {
    fn rule(&self) -> Option<&'static Rule> {
        match (self.grammar, self.keyword) {
            (Grammar::Unknown, _) => None,
            (_, Keyword::Custom) => Some(annotation_rule()),
            (_, keyword) => Some(rule(keyword)),
        }
    }

    fn name(&self) -> &'static str {
        if self.keyword == Keyword::Custom { "annotation" } else { self.keyword.text() }
    }
}

impl Parser<'_> {
    fn run(&mut self) -> Result<(), LexError> {
        self.statement()?;
        while let Some(open) = self.open.last() {
            match self.lexer.peek()? {
                None => {
                    return Err((open.line, format!("this {} statement has no closing \"}}\"", open.keyword)));
                }
                Some(b'}') => {
                    self.lexer.bump();
                    self.close()?;
                }
                Some(_) => self.statement()?,
            }
        }
        if self.lexer.peek()?.is_some() {
            return Err((self.lexer.line, "text after the end of the module; is there a \"}\" too many?".into()));
        }
        self.check_version()
    }

    fn statement(&mut self) -> Result<(), LexError> {
        let next = self.lexer.peek()?;
        let (line, offset, word) = (self.lexer.line, self.lexer.offset(), self.lexer.word());
        let (keyword, mut fault) = match self.keyword(word, next) {
            Ok(keyword) => (keyword, None),
            Err(message) if !is_identifier(word) => return Err((line, message)),
            // The compiler takes what looks like a mark of access control for one.
            Err(message) => (Keyword::Custom, Some(self.excuse((line, message))?).filter(|_| !word.starts_with(GUARD))),
        };
        let mut grammar = self.open.last().map_or(Grammar::Yang, |parent| parent.grammar);
        if let Err(misplaced) = self.admit(keyword, line) {
            fault = self.break_grammar(grammar, misplaced)?;
            grammar = Grammar::Unknown;
        }
        if keyword == Keyword::Custom {
            let is_annotation = self.open.len() == 1 && word.ends_with(":annotation");
            let entry = self.parsed.entries.len() as u32;
            grammar = if is_annotation { Grammar::Annotation(entry) } else { Grammar::Unknown };
        }

        let parent = self.open.last();
        let parent_index = parent.map_or(Some(0), |parent| parent.index);
        // The module's own description may list its tags, and an annotation's goes into the RELAX NG grammar.
        let wanted = match (self.open.len(), grammar) {
            (1, _) if keyword == Keyword::Description => true,
            (2, Grammar::Annotation(_)) => true,
            _ => !keyword.is_prose(),
        };
        let kept = parent_index.filter(|_| wanted);
        let described = parent_index.filter(|_| keyword == Keyword::Description);
        if let Some(entry) = described.and_then(|index| self.parsed.entries.get_mut(index as usize)) {
            entry.description = NonZeroU32::new(offset as u32);
        }

        let start = self.parsed.arguments.len();
        if keyword == Keyword::Custom && kept.is_some() {
            self.parsed.arguments.extend([word, " "]);
        }
        let has_argument = self.lexer.argument(kept.map(|_| &mut self.parsed.arguments))?;
        if keyword == Keyword::Custom && kept.is_some() && !has_argument {
            self.parsed.arguments.pop();
        }
        if keyword != Keyword::Custom
            && kept.is_some() == wanted
            && let Err(unfit) = self.check_argument(keyword, has_argument, start, line)
        {
            let unfit = self.excuse(unfit)?;
            match (keyword, &mut self.open[..]) {
                _ if fault.is_some() => {}
                (Keyword::Namespace | Keyword::Prefix | Keyword::BelongsTo, _) => return Err(unfit),
                // Without these, state would be writable and a pattern would mean its opposite.
                (Keyword::Config | Keyword::Modifier, [_, .., parent]) => parent.fault = Some(unfit),
                _ => fault = Some(unfit),
            }
        }

        let index = kept.map(|parent| {
            let argument_end = self.parsed.arguments.len() as u32;
            if let Some(parent) = self.parsed.entries.get_mut(parent as usize) {
                parent.hints.note(keyword);
            }
            self.parsed.entries.push(Entry {
                keyword,
                hints: Hints::NONE,
                line,
                parent,
                argument_end,
                end: 0,
                description: None,
            });
            self.parsed.entries.len() as u32 - 1
        });
        self.open.push(Open { keyword, line, index, seen: Keywords::default(), grammar, start, fault });
        match self.lexer.peek()? {
            Some(b';') => self.close()?,
            Some(b'{') if self.open.len() <= self.max_nesting => {}
            Some(b'{') => {
                return Err((
                    line,
                    format!("statements nest deeper than the limit of {} (--max-nesting)", self.max_nesting),
                ));
            }
            _ => {
                return Err((line, format!("expected \";\" or \"{{\" to end this {word} statement")));
            }
        }
        self.lexer.bump();
        Ok(())
    }

    fn keyword(&self, word: &str, next: Option<u8>) -> Result<Keyword, String> {
        let shown = || match next {
            None => "the end of the file".into(),
            Some(byte) if word.is_empty() => format!("\"{}\"", byte as char),
            Some(_) => format!("\"{}\"", word.chars().take(60).flat_map(char::escape_debug).collect::<String>()),
        };
        match Keyword::named(word) {
            Some(keyword @ (Keyword::Module | Keyword::Submodule)) => Ok(keyword),
            _ if self.open.is_empty() => Err(format!("expected \"module\" or \"submodule\", found {}", shown())),
            Some(keyword) => Ok(keyword),
            None if word.contains(':') && is_reference(word) => Ok(Keyword::Custom),
            None => {
                let hint = suggestion(word, Keyword::ALL.iter().map(|keyword| keyword.text()));
                Err(format!("expected a statement, found {}{hint}", shown()))
            }
        }
    }

    /// Checks that the enclosing statement may have this one, or one more of it.
    fn admit(&mut self, keyword: Keyword, line: u32) -> Result<(), LexError> {
        let Some(parent) = self.open.last_mut().filter(|_| keyword != Keyword::Custom) else { return Ok(()) };
        let Some(rule) = parent.rule() else { return Ok(()) };
        let (within, repeated) = (parent.name(), parent.seen.contains(keyword));
        parent.seen.insert(keyword);
        if !rule.allowed.contains(keyword) {
            return Err((line, format!("\"{keyword}\" is not allowed in \"{within}\"")));
        }
        if repeated && !rule.repeatable.contains(keyword) {
            return Err((line, format!("\"{within}\" may have only one \"{keyword}\"")));
        }
        let is_newer = rule.newer.contains(keyword) || (repeated && rule.newly_repeatable.contains(keyword));
        if is_newer && !self.parsed.is_1_1 && !keyword.is_prose() {
            let count = if rule.newer.contains(keyword) { "" } else { "more than one " };
            let fault = (line, format!("{count}\"{keyword}\" in \"{within}\" needs \"yang-version 1.1\""));
            match parent.grammar {
                // The version may be yet to come.
                Grammar::Yang => _ = self.newer_syntax.get_or_insert(fault),
                _ => return Err(fault),
            }
        }
        Ok(())
    }

    /// Ends the parse, unless it is lenient and the fault is not in the module statement itself.
    fn excuse(&self, fault: LexError) -> Result<LexError, LexError> {
        if self.is_lenient && !self.open.is_empty() { Ok(fault) } else { Err(fault) }
    }

    /// Keeps a fault in an annotation for the compiler. Any other is given back if it is excused.
    fn break_grammar(&mut self, grammar: Grammar, (line, message): LexError) -> Result<Option<LexError>, LexError> {
        let Grammar::Annotation(entry) = grammar else { return self.excuse((line, message)).map(Some) };
        self.parsed.annotation_faults.push((entry, Problem::at(&self.parsed.origin, line, message)));
        Ok(None)
    }

    fn check_argument(&mut self, keyword: Keyword, present: bool, start: usize, line: u32) -> Result<(), LexError> {
        match (present, matches!(keyword, Keyword::Input | Keyword::Output)) {
            (false, false) => return Err((line, format!("\"{keyword}\" needs an argument"))),
            (true, true) => return Err((line, format!("\"{keyword}\" takes no argument"))),
            _ => {}
        }
        let text = &self.parsed.arguments[start..];
        if let Some(expected) = expected_instead(keyword, text) {
            return Err((line, format!("the argument of \"{keyword}\" must be {expected}, not {text:?}")));
        }
        match keyword {
            Keyword::YangVersion if self.open.len() == 1 => self.parsed.is_1_1 = text == "1.1",
            Keyword::Revision if !is_in_calendar(text) => {
                let warning = Problem::at(&self.parsed.origin, line, format!("there is no such date as {text}"));
                self.parsed.warnings.push(warning);
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self) -> Result<(), LexError> {
        let Some(mut open) = self.open.pop() else { return Ok(()) };
        if let Some(missing) = open.rule().and_then(|rule| rule.required.first_missing_from(open.seen)) {
            let fault = (open.line, format!("this {} needs a \"{missing}\" statement", open.name()));
            open.fault = open.fault.take().or(self.break_grammar(open.grammar, fault)?);
        }
        match (open.fault.take(), open.index) {
            (Some(fault), _) => self.leave_out(&open, fault)?,
            (None, Some(index)) => self.parsed.entries[index as usize].end = self.parsed.entries.len() as u32,
            (None, None) => {}
        }
        Ok(())
    }

    /// Takes back a statement that has just been closed.
    fn leave_out(&mut self, open: &Open, (line, message): LexError) -> Result<(), LexError> {
        let amends = matches!(open.keyword, Keyword::Refine | Keyword::Deviation | Keyword::Deviate);
        if self.parsed.arguments[open.start..].contains(GUARD) && amends {
            return Err((line, message));
        }
        self.parsed.arguments.truncate(open.start);
        self.parsed.entries.truncate(open.index.map_or(usize::MAX, |index| index as usize));
        let subject = if open.keyword == Keyword::Custom { "statement" } else { open.keyword.text() };
        let problem = Problem::at(&self.parsed.origin, line, message);
        self.parsed.warnings.push(problem.leading_to(format_args!("the {subject} is left out")));
        Ok(())
    }

    fn check_version(&mut self) -> Result<(), LexError> {
        let (quoting, newer) = (self.lexer.old_quoting.take(), self.newer_syntax.take());
        let (fault, slip) = match (self.parsed.is_1_1, quoting) {
            (true, quoting) => {
                (quoting.map(|(line, what)| (line, format!("{what}, which YANG 1.1 forbids; use single quotes"))), None)
            }
            (false, quoting) => (newer, quoting.map(|(line, what)| (line, what.to_string()))),
        };
        if let Some(fault) = fault.clone().filter(|_| !self.is_lenient) {
            return Err(fault);
        }
        for (line, what) in fault.into_iter().chain(slip) {
            self.parsed.warnings.push(Problem::at(&self.parsed.origin, line, format!("{what}; it is kept as written")));
        }
        Ok(())
    }
}
