//! The four types of XPath, and the conversions between numbers and strings.

use smallvec::SmallVec;
use smol_str::{SmolStr, ToSmolStr};

use super::lexer::is_space;

pub enum Value<N> {
    Nodes(NodeSet<N>),
    Boolean(bool),
    Number(f64),
    Text(SmolStr),
    /// The string value of an identity, held as `module:name`.
    Identity(SmolStr),
}

/// A node of the XPath data model: an element of the tree, or a part of one.
#[derive(Clone)]
pub struct Item<N> {
    pub node: N,
    pub part: Part,
}

/// In document order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Element,
    Attribute(u32),
    Text,
}

pub type Items<N> = SmallVec<[Item<N>; 1]>;

/// Distinct nodes, which are sorted only when something needs their order.
pub struct NodeSet<N> {
    pub items: Items<N>,
    /// Known to be in document order.
    pub ordered: bool,
    /// Known to be all at one depth, so that none contains another.
    pub level: bool,
}

impl<N> Item<N> {
    pub fn element(node: N) -> Self {
        Self { node, part: Part::Element }
    }
}

impl<N> NodeSet<N> {
    pub fn one(item: Item<N>) -> Self {
        Self { items: SmallVec::from_buf([item]), ordered: true, level: true }
    }

    /// From elements in document order.
    pub fn of(nodes: Vec<N>) -> Self {
        Self { level: nodes.len() < 2, items: nodes.into_iter().map(Item::element).collect(), ordered: true }
    }
}

impl<N> Value<N> {
    pub fn is_true(&self) -> bool {
        match self {
            Self::Nodes(set) => !set.items.is_empty(),
            Self::Boolean(truth) => *truth,
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::Text(text) | Self::Identity(text) => !text.is_empty(),
        }
    }

    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Nodes(_) => "a node-set",
            Self::Boolean(_) => "a boolean",
            Self::Number(_) => "a number",
            Self::Text(_) | Self::Identity(_) => "a string",
        }
    }
}

/// XPath has no exponents, plus signs or names for numbers.
pub fn parse_number(text: &str) -> f64 {
    let text = text.trim_matches(is_space);
    let is_plain = text.strip_prefix('-').unwrap_or(text).bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    text.parse().ok().filter(|_| is_plain).unwrap_or(f64::NAN)
}

pub fn format_number(number: f64) -> SmolStr {
    match number {
        0.0 => "0".into(),
        f64::INFINITY => "Infinity".into(),
        f64::NEG_INFINITY => "-Infinity".into(),
        _ => number.to_smolstr(),
    }
}

/// Halves go up, and the sign of a zero is kept.
pub fn round(number: f64) -> f64 {
    let floor = number.floor();
    (if number - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(number)
}
