//! What the protocol cases cannot see of a filter.

use super::SubtreeFilter;
use crate::codec::{Decoder, Mode, file, xml};
use crate::limits::Limits;
use crate::schema::Schema;

const MODEL: &str = r#"module m {
  yang-version 1.1; namespace "urn:m"; prefix m;
  container top {
    leaf short { type string; }
    leaf long { type string; }
    list item { key id; leaf id { type uint16; } leaf text { type string; } }
  }
}"#;

#[test]
fn a_filter_is_small_only_if_it_neither_scans_nor_selects_much() {
    let (schema, limits) = (Schema::for_tests(&[MODEL]), Limits::default());
    let long = "x".repeat(2000);
    let items: String = (1..100).map(|id| format!("<item><id>{id}</id><text>t</text></item>")).collect();
    let document = format!(
        "<top xmlns='urn:m'><short>s</short><long>{long}</long>{items}<item><id>0</id><text>{long}</text></item></top>"
    );
    let root = file::parse("file".as_ref(), document.as_bytes(), Decoder::new(&schema, Mode::Config), &limits).unwrap();
    for (inside, is_small) in [
        ("<short/>", true),
        ("<item><id>7</id></item>", true),
        ("<item><id>999</id></item>", true),
        ("", false),
        ("<long/>", false),
        ("<short>s</short>", false),
        ("<long>y</long><short/>", false),
        ("<item><id>0</id></item>", false),
        ("<item><text>none</text></item>", false),
    ] {
        let text = format!("<filter><top xmlns='urn:m'>{inside}</top></filter>");
        let mut reader = xml::Reader::from_text(&text, &limits);
        reader.next_child().unwrap();
        let filter = SubtreeFilter::new(&schema, &reader.element().unwrap());
        assert_eq!(filter.sees_at_most(&root, 1000), is_small, "{inside}");
    }
}
