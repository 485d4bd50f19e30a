//! Decoding and encoding against two small modules.

mod decoding;
mod encoding;
mod secrets;

use std::sync::LazyLock;

use super::file::{self, Format};
use super::{Decoder, Mode, Style, TypeAnnotations, json, xml};
use crate::data::random::RandomTrees;
use crate::data::{Node, Scope};
use crate::limits::Limits;
use crate::schema::Schema;

static SCHEMA: LazyLock<Schema> =
    LazyLock::new(|| Schema::for_tests(&[include_str!("sample.yang"), include_str!("other.yang")]));

fn parse(schema: &Schema, document: &[u8]) -> Result<Node, String> {
    let decoder = Decoder::new(schema, Mode::Data);
    file::parse("file".as_ref(), document, decoder, &Limits::default()).map_err(|error| error.to_string())
}

fn tree(document: &str) -> Node {
    parse(&SCHEMA, document.as_bytes()).unwrap()
}

fn encode(schema: &Schema, root: &Node, format: Format, style: Style) -> String {
    let bytes = match format {
        Format::Xml => {
            let mut encoder = xml::Encoder::new(schema, Vec::new(), style);
            root.visit_children(schema, Scope::Stored, &mut encoder).and_then(|()| encoder.finish())
        }
        Format::Json => {
            let mut encoder = json::Encoder::new(schema, Vec::new(), style);
            root.visit_children(schema, Scope::Stored, &mut encoder).and_then(|()| encoder.finish())
        }
    };
    String::from_utf8(bytes.unwrap()).unwrap()
}

#[test]
fn any_annotated_tree_survives_xml_and_json() {
    let demo = Schema::for_tests(&[]);
    for (schema, modules, seeds) in
        [(&*SCHEMA, ["sample", "other"], 200), (&demo, ["ietf-interfaces", "ietf-system"], 30)]
    {
        for seed in 0..seeds {
            let root = RandomTrees::new(schema, seed, true).root(&modules);
            let types = [TypeAnnotations::Always, TypeAnnotations::Explicit][seed as usize % 2];
            let style = Style { types, indent: (seed % 3 == 0).then_some(1) };
            let as_xml = encode(schema, &root, Format::Xml, style);
            let from_xml = parse(schema, format!("<data>{as_xml}</data>").as_bytes()).unwrap();
            assert!(from_xml == root, "seed {seed}: {as_xml}");

            let as_json = encode(schema, &from_xml, Format::Json, style);
            serde_json::from_str::<serde_json::Value>(&as_json).unwrap();
            // Anydata keeps the encoding that it came in, so the trees are compared as text.
            let from_json = parse(schema, as_json.as_bytes()).unwrap();
            assert_eq!(encode(schema, &from_json, Format::Xml, style), as_xml, "seed {seed}");
            assert_eq!(encode(schema, &from_json, Format::Json, style), as_json, "seed {seed}");
        }
    }
}

#[test]
fn damaged_documents_never_panic() {
    let root = RandomTrees::new(&SCHEMA, 1, true).root(&["sample"]);
    for format in [Format::Xml, Format::Json] {
        let document = encode(&SCHEMA, &root, format, Style::default()).into_bytes();
        for at in (1..document.len()).step_by(7) {
            let mut changed = document.clone();
            changed[at] = b"<>\"&\\:@[]{}\xff"[at % 12];
            let _ = parse(&SCHEMA, &changed);
            assert!(format == Format::Xml || parse(&SCHEMA, &document[..at]).is_err());
        }
    }
}

#[test]
fn files_may_have_an_envelope() {
    let top = "<top xmlns='urn:example:sample'><mtu>9</mtu></top>";
    let base = "xmlns='urn:ietf:params:xml:ns:netconf:base:1.0'";
    for document in [
        format!("<config>{top}</config>"),
        format!("<?xml version='1.0' encoding='ISO-8859-1'?><data {base}>{top}</data>"),
        format!("<rpc-reply {base} message-id='1'><data>{top}</data></rpc-reply>"),
        format!("<data xmlns='urn:ietf:params:xml:ns:yang:ietf-restconf'>{top}</data>"),
        format!("{top}<twin xmlns='urn:example:other'/>"),
        r#"{"ietf-restconf:data": {"sample:top": {"mtu": 9}}}"#.into(),
    ] {
        assert_eq!(tree(&document), tree(top), "{document}");
    }
}

#[test]
fn a_file_error_has_its_line_and_path() {
    let xml = "<top xmlns='urn:example:sample'>\n<port>\n<slot>x</slot>\n<name>a</name></port></top>";
    let json = "{\"sample:top\": {\n\"port\": [{\n\"slot\": \"x\",\n\"name\": \"a\"}]}}";
    for document in [xml, json] {
        let error = parse(&SCHEMA, document.as_bytes()).unwrap_err();
        assert!(error.starts_with("file:3: /sample:top/port[name='a']/slot: \"x\" is not a valid uint8"), "{error}");
    }
}
