//! Finding modules, choosing revisions and features, and leaving out what is broken.

use tempfile::TempDir;

use super::*;

fn folder(files: &[(&str, String)]) -> TempDir {
    let dir = TempDir::new().unwrap();
    for (name, text) in files {
        let path = dir.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    dir
}

/// Without `modules`, all of the folder.
fn set_in(dir: &TempDir, modules: &[&str]) -> ModuleSet {
    let (all_modules, modules) = (modules.is_empty(), modules.iter().map(|name| name.to_string()).collect());
    ModuleSet { yang_dirs: vec![dir.path().into()], modules, all_modules, ..ModuleSet::default() }
}

/// The loaded revisions of a module, with `!` on the implemented one.
fn revisions(schema: &Schema, name: &str) -> Vec<String> {
    let all = schema.modules.iter().filter(|module| module.name == name);
    let mut shown: Vec<_> =
        all.map(|one| format!("{}{}", one.revision, if one.implemented { "!" } else { "" })).collect();
    shown.sort();
    shown
}

#[test]
fn the_demo_set_is_the_default() {
    let Loaded { schema, warnings, named, .. } = loaded(&ModuleSet::default());
    let names: Vec<&str> = named.iter().map(|&id| &*schema[id].name).collect();
    assert_eq!((&names[..], warnings), (&["ietf-interfaces", "ietf-ip", "iana-if-type", "ietf-system"][..], vec![]));
    assert_eq!(revisions(&schema, "ietf-module-tags"), ["2017-10-25!"]);
    assert_eq!(schema.descend(NodeId::ROOT, "ietf-yang-library:modules"), None);
    assert!(Schema::for_tests(&[]).descend(NodeId::ROOT, "ietf-yang-library:modules/module/conformance").is_some());
}

#[test]
fn what_is_augmented_or_referred_to_is_implemented() {
    let dir = folder(&[
        ("a.yang", module("a", "import b { prefix b; } import d { prefix d; } augment /b:c { leaf l { type d:t; } }")),
        ("sub/b.yang", module("b", "import c { prefix c; } container c { leaf r { type leafref { path /c:l; } } }")),
        ("misnamed.yang", module("c", "leaf l { type int8; }")),
        ("d.yang", module("d", "typedef t { type int8; } container unused;")),
        ("never-read.yang", "not YANG".into()),
    ]);
    let schema = loaded(&set_in(&dir, &["a"])).schema;
    assert_eq!(["a", "b", "c", "d"].map(|name| revisions(&schema, name).concat()), ["!", "!", "!", ""]);
    assert_eq!(revisions(&schema, "ietf-system"), [""; 0]);
}

#[test]
fn an_import_gets_the_newest_but_paths_lead_to_the_implemented_revision() {
    let base = |date: &str, ty: &str| {
        module("b", &format!("revision {date}; typedef t {{ type {ty}; }} identity i; container c;"))
    };
    let user = "import b { prefix b; } identity j { base b:i; } augment /b:c { leaf l { type b:t; default x; } }";
    let dir = folder(&[
        ("b@2020-01-01.yang", base("2020-01-01", "int8")),
        ("b.yang", base("2021-01-01", "string")),
        ("a.yang", module("a", user)),
    ]);
    let schema = loaded(&set_in(&dir, &["a", "b@2020-01-01"])).schema;
    assert_eq!(revisions(&schema, "b"), ["2020-01-01!", "2021-01-01"]);
    assert!(schema.descend(NodeId::ROOT, "b:c/a:l").is_some());
    assert!(schema.derives(schema.identity("a:j").unwrap(), schema.identity("b:i").unwrap()));
    assert_eq!(revisions(&loaded(&set_in(&dir, &[])).schema, "b"), ["2021-01-01!"]);
    assert!(refusal(&set_in(&dir, &["b", "b@2020-01-01"])).contains("only one revision"));
    assert!(refusal(&set_in(&dir, &["bb"])).contains(dir.path().to_str().unwrap()));
}

#[test]
fn submodules_share_their_modules_definitions() {
    let submodule = |name: &str, body: &str| {
        format!("submodule {name} {{ yang-version 1.1; belongs-to m {{ prefix p; }} {body} }}")
    };
    let dir = folder(&[
        ("m.yang", module("m", "include s; include t; typedef x { type int8; }")),
        ("s.yang", submodule("s", "revision 2020-01-01; container c { uses p:g; }")),
        ("t.yang", submodule("t", "grouping g { leaf l { type x; } }")),
    ]);
    for set in [set_in(&dir, &[]), ModuleSet { files: vec![dir.path().join("s.yang")], ..ModuleSet::default() }] {
        let Loaded { schema, named, .. } = loaded(&set);
        assert_eq!(dump(&schema, "m"), ["/c", "/c/l m:x"]);
        let (name, revision, source) = &schema[named[0]].submodules[0];
        assert_eq!((&**name, &**revision), ("s", "2020-01-01"));
        assert!(source.text().unwrap().starts_with("submodule s"));
    }
    assert!(refusal(&set_in(&dir, &["s"])).contains("ask for its module, m"));
}

#[test]
fn a_vendor_cannot_change_the_protocol_modules() {
    let dir = folder(&[
        ("ietf-netconf-acm.yang", module("ietf-netconf-acm", "revision 2030-01-01; container nacm;")),
        ("ietf-yang-types.yang", module("ietf-yang-types", "revision 2030-01-01;")),
        ("d.yang", module("d", "import ietf-netconf-acm { prefix n; } deviation /n:nacm { deviate not-supported; }")),
    ]);
    let Loaded { schema, warnings, .. } = loaded(&set_in(&dir, &[]));
    assert_eq!(dump(&schema, "ietf-netconf-acm"), dump(&Schema::for_tests(&[]), "ietf-netconf-acm"));
    assert_eq!(revisions(&schema, "ietf-netconf-acm"), ["2018-02-14!", "2030-01-01"]);
    assert!(matches!(&warnings[..], [only] if only.message.contains("is skipped")));
}

#[test]
fn built_ins_import_no_newer_file() {
    let newer = |name: &str| (format!("{name}.yang"), module(name, "revision 2030-01-01;"));
    let files: Vec<_> = builtin::BUILT_INS.iter().map(|built_in| newer(built_in.name)).collect();
    let dir = folder(&files.iter().map(|(name, text)| (name.as_str(), text.clone())).collect::<Vec<_>>());
    let listed = |set: &ModuleSet| -> Vec<_> {
        loaded(set).schema.modules.iter().map(|module| format!("{}@{}", module.name, module.revision)).collect()
    };
    assert_eq!(listed(&ModuleSet { all_modules: false, ..set_in(&dir, &[]) }), listed(&ModuleSet::default()));
    let schema = loaded(&set_in(&dir, &["ietf-ip@2018-02-22"])).schema;
    assert_eq!(revisions(&schema, "ietf-interfaces"), ["2018-02-20!"]);
}

#[test]
fn a_copy_of_a_protocol_module_is_used_only_if_it_lacks_nothing() {
    let acm = builtin::BUILT_INS.iter().find(|module| module.name == "ietf-netconf-acm").unwrap().text;
    for (text, warning) in [
        (format!("// A vendor's remark.\n{acm}"), None),
        (acm.replacen("default true", "default false", 1), Some("differs at /nacm/enable-nacm")),
        (acm.replacen("container nacm {", "container nacm { uses missing;", 1), Some("does not compile")),
    ] {
        let dir = folder(&[("ietf-netconf-acm.yang", text.clone())]);
        let Loaded { schema, warnings, .. } = loaded(&set_in(&dir, &[]));
        let served = schema[schema.module_named("ietf-netconf-acm").unwrap()].source.text().unwrap();
        assert_eq!(served, if warning.is_some() { acm } else { &text });
        assert_eq!(warnings.len(), warning.iter().len());
        assert!(warning.is_none_or(|cause| warnings[0].message.contains(cause)), "{warnings:?}");
    }
}

#[test]
fn another_revision_of_a_protocol_module_is_checked_when_named() {
    let error = refusal(&set_of(&[module("ietf-netconf-acm", "revision 2030-01-01; uses missing;")]));
    assert!(error.contains("no grouping"), "{error}");
}

#[test]
fn a_file_takes_the_place_of_the_same_built_in_revision() {
    let dir = folder(&[("ietf-system.yang", module("ietf-system", "revision 2014-08-06; anyxml mine;"))]);
    let schema = loaded(&ModuleSet { all_modules: false, ..set_in(&dir, &[]) }).schema;
    assert_eq!(dump(&schema, "ietf-system"), ["/mine anyxml"]);
}

#[test]
fn broken_modules_are_left_out_with_what_depends_on_them() {
    let dir = folder(&[
        ("good.yang", module("good", "leaf l { type int8; default 1; }")),
        ("unparsable.yang", "module unparsable {".into()),
        ("broken.yang", module("broken", "import ietf-system { prefix s; } container c { uses missing; }")),
        ("user.yang", module("user", "import broken { prefix b; } augment /b:c { anyxml a; }")),
        (
            "spoiler.yang",
            module("spoiler", "import good { prefix g; } deviation /g:l { deviate replace { type boolean; } }"),
        ),
    ]);
    let Loaded { schema, warnings, mut skipped, .. } = loaded(&set_in(&dir, &[]));
    skipped.sort();
    assert_eq!(skipped, ["broken", "spoiler", "unparsable", "user"]);
    assert_eq!(dump(&schema, "good"), ["/l int8 default=1"]);
    assert_eq!(schema.module_named("ietf-system"), None);
    assert_eq!(warnings.len(), 3);
    assert!(warnings[0].to_string().ends_with("module broken is left out, and with it what depends on it: user"));
    assert!(refusal(&ModuleSet { all_modules: true, ..set_in(&dir, &["user"]) }).contains("broken.yang:1"));
}

#[test]
fn features_are_as_chosen() {
    let with = |module: &str, features: &[&str]| ModuleSet {
        features: vec![(module.into(), features.iter().map(|name| name.to_string()).collect())],
        ..ModuleSet::default()
    };
    let schema = loaded(&with("ietf-system", &["ntp"])).schema;
    let (module, system) =
        (schema.module_named("ietf-system").unwrap(), schema.descend(NodeId::ROOT, "ietf-system:system").unwrap());
    assert_eq!(schema[module].features, ["ntp"]);
    assert!(schema.descend(system, "ntp").is_some() && schema.descend(system, "radius").is_none());
    assert!(schema.removal(system, Some(module), "radius").is_some() && schema.removal(system, None, "ntp").is_none());
    assert!(schema.removal(schema.descend(system, "clock").unwrap(), Some(module), "timezone-name").is_some());
    assert!(refusal(&with("ietf-system", &["npt"])).contains("did you mean \"ntp\""));
    assert!(refusal(&with("ietf-sytem", &[])).contains("did you mean \"ietf-system\""));

    let has_startup = |startup| {
        let schema = loaded(&ModuleSet { startup, ..ModuleSet::default() }).schema;
        schema.descend(NodeId::ROOT, "ietf-netconf:get-config/input/source/startup").is_some()
    };
    assert_eq!([has_startup(false), has_startup(true)], [false, true]);
}

#[test]
fn a_yang_1_0_typedef_may_mean_its_own_module_by_a_bare_path() {
    let dir = folder(&[
        ("t.yang", old_module("t", "leaf name { type int8; } typedef ref { type leafref { path /name; } }")),
        ("m.yang", old_module("m", "import t { prefix t; } leaf r { type t:ref; }")),
    ]);
    assert_eq!(dump(&loaded(&set_in(&dir, &["m"])).schema, "m"), ["/r t:ref->/name"]);
}

#[test]
fn files_load_however_they_were_saved() {
    let text = module("m", "leaf l { type string;\r\n default \"caf\u{e9}\r\n x\"; }");
    let latin1: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), latin1, utf16] {
        let dir = folder(&[]);
        std::fs::write(dir.path().join("m.yang"), bytes).unwrap();
        assert_eq!(dump(&loaded(&set_in(&dir, &["m"])).schema, "m"), ["/l string default=café\nx"]);
    }
}

#[test]
fn the_faults_of_a_folder_that_is_read_on_several_cores_come_in_the_order_of_its_files() {
    let names: Vec<String> = (100..200).map(|number| format!("m{number}")).collect();
    let bodies = ["anyxml a;", "leaf a;", "leaf a { type gone; }", "anyxml a { }}"].into_iter().cycle();
    let file_names: Vec<String> = names.iter().map(|name| format!("{name}.yang")).collect();
    let texts = names.iter().zip(bodies).map(|(name, body)| module(name, body));
    let dir = folder(&file_names.iter().map(String::as_str).zip(texts).collect::<Vec<_>>());

    let Loaded { warnings, named, .. } = loaded(&set_in(&dir, &[]));
    let faulty: Vec<&String> = names.iter().enumerate().filter(|(at, _)| at % 4 > 0).map(|(_, name)| name).collect();
    assert_eq!((named.len(), warnings.len()), (25, faulty.len()));
    for (warning, name) in warnings.iter().zip(faulty) {
        assert!(warning.message.ends_with(&format!("module {name} is left out")), "{warning}");
    }
}
