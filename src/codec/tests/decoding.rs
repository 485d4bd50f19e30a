use super::{SCHEMA, tree};
use crate::codec::{Decoder, Mode, json, xml};
use crate::data::{Content, Draft, Error, Info, Insert, Key, Operation, Path, Step, Tag};
use crate::limits::Limits;
use crate::schema::NodeId;

const PREFIXES: &str = "xmlns:nc='urn:ietf:params:xml:ns:netconf:base:1.0' xmlns:yang='urn:ietf:params:xml:ns:yang:1' \
    xmlns:s='urn:example:sample' xmlns:yann='urn:ietf:params:xml:ns:yang:ietf-yang-annotations'";

fn config(decoder: &mut Decoder, content: &str) -> Result<Vec<Draft>, Error> {
    let document = format!("<config xmlns='urn:ietf:params:xml:ns:netconf:base:1.0' {PREFIXES}>{content}</config>");
    let mut reader = xml::Reader::new(document.as_bytes(), &Limits::default());
    reader.next_child()?;
    let drafts = decoder.xml_children(&mut reader, &Path::default());
    assert_eq!(reader.depth(), 0);
    drafts
}

/// The first child of `top` in an edit.
fn edit(content: &str) -> Result<Draft, Error> {
    let drafts =
        config(&mut Decoder::new(&SCHEMA, Mode::Edit), &format!("<top xmlns='urn:example:sample'>{content}</top>"))?;
    Ok(drafts[0].children()[0].clone())
}

fn path(steps: &[(&str, Option<&str>)]) -> Path {
    steps.iter().fold(Path::default(), |path, (name, key)| {
        path.join(Step { schema: SCHEMA.descend(path.schema(), name).unwrap(), key: key.map(Key::single) })
    })
}

fn target(steps: &[(&str, Option<&str>)], body: &str) -> Result<Draft, Error> {
    let mut reader = json::Reader::new(body.as_bytes(), &Limits::default());
    let draft = Decoder::new(&SCHEMA, Mode::Config).json_target(&mut reader, &path(steps))?;
    reader.finish().map(|()| draft)
}

#[track_caller]
fn assert_refused(error: Error, tag: Tag, path: &str, words: &str) {
    assert_eq!((error.tag, error.path.as_ref().unwrap().display(&SCHEMA).as_str()), (tag, path), "{error}");
    assert!(error.message.contains(words), "{error}");
}

#[test]
fn xml_errors_have_tag_path_and_advice() {
    for (content, tag, path, words) in [
        ("<lable/>", Tag::UnknownElement, "", "did you mean \"label\""),
        ("<added/>", Tag::UnknownElement, "", "<added xmlns=\"urn:example:other\">"),
        ("<label xmlns='urn:no'/>", Tag::UnknownNamespace, "", "urn:no"),
        ("<state/>", Tag::UnknownElement, "", "state data"),
        ("stray", Tag::BadElement, "", "stray"),
        ("<mtu><x/></mtu>", Tag::UnknownElement, "/mtu", "holds a value"),
        ("<mtu/>", Tag::InvalidValue, "/mtu", "0..65535"),
        ("<port><slot>x</slot><name>a</name></port>", Tag::InvalidValue, "/port[name='a']/slot", "uint8"),
        ("<port><slot>1</slot></port>", Tag::MissingElement, "/port", "key \"name\""),
        ("<port><name>a</name><name>b</name></port>", Tag::BadElement, "/port[name='a']", "twice"),
        ("<port s:weight='11'><name>a</name></port>", Tag::BadAttribute, "/port[name='a']", "1..10"),
        ("<port><name yann:inactive='true'>a</name></port>", Tag::BadAttribute, "/port/name", "list entry"),
        ("<names s:size='1'>a</names>", Tag::UnknownAttribute, "/names[.='a']", "sample:comment"),
        ("<label inactive='true'/>", Tag::UnknownAttribute, "/label", "xmlns:yann="),
        ("<code yann:type='int8'>1</code>", Tag::BadAttribute, "/code", "uint8, boolean, string"),
        ("<code yann:type='uint8'>x</code>", Tag::InvalidValue, "/code", "uint8"),
        ("<label nc:operation='none'/>", Tag::BadAttribute, "/label", "merge, replace"),
        ("<names yang:insert='first'>a</names>", Tag::UnknownAttribute, "/names[.='a']", "ordered by the user"),
        ("<codes yang:insert='after'>a</codes>", Tag::MissingAttribute, "/codes[.='a']", "\"value\""),
        ("<colour>x:blue</colour>", Tag::InvalidValue, "/colour", "other:blue"),
    ] {
        assert_refused(edit(content).unwrap_err(), tag, &format!("/sample:top{path}"), words);
    }
    let info = [Info::BadAttribute("size".into()), Info::BadElement("label".into())];
    assert_eq!(edit("<label s:size='1'/>").unwrap_err().info, info);
}

#[test]
fn what_scripts_send_is_accepted_where_it_has_one_meaning() {
    let decode = |content| config(&mut Decoder::new(&SCHEMA, Mode::Edit), content);
    let expected = tree(r#"{"sample:top": {"colour": "other:green", "other:added": {"code": [1]}}}"#);
    for content in [
        "<top><colour>green</colour><added><code>1</code></added></top>",
        "<config xmlns=''><top><colour>lost:green</colour><added><code>1</code></added></top></config>",
    ] {
        let root = Draft::new(NodeId::ROOT, Content::Children(decode(content).unwrap()));
        assert_eq!(root.into_node(&SCHEMA, &Path::default()).unwrap(), expected);
    }
    assert_eq!(edit("<box operation='delete'/>").unwrap().directives.unwrap().operation, Some(Operation::Delete));
    let ambiguous = decode("<twin/>").unwrap_err();
    assert!(ambiguous.message.contains("urn:example:sample") && ambiguous.message.contains("urn:example:other"));
}

#[test]
fn an_empty_leaf_is_blank_only_when_annotated_or_deleted() {
    assert!(matches!(edit("<label/>").unwrap().content, Content::Value(_)));
    assert!(matches!(edit("<code yann:type='string'/>").unwrap().content, Content::Value(_)));
    assert!(matches!(edit("<label s:comment='c'/>").unwrap().content, Content::Blank(Ok(_))));
    assert!(matches!(edit("<mtu nc:operation='remove'/>").unwrap().content, Content::Blank(Err(_))));
    let entry = edit("<port nc:operation='delete'><slot/><name>a</name></port>").unwrap();
    let Content::Blank(Err(error)) = &entry.children()[0].content else { panic!("{entry:?}") };
    assert_refused(error.clone(), Tag::InvalidValue, "/sample:top/port[name='a']/slot", "uint8");
}

#[test]
fn entries_are_named_as_sent_and_in_canonical_form() {
    let keys = "<id>01</id><colour>red</colour>";
    let entry =
        edit(&format!("<rule yang:insert='after' yang:key=\"[s:colour='s:red'] [id = '007']\">{keys}</rule>")).unwrap();
    assert_eq!(entry.key(&SCHEMA), Some(Key::from_parts(["1", "sample:red"])));
    assert_eq!(entry.key_as_sent(&SCHEMA), Some(Key::from_parts(["01", "sample:red"])));
    let Some(Insert::After(anchors)) = entry.directives.unwrap().insert else { panic!() };
    assert!(anchors[0].parts().next() == Some("007") && anchors.last() == Some(&Key::from_parts(["7", "sample:red"])));
}

#[test]
fn a_decoder_that_keeps_going_leaves_out_only_what_is_invalid() {
    let mut decoder = Decoder::new(&SCHEMA, Mode::Edit).keep_going();
    let content =
        "<top><mtu>x</mtu><rule><id>1</id><colour>no</colour></rule><port><slot>x</slot><name>a</name></port></top>";
    let top = config(&mut decoder, content).unwrap().remove(0);
    assert_eq!(top.children().iter().map(|child| child.key(&SCHEMA)).collect::<Vec<_>>(), [Some(Key::single("a"))]);
    let paths: Vec<_> =
        decoder.take_errors().iter().map(|error| error.path.as_ref().unwrap().display(&SCHEMA)).collect();
    assert_eq!(paths, ["/sample:top/mtu", "/sample:top/rule/colour", "/sample:top/port[name='a']/slot"]);
}

#[test]
fn a_decoder_that_keeps_going_drops_no_error_silently() {
    let mut decoder = Decoder::new(&SCHEMA, Mode::Edit).keep_going();
    let error = config(&mut decoder, &format!("<top>{}</top>", "<mtu>x</mtu>".repeat(1001)));
    assert_refused(error.unwrap_err(), Tag::InvalidValue, "/sample:top/mtu", "over 1000 nodes");
}

#[test]
fn a_lost_prefix_in_a_path_is_recovered_where_one_node_fits() {
    for (sent, held) in [("/n:top/n:mtu", "/sample:top/mtu"), ("/n:twin", "/n:twin"), ("/n:no", "/n:no")] {
        let Content::Value(value) = edit(&format!("<select>{sent}</select>")).unwrap().content else { panic!() };
        assert_eq!(value.text, held);
    }
}

#[test]
fn an_action_gives_its_path_and_input() {
    let document = "<action><top xmlns='urn:example:sample'><rule><test><count>3</count></test>\
        <id>1</id><colour>red</colour></rule></top></action>";
    let mut reader = xml::Reader::new(document.as_bytes(), &Limits::default());
    reader.next_child().unwrap();
    let (path, input) = Decoder::new(&SCHEMA, Mode::Data).xml_action(&mut reader).unwrap();
    assert_eq!(path.display(&SCHEMA), "/sample:top/rule[id='1'][colour='sample:red']/test");
    assert_eq!((SCHEMA[input.schema].name.as_str(), input.children().len(), reader.depth()), ("input", 1, 0));
}

#[test]
fn json_metadata_may_come_before_or_after() {
    let expected = tree(&format!(
        "<s:top {PREFIXES} s:weight='2'><s:code yann:type='string'>7</s:code>\
         <s:codes>1</s:codes><s:codes yann:inactive='true'>x</s:codes><s:codes>true</s:codes></s:top>"
    ));
    let mut members = [
        r#""@": {"sample:weight": 2}"#,
        r#""@code": {"ietf-yang-annotations:type": "string"}"#,
        r#""code": "7""#,
        r#""@codes": [null, {"ietf-yang-annotations:inactive": true}]"#,
        r#""codes": [1, "x", true]"#,
    ];
    for _ in 0..2 {
        assert_eq!(tree(&format!("{{\"sample:top\": {{{}}}}}", members.join(","))), expected);
        members.reverse();
    }
}

#[test]
fn json_errors_have_tag_path_and_advice() {
    for (members, tag, path, words) in [
        (r#""mtu": "9""#, Tag::InvalidValue, "/mtu", "without quotes"),
        (r#""big": 9"#, Tag::InvalidValue, "/big", "in quotes"),
        (r#""on": null"#, Tag::InvalidValue, "/on", "[null]"),
        (r#""label": "\u0001""#, Tag::InvalidValue, "/label", "U+0001"),
        (r#""label": "a", "sample:label": "b""#, Tag::BadElement, "", "twice"),
        (r#""added": {}"#, Tag::UnknownElement, "", "\"other:added\""),
        (r#""none:added": {}"#, Tag::UnknownNamespace, "", "\"none\""),
        (r#""box": []"#, Tag::InvalidValue, "/box", "an object"),
        (r#""names": "a""#, Tag::InvalidValue, "/names", "an array"),
        (r#""names": [], "@names": [{}]"#, Tag::BadAttribute, "/names", "more items"),
        (r#""@box": {}"#, Tag::UnknownAttribute, "", "its own object"),
        (r#""@": {"weight": 1}"#, Tag::UnknownAttribute, "", "sample:weight"),
        (r#""@": {"ietf-yang-annotations:inactive": "true"}"#, Tag::BadAttribute, "", "without quotes"),
        (r#""@code": {"ietf-yang-annotations:type": "string"}"#, Tag::MissingElement, "/code", "no value"),
        (r#""port": [{"x": 1, "name": "a"}]"#, Tag::UnknownElement, "/port[name='a']", "name, slot"),
    ] {
        let error = target(&[("sample:top", None)], &format!("{{\"sample:top\": {{{members}}}}}")).unwrap_err();
        assert_refused(error, tag, &format!("/sample:top{path}"), words);
    }
}

#[test]
fn a_body_describes_its_target() {
    let port = [("sample:top", None), ("port", Some("a"))];
    for body in [r#"{"sample:port": [{"name": "a"}]}"#, r#"{"port": {"slot": 1}}"#, r#"{"@": {"sample:weight": 1}}"#] {
        assert_eq!(target(&port, body).unwrap().key(&SCHEMA), Some(Key::single("a")), "{body}");
    }
    for (body, words) in [
        (r#"{"port": [{"name": "b"}]}"#, "must agree"),
        (r#"{"port": [{"name": "a"}, {"name": "a"}]}"#, "not 2"),
        (r#"{"label": "a"}"#, "sample:port"),
    ] {
        assert_refused(target(&port, body).unwrap_err(), Tag::InvalidValue, "/sample:top/port[name='a']", words);
    }
    let marked =
        target(&[("sample:top", None), ("mtu", None)], r#"{"@": {"ietf-yang-annotations:inactive": true}}"#).unwrap();
    assert!(matches!(marked.content, Content::Blank(Err(_))) && marked.meta_over(None).inactive);
}

#[test]
fn inactive_is_ignored_outside_configuration() {
    let marked = format!("<s:top {PREFIXES}><s:state yann:inactive='true'><s:samples>1</s:samples></s:state></s:top>");
    assert_eq!(tree(&marked), tree(r#"{"sample:top": {"state": {"samples": [1]}}}"#));
}
