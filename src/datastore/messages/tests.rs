use super::reach::paths_read;
use crate::codec::{Decoder, Mode, json};
use crate::data::{Content, Draft, Node, Path, PathPattern, Step};
use crate::limits::Limits;
use crate::schema::Schema;

/// What is fetched for the input `{"p": 1}`, or `given`, of an action on port 7 that has these parameters.
fn fetched(parameters: &str, given: Option<&str>) -> String {
    let schema = &Schema::for_tests(&[&format!(
        r#"module m {{ yang-version 1.1; namespace "urn:m"; prefix m;
          container other {{ config false; leaf on {{ type boolean; }} leaf far {{ type instance-identifier; }}
            leaf limit {{ when "../on = 'true'"; type uint8; default 3; }} }}
          list port {{ config false; key id; leaf id {{ type uint8; }} leaf speed {{ type uint8; }}
            action probe {{ input {{ {parameters} }} }} }} }}"#
    )]);
    let action =
        PathPattern::parse(schema, "/m:port[id='7']/probe", None).unwrap().to_path(schema, &Node::root()).unwrap();
    let input = action.join(Step::to(schema.input(action.schema())));
    let mut reader = json::Reader::new(given.unwrap_or(r#"{"p": 1}"#).as_bytes(), &Limits::default());
    let drafts = Decoder::new(schema, Mode::Data).json_children(&mut reader, &input).unwrap();
    let message = Draft::new(input.schema(), Content::Children(drafts)).into_node(schema, &action).unwrap();
    let paths = paths_read(schema, &Path::from(&action[..1]), &message);
    paths.iter().map(|path| path.display(schema)).collect::<Vec<_>>().join(" ")
}

#[test]
fn an_expression_fetches_what_it_can_read() {
    for (test, wanted) in [
        (". > 0 and count(../*) = 1 and ../../probe/p", ""),
        (". < ../../speed", "/m:port[id='7']/speed"),
        ("not(/port[id = current()])", "/m:port[id='1'] /m:port[id='1']/id"),
        ("/port[id = '2']/speed", "/m:port[id='2']/id /m:port[id='2']/speed"),
        ("/port[1][id = current()]/speed", "/m:port/id /m:port/speed"),
        ("/port[id = current()/../../speed]/speed", "/m:port/id /m:port/speed /m:port[id='7']/speed"),
        (". < /other/limit", "/m:other/on /m:other/limit"),
        ("/other/on/../far/text()", "/m:other/on /m:other/far"),
        ("deref(/other/far)", "/"),
        ("following::speed", "/"),
    ] {
        assert_eq!(fetched(&format!("leaf p {{ type uint8; must \"{test}\"; }}"), None), wanted, "{test}");
    }
}

#[test]
fn a_reference_fetches_its_target() {
    let reference = "type leafref { path /port/id; }";
    assert_eq!(fetched(&format!("leaf p {{ {reference} }}"), None), "/m:port[id='1']/id");
    assert_eq!(fetched(&format!("leaf p {{ {reference} }}"), Some("{}")), "");
    assert_eq!(fetched(&format!("leaf p {{ {reference} default 4; }}"), Some("{}")), "/m:port[id='4']/id");
    let loose = "leaf p { type leafref { path /port/id; require-instance false; }";
    assert_eq!(fetched(&format!("{loose} }}"), None), "");
    let followed = fetched(&format!("{loose} must 'deref(.)/../speed'; }}"), None);
    assert_eq!(followed, "/m:port[id='1']/id /m:port[id='1']/speed");
    let pointer = Some(r#"{"p": "/m:port[id='3']/speed"}"#);
    assert_eq!(fetched("leaf p { type instance-identifier; }", pointer), "/m:port[id='3']/speed");
}

#[test]
fn a_when_counts_for_a_node_that_is_given_or_needed() {
    let guarded = |more: &str| fetched(&format!("leaf p {{ when /other/on; type uint8; {more} }}"), Some("{}"));
    assert_eq!((guarded(""), guarded("mandatory true;")), (String::new(), "/m:other/on".into()));
    assert_eq!(fetched("choice c { when ../speed; leaf p { type uint8; } }", None), "/m:port[id='7']/speed");
}
