//! What the evaluator asks of the data.

use std::cmp::Ordering;

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::Error;

/// A tree of elements under a nameless root. The evaluator adds text and attribute nodes itself.
pub trait Tree {
    type Node: Clone;

    /// `None` for the root.
    fn parent(&self, node: &Self::Node) -> Option<Self::Node>;

    /// The children with this name, or all of them, in document order.
    fn children(&self, node: &Self::Node, name: Option<Name<'_>>) -> Vec<Self::Node>;

    /// For a tree that can count without listing.
    fn count(&self, node: &Self::Node, name: Name<'_>) -> usize {
        self.children(node, Some(name)).len()
    }

    /// The children with this name that may satisfy all of `wanted`, in document order, or `None` if that takes a
    /// scan. The evaluator tests what is returned, so there may be too many.
    fn look_up(&self, node: &Self::Node, name: Name<'_>, wanted: &[Equality<'_>]) -> Option<Vec<Self::Node>>;

    /// The steps that the tree has taken so far, which count against the budget: it may pass over many nodes to
    /// give a few.
    fn work(&self) -> u64 {
        0
    }

    /// The module and the local name; `None` for the root.
    fn name(&self, node: &Self::Node) -> Option<(u32, &str)>;

    /// The value of a leaf; `None` for an inner node.
    fn value(&self, node: &Self::Node) -> Option<SmolStr>;

    fn attributes(&self, node: &Self::Node) -> Vec<Attribute>;

    /// Document order.
    fn order(&self, left: &Self::Node, right: &Self::Node) -> Ordering;

    /// A module's name and namespace.
    fn module(&self, module: u32) -> (&str, &str);

    fn module_named(&self, name: &str) -> Option<u32>;

    /// Whether the value is an identity, and so has the form `module:name`.
    fn is_identity(&self, node: &Self::Node) -> bool;

    /// Whether the value is an identity that is derived from `base`, and is not `base` itself.
    fn derives(&self, node: &Self::Node, base: Name<'_>) -> bool;

    fn enum_value(&self, node: &Self::Node) -> Option<i32>;

    fn is_bits(&self, node: &Self::Node) -> bool;

    /// What a leafref or an instance-identifier refers to, in document order. The steps taken are added to `work`.
    fn deref(&self, node: &Self::Node, work: &mut u64) -> Result<Vec<Self::Node>, Error>;

    /// Whether all of `text` matches the XSD regular expression. The cost of compiling it is added to `work`.
    fn matches(&self, text: &str, pattern: &str, work: &mut u64) -> Result<bool, Error>;
}

/// The name of a node or an identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name<'a> {
    /// `None` stands for any module.
    pub module: Option<u32>,
    pub name: &'a str,
}

impl Name<'_> {
    pub fn accepts(&self, module: u32, name: &str) -> bool {
        self.name == name && self.module.is_none_or(|wanted| wanted == module)
    }
}

pub struct Attribute {
    pub module: u32,
    pub name: SmolStr,
    pub value: SmolStr,
}

/// A demand that a leaf have one of some values.
#[derive(Clone, Debug)]
pub struct Equality<'a> {
    /// The way down to the leaf from the node in question; empty for that node itself.
    pub leaf: SmallVec<[Name<'a>; 2]>,
    pub values: SmallVec<[Sought; 1]>,
}

#[derive(Clone, Debug)]
pub enum Sought {
    /// Exactly this text.
    Text(SmolStr),
    /// This text, or the identity that it names in `module` (in any, with `None`) after its prefix is taken off.
    TextOrIdentity { text: SmolStr, module: Option<u32> },
    /// Any text that reads as this number.
    Number(f64),
}
