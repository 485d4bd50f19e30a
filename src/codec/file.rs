//! Instance data in files: XML or JSON whatever the name, bare or in the envelope that it was saved with.

use std::fmt;
use std::io::{self, Write};
use std::path::{Path as FilePath, PathBuf};

use super::{Decoder, Mode, Style, TypeAnnotations, json, namespace, position, xml};
use crate::data::{Content, Draft, Error, Node, Path, Scope, Tag};
use crate::limits::Limits;
use crate::schema::{NodeId, Role, Schema};
use crate::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Xml,
    Json,
}

/// Shown as `file:line: path: message`, with the parts that are known.
#[derive(Debug)]
pub struct FileError {
    pub file: PathBuf,
    pub line: Option<usize>,
    /// Of the node at fault, as in JSON.
    pub path: Option<String>,
    pub message: String,
    /// The file could not be read at all, so nothing is known of its content.
    pub is_unreadable: bool,
}

/// The tree that a file describes. Names and values are checked, but no constraint between nodes.
pub fn read(
    file: &FilePath,
    schema: &Schema,
    mode: Mode,
    limits: &Limits,
) -> Result<Node, FileError> {
    let bytes = std::fs::read(file).map_err(|error| FileError::unreadable(file, &error))?;
    parse(file, &bytes, Decoder::new(schema, mode), limits)
}

/// Whether a file starts as XML or JSON does, and so is no YANG module.
pub fn is_instance_data(bytes: &[u8]) -> bool {
    // Byte order marks, and the zeros of UTF-16, are passed over with the white space.
    matches!(bytes.iter().find(|byte| byte.is_ascii_graphic()), Some(b'<' | b'{' | b'['))
}

/// As [`read`], for bytes that came from `file`.
pub fn parse(
    file: &FilePath,
    bytes: &[u8],
    mut decoder: Decoder,
    limits: &Limits,
) -> Result<Node, FileError> {
    let schema = decoder.schema();
    let text = text::decode(bytes).map_err(|error| FileError::plain(file, error.to_string()))?;
    let drafts = match text.trim_start().chars().next() {
        Some('<') => from_xml(&text, &mut decoder, limits),
        Some('{') => from_json(&text, &mut decoder, limits),
        Some(_) => {
            return Err(FileError::plain(
                file,
                "this is neither XML, which starts with `<`, nor JSON, which starts with `{`",
            ));
        }
        None => {
            return Err(FileError::plain(
                file,
                "the file is empty; write <config/> or {} for no data",
            ));
        }
    };
    let root = drafts.and_then(|drafts| {
        Draft::new(NodeId::ROOT, Content::Children(drafts)).into_node(schema, &Path::default())
    });
    root.map_err(|error| FileError {
        line: decoder
            .error_offset()
            .map(|offset| position::line_and_column(text.as_bytes(), offset).0),
        ..FileError::invalid(file, schema, &error)
    })
}

/// Writes the stored view of `root`, indented, so that [`read`] restores it. XML is put inside `<config>`, or inside
/// `<data>` if it holds state, since a document has one root.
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
            let mut encoder =
                json::Encoder::new(schema, &mut out, Style { types, indent: Some(0) });
            root.visit_children(schema, Scope::Stored, &mut encoder)?;
            writeln!(encoder.finish()?)?;
        }
    }
    out.flush()
}

/// As [`write`], but XML with a single top-level node has that as its root, which is how other YANG tools want it.
pub fn write_bare(
    out: impl Write,
    schema: &Schema,
    root: &Node,
    format: Format,
    types: TypeAnnotations,
) -> io::Result<()> {
    if format != Format::Xml
        || root.children().iter().flat_map(Node::instances).take(2).count() != 1
    {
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

fn from_xml(text: &str, decoder: &mut Decoder, limits: &Limits) -> Result<Vec<Draft>, Error> {
    let mut reader = xml::Reader::from_text(text, limits);
    let mut reply = reader.clone();
    if !reply.next_child()?
        || reply.name() != "rpc-reply"
        || !namespace::is_unspecific(reply.namespace())
    {
        // The decoder takes off `<config>` and `<data>` by itself.
        return decoder.xml_children(&mut reader, &Path::default());
    }
    if !reply.clone().next_child()? {
        return Err(Error::new(Tag::MissingElement, "the saved <rpc-reply> holds no <data>"));
    }
    let drafts = decoder.xml_children(&mut reply, &Path::default())?;
    reply.finish()?;
    Ok(drafts)
}

fn from_json(text: &str, decoder: &mut Decoder, limits: &Limits) -> Result<Vec<Draft>, Error> {
    let mut reader = json::Reader::new(text.as_bytes(), limits);
    let mut inside = reader.clone();
    inside.enter_object()?;
    let is_wrapped =
        inside.next_member()?.is_some_and(|name| is_json_envelope(decoder.schema(), &name));
    if is_wrapped {
        reader = inside;
    }
    let drafts = decoder.json_children(&mut reader, &Path::default())?;
    if is_wrapped && let Some(name) = reader.next_member()? {
        return Err(Error::new(
            Tag::UnknownElement,
            format!("the member \"{name}\" is outside the object that holds the data"),
        ));
    }
    reader.finish()?;
    Ok(drafts)
}

fn is_json_envelope(schema: &Schema, member: &str) -> bool {
    match member {
        "ietf-restconf:data" | "ietf-netconf:data" | "ietf-netconf:config" => true,
        "data" | "config" => schema.children_named(NodeId::ROOT, member).next().is_none(),
        _ => false,
    }
}

impl FileError {
    pub fn unreadable(file: &FilePath, error: &io::Error) -> Self {
        Self { is_unreadable: true, ..Self::plain(file, format!("cannot read it: {error}")) }
    }

    /// For a fault in what the file holds.
    pub fn invalid(file: &FilePath, schema: &Schema, error: &Error) -> Self {
        let path =
            error.path.as_ref().filter(|path| !path.is_empty()).map(|path| path.display(schema));
        Self { path, ..Self::plain(file, error.message.clone()) }
    }

    fn plain(file: &FilePath, message: impl Into<String>) -> Self {
        Self {
            file: file.into(),
            line: None,
            path: None,
            message: message.into(),
            is_unreadable: false,
        }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.file.display())?;
        if let Some(line) = self.line {
            write!(formatter, ":{line}")?;
        }
        if let Some(path) = &self.path {
            write!(formatter, ": {path}")?;
        }
        write!(formatter, ": {}", self.message)
    }
}

impl std::error::Error for FileError {}
