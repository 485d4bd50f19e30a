//! A tree as a stream of events, so that a reply is encoded while it is read.

use std::io;

use super::{Body, Node, Scope};
use crate::schema::Schema;

/// Receives instances in document order: siblings by schema id, and the entries of one list together.
/// It is never given the root, nor a list as a whole.
pub trait Visitor {
    /// Begins a container, list entry or message. Only the node's schema id and annotations count.
    fn open(&mut self, node: &Node, marks: Marks) -> io::Result<()>;

    /// Ends the innermost open node.
    fn close(&mut self) -> io::Result<()>;

    /// A leaf, a leaf-list entry, anydata or anyxml.
    fn leaf(&mut self, node: &Node, marks: Marks) -> io::Result<()>;
}

/// Metadata that a read adds to a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Marks {
    /// RFC 6243's `default` attribute.
    pub default: bool,
    /// RFC 8342's `origin`. It stands in for one that the node carries itself.
    pub origin: Option<Origin>,
}

/// The identities of ietf-origin that the server gives by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Intended,
    Default,
    System,
}

impl Origin {
    pub fn qualified(self) -> &'static str {
        match self {
            Self::Intended => "ietf-origin:intended",
            Self::Default => "ietf-origin:default",
            Self::System => "ietf-origin:system",
        }
    }

    pub fn name(self) -> &'static str {
        self.qualified().trim_start_matches("ietf-origin:")
    }
}

impl Node {
    /// Visits this node and its subtree; for a list, each entry.
    pub fn visit(&self, schema: &Schema, scope: Scope, visitor: &mut dyn Visitor) -> io::Result<()> {
        match self.body() {
            _ if scope == Scope::Active && !self.is_shown(schema, scope) => Ok(()),
            Body::Leaf(_) | Body::Any(_) => visitor.leaf(self, Marks::default()),
            Body::Entries(entries) => entries.iter().try_for_each(|(_, entry)| entry.visit(schema, scope, visitor)),
            Body::Branch(_) => {
                visitor.open(self, Marks::default())?;
                self.visit_children(schema, scope, visitor)?;
                visitor.close()
            }
        }
    }

    pub fn visit_children(&self, schema: &Schema, scope: Scope, visitor: &mut dyn Visitor) -> io::Result<()> {
        self.children().iter().try_for_each(|child| child.visit(schema, scope, visitor))
    }
}

/// Collects what it is shown as the children of one node. Marks are not kept.
pub struct TreeBuilder<'a> {
    schema: &'a Schema,
    current: Node,
    ancestors: Vec<Node>,
}

impl<'a> TreeBuilder<'a> {
    pub fn new(schema: &'a Schema, top: Node) -> Self {
        Self { schema, current: top, ancestors: Vec::new() }
    }

    pub fn finish(self) -> Node {
        self.current
    }
}

impl Visitor for TreeBuilder<'_> {
    fn open(&mut self, node: &Node, _: Marks) -> io::Result<()> {
        self.ancestors.push(std::mem::replace(&mut self.current, node.hollow()));
        Ok(())
    }

    fn close(&mut self) -> io::Result<()> {
        if let Some(parent) = self.ancestors.pop() {
            let finished = std::mem::replace(&mut self.current, parent);
            self.current.put(self.schema, finished);
        }
        Ok(())
    }

    fn leaf(&mut self, node: &Node, _: Marks) -> io::Result<()> {
        self.current.put(self.schema, node.clone());
        Ok(())
    }
}
