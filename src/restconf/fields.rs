//! The `fields` parameter (RFC 8040 section 4.8.3): `a/b;c(d;e)`.

use super::reply::Refusal;
use crate::data::{Step, child_named};
use crate::datastore::read::Selection;
use crate::schema::types::quoted;
use crate::schema::{Kind, NodeId, Schema};

/// What `text` selects below `parent`.
pub fn parse(schema: &Schema, parent: NodeId, text: &str) -> Result<Selection, Refusal> {
    let mut parser = Parser { schema, rest: text };
    let selection = parser.alternatives(parent)?;
    if parser.rest.is_empty() { Ok(selection) } else { Err(parser.expected("`;` or the end")) }
}

/// Each level of its recursion is one of the schema, which thus bounds it.
struct Parser<'a> {
    schema: &'a Schema,
    rest: &'a str,
}

impl Parser<'_> {
    fn alternatives(&mut self, parent: NodeId) -> Result<Selection, Refusal> {
        let mut children = vec![self.path(parent)?];
        while self.eat(';') {
            children.push(self.path(parent)?);
        }
        Ok(Selection::of_children(children))
    }

    fn path(&mut self, parent: NodeId) -> Result<(Step, Selection), Refusal> {
        let (name, rest) = self.rest.split_at(self.rest.find(['/', ';', '(', ')']).unwrap_or(self.rest.len()));
        if name.is_empty() {
            return Err(self.expected("a node's name"));
        }
        self.rest = rest;
        let node =
            child_named(self.schema, parent, name).map_err(|error| Refusal::invalid(format!("in fields, {error}")))?;
        if matches!(self.schema[node].kind, Kind::Operation | Kind::Notification) {
            return Err(Refusal::invalid(format!("in fields, {} is not a data node", quoted(name))));
        }
        let below = if self.eat('/') {
            Selection::Children(vec![self.path(node)?])
        } else if self.eat('(') {
            let inner = self.alternatives(node)?;
            self.eat(')').then_some(inner).ok_or_else(|| self.expected("`)`"))?
        } else {
            Selection::All
        };
        Ok((Step::to(node), below))
    }

    fn eat(&mut self, mark: char) -> bool {
        self.rest.strip_prefix(mark).inspect(|rest| self.rest = rest).is_some()
    }

    fn expected(&self, what: &str) -> Refusal {
        Refusal::invalid(match self.rest {
            "" => format!("in fields, {what} is missing at the end"),
            rest => format!("in fields, expected {what} before {}", quoted(rest)),
        })
    }
}
