//! A tree as a file that reads back the same.

use std::io::{self, Write};

use crate::codec::{Style, TypeAnnotations, json, namespace, xml};
use crate::data::{Node, Scope};
use crate::schema::{Role, Schema};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Xml,
    Json,
}

/// Writes the stored view of `root`, indented. A document has one root, so XML is put inside
/// `<config>`, or inside `<data>` if it holds state.
pub fn write(
    mut out: impl Write,
    schema: &Schema,
    root: &Node,
    format: Format,
    types: TypeAnnotations,
) -> io::Result<()> {
    match format {
        Format::Xml => {
            let envelope = if holds_state(schema, root) { "data" } else { "config" };
            writeln!(out, "<{envelope} xmlns=\"{}\">", namespace::NETCONF)?;
            let mut encoder = xml::Encoder::new(schema, &mut out, Style { types, indent: Some(1) });
            root.visit_children(schema, Scope::Stored, &mut encoder)?;
            writeln!(encoder.finish()?, "</{envelope}>")?;
        }
        Format::Json => {
            let mut encoder = json::Encoder::new(schema, &mut out, Style { types, indent: Some(0) });
            root.visit_children(schema, Scope::Stored, &mut encoder)?;
            writeln!(encoder.finish()?)?;
        }
    }
    out.flush()
}

/// As [`write()`], but a single top-level node is the root, as other YANG tools want it.
pub fn write_bare(
    out: impl Write,
    schema: &Schema,
    root: &Node,
    format: Format,
    types: TypeAnnotations,
) -> io::Result<()> {
    if format != Format::Xml || root.children().iter().flat_map(Node::instances).take(2).count() != 1 {
        return write(out, schema, root, format, types);
    }
    let mut encoder = xml::Encoder::new(schema, out, Style { types, indent: Some(0) });
    root.visit_children(schema, Scope::Stored, &mut encoder)?;
    encoder.finish()?.flush()
}

fn holds_state(schema: &Schema, node: &Node) -> bool {
    let in_child = |child: &Node| match child.entries() {
        Some(entries) => entries.iter().any(|(_, entry)| holds_state(schema, entry)),
        None => holds_state(schema, child),
    };
    schema[node.schema].role == Role::State || node.children().iter().any(in_child)
}
