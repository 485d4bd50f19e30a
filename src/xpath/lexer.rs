//! Text to tokens (XPath 1.0 section 3.7). Whether a name or `*` is an operator is left to the parser.

use super::Error;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'t> {
    /// The prefix is empty where there is none. The name may be `*` after a prefix.
    Name {
        prefix: &'t str,
        name: &'t str,
    },
    Literal(&'t str),
    Number(f64),
    Symbol(&'static str),
    End,
}

/// Longer ones come before their own beginnings.
const SYMBOLS: [&str; 22] = [
    "//", "/", "..", ".", "::", "(", ")", "[", "]", "!=", "<=", ">=", "=", "<", ">", "@", ",", "|", "+", "-", "*", "$",
];

#[derive(Clone)]
pub struct Lexer<'t> {
    text: &'t str,
    rest: &'t str,
    /// The byte offset of the token last returned.
    pub start: usize,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { text, rest: text, start: 0 }
    }

    pub fn next_token(&mut self) -> Result<Token<'t>, Error> {
        self.rest = self.rest.trim_start_matches(is_space);
        self.start = self.text.len() - self.rest.len();
        let Some(first) = self.rest.chars().next() else { return Ok(Token::End) };
        if first == '"' || first == '\'' {
            let (literal, rest) = self.rest[1..]
                .split_once(first)
                .ok_or_else(|| self.error(self.start, format!("no closing {first} for the string")))?;
            self.rest = rest;
            return Ok(Token::Literal(literal));
        }
        if self.rest.strip_prefix('.').unwrap_or(self.rest).starts_with(|c: char| c.is_ascii_digit()) {
            let mut points = 0;
            let digits = self.take(|c| {
                points += usize::from(c == '.');
                c.is_ascii_digit() || c == '.' && points == 1
            });
            return Ok(Token::Number(digits.parse().unwrap_or(f64::NAN)));
        }
        if starts_name(first) {
            return Ok(self.name());
        }
        let symbol = SYMBOLS
            .into_iter()
            .find(|symbol| self.rest.starts_with(symbol))
            .ok_or_else(|| self.error(self.start, format!("unexpected {first:?}")))?;
        self.rest = &self.rest[symbol.len()..];
        Ok(Token::Symbol(symbol))
    }

    /// Whether the next token begins with `symbol`.
    pub fn is_before(&self, symbol: &str) -> bool {
        self.rest.trim_start_matches(is_space).starts_with(symbol)
    }

    pub fn error(&self, offset: usize, cause: String) -> Error {
        let position = self.text.char_indices().take_while(|&(index, _)| index < offset).count() + 1;
        Error::Syntax { position, cause }
    }

    fn name(&mut self) -> Token<'t> {
        let first = self.take(continues_name);
        if let Some(rest) = self.rest.strip_prefix(":*") {
            self.rest = rest;
            return Token::Name { prefix: first, name: "*" };
        }
        match self.rest.strip_prefix(':') {
            Some(rest) if rest.starts_with(starts_name) => {
                self.rest = rest;
                Token::Name { prefix: first, name: self.take(continues_name) }
            }
            _ => Token::Name { prefix: "", name: first },
        }
    }

    fn take(&mut self, mut wanted: impl FnMut(char) -> bool) -> &'t str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }
}

impl std::fmt::Display for Token<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Name { prefix: "", name } => write!(formatter, "'{name:.64}'"),
            Self::Name { prefix, name } => write!(formatter, "'{prefix:.64}:{name:.64}'"),
            Self::Literal(_) => formatter.write_str("a string"),
            Self::Number(_) => formatter.write_str("a number"),
            Self::Symbol(symbol) => write!(formatter, "'{symbol}'"),
            Self::End => formatter.write_str("the end"),
        }
    }
}

pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n')
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '-' | '.')
}
