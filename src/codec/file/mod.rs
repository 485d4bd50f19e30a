//! Instance data in files: XML or JSON whatever the name, bare or in the envelope it was saved with.

mod error;
mod write;

use std::path::Path as FilePath;

pub use error::FileError;
pub use write::{Format, write, write_bare};

use super::{Decoder, Mode, json, namespace, xml};
use crate::data::{Content, Draft, Error, Node, Path, Tag};
use crate::limits::Limits;
use crate::schema::types::quoted;
use crate::schema::{NodeId, Schema};
use crate::text;

const EMPTY: &str = "the file is empty; write <config/> or {} for no data";

/// The tree that a file describes. Names and values are checked, but no constraint between nodes.
pub fn read(file: &FilePath, schema: &Schema, mode: Mode, limits: &Limits) -> Result<Node, FileError> {
    let bytes = std::fs::read(file).map_err(|error| FileError::unreadable(file, &error))?;
    parse(file, &bytes, Decoder::new(schema, mode), limits)
}

/// As [`read`], for bytes that came from `file`.
pub fn parse(file: &FilePath, bytes: &[u8], decoder: Decoder, limits: &Limits) -> Result<Node, FileError> {
    let schema = decoder.schema();
    let root = Draft::new(NodeId::ROOT, Content::Children(drafts(file, bytes, decoder, limits)?));
    root.into_node(schema, &Path::default()).map_err(|error| FileError::invalid_in(file, bytes, schema, &error))
}

/// The top-level nodes as the file gives them.
pub fn drafts(file: &FilePath, bytes: &[u8], mut decoder: Decoder, limits: &Limits) -> Result<Vec<Draft>, FileError> {
    let text = text::decode_exactly(bytes).map_err(|error| FileError::plain(file, error.to_string()))?;
    decode(&text, &mut decoder, limits)
        .map_err(|error| FileError::at(file, &text, decoder.error_offset(), decoder.schema(), &error))
}

/// Whether a file starts as XML or JSON does, and so is no YANG module.
pub fn is_instance_data(bytes: &[u8]) -> bool {
    // Byte order marks, and the zeros of UTF-16, are passed over with the white space.
    matches!(bytes.iter().find(|byte| byte.is_ascii_graphic()), Some(b'<' | b'{' | b'['))
}

fn decode(text: &str, decoder: &mut Decoder, limits: &Limits) -> Result<Vec<Draft>, Error> {
    match text.trim_start().chars().next() {
        Some('<') => from_xml(text, decoder, limits),
        Some('{' | '[') => from_json(text, decoder, limits),
        Some('/' | '#') => Err(not_data("the file starts with a comment, and JSON has none; XML's are <!-- so -->")),
        Some('`') => Err(not_data("the file starts with a Markdown fence; remove it, and the one at the end")),
        Some(_) => Err(not_data("this is neither XML, which starts with `<`, nor JSON, with `{`")),
        None => Err(not_data(EMPTY)),
    }
}

fn from_xml(text: &str, decoder: &mut Decoder, limits: &Limits) -> Result<Vec<Draft>, Error> {
    // A reply that was cut from a session may still have the mark that ends a message.
    let text = text.trim_end().strip_suffix("]]>]]>").unwrap_or(text);
    let mut reader = xml::Reader::from_text(text, limits);
    let mut reply = reader.clone();
    if !reply.next_child()? {
        return Err(not_data(EMPTY));
    }
    if reply.name() != "rpc-reply" || !namespace::is_unspecific(reply.namespace()) {
        // The decoder takes off `<config>` and `<data>` by itself.
        return decoder.xml_children(&mut reader, &Path::default());
    }
    let mut content = reply.clone();
    if !content.next_child()? || content.name() != "data" {
        return Err(not_data("the saved <rpc-reply> holds no <data>"));
    }
    let drafts = decoder.xml_children(&mut reply, &Path::default())?;
    reply.finish()?;
    Ok(drafts)
}

fn from_json(text: &str, decoder: &mut Decoder, limits: &Limits) -> Result<Vec<Draft>, Error> {
    let mut reader = json::Reader::new(text.as_bytes(), limits);
    let mut inside = reader.clone();
    inside.enter_object()?;
    let is_wrapped = inside.next_member()?.is_some_and(|name| is_json_envelope(decoder.schema(), &name));
    if is_wrapped {
        reader = inside;
    }
    let drafts = decoder.json_children(&mut reader, &Path::default())?;
    if is_wrapped && let Some(name) = reader.next_member()? {
        return Err(not_data(&format!("{} is outside the object that holds the data", quoted(&name))));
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

fn not_data(message: &str) -> Error {
    Error::new(Tag::MalformedMessage, message)
}
