//! The grammar of XML Schema's regular expressions, and the few habits from other dialects that have one meaning.

use std::borrow::Cow;

use regex_syntax::hir::ClassUnicode;

use super::PatternError;
use super::classes::{self, span};

/// Levels of groups, or of class subtractions.
pub const MAX_DEPTH: usize = 64;

#[derive(Default)]
pub struct Parsed {
    pub pieces: Vec<Piece>,
    /// The distinct sets of characters that the pieces refer to.
    pub sets: Vec<ClassUnicode>,
    pub anchored: bool,
    /// How many sets and groups there are once each count is written out.
    pub weight: u64,
    /// Ascending positions of the characters that XML Schema would refuse or misread, and that can be left out.
    pub slips: Vec<usize>,
    /// Ascending positions of the plain characters that XML Schema wants escaped.
    pub unescaped: Vec<usize>,
}

pub enum Piece {
    /// Grouping, alternation or repetition, as the `regex` crate writes it.
    Syntax(Cow<'static, str>),
    Set(usize),
}

pub fn parse(source: &str) -> Result<Parsed, PatternError> {
    let core = source.trim_start_matches('(').trim_end_matches(')');
    let anchored = core.starts_with('^') && core.ends_with('$') && !core.ends_with("\\$");
    let mut parser =
        Parser { chars: source.chars().collect(), at: 0, parsed: Parsed { anchored, ..Parsed::default() } };
    parser.expression()?;
    Ok(parser.parsed)
}

struct Parser {
    chars: Vec<char>,
    at: usize,
    parsed: Parsed,
}

enum Item {
    Char(char),
    Set(ClassUnicode),
}

impl Item {
    fn into_set(self) -> ClassUnicode {
        match self {
            Self::Char(c) => span(&[(c, c)]),
            Self::Set(set) => set,
        }
    }
}

impl Parser {
    fn expression(&mut self) -> Result<(), PatternError> {
        // The weight before each open group.
        let mut open = Vec::new();
        let mut branch_start = true;
        while let Some(c) = self.next() {
            match c {
                '(' if open.len() == MAX_DEPTH => return self.fail("groups are nested too deeply"),
                '(' => {
                    open.push(std::mem::replace(&mut self.parsed.weight, 1));
                    if self.peek(0) == Some('?') && self.peek(1) == Some(':') {
                        self.parsed.slips.extend([self.at, self.at + 1]);
                        self.at += 2;
                    }
                    self.syntax("(?:");
                }
                ')' => {
                    let Some(before) = open.pop() else { return self.fail("`)` closes no group") };
                    self.syntax(")");
                    let copies = self.quantifier()?;
                    self.parsed.weight = self.parsed.weight.saturating_mul(copies).saturating_add(before);
                }
                '|' => self.syntax("|"),
                '^' if self.parsed.anchored && branch_start => self.anchor("^"),
                '$' if self.parsed.anchored && matches!(self.peek(0), None | Some(')' | '|')) => self.anchor("$"),
                '?' | '*' | '+' => return self.fail(format!("`{c}` has nothing to repeat")),
                _ => {
                    let set = match c {
                        '.' => classes::complement(span(&[('\n', '\n'), ('\r', '\r')])),
                        '[' => self.class(0)?,
                        '\\' => self.escape()?.into_set(),
                        _ => self.plain(c, "{}]").into_set(),
                    };
                    self.set(set);
                    self.parsed.weight = self.quantifier()?.saturating_add(self.parsed.weight);
                }
            }
            branch_start = matches!(c, '(' | '|');
        }
        if open.is_empty() { Ok(()) } else { self.fail("a group lacks its `)`") }
    }

    /// Returns how many copies of the item before it an automaton needs.
    fn quantifier(&mut self) -> Result<u64, PatternError> {
        let mut copies = 1;
        if self.eat('?') {
            self.syntax("?");
        } else if self.eat('*') {
            self.syntax("*");
        } else if self.eat('+') {
            self.syntax("+");
        } else if self.peek(0) == Some('{') && self.peek(1).is_some_and(|c| c.is_ascii_digit()) {
            self.at += 1;
            let least = self.count()?.unwrap_or(0);
            let most = if self.eat(',') { self.count()? } else { Some(least) };
            if !self.eat('}') {
                return self.fail("a count lacks its `}`");
            }
            copies = most.unwrap_or(least).max(1).into();
            match most {
                Some(most) if most < least => {
                    return self.fail(format!("the count {{{least},{most}}} runs backwards"));
                }
                Some(most) => self.syntax(format!("{{{least},{most}}}")),
                None => self.syntax(format!("{{{least},}}")),
            }
        } else {
            return Ok(copies);
        }
        // Lazy or greedy makes no difference to whether the whole text matches.
        if self.eat('?') {
            self.parsed.slips.push(self.at - 1);
        }
        Ok(copies)
    }

    fn count(&mut self) -> Result<Option<u32>, PatternError> {
        let mut count = None;
        while let Some(digit) = self.peek(0).and_then(|c| c.to_digit(10)) {
            self.at += 1;
            count = count.unwrap_or(0u32).checked_mul(10).and_then(|tens| tens.checked_add(digit));
            if count.is_none() {
                return self.fail("the count is too large");
            }
        }
        Ok(count)
    }

    /// Reads from after `[` to after `]`.
    fn class(&mut self, depth: usize) -> Result<ClassUnicode, PatternError> {
        if depth == MAX_DEPTH {
            return self.fail("classes are nested too deeply");
        }
        let negated = self.eat('^');
        let mut set = self.class_range()?;
        let mut subtracted = ClassUnicode::empty();
        while !self.eat(']') {
            if self.peek(0) == Some('-') && self.peek(1) == Some('[') {
                self.at += 2;
                subtracted = self.class(depth + 1)?;
                if self.peek(0) != Some(']') {
                    return self.fail("a subtraction must come last in its class");
                }
            } else {
                set.union(&self.class_range()?);
            }
        }
        if negated {
            set.negate();
        }
        set.difference(&subtracted);
        Ok(set)
    }

    fn class_range(&mut self) -> Result<ClassUnicode, PatternError> {
        match self.class_item()? {
            Item::Char(first) if self.peek(0) == Some('-') && !matches!(self.peek(1), Some('[' | ']')) => {
                let dash = self.at;
                self.at += 1;
                match self.class_item()? {
                    Item::Char(last) if first <= last => Ok(span(&[(first, last)])),
                    Item::Char(last) => self.fail(format!("the range {first}-{last} runs backwards")),
                    Item::Set(mut set) => {
                        self.parsed.unescaped.push(dash);
                        set.union(&span(&[(first, first), ('-', '-')]));
                        Ok(set)
                    }
                }
            }
            item => Ok(item.into_set()),
        }
    }

    fn class_item(&mut self) -> Result<Item, PatternError> {
        match self.next() {
            Some('\\') => self.escape(),
            Some(c) => Ok(self.plain(c, "-[]")),
            None => self.fail("a class lacks its `]`"),
        }
    }

    /// Takes the character just read as itself, even if it is one of `reserved`.
    fn plain(&mut self, c: char, reserved: &str) -> Item {
        if reserved.contains(c) {
            self.parsed.unescaped.push(self.at - 1);
        }
        Item::Char(c)
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> Result<Item, PatternError> {
        let Some(c) = self.next() else { return self.fail("a backslash escapes nothing") };
        let set = match c {
            'n' => return Ok(Item::Char('\n')),
            'r' => return Ok(Item::Char('\r')),
            't' => return Ok(Item::Char('\t')),
            'p' | 'P' => self.property()?,
            _ if !c.is_ascii_alphanumeric() => {
                if !"\\|.?*+(){}-[]^".contains(c) {
                    self.parsed.slips.push(self.at - 2);
                }
                return Ok(Item::Char(c));
            }
            _ => match classes::shorthand(c.to_ascii_lowercase()) {
                Some(set) => set,
                None => return self.fail(format!("XML Schema has no escape `\\{c}`")),
            },
        };
        Ok(Item::Set(if c.is_ascii_uppercase() { classes::complement(set) } else { set }))
    }

    fn property(&mut self) -> Result<ClassUnicode, PatternError> {
        if !self.eat('{') {
            return self.fail("`\\p` needs a name in braces");
        }
        let name: String = self.chars[self.at..].iter().take_while(|&&c| c != '}').collect();
        self.at += name.chars().count();
        if !self.eat('}') {
            return self.fail("`\\p{` lacks its `}`");
        }
        classes::property(&name).map_or_else(|| self.fail(format!("`{name}` is no Unicode category or block")), Ok)
    }

    fn set(&mut self, set: ClassUnicode) {
        let sets = &mut self.parsed.sets;
        let index = sets.iter().position(|known| *known == set).unwrap_or(sets.len());
        if index == sets.len() {
            sets.push(set);
        }
        self.parsed.pieces.push(Piece::Set(index));
    }

    fn anchor(&mut self, anchor: &'static str) {
        self.parsed.slips.push(self.at - 1);
        self.syntax(anchor);
    }

    fn syntax(&mut self, text: impl Into<Cow<'static, str>>) {
        self.parsed.pieces.push(Piece::Syntax(text.into()));
    }

    fn peek(&self, ahead: usize) -> Option<char> {
        self.chars.get(self.at + ahead).copied()
    }

    fn next(&mut self) -> Option<char> {
        self.peek(0).inspect(|_| self.at += 1)
    }

    fn eat(&mut self, c: char) -> bool {
        let found = self.peek(0) == Some(c);
        self.at += usize::from(found);
        found
    }

    fn fail<T>(&self, reason: impl Into<String>) -> Result<T, PatternError> {
        Err(PatternError { reason: reason.into(), position: self.at })
    }
}
