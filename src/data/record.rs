//! Building data by name, for what the server reports about itself.

use std::fmt::Display;

use super::{Any, Node};
use crate::schema::{NodeId, Schema};

/// A branch being filled in. Names are those of [`Schema::descend`]. What the schema lacks or refuses is left out, since
/// a feature or a replaced module may have taken a node away.
pub struct Record<'a> {
    schema: &'a Schema,
    node: Node,
}

impl<'a> Record<'a> {
    pub fn build(schema: &'a Schema, id: NodeId, fill: impl FnOnce(&mut Record<'a>)) -> Node {
        let mut record = Self { schema, node: Node::empty(id) };
        fill(&mut record);
        record.node
    }

    /// Sets a leaf, or adds to a leaf-list.
    pub fn leaf(&mut self, name: &str, text: impl Display) -> &mut Self {
        let schema = self.schema;
        let read = |id: NodeId| {
            Some((id, schema[id].leaf()?.ty.read_existing_plain(schema, schema[id].module, &text.to_string()).ok()?))
        };
        if let Some((id, value)) = schema.descend(self.node.schema, name).and_then(read) {
            self.node.put(schema, Node::leaf(id, value));
        }
        self
    }

    pub fn leaves(&mut self, name: &str, texts: impl IntoIterator<Item = impl Display>) -> &mut Self {
        texts.into_iter().fold(self, |record, text| record.leaf(name, text))
    }

    /// Sets an anydata node.
    pub fn any(&mut self, name: &str, content: Any) -> &mut Self {
        if let Some(id) = self.schema.descend(self.node.schema, name) {
            self.node.put(self.schema, Node::any(id, content));
        }
        self
    }

    pub fn schema(&self) -> &'a Schema {
        self.schema
    }

    /// Sets a container, or adds to a list.
    pub fn child(&mut self, name: &str, fill: impl FnOnce(&mut Record<'a>)) -> &mut Self {
        if let Some(id) = self.schema.descend(self.node.schema, name) {
            self.node.put(self.schema, Self::build(self.schema, id, fill));
        }
        self
    }
}
