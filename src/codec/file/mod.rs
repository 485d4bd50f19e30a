//! Instance data in files: XML or JSON whatever the name, bare or in the envelope it was saved with.

mod document;
mod error;
mod write;

pub use document::Document;
pub use error::FileError;
pub use write::{Format, write, write_bare};

use super::{Decoder, json, namespace, xml};
use crate::data::{Draft, Error, Path, Tag};
use crate::limits::Limits;
use crate::schema::types::quoted;
use crate::schema::{NodeId, Schema};

const EMPTY: &str = "the file is empty; write <config/> or {} for no data";

/// The tree that a document describes, or its first fault.
#[cfg(any(test, fuzzing))]
pub fn parse(
    file: &std::path::Path,
    bytes: &[u8],
    mut decoder: Decoder,
    limits: &Limits,
) -> Result<crate::data::Node, FileError> {
    let (document, schema) = (Document::new(file, bytes)?, decoder.schema());
    let root = Draft::new(NodeId::ROOT, crate::data::Content::Children(document.drafts(&mut decoder, limits)?));
    root.into_node(schema, &Path::default()).map_err(|error| document.fault(schema, &error))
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
    match content.next_child()?.then(|| content.name()) {
        Some("data") => {}
        Some("rpc-error") => return Err(not_data("the saved <rpc-reply> holds an <rpc-error>, and no <data>")),
        _ if decoder.is_tolerant() => {}
        _ => return Err(not_data("the saved <rpc-reply> holds no <data>; --lenient reads its content as the data")),
    }
    let drafts = decoder.xml_children(&mut reply, &Path::default())?;
    reply.finish()?;
    Ok(drafts)
}

fn from_json(text: &str, decoder: &mut Decoder, limits: &Limits) -> Result<Vec<Draft>, Error> {
    let mut reader = json::Reader::new(text.as_bytes(), limits);
    let mut inside = reader.clone();
    inside.enter_object()?;
    let mut is_wrapped = false;
    while let Some(name) = inside.next_member()? {
        is_wrapped = is_json_envelope(decoder.schema(), &name);
        // A device may put a header before the envelope. No module's name begins so.
        if is_wrapped || !(decoder.is_tolerant() && name.starts_with(['_', '@'])) {
            break;
        }
        inside.skip()?;
    }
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
