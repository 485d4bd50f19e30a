//! The tree as XML.

use std::borrow::Cow;
use std::io::{self, Write};

use super::escape::{push_attribute_value, push_declaration, push_text};
use crate::codec::output::{Output, push, push_indent};
use crate::codec::style::{Annotator, Sent};
use crate::codec::{Style, any, namespace};
use crate::data::{Body, Marks, Node, Visitor};
use crate::schema::types::{foreign_prefix, xml_content, xml_text};
use crate::schema::{ModuleId, NodeId, Schema};

/// Writes the nodes that it is shown, from any depth of the schema. The outermost ones declare their namespaces.
pub struct Encoder<'s, W> {
    schema: &'s Schema,
    annotator: Annotator<'s>,
    indent: Option<usize>,
    output: Output<W>,
    /// Each open node, and the length of `declared` outside it.
    open: Vec<(NodeId, usize)>,
    /// The modules whose prefixes are in scope.
    declared: Vec<ModuleId>,
    /// The last start tag still lacks its `>`, in case the element stays empty.
    in_tag: bool,
    defaults_prefix: &'static str,
}

impl<'s, W: Write> Encoder<'s, W> {
    pub fn new(schema: &'s Schema, writer: W, style: Style) -> Self {
        // The namespace of the `default` attribute is no module's, so a module may have its usual prefix.
        let is_taken = schema.modules.iter().any(|module| module.xml_prefix == "wd");
        Self {
            schema,
            annotator: Annotator::new(schema, style.types),
            indent: style.indent,
            output: Output::new(writer),
            open: Vec::new(),
            declared: Vec::new(),
            in_tag: false,
            defaults_prefix: if is_taken { "wd.default" } else { "wd" },
        }
    }

    /// Writes what is still buffered.
    pub fn finish(self) -> io::Result<W> {
        self.output.finish()
    }

    /// Writes a start tag but for its end.
    fn start(&mut self, node: &Node, marks: Marks) {
        if std::mem::take(&mut self.in_tag) {
            self.output.text.push('>');
            self.end_line();
        }
        self.start_line();
        let (schema, definition) = (self.schema, &self.schema[node.schema]);
        let out = &mut self.output.text;
        push!(out, "<", definition.name);
        if self.open.last().is_none_or(|&(parent, _)| schema[parent].module != definition.module) {
            push_declaration(out, "", &schema[definition.module].namespace);
        }
        if self.annotator.may_annotate(node, marks) {
            let mut tag = Tag { schema, out, declared: &mut self.declared, defaults_prefix: self.defaults_prefix };
            self.annotator.for_each(node, marks, |annotation| tag.annotate(annotation));
        }
    }

    fn tag(&mut self) -> Tag<'_> {
        Tag {
            schema: self.schema,
            out: &mut self.output.text,
            declared: &mut self.declared,
            defaults_prefix: self.defaults_prefix,
        }
    }

    fn start_line(&mut self) {
        if let Some(depth) = self.indent {
            push_indent(&mut self.output.text, depth + self.open.len());
        }
    }

    fn end_line(&mut self) {
        if self.indent.is_some() {
            self.output.text.push('\n');
        }
    }
}

impl<W: Write> Visitor for Encoder<'_, W> {
    fn open(&mut self, node: &Node, marks: Marks) -> io::Result<()> {
        let outside = self.declared.len();
        self.start(node, marks);
        // Declared once here instead of on every union value. Prefixes that only values use stay on their own
        // elements, since XML libraries lose sight of them when a subtree is copied out.
        if self.open.is_empty()
            && let Some(module) = self.annotator.module_needed_below(node.schema)
        {
            self.tag().declare(module);
        }
        self.open.push((node.schema, outside));
        self.in_tag = true;
        Ok(())
    }

    fn close(&mut self) -> io::Result<()> {
        let Some((node, outside)) = self.open.pop() else { return Ok(()) };
        self.declared.truncate(outside);
        if std::mem::take(&mut self.in_tag) {
            self.output.text.push_str("/>");
        } else {
            self.start_line();
            push!(self.output.text, "</", self.schema[node].name, ">");
        }
        self.end_line();
        self.output.drain()
    }

    fn leaf(&mut self, node: &Node, marks: Marks) -> io::Result<()> {
        let (schema, definition) = (self.schema, &self.schema[node.schema]);
        let outside = self.declared.len();
        self.start(node, marks);
        let content = match (node.body(), definition.leaf()) {
            (Body::Leaf(value), Some(leaf)) => {
                let taken = marks.default.then_some(self.defaults_prefix);
                let mut others: Vec<(String, String)> = Vec::new();
                let mut declare_other = |prefix: &str, namespace: &str| {
                    let known = others.iter().find(|(known, _)| known == prefix).map(|(_, known)| known == namespace);
                    let is_new = known.is_none() && Some(prefix) != taken;
                    others.extend(is_new.then(|| (prefix.into(), namespace.into())));
                    is_new || known == Some(true)
                };
                if let Some(prefix) = foreign_prefix(schema, &leaf.ty, value) {
                    declare_other(prefix, &[namespace::UNKNOWN_MODULE, prefix].concat());
                }
                let content =
                    xml_content(schema, &leaf.ty, value, &mut |module| self.tag().declare(module), &mut declare_other);
                others
                    .iter()
                    .for_each(|(prefix, namespace)| push_declaration(&mut self.output.text, prefix, namespace));
                content
            }
            (Body::Any(any), _) => Cow::Owned(any::to_xml(schema, any, node.schema, self.annotator.types)),
            _ => Cow::Borrowed(""),
        };
        self.declared.truncate(outside);
        let out = &mut self.output.text;
        if content.is_empty() {
            out.push_str("/>");
        } else {
            out.push('>');
            if matches!(node.body(), Body::Any(_)) {
                out.push_str(&content)
            } else {
                push_text(out, &content)
            }
            push!(out, "</", definition.name, ">");
        }
        self.end_line();
        self.output.drain()
    }
}

/// A start tag that is being written.
struct Tag<'a> {
    schema: &'a Schema,
    out: &'a mut String,
    declared: &'a mut Vec<ModuleId>,
    defaults_prefix: &'static str,
}

impl Tag<'_> {
    fn annotate(&mut self, annotation: Sent) {
        let schema = self.schema;
        match annotation {
            Sent::Inactive(module) => self.attribute(module, "inactive", "true"),
            Sent::Type(module, member) => self.attribute(module, "type", member),
            Sent::Origin(module, name) => {
                self.attribute(module, "origin", &[&schema[module].xml_prefix, ":", name].concat())
            }
            Sent::Other { module, name, ty, value } => {
                let text = xml_text(schema, ty, value, &mut |module| self.declare(module));
                self.attribute(module, name, &text);
            }
            Sent::Default => {
                let prefix = self.defaults_prefix;
                push_declaration(self.out, prefix, namespace::DEFAULTS);
                push!(self.out, " ", prefix, ":default=\"true\"");
            }
        }
    }

    fn attribute(&mut self, module: ModuleId, name: &str, value: &str) {
        self.declare(module);
        push!(self.out, " ", self.schema[module].xml_prefix, ":", name, "=\"");
        push_attribute_value(self.out, value);
        self.out.push('"');
    }

    fn declare(&mut self, id: ModuleId) {
        let module = &self.schema[id];
        // Revisions of one module share a prefix.
        if !self.declared.iter().any(|&known| self.schema[known].xml_prefix == module.xml_prefix) {
            self.declared.push(id);
            push_declaration(self.out, &module.xml_prefix, &module.namespace);
        }
    }
}
