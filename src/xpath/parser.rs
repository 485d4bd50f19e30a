//! Tokens to the syntax tree. It recurses only at brackets, whose depth is limited.

use std::collections::BTreeMap;

use smol_str::SmolStr;

use super::lexer::{Lexer, Token, is_name};
use super::{Ast, Axis, Error, Function, Operator, Path, Start, Step, Test};

/// However high the limit is set, evaluation has to fit in a thread's stack.
const MAX_NESTING: usize = 128;
/// The syntax tree can take a hundred times the memory of its text.
const MAX_BYTES: usize = 2 << 20;

/// Sorted by prefix.
type Prefixes = Box<[(SmolStr, u32)]>;

pub fn parse(
    text: &str,
    resolve: &mut dyn FnMut(&str) -> Option<u32>,
    nesting: usize,
) -> Result<(Ast, Prefixes), Error> {
    let mut lexer = Lexer::new(text);
    if text.len() > MAX_BYTES {
        let end = text.floor_char_boundary(MAX_BYTES);
        return Err(lexer.error(end, format!("the expression goes past the limit of {MAX_BYTES} bytes")));
    }
    let mut parser = Parser {
        token: lexer.next_token()?,
        lexer,
        resolve,
        depth: 0,
        nesting: nesting.min(MAX_NESTING),
        uses_position: false,
        literal_prefixes: BTreeMap::new(),
    };
    let ast = parser.binary(0)?;
    if parser.token != Token::End {
        return Err(parser.expected("an operator or the end"));
    }
    Ok((ast, parser.literal_prefixes.into_iter().map(|(prefix, module)| (prefix.into(), module)).collect()))
}

struct Parser<'t, 'r> {
    lexer: Lexer<'t>,
    token: Token<'t>,
    resolve: &'r mut dyn FnMut(&str) -> Option<u32>,
    depth: usize,
    nesting: usize,
    /// Whether the innermost open predicate has called `position()` or `last()`.
    uses_position: bool,
    literal_prefixes: BTreeMap<&'t str, u32>,
}

const OR: u8 = 0;
const AND: u8 = 1;

impl<'t> Parser<'t, '_> {
    /// An expression whose operators have at least the precedence `lowest`.
    fn binary(&mut self, lowest: u8) -> Result<Ast, Error> {
        let mut left = self.unary()?;
        while let Some((level, _)) = self.operator().filter(|&(level, _)| level >= lowest) {
            let (mut operators, mut operands) = (Vec::new(), Vec::new());
            while let Some((_, operator)) = self.operator().filter(|&(next, _)| next == level) {
                self.advance()?;
                operators.extend(operator);
                operands.push(self.binary(level + 1)?);
            }
            left = match level {
                OR => Ast::Or(std::iter::once(left).chain(operands).collect()),
                AND => Ast::And(std::iter::once(left).chain(operands).collect()),
                _ => Ast::Chain(Box::new(left), operators.into_iter().zip(operands).collect()),
            };
        }
        Ok(left)
    }

    /// The current token as a binary operator, with its precedence.
    fn operator(&self) -> Option<(u8, Option<Operator>)> {
        let (Token::Symbol(text) | Token::Name { prefix: "", name: text }) = self.token else {
            return None;
        };
        let (level, operator) = match text {
            "or" => return Some((OR, None)),
            "and" => return Some((AND, None)),
            "=" => (2, Operator::Equal),
            "!=" => (2, Operator::NotEqual),
            "<" => (3, Operator::Less),
            "<=" => (3, Operator::LessOrEqual),
            ">" => (3, Operator::Greater),
            ">=" => (3, Operator::GreaterOrEqual),
            "+" => (4, Operator::Add),
            "-" => (4, Operator::Subtract),
            "*" => (5, Operator::Multiply),
            "div" => (5, Operator::Divide),
            "mod" => (5, Operator::Modulo),
            _ => return None,
        };
        Some((level, Some(operator)))
    }

    fn unary(&mut self) -> Result<Ast, Error> {
        let mut signs = 0_usize;
        while self.accept("-")? {
            signs += 1;
        }
        let mut operand = self.path()?;
        if self.token == Token::Symbol("|") {
            let mut members = vec![operand];
            while self.accept("|")? {
                members.push(self.path()?);
            }
            operand = Ast::Union(members.into());
        }
        Ok(match signs {
            0 => operand,
            _ if signs % 2 == 1 => Ast::Negate(Box::new(operand)),
            _ => Ast::Call(Function::Number, Box::new([operand])),
        })
    }

    fn path(&mut self) -> Result<Ast, Error> {
        let mut steps = Vec::new();
        let start = if matches!(self.token, Token::Symbol("/" | "//")) {
            Start::Root
        } else if self.is_at_step() {
            steps.push(self.step()?);
            Start::Context
        } else {
            let mut primary = self.primary()?;
            if self.token == Token::Symbol("[") {
                primary = Ast::Filter(Box::new(primary), self.predicates()?.0);
            }
            if !matches!(self.token, Token::Symbol("/" | "//")) {
                return Ok(primary);
            }
            Start::Nodes(Box::new(primary))
        };
        loop {
            if self.accept("//")? {
                steps.push(bare_step(Axis::DescendantOrSelf));
            } else if !self.accept("/")? || start == Start::Root && steps.is_empty() && !self.is_at_step() {
                return Ok(Ast::Path(Path { start, steps: steps.into() }));
            }
            steps.push(self.step()?);
        }
    }

    fn is_at_step(&self) -> bool {
        match self.token {
            Token::Symbol(symbol) => matches!(symbol, "." | ".." | "@" | "*"),
            Token::Name { prefix, name } => {
                !self.lexer.is_before("(") || prefix.is_empty() && node_type(name).is_some()
            }
            _ => false,
        }
    }

    fn step(&mut self) -> Result<Step, Error> {
        // The grammar has no predicates after `.` and `..`, but their meaning is clear.
        let (axis, test) = if self.accept(".")? {
            (Axis::Itself, Test::Node)
        } else if self.accept("..")? {
            (Axis::Parent, Test::Node)
        } else {
            (self.axis()?, self.test()?)
        };
        let (predicates, unpositioned) = self.predicates()?;
        Ok(Step { axis, test, predicates, unpositioned })
    }

    fn axis(&mut self) -> Result<Axis, Error> {
        match self.token {
            Token::Symbol("@") => self.advance().map(|()| Axis::Attribute),
            Token::Name { prefix: "", name } if self.lexer.is_before("::") => {
                let axis = Axis::named(name).ok_or_else(|| self.error(format!("unknown axis {}", self.token)))?;
                self.advance()?;
                self.advance().map(|()| axis)
            }
            _ => Ok(Axis::Child),
        }
    }

    fn test(&mut self) -> Result<Test, Error> {
        let test = match self.token {
            Token::Symbol("*") => Test::Any,
            Token::Name { prefix: "", name } if self.lexer.is_before("(") => {
                let test = node_type(name).ok_or_else(|| self.expected("a node's name, not a function"))?;
                self.advance()?;
                self.advance()?;
                if name == "processing-instruction" && matches!(self.token, Token::Literal(_)) {
                    self.advance()?;
                }
                return self.require(")").map(|()| test);
            }
            Token::Name { prefix: "", name } => Test::Name { module: None, name: name.into() },
            Token::Name { prefix, name } => match (self.resolve)(prefix) {
                None => return Err(self.error(format!("unknown prefix '{prefix:.64}'"))),
                Some(module) if name == "*" => Test::Module(module),
                module => Test::Name { module, name: name.into() },
            },
            _ => return Err(self.expected("a node's name")),
        };
        self.advance().map(|()| test)
    }

    /// Also returns how many of the first ones do not depend on the position.
    fn predicates(&mut self) -> Result<(Box<[Ast]>, u8), Error> {
        let outer = std::mem::take(&mut self.uses_position);
        let (mut predicates, mut unpositioned) = (Vec::new(), 0_u8);
        while self.accept("[")? {
            let predicate = self.nested()?;
            self.require("]")?;
            self.uses_position |= predicate.is_number();
            unpositioned = unpositioned.saturating_add(u8::from(!self.uses_position));
            predicates.push(predicate);
        }
        self.uses_position = outer;
        Ok((predicates.into(), unpositioned))
    }

    fn primary(&mut self) -> Result<Ast, Error> {
        let primary = match self.token {
            Token::Name { prefix, name } => return self.call(prefix, name),
            Token::Symbol("(") => {
                self.advance()?;
                let inner = self.nested()?;
                return self.require(")").map(|()| inner);
            }
            Token::Symbol("$") => {
                self.advance()?;
                let Token::Name { prefix: "", name } = self.token else {
                    return Err(self.expected("a variable's name"));
                };
                Ast::Variable(name.into())
            }
            Token::Number(number) => Ast::Number(number),
            Token::Literal(text) => {
                if let Some((prefix, _)) = text.split_once(':').filter(|(prefix, _)| is_name(prefix)) {
                    self.literal_prefixes.extend((self.resolve)(prefix).map(|module| (prefix, module)));
                }
                Ast::Literal(text.into())
            }
            _ => return Err(self.expected("a path, a value or a function")),
        };
        self.advance().map(|()| primary)
    }

    fn call(&mut self, prefix: &str, name: &str) -> Result<Ast, Error> {
        let start = self.lexer.start;
        let function = Function::named(name)
            .filter(|_| prefix.is_empty())
            .ok_or_else(|| self.error(format!("unknown function {}", self.token)))?;
        self.uses_position |= matches!(function, Function::Position | Function::Last);
        self.advance()?;
        self.require("(")?;
        let mut arguments = Vec::new();
        if self.token != Token::Symbol(")") {
            arguments.push(self.nested()?);
            while self.accept(",")? {
                arguments.push(self.nested()?);
            }
        }
        self.require(")")?;
        if !function.arity().contains(&arguments.len()) {
            return Err(self.lexer.error(start, wrong_arity(function, arguments.len())));
        }
        Ok(Ast::Call(function, arguments.into()))
    }

    fn nested(&mut self) -> Result<Ast, Error> {
        if self.depth >= self.nesting {
            return Err(self.error(format!("more than {} levels of nesting", self.nesting)));
        }
        self.depth += 1;
        let inner = self.binary(0);
        self.depth -= 1;
        inner
    }

    fn advance(&mut self) -> Result<(), Error> {
        self.token = self.lexer.next_token()?;
        Ok(())
    }

    fn accept(&mut self, symbol: &'static str) -> Result<bool, Error> {
        let found = self.token == Token::Symbol(symbol);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn require(&mut self, symbol: &'static str) -> Result<(), Error> {
        if self.accept(symbol)? { Ok(()) } else { Err(self.expected(&format!("'{symbol}'"))) }
    }

    fn expected(&self, wanted: &str) -> Error {
        self.error(format!("expected {wanted} but found {}", self.token))
    }

    fn error(&self, cause: String) -> Error {
        self.lexer.error(self.lexer.start, cause)
    }
}

fn bare_step(axis: Axis) -> Step {
    Step { axis, test: Test::Node, predicates: Box::default(), unpositioned: 0 }
}

fn node_type(name: &str) -> Option<Test> {
    match name {
        "node" => Some(Test::Node),
        "text" => Some(Test::Text),
        "comment" | "processing-instruction" => Some(Test::Nothing),
        _ => None,
    }
}

fn wrong_arity(function: Function, given: usize) -> String {
    let wanted = match function.arity().into_inner() {
        (1, 1) => "1 argument".to_owned(),
        (least, usize::MAX) => format!("at least {least} arguments"),
        (least, most) if least == most => format!("{least} arguments"),
        (least, most) => format!("{least} or {most} arguments"),
    };
    format!("{}() takes {wanted} but is given {given}", function.name())
}
