//! Modules that must be refused, and what is said of each.

use super::*;

/// The body of a YANG 1.1 module, and part of the error.
#[rustfmt::skip]
pub const INVALID: &[(&str, &str)] = &[
    // Syntax
    ("contaner c;", "did you mean \"container\""),
    ("container c {", "no closing"),
    ("} leaf", "text after the end"),
    ("description 'x;", "no closing quote"),
    ("/* x", "comment has no"),
    ("description 'a' + b;", "quoted string after"),
    ("description \"\\d\";", "YANG 1.1 forbids"),
    ("leaf a { type int8 }", "expected \";\""),
    ("leaf a;", "needs a \"type\""),
    ("leaf { type int8; }", "needs an argument"),
    ("rpc r { input i; }", "takes no argument"),
    ("leaf 1a { type int8; }", "must be an identifier"),
    ("leaf a { type int8; type int8; }", "only one \"type\""),
    ("leaf a { type int8; key a; }", "not allowed in \"leaf\""),
    ("container c { config no; }", "true or false"),
    ("leaf-list a { type int8; max-elements 0; }", "unbounded, or a number"),
    ("revision 2020-1-1;", "YYYY-MM-DD"),
    // Names
    ("import nowhere { prefix n; }", "no --yang-dir is given"),
    ("import ietf-ip { prefix i; revision-date 2000-01-01; }", "found only 2018-02-22"),
    ("import ietf-ip { prefix m; }", "already in use"),
    ("import m { prefix x; }", "circular import: m -> m"),
    ("include ietf-ip;", "can only be imported"),
    ("leaf a { type x:t; }", "no import has the prefix \"x\""),
    ("leaf a { type strng; }", "did you mean \"string\""),
    ("uses g;", "no grouping \"g\""),
    ("m:e;", "no extension \"e\""),
    ("container c { if-feature f; }", "no feature \"f\""),
    ("identity i { base j; }", "no identity \"j\""),
    ("feature f; feature f;", "already defined"),
    ("container c { typedef t { type int8; } } typedef t { type int8; }", "already defined"),
    ("typedef string { type int8; }", "built-in type"),
    ("anyxml a; rpc a;", "same name"),
    ("anyxml a; choice c { case x { anyxml a; } }", "same name"),
    ("choice c { case x { anyxml a; } case y { anyxml a; } }", "same name"),
    ("grouping g { anyxml a; } uses g; uses g;", "same name"),
    ("grouping unused { anyxml a; anyxml a; }", "same name"),
    ("grouping unused { leaf a { type t; } }", "no typedef \"t\""),
    // Circles
    ("typedef a { type b; } typedef b { type union { type a; } }", "derives from itself"),
    ("grouping a { uses b; } grouping b { container c { uses a; } }", "uses itself"),
    ("identity a { base b; } identity b { base a; }", "derives from itself"),
    ("feature a { if-feature b; } feature b { if-feature 'not a'; }", "depends on itself"),
    ("leaf a { type leafref { path /b; } } leaf b { type leafref { path /a; } }", "back to itself"),
    // Structure
    ("list l { anyxml a; }", "needs a key"),
    ("list l { key a; anyxml a; }", "no leaf \"a\""),
    ("list l { key 'a a'; leaf a { type int8; } }", "named twice"),
    ("list l { key a; leaf a { type int8; config false; } }", "but the list is not"),
    ("list l { key a; leaf a { type int8; when 1; } }", "cannot have \"when\""),
    ("list l { config false; unique b; anyxml a; }", "no node \"b\""),
    ("list l { config false; unique a; anyxml a; }", "not a leaf"),
    ("list l { config false; unique i/a; list i { leaf a { type int8; } } }", "cannot reach into"),
    ("list l { key a; unique 'a b'; leaf a { type int8; } leaf b { type int8; config false; } }", "mixes"),
    ("container c { config false; anyxml a { config true; } }", "below a node that is \"config false\""),
    ("leaf a { type int8; mandatory true; default 1; }", "cannot have a default"),
    ("leaf-list a { type int8; min-elements 1; default 1; }", "cannot have a default"),
    ("leaf-list a { type int8; min-elements 2; max-elements 1; }", "above its max-elements"),
    ("choice c { default x; anyxml a; }", "no case \"x\""),
    ("choice c { default a; container a { anyxml b { mandatory true; } } }", "in the default case"),
    ("grouping g { action a; } uses g;", "at the top level"),
    ("notification n { container c { action a; } }", "inside notification"),
    ("list l { config false; notification n; }", "has no key"),
    ("container c { must 'a['; }", "in must"),
    ("container c { when 'x:a'; }", "in when"),
    ("feature f; container c { if-feature 'f and'; }", "expected a feature"),
    ("feature f; container c { if-feature '(f'; }", "expected \")\""),
    // Augment, refine and deviation
    ("augment /c { anyxml a; }", "no node \"c\" at the top level"),
    ("container c; augment c { anyxml a; }", "must begin with"),
    ("anyxml c; augment /c { anyxml a; }", "cannot be augmented"),
    ("container c; augment /c { case a; }", "cannot stand in container"),
    ("import ietf-system { prefix s; } augment /s:system { anyxml a { mandatory true; } }", "needs a \"when\""),
    ("grouping g { anyxml a; } anyxml b; uses g { refine b; }", "not in the grouping"),
    ("grouping g { anyxml a; } uses g { refine a { presence p; } }", "cannot have \"presence\""),
    ("grouping g { leaf a { type int8; } } uses g { refine a { default 1; default 2; } }", "only one default"),
    ("deviation /a { deviate not-supported; }", "no node \"a\""),
    ("anyxml a; deviation /a { deviate not-supported; deviate add; }", "must be alone"),
    ("anyxml a; deviation /a { deviate delete { must x; } }", "no must \"x\" to delete"),
    ("anyxml a; deviation /a { deviate delete { config true; } }", "not allowed in \"deviate delete\""),
    ("identity i; leaf a { type string; default j; } deviation /a { deviate delete { default m:j; } }", "to delete"),
    ("anyxml a { config true; } deviation /a { deviate add { config false; } }", "use \"replace\""),
    ("list l { key a; leaf a { type int8; } } deviation /l/a { deviate not-supported; }", "removed by a deviation"),
    // Types
    ("leaf a { type int8 { range 0..128; } }", "outside -128..127"),
    ("typedef t { type int8 { range '1..2|4..5'; } } leaf a { type t { range 2..4; } }", "outside 1..2 | 4..5"),
    ("leaf a { type int8 { range '1..5|5..6'; } }", "must not overlap"),
    ("leaf a { type int8 { range 1.5; } }", "not an integer"),
    ("leaf a { type string { length -1..2; } }", "outside 0.."),
    ("leaf a { type string { range 1; } }", "cannot have \"range\""),
    ("leaf a { type string { pattern '['; } }", "in pattern"),
    ("leaf a { type decimal64; }", "needs \"fraction-digits\""),
    ("typedef d { type decimal64 { fraction-digits 1; } } leaf a { type d { fraction-digits 2; } }", "has settled"),
    ("leaf a { type union; }", "needs \"type\""),
    ("leaf a { type identityref; }", "needs \"base\""),
    ("leaf a { type enumeration { enum x; enum x; } }", "defined twice"),
    ("leaf a { type enumeration { enum x; enum y { value 0; } } }", "already taken"),
    ("leaf a { type bits { bit x { position 4294967295; } bit y; } }", "highest possible"),
    ("typedef e { type enumeration { enum x; } } leaf a { type e { enum y; } }", "cannot add"),
    ("typedef e { type enumeration { enum x; } } leaf a { type e { enum x { value 1; } } }", "must keep the value 0"),
    ("leaf a { type int8; default 200; }", "does not fit"),
    ("typedef unused { type boolean; default yes; }", "does not fit"),
    ("typedef t { type int8; default 9; } leaf a { type t { range 1..2; } }", "does not fit"),
    ("identity i; leaf a { type identityref { base i; } default i; }", "does not fit"),
    ("leaf a { type empty; default ''; }", "cannot have a default"),
    ("leaf-list a { type int8; default 1; default +1; }", "twice"),
    ("leaf a { type leafref { path /b; } }", "no node \"b\""),
    ("leaf a { type leafref { path ../../b; } }", "above the root"),
    ("leaf a { type leafref { path '/b | /c'; } }", "must have the form"),
    ("leaf b { type int8; } leaf a { type leafref { path 'deref(../b)/../b'; } }", "not a leafref"),
    ("leaf a { type leafref { path 'deref(../a)/../a'; } }", "back to itself"),
    ("leaf a { type leafref { path 'deref(1)/../a'; } }", "must have the form"),
    ("choice a { case x { anyxml a; } case y { anyxml a; } }", "same name"),
    ("container b; leaf a { type leafref { path /b; } }", "not a leaf"),
    ("leaf b { type int8; config false; } leaf a { type leafref { path /b; } }", "leads to state data"),
    ("list l { key k; leaf k { type int8; } } leaf a { type leafref { path '/l[x=current()/../a]/k'; } }", "no node \"x\""),
];

#[test]
fn invalid_modules_are_refused_with_place_and_cause() {
    let wrong = INVALID.iter().filter_map(|(body, cause)| {
        let error = refusal(&set_of(&[module("m", &format!("\n{body}"))]));
        let line = if *cause == "no closing" { 1 } else { 2 };
        (!error.starts_with(&format!("m.yang:{line}: ")) || !error.contains(cause)).then_some((body, error))
    });
    assert_eq!(wrong.collect::<Vec<_>>(), []);
}

#[test]
fn yang_1_0_lacks_what_1_1_added() {
    for body in [
        "anydata a;",
        "container c { action a; }",
        "identity a; identity b; identity c { base a; base b; }",
        "feature f; anyxml a { if-feature 'not f'; }",
        "leaf-list a { type int8; default 1; }",
        "list l { key a; leaf a { type empty; } }",
        "typedef e { type enumeration { enum x; enum y; } } leaf a { type e { enum x; } }",
    ] {
        loaded(&set_of(&[module("m", body)]));
        assert!(refusal(&set_of(&[old_module("m", body)])).contains(" 1."), "{body}");
    }
}

#[test]
fn runaway_modules_meet_a_limit() {
    let chain =
        |count: usize, link: &dyn Fn(usize, usize) -> String| (0..count).map(|n| link(n, n + 1)).collect::<String>();
    let limits = Limits { schema_nodes: 20_000, ..Limits::default() };
    for body in [
        "container c {".repeat(1000) + &"}".repeat(1000),
        chain(1000, &|n, next| format!("typedef t{n} {{ type t{next}; }}")) + "typedef t1000 { type int8; }",
        chain(1000, &|n, next| format!("grouping g{n} {{ uses g{next}; }}")) + "grouping g1000;",
        chain(1000, &|n, next| format!("feature f{n} {{ if-feature f{next}; }}")) + "feature f1000;",
        chain(1000, &|n, next| format!("identity i{n} {{ base i{next}; }}")) + "identity i1000;",
        chain(1000, &|n, next| format!("leaf l{n} {{ type leafref {{ path /l{next}; }} }}"))
            + "leaf l1000 { type int8; }",
        chain(60, &|n, next| format!("grouping g{n} {{ uses g{next}; uses g{next}; }}")) + "grouping g60; uses g0;",
        chain(40, &|n, next| format!("typedef t{n} {{ type union {{ type t{next}; type t{next}; }} }}"))
            + "typedef t40 { type int8; }",
        chain(200, &|_, depth| format!("augment {} {{ container c; }}", "/c".repeat(depth))) + "container c;",
        format!("feature f; anyxml a {{ if-feature '{}f'; }}", "(not ".repeat(1000)),
    ] {
        let error = load(&set_of(&[module("m", &body)]), &limits).map(drop).expect_err(&body[..60]).to_string();
        assert!(error.contains("the limit of") || error.contains("more than 4096 members"), "{error:.300}");
    }
}
