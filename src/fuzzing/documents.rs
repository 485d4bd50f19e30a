//! Documents to trees and back, with `roxmltree` and `serde_json` as second opinions on the syntax.

use serde::de::IgnoredAny;

use super::{limits, model};
use crate::codec::file::{self, FileError, Format};
use crate::codec::{Decoder, Mode, Protocol, TypeAnnotations, json, xml};
use crate::data::{Body, Error, Node, Operation, Path};
use crate::datastore::edit::Editor;
use crate::schema::Schema;
use crate::schema::types::{Base, Canonical};
use crate::xpath::Expr;

/// Takes a JSON document, and reads it as a file and as an edit.
pub fn json(input: &[u8]) {
    let (schema, limits) = (&**model::SCHEMA, limits());
    let mut reader = json::Reader::new(input, &limits);
    if reader.skip().and_then(|_| reader.finish()).is_ok() {
        let text = input.strip_prefix("\u{feff}".as_bytes()).unwrap_or(input);
        serde_json::from_slice::<IgnoredAny>(text).expect("malformed JSON was accepted");
    }
    read_as_file(input, Format::Json);

    let mut reader = json::Reader::new(input, &limits);
    let mut editor = Editor::new(schema, model::CONFIGURATION.clone(), None);
    let edited = Decoder::new(schema, Mode::Edit)
        .json_children(&mut reader, &Path::default())
        .and_then(|drafts| editor.apply(&Path::default(), drafts, Operation::Merge));
    match edited {
        Ok(()) => survives_encoding(schema, &editor.finish(), None),
        Err(error) => can_be_reported(schema, &error),
    }
}

pub fn read_as_xml(input: &[u8]) {
    let mut reader = xml::Reader::new(input, &limits());
    let read = reader.next_child().and_then(|has_root| reader.finish().map(|()| has_root));
    if read.is_ok_and(|has_root| has_root) {
        let text = std::str::from_utf8(input).expect("malformed UTF-8 was accepted");
        well_formed(without_declaration(text));
    }
    read_as_file(input, Format::Xml);
}

/// Requires that both encodings of `root` read back as `root`. Some data can do so only in its `native` encoding.
pub fn survives_encoding(schema: &Schema, root: &Node, native: Option<Format>) {
    for format in [Format::Xml, Format::Json] {
        for types in [TypeAnnotations::Always, TypeAnnotations::Explicit] {
            let text = encode(schema, root, format, types);
            match format {
                Format::Xml => drop(well_formed(&text)),
                Format::Json => valid_json(&text),
            }
            let again = parse(schema, text.as_bytes()).unwrap_or_else(|error| panic!("{error}\n{text}"));
            let is_comparable = native == Some(format) || !holds(root, &|node| is_tied_to_encoding(schema, node));
            if is_comparable && !holds(root, &|node| is_vague_xpath(schema, node)) {
                assert!(again == *root, "{text}\ncame back as\n{}", encode(schema, &again, format, types));
            }
        }
    }
}

pub fn can_be_reported(schema: &Schema, error: &Error) {
    well_formed(&format!("<error>{}</error>", xml::error_fields(schema, error, Protocol::Restconf)));
    valid_json(&json::error_object(schema, error));
}

pub fn well_formed(text: &str) -> roxmltree::Document<'_> {
    roxmltree::Document::parse(text).unwrap_or_else(|error| panic!("malformed XML: {error}\n{text}"))
}

pub fn parse(schema: &Schema, document: &[u8]) -> Result<Node, FileError> {
    file::parse("input".as_ref(), document, Decoder::new(schema, Mode::Data), &limits())
}

fn read_as_file(input: &[u8], format: Format) {
    if let Ok(root) = parse(&model::SCHEMA, input) {
        let opening = if format == Format::Xml { b'<' } else { b'{' };
        let native = (input.first() == Some(&opening)).then_some(format);
        survives_encoding(&model::SCHEMA, &root, native);
    }
}

fn encode(schema: &Schema, root: &Node, format: Format, types: TypeAnnotations) -> String {
    let mut bytes = Vec::new();
    file::write(&mut bytes, schema, root, format, types).unwrap();
    String::from_utf8(bytes).unwrap()
}

pub fn valid_json(text: &str) {
    if let Err(error) = serde_json::from_str::<IgnoredAny>(text) {
        panic!("malformed JSON: {error}\n{text}");
    }
}

fn holds(node: &Node, is_wanted: &dyn Fn(&Node) -> bool) -> bool {
    is_wanted(node)
        || match node.body() {
            Body::Leaf(_) | Body::Any(_) => false,
            Body::Branch(children) => children.iter().any(|child| holds(child, is_wanted)),
            Body::Entries(entries) => entries.iter().any(|(_, entry)| holds(entry, is_wanted)),
        }
}

/// Anydata is held as it came, and an annotation cannot say which member of a union it is.
fn is_tied_to_encoding(schema: &Schema, node: &Node) -> bool {
    let mut annotations = node.meta().into_iter().flat_map(|meta| &meta.annotations);
    matches!(node.body(), Body::Any(_)) || annotations.any(|(id, value)| !schema[*id].ty.is_first_fit(schema, value))
}

/// A `yang:xpath1.0` takes any string. Its prefixes are ill defined if it is not XPath.
fn is_vague_xpath(schema: &Schema, node: &Node) -> bool {
    let Some((leaf, value)) = schema[node.schema].leaf().zip(node.value()) else { return false };
    matches!(*leaf.ty.member(value).base, Base::String { canonical: Canonical::XPath, .. })
        && Expr::parse(&value.text, |_| Some(0), limits().nesting).is_err()
}

/// Clients misplace and misspell the XML declaration, so yangd passes over it.
fn without_declaration(text: &str) -> &str {
    let text = text.trim_start_matches('\u{feff}').trim_start();
    text.strip_prefix("<?xml").and_then(|rest| rest.split_once("?>")).map_or(text, |(_, rest)| rest)
}
