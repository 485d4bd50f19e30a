//! What the protocol cases cannot see of access control.

use crate::codec::{Decoder, Mode, file};
use crate::data::Scope;
use crate::datastore::policy::Policy;
use crate::datastore::view::View;
use crate::limits::Limits;
use crate::schema::Schema;

const MODEL: &str = r#"module m {
  yang-version 1.1; namespace "urn:m"; prefix m;
  container top { list item { key "id side"; leaf id { type uint16; } leaf side { type string; } } }
}"#;

/// Whether bob sees the container of 200 entries under these rules, and how many nodes are looked at to tell.
fn look(rules: &[(&str, &str)]) -> (bool, u64) {
    let schema = Schema::for_tests(&[MODEL]);
    let items: String = (0..200).map(|id| format!("<item><id>{id}</id><side>a</side></item>")).collect();
    let rule = |(index, (action, path)): (usize, &(&str, &str))| {
        format!("<rule><name>{index}</name><path>/m:top/item{path}</path><action>{action}</action></rule>")
    };
    let rules: String = rules.iter().enumerate().map(rule).collect();
    let document = format!(
        "<top xmlns='urn:m'>{items}</top><nacm xmlns='urn:ietf:params:xml:ns:yang:ietf-netconf-acm'>
         <groups><group><name>g</name><user-name>bob</user-name></group></groups>
         <rule-list><name>l</name><group>g</group>{rules}</rule-list></nacm>"
    );
    let decoder = Decoder::new(&schema, Mode::Config);
    let root = file::parse("file".as_ref(), document.as_bytes(), decoder, &Limits::default()).unwrap();
    let policy = Policy::compile(&schema, &root, &"bob".into(), &Default::default());
    let view = View { policy: policy.as_ref(), ..View::plain(&schema, &root, Scope::Stored) };
    let top = view.cursor();
    let is_seen = top.named("m:top").next().is_some();
    (is_seen, top.shared().trace.visits.get())
}

#[test]
fn a_list_is_not_scanned_for_a_readable_entry_where_the_rules_tell() {
    for (rules, is_seen) in [
        (&[("deny", "")][..], false),
        (&[("deny", "/id")], false),
        (&[("permit", "[id='999'][side='a']"), ("deny", "")], false),
        (&[("permit", "[id='199'][side='a']"), ("deny", "")], true),
        (&[("deny", "[id='0'][side='a']")], true),
    ] {
        let (seen, visits) = look(rules);
        assert_eq!((seen, visits < 10), (is_seen, true), "{visits} visits under {rules:?}");
    }
}

#[test]
fn a_rule_that_gives_some_of_the_keys_is_tried_on_each_entry() {
    assert!(look(&[("permit", "[id='199']"), ("deny", "")]).0);
    assert!(!look(&[("permit", "[id='999']"), ("deny", "")]).0);
    assert!(!look(&[("deny", "[side='a']")]).0);
}
