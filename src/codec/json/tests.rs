//! The reader by itself, without a schema.

use super::Reader;
use crate::data::{Error, Tag};
use crate::limits::Limits;

fn compact(bytes: &[u8]) -> Result<String, Error> {
    let (mut reader, mut out) = (Reader::new(bytes, &Limits::default()), String::new());
    reader.copy_value(&mut out)?;
    reader.finish().map(|()| out)
}

#[test]
fn values_keep_their_text() {
    let document =
        "\u{feff} { \"a\" : [ 1.50e+3 , -0 , null , { } , [ ] ] ,\r\n \"\\u00e9\" : \"\\ud83d\\ude00\\n\\\"\" } ";
    assert_eq!(compact(document.as_bytes()).unwrap(), r#"{"a":[1.50e+3,-0,null,{},[]],"é":"😀\n\""}"#);
}

#[test]
fn a_bookmark_is_read_later() {
    let mut reader = Reader::new(br#"{"value": {"x": "1"}, "target": "/t"}"#, &Limits::default());
    reader.enter_object().unwrap();
    assert_eq!(reader.next_member().unwrap().unwrap(), "value");
    let mut later = reader.bookmark().unwrap();
    assert_eq!(reader.next_member().unwrap().unwrap(), "target");
    assert_eq!(reader.string().unwrap(), "/t");
    later.enter_object().unwrap();
    assert_eq!(later.next_member().unwrap().unwrap(), "x");
}

#[test]
fn malformed_documents_are_refused_with_place_and_cause() {
    let cases: [(&[u8], &str); 12] = [
        (b"{\n \"a\": 1,}", "line 2, column 9: expected a member's name"),
        (b"[1,]", "expected a value"),
        (b"[,1]", "expected a value"),
        (b"[1 2]", "expected `,` or `]`"),
        (b"[01]", "not \"01]\""),
        (b"[tru]", "not \"tru]\""),
        (b"[\"a\\", "the document ends"),
        (b"[\"a\nb\"]", "must be escaped"),
        (b"[\"\\ud800\"]", "no valid escape"),
        (b"[\"\xe9\"]", "not UTF-8"),
        (b"{} x", "the end of the document"),
        (b"{ // c\n}", "no comments"),
    ];
    for (document, expected) in cases {
        let error = compact(document).unwrap_err();
        assert!(error.tag == Tag::MalformedMessage && error.message.contains(expected), "{expected}: {error}");
    }
    assert_eq!(compact("[".repeat(100_000).as_bytes()).unwrap_err().tag, Tag::TooBig);
}
