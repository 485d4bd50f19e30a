use super::{SCHEMA, encode, tree};
use crate::codec::file::Format;
use crate::codec::{Protocol, Style, TypeAnnotations, json, xml};
use crate::data::{Error, Info, Key, Marks, Origin, Path, Step, Tag, Visitor};
use crate::schema::NodeId;

const EXPLICIT: Style = Style { types: TypeAnnotations::Explicit, indent: None };

fn convert(document: &str, format: Format, style: Style) -> String {
    encode(&SCHEMA, &tree(document), format, style)
}

#[test]
fn the_type_annotation_follows_the_setting() {
    let document = r#"{"sample:top": {"codes": [1, "2"]}}"#;
    let yann = r#"xmlns:yann="urn:ietf:params:xml:ns:yang:ietf-yang-annotations""#;
    assert_eq!(
        convert(document, Format::Xml, Style::default()),
        format!(
            r#"<top xmlns="urn:example:sample" {yann}><codes yann:type="uint8">1</codes><codes yann:type="string">2</codes></top>"#
        )
    );
    assert_eq!(
        convert(document, Format::Json, EXPLICIT),
        r#"{"sample:top":{"codes":[1,"2"],"@codes":[null,{"ietf-yang-annotations:type":"string"}]}}"#
    );
}

#[test]
fn library_data_has_no_type_annotation() {
    let document = r#"{"ietf-yang-library:modules-state":{"module":[{"name":"m","revision":""}]}}"#;
    assert_eq!(convert(document, Format::Json, Style::default()), document);
    assert!(!convert(document, Format::Xml, Style::default()).contains("yann"));
}

#[test]
fn prefixes_in_values_are_declared() {
    let document = r#"{"sample:top":{"where":"/sample:top/rule[id='1'][colour='other:green']","select":"/sample:top/other:added[code=$USER]"}}"#;
    let as_xml = convert(document, Format::Xml, EXPLICIT);
    let declared = r#"xmlns:s="urn:example:sample" xmlns:o="urn:example:other""#;
    assert!(as_xml.contains(&format!("<where {declared}>/s:top/s:rule[s:id='1'][s:colour='o:green']<")), "{as_xml}");
    assert!(as_xml.contains(&format!("<select {declared}>/s:top/o:added[o:code=$USER]<")), "{as_xml}");
    assert_eq!(convert(&as_xml, Format::Json, EXPLICIT), document);
}

#[test]
fn marks_are_written_at_any_depth() {
    let root = tree(r#"{"sample:top": {"mtu": 9, "@mtu": {"ietf-origin:origin": "ietf-origin:learned"}}}"#);
    let (leaf, marks) = (&root.children()[0].children()[0], Marks { default: true, origin: Some(Origin::Default) });
    let mut as_xml = xml::Encoder::new(&SCHEMA, Vec::new(), EXPLICIT);
    let mut as_json = json::Encoder::new(&SCHEMA, Vec::new(), EXPLICIT);
    as_xml.leaf(leaf, marks).and(as_json.leaf(leaf, marks)).unwrap();
    assert_eq!(
        String::from_utf8(as_xml.finish().unwrap()).unwrap(),
        "<mtu xmlns=\"urn:example:sample\" xmlns:or=\"urn:ietf:params:xml:ns:yang:ietf-origin\" or:origin=\"or:default\" \
         xmlns:wd=\"urn:ietf:params:xml:ns:netconf:default:1.0\" wd:default=\"true\">9</mtu>"
    );
    assert_eq!(
        String::from_utf8(as_json.finish().unwrap()).unwrap(),
        r#"{"sample:mtu":9,"@sample:mtu":{"ietf-origin:origin":"ietf-origin:default","ietf-netconf-with-defaults:default":true}}"#
    );
}

#[test]
fn anydata_goes_through_the_other_encoding_and_back() {
    for members in [
        r#""extra":{"@":{"sample:weight":1},"sample:top":{"mtu":9,"on":[null],"names":["a"]}}"#,
        r#""extra":{"unknown:a":{"@":{"sample:comment":"c"},"b":["1","other:green"],"@b":[null,{"x":"y"}]}}"#,
        r#""raw":"text","@raw":{"sample:seen":[null]}"#,
    ] {
        let document = format!("{{\"sample:top\":{{{members}}}}}");
        assert_eq!(convert(&convert(&document, Format::Xml, EXPLICIT), Format::Json, EXPLICIT), document);
    }
    let shapeless = convert(r#"{"sample:top": {"raw": [[1], "<"]}}"#, Format::Xml, EXPLICIT);
    assert!(shapeless.contains(r#"<raw>[[1],"&lt;"]</raw>"#), "{shapeless}");
    let shapeless = convert(r#"{"sample:top": {"extra": {"no name": 1}}}"#, Format::Xml, EXPLICIT);
    assert!(shapeless.contains(r#"<extra><json xmlns="urn:yangd:json">{"no name":1}</json></extra>"#), "{shapeless}");
    let mixed = r#"<top xmlns="urn:example:sample"><raw>a <b xmlns="" c="&#10;">d</b> e</raw></top>"#;
    assert_eq!(convert(mixed, Format::Xml, EXPLICIT), mixed);
}

#[test]
fn errors_declare_the_prefixes_of_their_path() {
    let node = |path| SCHEMA.descend(NodeId::ROOT, path).unwrap();
    let entry = Step::entry(node("sample:top/rule"), Key::from_parts(["a'<", "other:green"]));
    let error = Error::new(Tag::BadElement, "a < \u{1}").with(Info::BadElement("x".into()));
    let error = error.at(Path(vec![Step::to(node("sample:top")), entry]));
    assert_eq!(
        xml::error_fields(&SCHEMA, &error, Protocol::Netconf),
        "<error-type>application</error-type><error-tag>bad-element</error-tag><error-severity>error</error-severity>\
         <error-path xmlns:o=\"urn:example:other\" xmlns:s=\"urn:example:sample\">\
         /s:top/s:rule[s:id=\"a'&lt;\"][s:colour='o:green']</error-path>\
         <error-message xml:lang=\"en\">a &lt; \u{fffd}</error-message><error-info><bad-element>x</bad-element></error-info>"
    );
    let object: serde_json::Value = serde_json::from_str(&json::error_object(&SCHEMA, &error)).unwrap();
    assert_eq!(object["error-path"], "/sample:top/rule[id=\"a'<\"][colour='other:green']");
    assert_eq!(object["error-info"]["bad-element"], "x");
}

#[test]
fn the_path_of_a_parameter_follows_the_protocol() {
    let steps = ["sample:ping", "sample:ping/input", "sample:ping/input/count"];
    let path = Path(steps.map(|step| Step::to(SCHEMA.descend(NodeId::ROOT, step).unwrap())).to_vec());
    let error = Error::new(Tag::InvalidValue, "no").at(path);
    assert!(xml::error_fields(&SCHEMA, &error, Protocol::Netconf).contains(">/nc:rpc/s:ping/s:count<"));
    assert!(xml::error_fields(&SCHEMA, &error, Protocol::Restconf).contains(">/s:input/s:count<"));
    assert!(json::error_object(&SCHEMA, &error).contains("\"/sample:input/count\""));
}
