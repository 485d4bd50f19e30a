//! The uses of one grouping share work and memory, and nothing else.

use super::*;

/// Each `#` may become a number, to make groupings that only one place uses.
const GROUPINGS: &str = "
    grouping row# { leaf k { type int8; default 1; } leaf r { type leafref { path ../k; } } }
    grouping g# {
      container c {
        list l { key k; unique r; uses row#; }
        container one { uses row# { refine k { default 2; } } }
        choice h { default a; leaf a { type int8; } container b { if-feature 'not f'; } }
        leaf-list n { type int8; must 1; }
        action go { input { uses row#; } }
      }
    }";

/// The body of a container, and statements for the top level in which `@` is that container.
const PLACES: &[(&str, &str)] = &[
    ("uses g#;", ""),
    ("config false; uses g#;", ""),
    ("uses g# { when w; n:default-deny-all; }", ""),
    ("uses g# { if-feature 'not f'; }", ""),
    ("uses g# { refine c/one/k { default 3; must 2; } refine c { presence p; } }", ""),
    ("uses g# { augment c/l { leaf x { type empty; } } }", ""),
    ("uses g#;", "augment @/c/h { anyxml z; } augment @/c/one { container d { uses g#; } }"),
    ("uses g#;", "deviation @/c/n { deviate not-supported; } deviation @/c/l/k { deviate replace { type string; } }"),
    ("list l { key k; uses row#; } container c { uses row#; }", ""),
];

/// Places that only a lenient compiler takes.
const FAULTY: &[(&str, &str)] = &[
    ("uses g# { refine c/l/k { config false; } refine c/one/k { mandatory true; } }", ""),
    ("uses g#; container c { n:default-deny-write; }", ""),
    ("uses g#;", "deviation @/c/one/k { deviate replace { type gone; } }"),
    ("list l { key gone; uses row#; } container c { uses row#; }", ""),
];

fn set_with(places: [(&str, &str); 3], is_shared: bool, lenient: bool) -> ModuleSet {
    let mut body = String::from("import ietf-netconf-acm { prefix n; } feature f;");
    for (number, (inside, outside)) in places.into_iter().enumerate() {
        let groupings = if is_shared && number > 0 { "" } else { GROUPINGS };
        let text = format!("{groupings} container p{number} {{ {inside} }} {outside}");
        let suffix = if is_shared { String::new() } else { number.to_string() };
        body += &text.replace('#', &suffix).replace('@', &format!("/p{number}"));
    }
    ModuleSet { lenient, ..set_of(&[module("m", &body)]) }
}

#[test]
fn a_place_gets_what_it_would_get_from_a_grouping_of_its_own() {
    for (lenient, variants) in [(false, PLACES), (true, FAULTY)] {
        for &variant in variants {
            for places in [[variant, PLACES[0], variant], [PLACES[0], variant, PLACES[0]]] {
                let [shared, apart] = [true, false].map(|is_shared| loaded(&set_with(places, is_shared, lenient)));
                assert_eq!(dump(&shared.schema, "m"), dump(&apart.schema, "m"), "{places:?}");
            }
        }
    }
}

#[test]
fn nodes_that_are_alike_share_a_definition_even_when_their_order_is_kept() {
    let body = "grouping g { container c { list l { key k; leaf k { type int8; } } } }
                container a { uses g; } container b { uses g; }";
    let schema = loaded(&ModuleSet { keep_order: true, ..set_of(&[module("m", body)]) }).schema;
    let [a, b] = ["m:a/c/l", "m:b/c/l"].map(|path| schema.descend(NodeId::ROOT, path).unwrap());
    assert!(triomphe::Arc::ptr_eq(&schema[a].definition, &schema[b].definition));
    assert!(!schema[b].is_sorted());
    assert_eq!(schema[b].keys(), [schema.descend(b, "k").unwrap()]);
}

#[test]
fn a_later_use_meets_the_limits_where_it_passes_them() {
    let body = |depth: usize| {
        let (open, close) = ("container d {".repeat(depth), "}".repeat(depth));
        format!("grouping g {{ container a {{ container b {{ anyxml c; }} }} }} uses g; {open} uses g; {close}")
    };
    let limits = Limits { nesting: 40, ..Limits::default() };
    assert!(load(&set_of(&[module("m", &body(37))]), &limits).is_ok());
    let error = load(&set_of(&[module("m", &body(38))]), &limits).unwrap_err().to_string();
    assert_eq!(error, "m.yang:1: anyxml \"c\" nests deeper than the limit of 40");

    let doubling =
        (0..20).map(|n| format!("grouping g{n} {{ container a {{ uses g{0}; }} list b {{ uses g{0}; }} }}", n + 1));
    let set = set_of(&[module("m", &format!("{} grouping g20; uses g0;", doubling.collect::<String>()))]);
    let error = load(&set, &Limits { schema_nodes: 20_000, ..Limits::default() }).unwrap_err().to_string();
    assert!(error.contains("passes the limit of 20000 nodes"), "{error}");
}

#[test]
fn a_fault_in_a_grouping_is_told_for_each_place() {
    let body = "grouping g { container c { anyxml x; anyxml x; } } container a { uses g; } container b { uses g; }";
    let warnings = loaded(&ModuleSet { lenient: true, ..set_of(&[module("m", body)]) }).warnings;
    assert!(warnings.len() == 2 && warnings[1].message.contains("/b/c/x"), "{warnings:?}");
}
