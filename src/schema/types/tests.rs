//! Each built-in type on its own, then unions.

use std::sync::LazyLock;

use super::{Base, Canonical, Form, JsonKind, LeafType, ModuleNames, Reading, Value, ValueError, xml_text};
use crate::limits::Limits;
use crate::schema::{ModuleSet, NodeId, Schema, load};

const MODULE: &str = r#"module t {
  yang-version 1.1; namespace "urn:t"; prefix p;
  import ietf-inet-types { prefix inet; }
  import ietf-yang-types { prefix yang; }
  identity base; identity one { base base; } identity apart;
  leaf int { type int8; }
  leaf huge { type uint64; }
  leaf ranged { type uint8 { range "1..5 | 9" { error-message "too far"; error-app-tag far; } } }
  leaf decimal { type decimal64 { fraction-digits 2; } }
  leaf string { type string; }
  leaf short { type string { length 1..2; pattern "x.*" { modifier invert-match; } } }
  leaf binary { type binary { length 0..2; } }
  leaf boolean { type boolean; }
  leaf empty { type empty; }
  leaf enum { type enumeration { enum "a b"; enum c; } }
  leaf bits { type bits { bit x { position 5; } bit y { position 1; } } }
  leaf identity { type identityref { base base; } }
  leaf path { type instance-identifier; }
  leaf xpath { type yang:xpath1.0; }
  leaf address { type inet:ipv6-address; }
  leaf prefix { type inet:ip-prefix; }
  leaf date { type yang:date-and-time; }
  leaf mac { type yang:mac-address; }
  leaf capitals { type yang:hex-string { pattern "[A-F:]*"; } }
  leaf union { type union { type uint8; type inet:ip-address; type string; } }
  container c {
    list l { key "a b"; leaf a { type uint8; } leaf b { type string; } leaf-list v { type int8; } }
    list log { config false; leaf x { type string; } }
  }
}"#;

static SCHEMA: LazyLock<Schema> = LazyLock::new(|| Schema::for_tests(&[MODULE]));

fn ty(leaf: &str) -> &'static LeafType {
    &SCHEMA[SCHEMA.descend(NodeId::ROOT, &format!("t:{leaf}")).unwrap()].leaf().unwrap().ty
}

fn read(leaf: &str, text: &str, member: Option<&str>, form: Form) -> Result<Value, ValueError> {
    let reading =
        Reading { schema: &SCHEMA, prefixes: &ModuleNames { schema: &SCHEMA, local: SCHEMA.module_named("t") }, form };
    member.map_or_else(|| ty(leaf).read(text, &reading), |member| ty(leaf).read_as(text, member, &reading))
}

/// Each accepted text with its canonical form, which must read again as itself.
#[track_caller]
fn check(leaf: &str, accepted: &[(&str, &str)], refused: &[&str]) {
    for (text, canonical) in accepted {
        let value = read(leaf, text, None, Form::Xml).unwrap();
        assert_eq!(value.text, *canonical);
        assert_eq!(ty(leaf).restore(&SCHEMA, canonical, &ty(leaf).member(&value).name).unwrap(), value);
    }
    for text in refused {
        assert!(read(leaf, text, None, Form::Xml).is_err(), "{leaf}: {text:?}");
    }
}

#[test]
fn integers() {
    check(
        "int",
        &[(" +007\n", "7"), ("-0", "0"), ("-128", "-128")],
        &["128", "", "-", "1.0", "0x1", "1 2", "+-1", "٣"],
    );
    check(
        "huge",
        &[("18446744073709551615", "18446744073709551615")],
        &["18446744073709551616", "-1", &"9".repeat(99)],
    );
    for (text, number) in [("0x1F", "31"), ("-010", "-8"), ("0", "0")] {
        assert_eq!(read("int", text, None, Form::Default).unwrap().text, number);
    }
}

#[test]
fn decimals() {
    check(
        "decimal",
        &[("1", "1.0"), ("+01.500", "1.5"), ("-0.05", "-0.05"), ("-0", "0.0"), ("10.00", "10.0")],
        &["1.", ".5", "1.005", "1e2"],
    );
    check("decimal", &[("-92233720368547758.08", "-92233720368547758.08")], &["92233720368547758.08", &"9".repeat(99)]);
}

#[test]
fn a_string_is_trimmed_only_if_it_must_be() {
    check("string", &[(" a\r\n", " a\r\n")], &["\0", "\u{ffff}"]);
    check("short", &[(" é", " é"), (" éé ", "éé")], &["", "abc", "xy"]);
}

#[test]
fn only_xml_is_trimmed() {
    let padded = [
        ("short", " éé "),
        ("huge", " 1"),
        ("decimal", "1.0\n"),
        ("enum", "c "),
        ("bits", " x"),
        ("binary", " AA=="),
        ("identity", "t:one "),
        ("path", "/t:c "),
    ];
    for (leaf, text) in padded {
        assert!(read(leaf, text, None, Form::Xml).is_ok(), "{leaf}");
        assert!(read(leaf, text, None, Form::Text).is_err(), "{leaf}");
        assert!(read(leaf, text, None, Form::Json(JsonKind::String)).is_err(), "{leaf}");
    }
    assert_eq!(read("union", " ::1", None, Form::Json(JsonKind::String)).unwrap().text, " ::1");
    assert_eq!(read("binary", "AA\n==\n", None, Form::Json(JsonKind::String)).unwrap().text, "AA==");
}

#[test]
fn the_sixty_six_noncharacters_are_refused() {
    let is_refused =
        |c: &char| ty("string").read_plain(&SCHEMA, SCHEMA[NodeId::ROOT].module, c.encode_utf8(&mut [0; 4])).is_err();
    let plane_ends = (0..=16).flat_map(|plane| [0xFFFE, 0xFFFF].map(|low| plane << 16 | low));
    let expected: Vec<_> = (0xFDD0..=0xFDEF).chain(plane_ends).filter_map(char::from_u32).collect();
    assert_eq!((' '..=char::MAX).filter(is_refused).collect::<Vec<_>>(), expected);
}

#[test]
fn what_a_store_may_hold_is_restored_and_encoded() {
    for (leaf, member, text, in_xml) in [
        ("string", "string", "a\u{fdd0}\u{10ffff}", "a\u{fdd0}\u{10ffff}"),
        ("path", "instance-identifier", "/t:c/log/x", "/p:c/p:log/p:x"),
        ("path", "instance-identifier", "/t:c/l[a='1'][b='\u{fdd0}']", "/p:c/p:l[p:a='1'][p:b='\u{fdd0}']"),
    ] {
        assert!(read(leaf, text, None, Form::Text).is_err());
        for member in [member, "renamed"] {
            let value = ty(leaf).restore(&SCHEMA, text, member).unwrap();
            assert_eq!(value.text, text);
            assert_eq!(xml_text(&SCHEMA, ty(leaf), &value, &mut |_| {}), in_xml);
        }
    }
}

#[test]
fn the_other_plain_types() {
    check("binary", &[("AA\n==", "AA=="), ("", "")], &["AAAA", "A", "AA", "!!!!"]);
    check("boolean", &[(" true ", "true")], &["1", "True"]);
    check("empty", &[(" ", "")], &["x"]);
    check("enum", &[(" a b ", "a b")], &["a", "0"]);
    check("bits", &[("x\n y", "y x"), ("", "")], &["x x", "z"]);
    check("identity", &[("one", "t:one"), ("t:one", "t:one")], &["base", "apart", "p:one", ""]);
}

#[test]
fn standard_typedefs_have_canonical_forms() {
    check("address", &[("2001:0DB8:0:0:1:0:0:1%Eth0", "2001:db8::1:0:0:1%Eth0")], &["1::2::3"]);
    check(
        "prefix",
        &[("192.0.2.77/24", "192.0.2.0/24"), ("1.2.3.4/0", "0.0.0.0/0"), ("2001:DB8::1/64", "2001:db8::/64")],
        &[],
    );
    check("mac", &[("00:00:5E:00:53:AB", "00:00:5e:00:53:ab")], &[]);
    check("capitals", &[("AB:CD", "AB:CD")], &["ab"]);
    let dates = [
        ("2020-02-29T23:30:60.50-01:00", "2020-03-01T00:30:60.50+00:00"),
        ("2020-01-01T00:00:00Z", "2020-01-01T00:00:00+00:00"),
        ("2020-01-01T00:00:00-00:00", "2020-01-01T00:00:00-00:00"),
    ];
    check("date", &dates, &["2021-02-29T00:00:00Z", "2020-01-01T24:00:00Z"]);
}

#[test]
fn the_revised_date_and_time_keeps_z() {
    let reading = Reading { schema: &SCHEMA, prefixes: &|_: Option<&str>| None, form: Form::Text };
    let form = Canonical::of_typedef("ietf-yang-types", "2025-12-22", "date-and-time").unwrap();
    assert_eq!(form.apply("2020-01-01T00:00:00Z", &reading).unwrap(), "2020-01-01T00:00:00Z");
}

#[test]
fn instance_identifiers() {
    let accepted = [
        ("/t:c/t:l[ b = \"it's\" ][t:a='01']/v[.='+1']", "/t:c/l[a='1'][b=\"it's\"]/v[.='1']"),
        ("/t:c/log[2]/x", "/t:c/log[2]/x"),
    ];
    let refused = [
        "",
        "/",
        "t:c",
        "/c",
        "/t:c/",
        "/t:c/no",
        "/t:c[1]",
        "/t:c/l",
        "/t:c/l[a='1']",
        "/t:c/l[a='x'][b='']",
        "/t:c/log[0]",
        "/t:c/log",
        "/t:c/log/x",
        "/t:c/l[a='1'][b='']/v",
        "/t:c/l[a=' 1'][b='']",
    ];
    check("path", &accepted, &refused);
}

#[test]
fn xpath_values_hold_module_names() {
    for (text, canonical, in_xml) in [
        (
            "/t:c/t:l[t:a = $USER and t:b = 't:one']/t:v",
            "/t:c/l[a = $USER and b = 't:one']/v",
            "/p:c/p:l[p:a = $USER and p:b = 't:one']/p:v",
        ),
        ("t:x[. != 't:one']", "t:x[. != 't:one']", "p:x[. != 'p:one']"),
        (
            "count(/t:c/child::l) * 2 | /t:c/t:*/*",
            "count(/t:c/child::l) * 2 | /t:c/t:*/*",
            "count(/p:c/child::p:l) * 2 | /p:c/p:*/*",
        ),
        ("/lost:a/b[. = 't:text", "/lost:a/b[. = 't:text", "/lost:a/b[. = 't:text"),
    ] {
        check("xpath", &[(text, canonical)], &[]);
        let value = Value::new(canonical, 0);
        assert_eq!(xml_text(&SCHEMA, ty("xpath"), &value, &mut |_| {}), in_xml);
    }
}

#[test]
fn the_member_of_a_union() {
    for (text, named, form, canonical, member, is_first) in [
        ("007", None, Form::Text, "7", "uint8", true),
        ("007", Some("string"), Form::Text, "007", "string", false),
        ("7", None, Form::Json(JsonKind::String), "7", "string", false),
        ("0::1", Some("ietf-inet-types:ip-address"), Form::Text, "::1", "ietf-inet-types:ipv6-address", true),
    ] {
        let value = read("union", text, named, form).unwrap();
        assert_eq!((value.text.as_str(), ty("union").member(&value).name.as_str()), (canonical, member));
        assert_eq!(ty("union").is_first_fit(&SCHEMA, &value), is_first);
    }
    assert!(read("union", "300", None, Form::Json(JsonKind::Number)).is_err());
    assert!(read("union", "7", Some("int8"), Form::Text).unwrap_err().no_such_member);
    assert!(!read("union", "x", Some("uint8"), Form::Text).unwrap_err().no_such_member);
    assert!(read("string", "x", Some("uint8"), Form::Text).is_ok());
}

#[test]
fn errors_say_what_would_be_right() {
    let refusal = |leaf, text| read(leaf, text, None, Form::Xml).unwrap_err();
    assert_eq!(
        refusal("int", "200").message,
        "\"200\" is not a valid int8: expected an integer in the range -128..127"
    );
    assert!(refusal("enum", "d").message.ends_with("one of a b, c"));
    assert!(refusal("identity", "on").message.ends_with("derived from t:base, such as t:one"));
    let custom = refusal("ranged", "6");
    assert_eq!((custom.message.as_str(), custom.app_tag.as_deref()), ("too far", Some("far")));
}

#[test]
#[ignore = "compiles three large sets of published modules from ../shared"]
fn every_published_pattern_can_run() {
    let corpus = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/yang");
    for folder in ["ietf", "openconfig", "huawei"] {
        let set = ModuleSet { yang_dirs: vec![corpus.join(folder)], all_modules: true, ..ModuleSet::default() };
        let schema = load(&set, &Limits::default()).unwrap().schema;
        let leaves = schema.nodes.iter().filter_map(|node| node.leaf());
        let mut count = 0;
        for member in leaves.flat_map(|leaf| leaf.ty.members.iter()) {
            let Base::String { patterns, .. } = &*member.base else { continue };
            for pattern in patterns {
                assert!(pattern.rule.allows("1 é").is_some(), "{}", pattern.rule.source());
                count += 1;
            }
        }
        assert!(count > 1000, "{folder}: {count}");
    }
}
