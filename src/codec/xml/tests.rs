//! The reader by itself, without a schema.

use super::{Reader, element_text, escape, escape_attribute};
use crate::data::{Element, Error, Tag};
use crate::limits::Limits;

fn root(bytes: &[u8]) -> Result<Element, Error> {
    let mut reader = Reader::new(bytes, &Limits::default());
    assert!(reader.next_child()?);
    let element = reader.element()?;
    reader.finish().map(|()| element)
}

#[test]
fn text_is_joined_and_normalised() {
    let document =
        "\u{feff}\n<?xml version='1.0'?><!-- c --><a>1\r\n2\r3&#13;<!-- c --><![CDATA[<&]]>&lt;&#x41;<?p i?></a >\n";
    assert_eq!(root(document.as_bytes()).unwrap().text(), "1\n2\n3\r<&<A");
    assert_eq!(root("<a>&amp;\u{feff}x</a>".as_bytes()).unwrap().text(), "&\u{feff}x");
}

#[test]
fn attribute_values_are_normalised() {
    assert_eq!(root(b"<a b='1\r\n2\t3&#10;&quot;>'/>").unwrap().attributes[0].value, "1 2 3\n\">");
}

#[test]
fn escaped_text_comes_back_the_same() {
    let text = " ]]>]]>\n##\n\r\n\t'\"&<é😀 ";
    let document = format!("<a b=\"{}\">{}</a>", escape_attribute(text), escape(text));
    assert!(!document.contains("]]>") && !document.contains("\n#"));
    let element = root(document.as_bytes()).unwrap();
    assert_eq!((element.text().as_str(), element.attributes[0].value.as_str()), (text, text));
}

#[test]
fn namespaces_follow_their_scope() {
    let document =
        b"<a xmlns='urn:a' xmlns:p='urn:p'><p:b xmlns:p='urn:q' p:x='1' y='2'>p:v</p:b><p:c/><d xmlns=''/></a>";
    let mut reader = Reader::new(document, &Limits::default());
    assert!(reader.next_child().unwrap() && reader.next_child().unwrap());
    let namespaces: Vec<_> = reader.attributes().iter().map(|attribute| attribute.namespace.as_str()).collect();
    assert_eq!(namespaces, ["urn:q", ""]);
    let mut later = reader.bookmark().unwrap();
    assert!(reader.next_child().unwrap());
    assert_eq!((reader.name(), reader.namespace()), ("c", "urn:p"));
    assert!(!reader.next_child().unwrap() && reader.next_child().unwrap());
    assert_eq!(reader.namespace(), "");
    assert_eq!(later.text().unwrap(), "p:v");
    assert_eq!(later.resolve("p"), Some("urn:q"));
}

#[test]
fn markup_is_written_with_all_it_needs() {
    let element =
        root(b"<a xmlns:p='urn:p' xmlns:q='urn:q' xml:lang='en'>\n <p:b q:x='1'>p:v</p:b> <c> </c></a>").unwrap();
    assert_eq!(root(element_text(&element).as_bytes()).unwrap(), element);
    assert_eq!(element.children().next().unwrap().prefixes, [("p".into(), "urn:p".into())]);
}

#[test]
fn malformed_documents_are_refused_with_place_and_cause() {
    let cases: [(&[u8], &str); 25] = [
        (b"<a>\n  <b></a>", "line 2, column 6: the end tag \"a\" comes while \"b\" from line 2 is open"),
        (b"<a><b>", "\"b\" from line 1 is not closed"),
        (b"<a yann:inactive='true'/>", "the prefix \"yann\""),
        (b"<p:a/>", "the prefix \"p\""),
        (b"<!DOCTYPE a><a/>", "DOCTYPE"),
        (b"<a>&nbsp;</a>", "&nbsp;"),
        (b"<a>x & y</a>", "&amp;"),
        (b"<a>&#1;</a>", "&#1;"),
        (b"<a b='&#1;'/>", "forbids"),
        (b"<a>\x01</a>", "column 4: XML forbids the character U+0001"),
        (b"<a>\xe9</a>", "not UTF-8"),
        ("<?xml version='1.0' encoding='latin1'?><a>é</a>".as_bytes(), "must be UTF-8"),
        (b"<a b='1' b='2'/>", "given twice"),
        (b"<a xmlns:p='u' xmlns:q='u' p:b='1' q:b='2'/>", "given twice"),
        (b"<a b=1/>", "in quotes"),
        (b"<a b='1'c='2'/>", "\"c\" needs a space before it"),
        (b"<a><!-- x -- y --></a>", "column 4: a comment cannot hold `--`"),
        (b"<a><!-- x ---></a>", "a comment cannot hold `--`"),
        (b"<a><?1?></a>", "followed by a name"),
        (b"<a/>&#32;", "outside any element"),
        (b"<![CDATA[]]><a/>", "outside any element"),
        (b"<a>1 < 2 > 1</a>", "&lt;"),
        (b"<a>]]></a>", "]]&gt;"),
        (b"<a/><b/>", "only one"),
        (b"<a/>x", "outside any element"),
    ];
    for (document, expected) in cases {
        let error = root(document).unwrap_err();
        assert!(error.tag == Tag::MalformedMessage && error.message.contains(expected), "{expected}: {error}");
    }
}

#[test]
fn the_root_can_be_read_before_a_later_fault() {
    let mut reader = Reader::new(b"<rpc message-id='7'><a>\xff</a></rpc>", &Limits::default());
    assert!(reader.next_child().unwrap());
    assert_eq!(reader.attribute("message-id"), Some("7"));
    assert!(reader.finish().is_err());
}

#[test]
fn limits() {
    let attributes: String = (0..257).map(|number| format!(" a{number}=''")).collect();
    for document in ["<a>".repeat(100_000), format!("<a{attributes}/>")] {
        assert_eq!(root(document.as_bytes()).unwrap_err().tag, Tag::TooBig);
    }
}
