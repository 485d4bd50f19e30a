//! What valid modules compile to, and the slips that only get a warning.

use super::*;
use crate::schema::types::Canonical;

/// The body of module `m`, and its nodes.
#[rustfmt::skip]
const COMPILED: &[(&str, &[&str])] = &[
    ("list l { leaf v { type string; } key 'b m:a'; leaf a { type int8; } leaf b { type int8; default 1; } unique v; }",
     &["/l [b,a] unique=v", "/l/b int8", "/l/a int8", "/l/v string"]),
    ("container c { config false; presence p; list l { leaf a { type empty; } } anydata d { mandatory true; } }",
     &["/c presence state", "/c/l state []", "/c/l/a state empty", "/c/d anydata mandatory state"]),
    ("choice c { default a; leaf a { type int8; } case b { when x; anyxml b; } }",
     &["/c choice default=a", "/c/a", "/c/a/a int8", "/c/b parent-when=x", "/c/b/b anyxml"]),
    ("rpc r { output { leaf a { type leafref { path ../b; } } leaf b { type int8; } } input { leaf b { type empty; } } }",
     &["/r operation", "/r/input", "/r/input/b empty", "/r/output", "/r/output/a leafref->/r/output/b", "/r/output/b int8"]),
    ("container c { leaf k { type int8; } action a { input { leaf r { type leafref { path ../../k; } } } } notification n; }",
     &["/c", "/c/k int8", "/c/a operation", "/c/a/input", "/c/a/input/r leafref->/c/k", "/c/a/output", "/c/n notification"]),
    ("grouping g { container c { leaf a { when z; type int8; default 1; must x; } } }
      uses g { when w; refine c/a { default 0x10; must y; } refine c { presence p; } augment c { when v; anyxml b; } }",
     &["/c presence parent-when=w", "/c/a int8 default=16 when=z must=x must=y", "/c/b anyxml parent-when=v"]),
    ("augment /c/d { anyxml e; } augment /m:c { container d; } container c; choice h; augment /h { when x; anyxml i; }",
     &["/c", "/c/d", "/c/d/e anyxml", "/h choice", "/h/i parent-when=x", "/h/i/i anyxml"]),
    ("container a { typedef t { type int8; } leaf x { type t; } } container b { typedef t { type empty; } leaf x { type m:t; } }",
     &["/a", "/a/x m:t", "/b", "/b/x m:t"]),
    ("typedef t { type uint8 { range '1..4 | 5..9 | 20'; } default 3; } leaf a { type t { range '3..7|max'; } }
      leaf b { type t; mandatory true; } leaf-list c { type t; ordered-by user; max-elements 2; }",
     &["/a m:t[(3, 7), (20, 20)] default=3", "/b m:t[(1, 4), (5, 9), (20, 20)] mandatory",
       "/c [] user max=2 m:t[(1, 4), (5, 9), (20, 20)] default=3"]),
    ("leaf d { type decimal64 { fraction-digits 2; range '-1.5..2'; } default 1.50; }",
     &["/d decimal64.2[(-150, 200)] default=1.5"]),
    ("typedef s { type string { length 1..9; pattern 'a.*'; } } leaf a { type s { length min..2; pattern \".\" + '*b'; } }",
     &["/a m:s[(1, 2)]~a.*~.*b"]),
    ("typedef e { type enumeration { enum a { value -3; } enum b; enum c { value 7; } enum 'd d'; } }
      leaf a { type e { enum 'd d'; enum b; } } leaf b { type bits { bit y { position 4; } bit x { position 1; } bit z; } }",
     &["/a m:e[(d d, 8), (b, -2)]", "/b bits[(x, 1), (y, 4), (z, 5)]"]),
    ("typedef u { type union { type int8; type empty; } } leaf a { type union { type u; type string; } }
      leaf b { type union { type leafref { path /a; require-instance false; } type boolean; } }",
     &["/a m:u>int8|m:u>empty|string", "/b leafref>m:u>int8->/a?|leafref>m:u>empty->/a?|leafref>string->/a?|boolean"]),
    ("list l { key k; leaf k { type int8; } choice c { leaf v { type leafref { path ../k; } } } } leaf n { type int8; }
      leaf r { type leafref { path '/l[k = current()/../n]/v'; } default +1; }",
     &["/l [k]", "/l/k int8", "/l/c choice", "/l/c/v", "/l/c/v/v leafref->/l/k", "/n int8", "/r leafref->/l/c/v/v default=1"]),
    ("identity a; identity b; identity c { base a; base b; } leaf i { type identityref { base a; base b; } default c; }
      leaf p { type instance-identifier; default /m:i; }",
     &["/i identityref<m:a><m:b> default=m:c", "/p instance-identifier default=/m:i"]),
    ("feature f; feature g { if-feature 'not f'; } anyxml a { if-feature 'g or (f and not(g))'; } anyxml b { if-feature g; }
      choice c { anyxml d { if-feature g; } } leaf e { type enumeration { enum x { if-feature g; } enum y; } }",
     &["/a anyxml", "/c choice", "/e enumeration[(y, 1)]"]),
    ("import ietf-netconf-acm { prefix n; } container c { n:default-deny-write; anyxml a; anyxml b { n:default-deny-all; } }",
     &["/c deny=Write", "/c/a anyxml deny=Write", "/c/b anyxml deny=All"]),
    ("extension e { argument a; } m:e x { leaf hidden; key 1; } /* leaf a; */ // }\n anyxml b { m:e 'y z'; }",
     &["/b anyxml"]),
    ("leaf a { type string;\n  default \"x \t\n             y\\n\\\\\n\tz\" + ' \\n'; }",
     &["/a string default=x\n  y\n\\\nz \\n"]),
];

#[test]
fn modules_compile_to_these_nodes() {
    for (body, nodes) in COMPILED {
        let loaded = loaded(&set_of(&[module("m", body)]));
        assert_eq!(dump(&loaded.schema, "m"), *nodes, "{body}");
        assert_eq!(loaded.warnings, [], "{body}");
    }
}

#[test]
fn deviations_change_the_target() {
    let target = module(
        "t",
        "list l { key k; leaf k { type int8; } leaf a { type int8; default 1; must 'x  = 1'; } leaf b { type int8; }
                  unique b; leaf-list c { type int8; default 1; } anyxml d; }",
    );
    let deviator = module(
        "d",
        "import t { prefix t; }
         deviation /t:l { deviate add { unique t:a; max-elements 3; } }
         deviation /t:l/t:a { deviate delete { must 'x = 1'; } deviate replace { type string; default z; } }
         deviation /t:l/t:b { deviate not-supported; }
         deviation /t:l/t:c { deviate replace { default 2; default 3; } }
         deviation /t:l/t:d { deviate add { config false; mandatory true; } }",
    );
    let schema = loaded(&set_of(&[target, deviator])).schema;
    let expected = [
        "/l [k] max=3 unique=a",
        "/l/k int8",
        "/l/a string default=z",
        "/l/c [] int8 default=2 default=3",
        "/l/d anyxml mandatory state",
    ];
    assert_eq!(dump(&schema, "t"), expected);
    assert_eq!(schema[schema.module_named("t").unwrap()].deviated_by, [schema.module_named("d").unwrap()]);
}

#[test]
fn a_grouping_takes_the_namespace_of_its_user_and_keeps_its_own_prefixes() {
    let library = module(
        "g",
        "identity i; identity j { base i; }
         grouping g { leaf a { type identityref { base i; } default j; } leaf b { type leafref { path ../a; } } }",
    );
    let schema = loaded(&set_of(&[library, module("m", "import g { prefix x; } uses x:g;")])).schema;
    assert_eq!(dump(&schema, "m"), ["/a identityref<g:i> default=g:j", "/b leafref<g:i>->/a"]);
}

#[test]
fn slips_with_one_meaning_are_warnings() {
    let target =
        "leaf a { type int8; units s; } leaf r { type leafref { path /a; } } container c { anyxml x { config true; } }";
    let deviating = |deviation: &str| module("m", &format!("{target} deviation {deviation}"));
    for (text, warning) in [
        (old_module("m", r#"leaf a { type string { pattern "\S+"; } }"#), r"\S is not an escape"),
        (old_module("m", "leaf a { type union { type empty; type int8; } }"), "read as in YANG 1.1"),
        (module("m", "leaf a { type string { pattern '^a$'; } default a; }"), "taken as anchors"),
        (module("m", "revision 2021-02-30;"), "no such date"),
        (module("m", "extension e; m:e x;"), "takes no argument"),
        (module("m", "typedef t { type int8; status obsolete; } leaf a { type t; }"), "is obsolete"),
        (module("m", "import ietf-yang-metadata { prefix md; } md:annotation a;"), "taken to be a string"),
        (deviating("/a { deviate replace { default 1; } }"), "so it is added"),
        (deviating("/a { deviate add { units s; } }"), "already has units"),
        (deviating("/a { deviate not-supported; }"), "only the type of the value is checked"),
        (deviating("/a { deviate add { config false; } }"), "a deviation makes state data"),
        (deviating("/c { deviate add { config false; } }"), "state data too"),
    ] {
        let warnings = loaded(&set_of(std::slice::from_ref(&text))).warnings;
        assert!(matches!(&warnings[..], [only] if only.message.contains(warning)), "{text}: {warnings:?}");
    }
}

#[test]
fn derived_types_keep_the_canonical_form() {
    let schema = Schema::for_tests(&[&module(
        "m",
        "import ietf-inet-types { prefix i; } typedef t { type i:ipv6-address-no-zone { length 2..20; } }
         leaf a { type t; default 2001:DB8:0::1; }",
    )]);
    let leaf = schema[schema.descend(NodeId::ROOT, "m:a").unwrap()].leaf().unwrap();
    assert!(matches!(*leaf.ty.members[0].base, Base::String { canonical: Canonical::Ipv6Address, .. }));
    assert_eq!(leaf.defaults[0].text, "2001:db8::1");
}

#[test]
fn tags_come_from_the_description_and_from_statements() {
    let text = module(
        "m",
        "import ietf-module-tags { prefix t; } t:module-tag vendor:x; t:module-tag ietf:b;
         description 'It MUST work:\n - well\n\nRFC0000 TAGS:
           The following tags MUST be included by an implementation:\n - ietf:a\n - ...
           The following tags SHOULD be included\n by an implementation:\n - ietf:b\n
           The following tags MAY be included by an implementation:\n - ietf:c';",
    );
    let schema = Schema::for_tests(&[&text]);
    assert_eq!(schema[schema.module_named("m").unwrap()].tags, ["ietf:a", "ietf:b", "vendor:x"]);
}

#[test]
fn children_are_found_among_many() {
    let leaves: String = (0..100).map(|n| format!("anyxml a{n};")).collect();
    let other = module("o", "import m { prefix m; } augment /m:c { anyxml a7; }");
    let schema = Schema::for_tests(&[&module("m", &format!("container c {{ {leaves} }}")), &other]);
    let parent = schema.descend(NodeId::ROOT, "m:c").unwrap();
    assert!((0..100).all(|n| schema.descend(parent, &format!("a{n}")) == Some(NodeId(parent.0 + 1 + n))));
    assert_eq!([schema.children_named(parent, "a7").count(), schema.children_named(parent, "a").count()], [2, 0]);
}

#[test]
fn xml_prefixes_are_unique_and_not_reserved() {
    let with_prefix = |name: &str, prefix: &str| format!("module {name} {{ namespace urn:{name}; prefix {prefix}; }}");
    let texts = [("a", "p"), ("b", "p"), ("c", "yang"), ("d", "xmlish")].map(|(name, own)| with_prefix(name, own));
    let Loaded { schema, named, .. } = loaded(&set_of(&texts));
    assert_eq!(named.iter().map(|&id| &*schema[id].xml_prefix).collect::<Vec<_>>(), ["p", "p2", "yang3", "_xmlish"]);
}

#[test]
fn the_diagram_is_that_of_rfc_8340() {
    let text = module(
        "m",
        "import ietf-interfaces { prefix if; } feature f;
         list l { key k; leaf k { type int8; } choice c { leaf long-name { type leafref { path /m:l/m:k; } } }
                  container s { config false; presence p; status deprecated; leaf-list v { type string; if-feature f; } } }
         augment /if:interfaces/if:interface { anydata a; }
         rpc r { input { leaf i { type if:interface-ref; mandatory true; } } } notification n { anyxml x; }",
    );
    let Loaded { schema, named, .. } = loaded(&set_of(&[text]));
    let expected = "\
module: m
  +--rw l* [k]
     +--rw k                  int8
     +--rw (c)?
     |  +--:(long-name)
     |     +--rw long-name?   -> /l/k
     x--ro s!
        +--ro v*   string {f}?

  augment /if:interfaces/if:interface:
    +--rw a?   <anydata>

  rpcs:
    +---x r
       +---w input
          +---w i    if:interface-ref

  notifications:
    +---n n
       +--ro x?   <anyxml>
";
    assert_eq!(tree(&schema, &named), expected);
}
