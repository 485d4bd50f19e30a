//! What the slips of vendors' modules are read as.

use super::*;

/// The nodes of module `m`, which must compile with just one warning.
#[track_caller]
fn meaning(texts: &[String], warning: &str) -> Vec<String> {
    let Loaded { schema, warnings, .. } = loaded(&set_of(texts));
    assert!(matches!(&warnings[..], [only] if only.message.contains(warning)), "{texts:?}: {warnings:?}");
    dump(&schema, "m")
}

#[test]
fn a_slip_in_a_deviating_module_has_one_meaning() {
    let identities = module("i", "identity base; identity low { base base; } identity high { base base; }");
    let with_default = "leaf a { type identityref { base own:base; } default own:low; }";
    let with_own = "identity mid { base own:base; } leaf a { type identityref { base own:base; } default mid; }";
    let keyed = "list l { key k; leaf k { type int8; } leaf a { type int8; } leaf b { type int8; } unique a; }";
    #[rustfmt::skip]
    let cases = [
        ("leaf a { type int8; }", "augment /x:a { description remark; }", "adds nothing", "/a int8"),
        ("leaf a { type int8; }", "deviation /x:a { description remark; }", "changes nothing", "/a int8"),
        (with_default, "deviation /x:a { deviate replace { default high; } }", "read as i:high", "/a identityref<i:base> default=i:high"),
        (with_default, "deviation /x:a { deviate delete { default other:low; } }", "another prefix", "/a identityref<i:base>"),
        (with_default, "deviation /x:a { deviate replace { default i:high; } }", "read as i:high", "/a identityref<i:base> default=i:high"),
        (with_own, "deviation /x:a { deviate delete { default m:mid; } }", "another prefix", "/a identityref<i:base>"),
        (with_default, "deviation /x:a { deviate delete { default low; } }", "another prefix", "/a identityref<i:base>"),
        (with_default, "deviation /x:a { deviate add { default other:low; } }", "already has", "/a identityref<i:base> default=i:low"),
        ("anyxml a { must 1; must 2; }", "deviation /x:a { deviate replace { must 3; must 4; } }", "takes the place", "/a anyxml must=3 must=4"),
        ("anyxml a;", "deviation /x:a { deviate replace { must 3; } }", "takes the place", "/a anyxml must=3"),
        (keyed, "deviation /x:l { deviate replace { unique x:b; } }", "takes the place", "/l [k] unique=b"),
        (keyed, "deviation /x:l/x:k { deviate replace { config false; type uint8; } }", "stays configuration", "/l/k uint8"),
    ];
    for (body, slip, warning, node) in cases {
        let target = module("m", &format!("import i {{ prefix own; }} {body}"));
        let deviating = module("d", &format!("import i {{ prefix other; }} import m {{ prefix x; }} {slip}"));
        let nodes = meaning(&[identities.clone(), target, deviating], warning);
        assert!(nodes.iter().any(|line| line == node), "{slip}: {nodes:?}");
    }
}

#[test]
fn a_default_without_a_prefix_is_refused_where_two_identities_fit() {
    let target = module("m", "identity base; identity x { base base; } leaf a { type identityref { base base; } }");
    let rival = module("r", "import m { prefix m; } identity x { base m:base; }");
    let deviating = module("d", "import m { prefix m; } deviation /m:a { deviate add { default x; } }");
    assert!(refusal(&set_of(&[target, rival, deviating])).contains("does not fit"));
}

#[test]
fn a_choice_may_share_its_name() {
    let twice = module("m", "choice c { case x { choice n { anyxml a; } } case y { choice n { anyxml b; } } }");
    let nodes = meaning(&[twice], "both are kept");
    assert!(["/c/x/n/a/a anyxml", "/c/y/n/b/b anyxml"].iter().all(|node| nodes.contains(&node.to_string())));

    let body = "choice c { leaf c { type int8; } } leaf r { type leafref { path /c; } }";
    assert_eq!(meaning(&[module("m", body)], "both are kept")[2..], ["/c/c/c int8", "/r leafref->/c/c/c"]);
}

#[test]
fn yang_1_0_may_have_a_leaf_list_of_empty() {
    assert_eq!(meaning(&[old_module("m", "leaf-list a { type empty; }")], "as in YANG 1.1"), ["/a [] empty"]);
}

#[test]
fn a_typedefs_path_falls_back_on_its_own_module() {
    let body =
        "container c { list l { key k; leaf k { type int8; } } } typedef t { type leafref { path /g:c/l/g:k; } }";
    let user = old_module("m", "import g { prefix x; } leaf r { type x:t; }");
    assert_eq!(meaning(&[old_module("g", body), user.clone()], "lacks a prefix"), ["/r g:t->/c/l/k"]);
    assert!(
        refusal(&set_of(&[module("g", body), user.replace("{ namespace", "{ yang-version 1.1; namespace")]))
            .contains("no node")
    );
}

#[test]
fn deref_in_a_path_leads_through_the_other_leafref() {
    let text = |more: &str| {
        let list = "list l { key k; leaf k { type string; } leaf-list v { type int8; } }";
        let first = "leaf a { type leafref { path /l/k; } }";
        module("m", &format!("leaf b {{ type leafref {{ path 'deref(../a)/../v'; }} }} {list} {first} {more}"))
    };
    assert_eq!(meaning(&[text("")], "no deref()")[0], "/b leafref->/l/v");

    let cut = loaded(&set_of(&[text("deviation /a { deviate not-supported; }")]));
    assert_eq!(dump(&cut.schema, "m")[0], "/b leafref");
    assert!(cut.warnings.iter().any(|warning| warning.message.contains("cannot reach")));
}
