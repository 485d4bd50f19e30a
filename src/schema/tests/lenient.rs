//! What a lenient compiler leaves out, and what it keeps.

use super::*;
use crate::xpath::Expr;

fn leniently(texts: &[String]) -> ModuleSet {
    ModuleSet { lenient: true, ..set_of(texts) }
}

/// A body with faults, and a sound one that means the same.
#[rustfmt::skip]
const MENDED: &[(&str, &str)] = &[
    // Grammar
    ("leaf a { type int8; colour red { x; } units s; }", "leaf a { type int8; units s; }"),
    ("leaf a; anyxml b;", "anyxml b;"),
    ("leaf a { type int8; type string; key a; }", "leaf a { type int8; }"),
    ("leaf-list a { type int8; max-elements 0; min-elements 1; }", "leaf-list a { type int8; min-elements 1; }"),
    ("container c { config no; anyxml a; } anyxml b;", "anyxml b;"),
    ("leaf a { type string { pattern x { modifier no; } pattern y; } }", "leaf a { type string { pattern y; } }"),
    // Names
    ("import gone { prefix g; } leaf a { type g:t; } anyxml b { must g:x; must 1; g:e; }", "anyxml b { must 1; }"),
    ("include gone; anyxml a;", "anyxml a;"),
    ("import ietf-inet-types { prefix i; revision-date 2000-01-01; } leaf a { type i:dscp; }", "import ietf-inet-types { prefix i; } leaf a { type i:dscp; }"),
    ("container c { uses gone; anyxml a { if-feature gone; } }", "container c { anyxml a; }"),
    ("anyxml a; container a; anyxml b;", "anyxml a; anyxml b;"),
    ("anyxml a; choice c { anyxml a; anyxml b; }", "anyxml a; choice c { anyxml b; }"),
    // Constraints
    ("anyxml a { must 'a['; must 1; when 'f()'; }", "anyxml a { must 1; }"),
    ("leaf a { type string { pattern '['; pattern x; length 2..1; range 1; } }", "leaf a { type string { pattern x; } }"),
    ("leaf a { type int8; default 200; }", "leaf a { type int8; }"),
    ("leaf a { type int8; default 1; mandatory true; }", "leaf a { type int8; mandatory true; }"),
    ("leaf-list a { type int8; default 1; default x; default 2; }", "leaf-list a { type int8; default 1; default 2; }"),
    ("choice c { default x; anyxml a; }", "choice c { anyxml a; }"),
    ("container c { config false; anyxml a { config true; } }", "container c { config false; anyxml a; }"),
    // Types
    ("leaf a { type enumeration { enum x; enum x; enum y { value 7; } } }", "leaf a { type enumeration { enum x; enum y { value 7; } } }"),
    ("leaf a { type union { type gone; type leafref { path /gone; } type int8; } }", "leaf a { type union { type int8; } }"),
    ("typedef t { type gone; } leaf a { type t; } leaf b { type int8; }", "leaf b { type int8; }"),
    ("leaf a { type leafref { path /gone; } } leaf b { type int8; } leaf r { type leafref { path /b; } }", "leaf b { type int8; } leaf r { type leafref { path /b; } }"),
    // Keys
    ("list l { key k; unique x; leaf k { type gone; } }", "list l { key k; leaf k { type string; } }"),
    ("list l { key k; leaf k { type int8; when 0; config false; } }", "list l { key k; leaf k { type int8; } }"),
    ("list l { key k; leaf k { type int8; } } deviation /l/k { deviate not-supported; }", "list l { key k; leaf k { type int8; } }"),
    ("list l { key x; leaf k { type int8; } } anyxml a;", "anyxml a;"),
    ("list l { key k; choice c { anyxml k; } leaf k { type int8; } } anyxml a;", "anyxml a;"),
    // Amendments
    ("container c; augment /x { anyxml a; } augment /c { uses gone; anyxml b; }", "container c { anyxml b; }"),
    ("grouping g { anyxml a; } uses g { refine x; refine a { presence p; must 1; } augment y { anyxml b; } }", "anyxml a { must 1; }"),
    ("anyxml a; anyxml b; deviation /x { deviate not-supported; } deviation /b { deviate not-supported; }", "anyxml a;"),
    ("leaf a { type int8; } deviation /a { deviate replace { type gone; mandatory true; } }", "leaf a { type int8; mandatory true; }"),
    // Only the use at fault loses a grouping's node.
    ("grouping g { leaf r { type leafref { path ../a; } } } container x { uses g; } container y { leaf a { type int8; } uses g; }",
     "container x; container y { leaf a { type int8; } leaf r { type leafref { path ../a; } } }"),
];

#[test]
fn only_the_statement_at_fault_is_left_out() {
    for (faulty, sound) in MENDED {
        refusal(&set_of(&[module("m", faulty)]));
        let mended = loaded(&leniently(&[module("m", faulty)]));
        assert_eq!(dump(&mended.schema, "m"), dump(&loaded(&set_of(&[module("m", sound)])).schema, "m"), "{faulty}");
        assert!(!mended.warnings.is_empty(), "{faulty}");
    }
}

#[test]
fn every_fault_but_broken_text_is_a_warning_that_names_it() {
    let broken_text = ["no closing", "text after", "comment has no", "quoted string after", "expected \";\""];
    for (body, cause) in super::invalid::INVALID {
        let set = leniently(&[module("m", &format!("anyxml witness; {body}"))]);
        if broken_text.iter().any(|start| cause.starts_with(start)) {
            assert!(refusal(&set).contains(cause), "{body}");
            continue;
        }
        let Loaded { schema, warnings, .. } = loaded(&set);
        let cause = cause.trim_start_matches("found only ");
        assert!(dump(&schema, "m").contains(&"/witness anyxml".into()), "{body}");
        assert!(warnings.iter().any(|warning| warning.message.contains(cause)), "{body}: {warnings:?}");
    }
}

#[test]
fn no_fault_takes_a_mark_of_access_control_off_a_node() {
    let nacm = "import ietf-netconf-acm { prefix n; }";
    for (body, denied) in [
        ("anyxml a { nacm:default-deny-all; }".to_owned(), "All"),
        ("import gone { prefix n; } anyxml a { n:default-deny-write; }".into(), "Write"),
        ("anyxml a { default-deny-all; }".into(), "All"),
        (format!("{nacm} anyxml a {{ n:deny-al; }}"), "All"),
        (format!("{nacm} anyxml a; anyxml a {{ n:default-deny-all; }}"), "All"),
        (format!("{nacm} anyxml a; choice c {{ anyxml a {{ n:default-deny-all; }} }}"), "All"),
        (format!("{nacm} anyxml a; deviation /a {{ deviate add {{ units s; n:default-deny-all; }} }}"), "All"),
    ] {
        let schema = loaded(&leniently(&[module("m", &body)])).schema;
        assert_eq!(dump(&schema, "m")[0], format!("/a anyxml deny={denied}"), "{body}");
    }
    let unreadable = format!("{nacm} anyxml a; deviation /a {{ deviate ad {{ n:default-deny-all; }} }}");
    assert!(refusal(&leniently(&[module("m", &unreadable)])).contains("deviate"));

    let astray = |n| format!("deviation /x{n} {{ deviate add {{ n:default-deny-all; }} }}");
    let warnings =
        loaded(&leniently(&[module("m", &(nacm.to_owned() + &(0..9).map(astray).collect::<String>()))])).warnings;
    assert_eq!(warnings.iter().filter(|warning| warning.message.ends_with("with its n:default-deny-all")).count(), 9);
}

#[test]
fn warnings_are_grouped_by_cause() {
    let faults =
        (0..50).map(|n| format!("leaf a{n} {{ type gone{n}; }}\n deviation /x{n} {{ deviate not-supported; }}\n"));
    let warnings = loaded(&leniently(&[module("m", &(faults.collect::<String>() + "uses g;"))])).warnings;
    let lines: Vec<String> = warnings.iter().map(ToString::to_string).collect();
    assert_eq!(lines.len(), 3, "{lines:?}");
    assert_eq!(lines[2], "m.yang:1: module m has no typedef \"gone0\"; leaf \"a0\" is left out (and 49 more like it)");
}

#[test]
fn going_on_after_faults_takes_bounded_work() {
    let unions = |count: usize| {
        (0..count)
            .map(|n| format!("typedef t{n} {{ type union {{ type t{0}; type t{0}; }} }}", n + 1))
            .collect::<String>()
    };
    assert!(dump(&loaded(&leniently(&[module("m", &(unions(40) + "leaf a { type t0; }"))])).schema, "m").is_empty());
    assert!(refusal(&leniently(&[module("m", &unions(1000))])).contains("the limit of"));
}

#[test]
fn only_comparisons_of_boolean_leaves_are_rewritten() {
    let nodes = "leaf b { type boolean; } leaf s { type string; } leaf r { type leafref { path ../l/k; } } \
                 list l { key k; leaf k { type string; } leaf on { type boolean; } }";
    for (written, meant) in [
        ("b = true()", "b = 'true'"),
        ("false() != current()/b", "'false' != current()/b"),
        ("not(l[on = false()]) or /c/l/on != true()", "not(l[on = 'false']) or /c/l/on != 'true'"),
        ("deref(r)/../on = true()", "deref(r)/../on = 'true'"),
        ("b = true() = false()", "b = 'true' = false()"),
        ("s = true() or l = false() or gone = false()", "s = true() or l = false() or gone = false()"),
        ("boolean(b) = true() and b > false()", "boolean(b) = true() and b > false()"),
    ] {
        let texts =
            [module("m", &format!("container c {{ must \"{written}\"; {nodes} choice x {{ when \"{written}\"; }} }}"))];
        for (set, expected) in [(leniently(&texts), meant), (set_of(&texts), written)] {
            let schema = loaded(&set).schema;
            let named = |name: &str| schema.nodes.iter().find(|node| node.name == name).unwrap();
            let expected = Expr::parse(expected, |_| None, 16).unwrap();
            for condition in [&named("c").musts[0].condition, &named("x").whens[0].condition] {
                assert_eq!((condition.expr.ast(), condition.expr.text()), (expected.ast(), written));
            }
        }
    }
}
