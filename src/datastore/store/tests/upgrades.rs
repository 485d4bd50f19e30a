//! The changes that RFC 7950 section 11 allows a module's new revision.

use super::super::member::Former;
use super::super::raw::RawValue;
use super::super::value::{self, Refusal};
use super::super::wire::Word;
use super::*;

const TYPES: &str = "module types { namespace urn:types; prefix t; typedef name { type string; } }";
const MORE: &str = "module more { namespace urn:more; prefix o; import m { prefix m; } identity far { base m:kind; } }";

fn module(body: &str) -> String {
    format!(
        "module m {{ yang-version 1.1; namespace urn:m; prefix m; import types {{ prefix t; }} identity kind;
         import ietf-yang-types {{ prefix yang; }} import iana-crypt-hash {{ prefix ianach; }}
         leaf number {{ type uint8; }} leaf text {{ type string; }} {body} }}"
    )
}

fn with_union(typedefs: &str, members: &str) -> Arc<Schema> {
    compile(&[TYPES, &module(&format!("{typedefs} leaf x {{ type union {{ {members} }} }}"))], &[])
}

fn type_of_x(schema: &Schema) -> &LeafType {
    &schema[schema.descend(NodeId::ROOT, "m:x").unwrap()].leaf().unwrap().ty
}

fn restore(schema: &Schema, word: &str, text: &str) -> Result<value::Restored, Refusal> {
    let raw = RawValue { member: &Word { id: 0, text: word.into() }, text };
    value::restore(schema, schema.module_named("m").unwrap(), type_of_x(schema), raw)
}

/// Ways to write a union of a number and two strings, each with the typedefs that it needs.
const SPELLINGS: [(&str, &str); 10] = [
    ("", "type uint8; type string; type t:name;"),
    ("typedef name { type string; }", "type uint8; type name; type string;"),
    ("typedef name { type string; }", "type uint8; type string; type name;"),
    ("typedef a { type uint8; } typedef b { type string; } typedef c { type string; }", "type a; type b; type c;"),
    ("typedef d { type string; } typedef e { type string; }", "type uint8; type d; type e;"),
    ("typedef both { type union { type uint8; type string; } }", "type both; type t:name;"),
    ("", "type uint8; type leafref { path /text; } type t:name;"),
    ("", "type leafref { path /number; } type string; type t:name;"),
    ("typedef link { type leafref { path /text; } }", "type uint8; type link; type t:name;"),
    ("typedef f { type string; }", "type uint8 { range 0..200; } type f { length 1..9; } type t:name;"),
];

#[test]
fn a_value_keeps_its_text_and_member_however_the_union_is_respelled() {
    let schemas = SPELLINGS.map(|(typedefs, members)| with_union(typedefs, members));
    for (old, new) in schemas.iter().flat_map(|old| schemas.iter().map(move |new| (old, new))) {
        for (text, index) in [("7", 0), ("7", 1), ("007", 1), ("7", 2), ("007", 2)] {
            let word = member::word(type_of_x(old), index);
            let (ty, name) = (type_of_x(new), Former::parse(&word).name);
            // A member that keeps its name, or takes it to another module, is the one that the user named.
            let is_named = |member: &schema::types::Member| member.name.rsplit(':').next() == name.rsplit(':').next();
            let named: Vec<_> = (0..3).filter(|&index| is_named(&ty.members[usize::from(index)])).collect();
            let restored = restore(new, &word, text).ok().unwrap_or_else(|| panic!("{text} as {word}"));
            let (new_text, member) = (restored.value.text.clone(), restored.value.member());
            assert_eq!((new_text.as_str(), member == 0, restored.warning), (text, index == 0, None), "{word} {ty:?}");
            assert!(member == index || named.contains(&member), "{word} became {member} of {ty:?}");
        }
    }
}

#[test]
fn a_store_that_lacks_the_places_of_members_goes_by_name_and_built_in_type() {
    let kept = "typedef name { type string; } typedef other { type string; }";
    for (word, text, typedefs, members, expected) in [
        ("string", "7", kept, "type uint8; type name;", 1),
        ("string", "007", kept, "type uint8; type name;", 1),
        ("string", "AA:BB:CC:00:11:22", kept, "type yang:mac-address; type name;", 1),
        ("m:name", "7", kept, "type uint8; type string;", 1),
        ("m:name", "007", "", "type uint8; type string;", 1),
        ("m:name", "7", kept, "type uint8; type other; type t:name;", 2),
        ("m:name", "7", "", "type uint8; type t:name;", 1),
        ("string", "7", "", "type uint8; type leafref { path /text; }", 1),
        ("leafref#1", "7", "", "type leafref { path /number; } type string;", 1),
        ("leafref#1", "7", "", "type uint8; type leafref { path /text; }", 1),
        ("leafref", "7", "typedef link { type leafref { path /text; } }", "type uint8; type link;", 1),
    ] {
        let restored = restore(&with_union(typedefs, members), word, text).ok().unwrap_or_else(|| panic!("{members}"));
        assert_eq!((restored.value, restored.warning), (Value::new(text, expected), None), "{members}");
    }
    let guessed = restore(&with_union("", "type uint8; type string;"), "m:name", "7").ok().unwrap();
    assert!(guessed.value.member() == 0 && guessed.warning.unwrap().contains("m:name is gone"));
}

#[test]
fn a_value_waits_for_its_module_although_its_type_has_been_renamed() {
    let typedef = "typedef id { type identityref { base kind; } }";
    let body =
        |id: &str| module(&format!("{typedef} leaf x {{ type union {{ {id} type string; }} }} leaf y {{ {id} }}"));
    let (old, new) = (body("type identityref { base kind; }"), body("type id;"));
    let dir = TempDir::new().unwrap();
    let (mut store, mut config) = Config::open(dir.path(), &compile(&[TYPES, &old, MORE], &[]));
    config.set("x", "more:far").set("y", "more:far").save(&mut store);
    drop(store);
    assert_eq!(Config::open(dir.path(), &compile(&[TYPES, &new], &[])).1.root, Node::root());
    let listing = Config::open(dir.path(), &compile(&[TYPES, &new, MORE], &[])).1.listing();
    assert_eq!(listing.matches("\"more:far\" as m:id").count(), 2, "{listing}");
}

#[test]
fn only_a_hash_as_the_server_makes_them_may_break_its_type() {
    let schema = with_union("", "type uint8; type ianach:crypt-hash { length 1..64; }");
    let hash = |rounds| format!("$6$rounds={rounds}${}${}", "s".repeat(16), "h".repeat(86));
    let restored = restore(&schema, "iana-crypt-hash:crypt-hash", &hash(5000)).ok().unwrap();
    assert!(restored.value.member() == 1 && !restored.warning.unwrap().contains("hhh"));
    assert!(matches!(restore(&schema, "iana-crypt-hash:crypt-hash", &hash(6000)), Err(Refusal::Misfit(_))));
    let plain = with_union("", "type uint8; type string { length 1..64; }");
    assert!(matches!(restore(&plain, "string", &hash(5000)), Err(Refusal::Misfit(_))));
}
