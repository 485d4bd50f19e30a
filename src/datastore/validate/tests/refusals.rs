//! Each rule, with its tags and its path.

use super::*;
use crate::data::{Info, Step, Tag};
use crate::schema::NodeId;

#[test]
fn mandatory_nodes() {
    let mut bench = Bench::new(
        "list item { key id; leaf id { type string; } leaf kind { type string; }
           container inner { leaf size { type uint8; mandatory true; } }
           container extra { presence on; leaf must-have { type string; mandatory true; } }
           leaf speed { when \"../kind = 'fast'\"; type uint8; mandatory true; } }",
    );
    let error = bench.refuses("{'m:item':[{'id':'a'}]}", "missing-element /m:item[id='a']/inner/size");
    assert_eq!(error.info, [Info::BadElement("size".into())]);
    bench.accepts("{'m:item':[{'id':'a','inner':{'size':1}}]}");
    bench.refuses("{'m:item':[{'id':'a','extra':{}}]}", "missing-element /m:item[id='a']/extra/must-have");
    bench.refuses("{'m:item':[{'id':'a','kind':'fast'}]}", "missing-element /m:item[id='a']/speed");
    bench.refuses("off /item[id='a']/inner", "missing-element /m:item[id='a']/inner/size");
    bench.accepts("off /item[id='a']; delete /item[id='a']/inner");
    bench.refuses("on /item[id='a']", "missing-element /m:item[id='a']/inner/size");
}

#[test]
fn a_module_is_validated_only_while_it_has_data() {
    let module = |name| {
        format!(
            "module {name} {{ namespace urn:{name}; prefix p; leaf need {{ type uint8; mandatory true; }} leaf other {{ type uint8; }} }}"
        )
    };
    let mut bench = Bench::of(&[&module("a"), &module("b")]);
    bench.refuses("{'a:other':1}", "missing-element /a:need");
    bench.accepts("{'a:other':1,'a:need':1}");
    bench.refuses("delete /a:need", "missing-element /a:need");
    let error = bench.validator.check_data(bench.running.root(), false, &[bench.schema.module_named("b").unwrap()]);
    assert_eq!(bench.summary(&error.unwrap_err()), "missing-element /b:need");
    bench.accepts("delete /a:need; delete /a:other");
}

#[test]
fn choices() {
    let mut bench = Bench::new(
        "container c { presence on;
           choice how { mandatory true; leaf a { type uint8; }
             case b { leaf b1 { type uint8; } leaf b2 { type uint8; mandatory true; } } } }",
    );
    let error = bench.refuses("{'m:c':{}}", "missing-choice /m:c");
    assert_eq!((error.tag, &error.info[..]), (Tag::DataMissing, &[Info::MissingChoice("how".into())][..]));
    bench.refuses("{'m:c':{'b1':1}}", "missing-element /m:c/b2");
    bench.accepts("{'m:c':{'a':1}}");
    bench.refuses("off /c/a", "missing-choice /m:c");
    bench.accepts("off /c/a; {'m:c':{'b2':1}}");
    bench.refuses("on /c/a", "bad-element /m:c/b2");
}

#[test]
fn counts_leave_out_inactive_entries() {
    let mut bench =
        Bench::new("container c { presence on; leaf-list v { type uint8; min-elements 1; max-elements 2; } }");
    bench.refuses("{'m:c':{}}", "too-few-elements /m:c/v");
    bench.refuses("{'m:c':{'v':[1,2,3]}}", "too-many-elements /m:c/v");
    bench.accepts("{'m:c':{'v':[1,2,3]}}; off /c/v[.='3']");
    bench.refuses("off /c/v[.='1']; off /c/v[.='2']", "too-few-elements /m:c/v");
}

#[test]
fn unique_counts_defaults_and_names_other_entries_only_in_the_info() {
    let mut bench = Bench::new(
        "list s { key id; unique 'ip c/port'; leaf id { type string; } leaf ip { type string; }
           container c { leaf port { type uint16; default 80; } } }",
    );
    bench.accepts("{'m:s':[{'id':'first','ip':'x'},{'id':'b'},{'id':'c'}]}");
    let error = bench.refuses("{'m:s':[{'id':'b','ip':'x','c':{'port':80}}]}", "data-not-unique /m:s[id='b']");
    assert!(error.info.contains(&Info::NonUnique(bench.path("/s[id='first']/c/port"))) && error.info.len() == 4);
    assert!(!error.message.contains("first"));
    bench.accepts("{'m:s':[{'id':'b','ip':'x','c':{'port':81}}]}");
    bench.refuses("off /s[id='b']/c/port", "data-not-unique /m:s[id='b']");
}

#[test]
fn must_sees_defaults_and_gives_the_models_words() {
    let mut bench = Bench::new(
        "leaf low { type uint8; default 5; must '. <= ../high' { error-message 'too high'; error-app-tag order; } }
         choice c { default d; case d { leaf high { type uint8; default 9; } } leaf none { type empty; } }",
    );
    let error = bench.refuses("{'m:high':4}", "order /m:low");
    assert_eq!((error.tag, error.message.as_str()), (Tag::OperationFailed, "too high"));
    bench.accepts("{'m:low':9}");
    bench.refuses("{'m:none':[null]}", "order /m:low");
}

#[test]
fn a_move_is_a_change() {
    let mut bench = Bench::new(
        "list rule { key id; ordered-by user; leaf id { type uint8; }
           leaf last { type empty; must '(/rule[id = 1] | /rule[id = 2])[1]/id = 1'; } }",
    );
    bench.accepts("{'m:rule':[{'id':1},{'id':2},{'id':3,'last':[null]}]}");
    let (mut root, step) = (bench.running.root().clone(), bench.path("/rule[id='2']")[0].clone());
    assert!(root.move_entry(step.schema, &step.key.unwrap(), &crate::data::Place::First));
    let error = bench.validator.check(&bench.running, root).err().unwrap();
    assert_eq!(bench.summary(&error), "must-violation /m:rule[id='3']/last");
}

#[test]
fn references() {
    let mut bench = Bench::new(
        "list t { key id; leaf id { type uint8; } leaf alias { type string; } }
         leaf by-key { type leafref { path /t/id; } }
         leaf by-alias { type leafref { path /t/alias; } }
         leaf loose { type leafref { path /t/id; require-instance false; } }
         leaf either { type union { type leafref { path /t/alias; } type enumeration { enum any; } } }
         leaf pointer { type instance-identifier; }",
    );
    bench.accepts("{'m:t':[{'id':1,'alias':'x'},{'id':2,'alias':'x'}],'m:by-key':1,'m:by-alias':'x','m:loose':9,'m:either':'any'}");
    assert_eq!(bench.refuses("off /t[id='1']", "instance-required /m:by-key").tag, Tag::DataMissing);
    bench.refuses("{'m:either':'y'}", "instance-required /m:either");
    bench.refuses("{'m:pointer':'/m:t[id=`3`]'}", "instance-required /m:pointer");
    bench.accepts("{'m:pointer':'/m:t[id=`2`]/alias'}; delete /t[id='1']/alias");
    bench.refuses("{'m:t':[{'id':2,'alias':'y'}]}", "instance-required /m:by-alias");
    bench.refuses("delete /by-alias; delete /t[id='2']/alias", "instance-required /m:pointer");
}

#[test]
fn identities_are_compared_with_the_models_prefixes() {
    let mut bench = Bench::new(
        "identity base; identity eth { base base; } identity fast { base eth; }
         list t { key kind; leaf kind { type identityref { base base; } } }
         leaf a { type empty; must \"/t[kind = 'p:eth']\"; }
         leaf b { type empty; must \"derived-from(/t/kind, 'eth') and re-match(/t[last()]/kind, 'm:f.*')\"; }",
    );
    bench.refuses("{'m:t':[{'kind':'m:fast'}],'m:a':[null]}", "must-violation /m:a");
    bench.accepts("{'m:t':[{'kind':'m:eth'}],'m:a':[null]}");
    bench.refuses("{'m:b':[null]}", "must-violation /m:b");
    bench.accepts("{'m:t':[{'kind':'m:fast'}],'m:b':[null]}");
}

const CONDITIONAL: &str = "leaf on { type empty; } leaf legacy { type empty; }
    leaf a { when ../on; type uint8; }
    list b { when ../a; key id; leaf id { type uint8; } }
    leaf instead { when 'not(../a)'; type uint8; }
    leaf modern { when '../on and not(../legacy)'; type uint8; }";

#[test]
fn when_refuses_what_is_written_and_deletes_the_rest() {
    let mut bench = Bench::new(CONDITIONAL);
    bench.refuses("{'m:a':1}", "unknown-element /m:a");
    bench.accepts("{'m:on':[null],'m:a':1,'m:b':[{'id':1},{'id':2}]}; off /b[id='2']");
    bench.refuses("delete /on; {'m:a':2}", "unknown-element /m:a");
    bench.accepts("delete /on; {'m:instead':1}");
    assert!(!bench.has("/a") && !bench.has("/b[id='1']") && bench.has("/b[id='2']") && bench.has("/instead"));
    bench.refuses("on /b[id='2']", "unknown-element /m:b");
}

#[test]
fn deactivation_never_deletes() {
    let mut bench = Bench::new(CONDITIONAL);
    bench.accepts("{'m:on':[null],'m:a':1}");
    bench.refuses("off /on", "unknown-element /m:a");
    // The condition of `modern` is false in the stored view from here on.
    bench.accepts("delete /a; {'m:legacy':[null],'m:modern':1}; off /legacy");
    bench.refuses("off /on", "unknown-element /m:modern");
    bench.accepts("on /legacy");
    assert!(!bench.has("/modern"));
}

#[test]
fn a_condition_does_not_see_what_it_guards() {
    let mut bench = Bench::new(
        "grouping g { leaf x { type uint8; default 1; } leaf y { type uint8; default 2; } }
         container c { uses g { when 'not(x | y)'; } leaf z { type uint8; must '../x + ../y = .'; } }",
    );
    bench.accepts("{'m:c':{'x':5,'z':7}}");
}

#[test]
fn the_candidate_is_held_only_to_when() {
    let bench = Bench::new(&format!("{CONDITIONAL} leaf need {{ type uint8; mandatory true; }}"));
    let settle =
        |previous: &Node, edits| bench.validator.settle(&bench.running, previous, bench.edited(previous, edits));
    assert_eq!(settle(&Node::root(), "{'m:a':1}").unwrap_err().tag, Tag::UnknownElement);
    let first = settle(&Node::root(), "{'m:on':[null],'m:a':1}").unwrap();
    let waiting = settle(&first, "off /on").unwrap();
    assert!(waiting.find(&bench.path("/a")).is_some());
    assert_eq!(settle(&waiting, "delete /on").unwrap(), Node::root());
}

#[test]
fn state_is_checked_on_request_and_hidden_from_configuration() {
    let bench = Bench::new(
        "container c { must 'not(s/up)'; leaf name { type string; }
           container s { config false; leaf up { type boolean; mandatory true; must ../../name; } } }",
    );
    let check = |json, with_state| {
        bench.validator.check_data(&bench.tree(json), with_state, &[]).map_err(|error| bench.summary(&error))
    };
    assert_eq!(check("{'m:c':{'name':'a'}}", false), Ok(()));
    assert_eq!(check("{'m:c':{'name':'a'}}", true).unwrap_err(), "missing-element /m:c/s/up");
    assert_eq!(check("{'m:c':{'s':{'up':true}}}", true).unwrap_err(), "must-violation /m:c/s/up");
    assert_eq!(check("{'m:c':{'name':'a','s':{'up':true}}}", true), Ok(()));
}

#[test]
fn messages_see_running_and_get_their_defaults() {
    let mut bench = Bench::new(
        "list t { key id; leaf id { type string; } leaf most { type uint8; }
           action ping { input { must 'count <= ../most and ../ping/peer';
             leaf peer { type leafref { path ../../../t/id; } mandatory true; } leaf count { type uint8; default 3; } } } }",
    );
    bench.accepts("{'m:t':[{'id':'a','most':3},{'id':'b','most':2}]}");
    let schema = &*bench.schema;
    let input = schema[schema.descend(NodeId::ROOT, "m:t/ping").unwrap()].children()[0];
    let [peer, count] = ["peer", "count"].map(|name| schema.descend(input, name).unwrap());
    let call = |on: &str, text: Option<&str>| {
        let leaf = text.map(|text| Node::leaf(peer, crate::data::Value::new(text, 0)));
        let (parent, message) =
            (bench.path(&format!("/t[id='{on}']")), Node::branch(input, leaf.into_iter().collect()));
        bench
            .validator
            .check_message(bench.running.root(), None, &parent, &message)
            .map_err(|error| bench.summary(&error))
    };
    assert_eq!(call("a", Some("b")).unwrap().get(&Step::to(count)).unwrap().value().unwrap().text, "3");
    assert_eq!(call("a", None).unwrap_err(), "missing-element /m:t[id='a']/ping/input/peer");
    assert_eq!(call("a", Some("c")).unwrap_err(), "instance-required /m:t[id='a']/ping/input/peer");
    assert_eq!(call("b", Some("a")).unwrap_err(), "must-violation /m:t[id='b']/ping/input");
}
