//! The tree as JSON.

use std::io::{self, Write};

use super::push_string;
use crate::codec::output::{Output, push, push_indent};
use crate::codec::style::{Annotator, DEFAULTS_MODULE, Sent};
use crate::codec::{Style, any};
use crate::data::{Body, Marks, Node, Value, Visitor};
use crate::schema::types::{JsonKind, LeafType};
use crate::schema::{Kind, ModuleId, NodeId, Schema};

/// Writes one object whose members are the nodes that it is shown, from any depth of the schema.
pub struct Encoder<'s, W> {
    schema: &'s Schema,
    annotator: Annotator<'s>,
    output: Output<W>,
    /// How deep the next line is indented, if lines are.
    indent: Option<usize>,
    object: Object,
    outer: Vec<Object>,
    /// Nothing has been written yet in the innermost object or array.
    at_first: bool,
    /// The metadata objects of the open leaf-list, which follow its values, each with the index of its entry.
    entry_metadata: Vec<(usize, String)>,
    entries: usize,
}

#[derive(Default)]
struct Object {
    /// None for the outermost, whose members all name their module.
    module: Option<ModuleId>,
    /// The list or leaf-list whose array is open.
    array: Option<NodeId>,
}

impl<'s, W: Write> Encoder<'s, W> {
    pub fn new(schema: &'s Schema, writer: W, style: Style) -> Self {
        let mut encoder = Self {
            schema,
            annotator: Annotator::new(schema, style.types),
            output: Output::new(writer),
            indent: style.indent,
            object: Object::default(),
            outer: Vec::new(),
            at_first: true,
            entry_metadata: Vec::new(),
            entries: 0,
        };
        encoder.begin('{');
        encoder
    }

    /// Ends the object, and writes what is still buffered.
    pub fn finish(mut self) -> io::Result<W> {
        self.end_array()?;
        self.end('}');
        self.output.finish()
    }

    /// Writes all that comes before the value of an instance of `node`.
    fn start(&mut self, node: NodeId) -> io::Result<()> {
        if self.object.array != Some(node) {
            self.end_array()?;
            self.member("\"", node);
            if self.schema[node].list().is_none() {
                return Ok(());
            }
            self.begin('[');
            (self.object.array, self.entries) = (Some(node), 0);
        }
        self.next();
        Ok(())
    }

    fn end_array(&mut self) -> io::Result<()> {
        let Some(node) = self.object.array.take() else { return Ok(()) };
        self.end(']');
        if self.entry_metadata.is_empty() {
            return Ok(());
        }
        self.member("\"@", node);
        self.begin('[');
        let mut annotated = std::mem::take(&mut self.entry_metadata).into_iter().peekable();
        for entry in 0..self.entries {
            self.next();
            let metadata = annotated.next_if(|(index, _)| *index == entry);
            self.output.text.push_str(metadata.as_ref().map_or("null", |(_, object)| object));
            self.output.drain()?;
        }
        self.end(']');
        Ok(())
    }

    fn member(&mut self, opening: &str, node: NodeId) {
        self.next();
        let (definition, colon) = (&self.schema[node], self.colon());
        let out = &mut self.output.text;
        out.push_str(opening);
        if self.object.module != Some(definition.module) {
            push!(out, self.schema[definition.module].name, ":");
        }
        push!(out, definition.name, colon);
    }

    /// The metadata object of a node, on one line.
    fn metadata(&self, node: &Node, marks: Marks) -> Option<String> {
        if !self.annotator.may_annotate(node, marks) {
            return None;
        }
        let (schema, colon) = (self.schema, self.colon());
        let comma = if self.indent.is_some() { ", \"" } else { ",\"" };
        let mut out = String::new();
        self.annotator.for_each(node, marks, |annotation| {
            out.push_str(if out.is_empty() { "{\"" } else { comma });
            match annotation {
                Sent::Inactive(module) => {
                    push!(out, schema[module].name, ":inactive", colon, "true")
                }
                Sent::Type(module, member) => {
                    push!(out, schema[module].name, ":type", colon, "\"", member, "\"")
                }
                Sent::Origin(module, name) => {
                    push!(out, schema[module].name, ":origin", colon, "\"", schema[module].name, ":", name, "\"");
                }
                Sent::Default => push!(out, DEFAULTS_MODULE, ":default", colon, "true"),
                Sent::Other { module, name, ty, value } => {
                    push!(out, schema[module].name, ":", name, colon);
                    push_value(&mut out, ty, value);
                }
            }
        });
        (!out.is_empty()).then(|| out + "}")
    }

    /// Ends a member's name.
    fn colon(&self) -> &'static str {
        if self.indent.is_some() { "\": " } else { "\":" }
    }

    fn begin(&mut self, bracket: char) {
        self.output.text.push(bracket);
        self.at_first = true;
        self.indent = self.indent.map(|depth| depth + 1);
    }

    fn next(&mut self) {
        if !std::mem::take(&mut self.at_first) {
            self.output.text.push(',');
        }
        self.new_line();
    }

    fn end(&mut self, bracket: char) {
        self.indent = self.indent.map(|depth| depth.saturating_sub(1));
        if !std::mem::take(&mut self.at_first) {
            self.new_line();
        }
        self.output.text.push(bracket);
    }

    fn new_line(&mut self) {
        if let Some(depth) = self.indent {
            self.output.text.push('\n');
            push_indent(&mut self.output.text, depth);
        }
    }
}

impl<W: Write> Visitor for Encoder<'_, W> {
    fn open(&mut self, node: &Node, marks: Marks) -> io::Result<()> {
        self.start(node.schema)?;
        self.begin('{');
        let inner = Object { module: Some(self.schema[node.schema].module), array: None };
        self.outer.push(std::mem::replace(&mut self.object, inner));
        if let Some(metadata) = self.metadata(node, marks) {
            self.next();
            let colon = self.colon();
            push!(self.output.text, "\"@", colon, metadata);
        }
        Ok(())
    }

    fn close(&mut self) -> io::Result<()> {
        let Some(outer) = self.outer.pop() else { return Ok(()) };
        self.end_array()?;
        self.end('}');
        self.object = outer;
        self.output.drain()
    }

    fn leaf(&mut self, node: &Node, marks: Marks) -> io::Result<()> {
        let definition = &self.schema[node.schema];
        self.start(node.schema)?;
        let mut metadata = self.metadata(node, marks);
        let out = &mut self.output.text;
        match (node.body(), definition.leaf()) {
            (Body::Leaf(value), Some(leaf)) => push_value(out, &leaf.ty, value),
            (Body::Any(any), _) => {
                let is_anydata = matches!(definition.kind, Kind::Any { xml: false, .. });
                let value = any::to_json(self.schema, any, definition.module, self.annotator.types);
                // Anydata holds its metadata as a container does.
                let members = value.strip_prefix('{').filter(|_| is_anydata);
                match members.and_then(|members| Some((members, metadata.take()?))) {
                    Some((members, own)) => {
                        push!(out, "{\"@\":", own, if members == "}" { "" } else { "," }, members)
                    }
                    None => out.push_str(&value),
                }
            }
            _ => out.push_str("[null]"),
        }
        if self.object.array.is_some() {
            self.entry_metadata.extend(metadata.map(|metadata| (self.entries, metadata)));
            self.entries += 1;
        } else if let Some(metadata) = metadata {
            self.member("\"@", node.schema);
            self.output.text.push_str(&metadata);
        }
        self.output.drain()
    }
}

fn push_value(out: &mut String, ty: &LeafType, value: &Value) {
    match ty.member(value).base.json_kind() {
        JsonKind::String => push_string(out, &value.text),
        JsonKind::Number | JsonKind::Boolean => out.push_str(&value.text),
        JsonKind::Empty => out.push_str("[null]"),
    }
}
