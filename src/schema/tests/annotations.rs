//! What `md:annotation` may and may not be.

use super::*;

const IMPORT: &str = "import ietf-yang-metadata { prefix md; }";

/// The annotations of `m` with their types, and the warnings.
fn outcome(text: String) -> (String, Vec<problem::Problem>) {
    let Loaded { schema, warnings, .. } = loaded(&set_of(&[text]));
    let own = schema.annotations.iter().filter(|annotation| schema[annotation.module].name == "m");
    (own.map(|annotation| format!("{}:{}", annotation.name, annotation.ty.members[0].name)).collect(), warnings)
}

#[test]
fn all_that_the_rfc_allows_passes() {
    let body = "feature f; extension e; md:annotation a { type enumeration { enum x { description d; m:e; } }
        description d; reference r; status deprecated; units u; if-feature f; if-feature m:f; m:e { leaf any; } }";
    assert_eq!(outcome(module("m", &format!("{IMPORT} {body}"))), ("a:enumeration".into(), vec![]));
}

#[test]
fn a_namesake_of_the_extension_has_its_own_grammar() {
    let body = "extension annotation { argument n; } m:annotation a { default 1; } container c { m:annotation b; }";
    assert_eq!(outcome(module("m", &format!("{IMPORT} {body}"))), (String::new(), vec![]));
}

#[test]
fn a_fault_that_leaves_name_and_type_clear_is_reported_and_tolerated() {
    let with = |inside: &str| format!("md:annotation a {{ type int8; {inside} }}");
    let nested = "md:annotation b { type string; }";
    let mut cases = vec![
        (with("type string;"), "\"annotation\" may have only one \"type\""),
        (with("units a; units b;"), "only one \"units\""),
        (with("status current; status obsolete;"), "only one \"status\""),
        (with("description a; description b;"), "only one \"description\""),
        (with("reference a; reference b;"), "only one \"reference\""),
        (with("units a { default 1; }"), "not allowed in \"units\""),
        (with("x:e;"), "no import has the prefix"),
        (with("m:e;"), "no extension"),
        (with(nested), "top level"),
        ("md:annotation a { type int8 { description d; } }".into(), "not allowed in \"type\""),
        ("md:annotation a { type int8 { range 1 { units s; } } }".into(), "not allowed in \"range\""),
        (format!("feature f; md:annotation a {{ if-feature 'not f'; type string; }} {}", with("")), "defined twice"),
    ];
    for inside in ["default 1;", "mandatory true;", "config false;", "must 1;", "when 1;", "leaf l;", "contact c;"] {
        cases.push((with(inside), "is not allowed in \"annotation\""));
    }
    for holder in ["container c", "grouping g", "rpc r", "feature f", "extension e; m:e"] {
        cases.push((format!("{} {holder} {{ {nested} }}", with("")), "top level"));
    }
    for (body, complaint) in cases {
        let (defined, warnings) = outcome(module("m", &format!("{IMPORT} {body}")));
        assert_eq!(defined, "a:int8", "{body}");
        let is_reported =
            matches!(&warnings[..], [only] if only.is_tolerated_error && only.message.contains(complaint));
        assert!(is_reported, "{body}: {warnings:?}");
    }
}

#[test]
fn its_type_obeys_the_version_and_the_status() {
    let inverted = "md:annotation a { type string { pattern x { modifier invert-match; } } }";
    let (_, warnings) = outcome(old_module("m", &format!("{IMPORT} {inverted}")));
    assert!(matches!(&warnings[..], [only] if only.is_tolerated_error && only.message.contains("yang-version 1.1")));

    let obsolete = "typedef t { type int8; status obsolete; } md:annotation a { type t; }";
    let (_, warnings) = outcome(module("m", &format!("{IMPORT} {obsolete}")));
    assert!(matches!(&warnings[..], [only] if only.message.contains("is obsolete")));
}

#[test]
fn a_fault_in_the_name_type_or_feature_is_an_error() {
    for (body, complaint) in [
        ("md:annotation { type int8; }", "needs a name"),
        ("md:annotation 1a { type int8; }", "needs a name"),
        ("md:annotation m:a { type int8; }", "needs a name"),
        ("md:annotation a { type int8; } md:annotation a { type int8; }", "defined twice"),
        ("md:annotation a { type absent; }", "no typedef"),
        ("md:annotation a { type enumeration; }", "needs \"enum\""),
        ("md:annotation a { type int8 { range 300; } }", "outside"),
        ("md:annotation a { type leafref { path ../x; } }", "above the root"),
        ("md:annotation a { type int8; if-feature f; }", "no feature"),
        ("md:annotation a { type int8; status old; }", "must be current"),
    ] {
        let error = refusal(&set_of(&[module("m", &format!("{IMPORT} {body}"))]));
        assert!(error.contains(complaint), "{body}: {error}");
    }
}
