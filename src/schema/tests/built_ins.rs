//! The built-in modules against their published texts.

use std::collections::BTreeSet;
use std::path::Path;

use super::*;
use crate::schema::builtin::{BUILT_INS, SUBSCRIPTIONS_MODULE};
use crate::schema::syntax::{File, Keyword, parse};

/// The built-in ietf-subscribed-notifications lacks the nodes of these features, and the imports that only those need.
const UNUSED_FEATURES: [&str; 2] = ["interface-designation", "supports-vrf"];
const UNUSED_IMPORTS: [&str; 2] = ["ietf-interfaces", "ietf-network-instance"];

#[test]
fn each_compiles_to_the_same_schema_as_its_published_text() {
    let published = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/yang/ietf");
    if !published.is_dir() {
        return eprintln!("skipped: there is no {}", published.display());
    }
    let (mut compared, mut differences) = (0, Vec::new());
    for built_in in BUILT_INS {
        let file = format!("{}@{}.yang", built_in.name, built_in.revision);
        let Ok(text) = std::fs::read_to_string(published.join(&file)) else { continue };
        let [ours, theirs] = [built_in.text, &text].map(|text| facts(built_in.name, built_in.revision, text));
        differences.extend(ours.difference(&theirs).map(|fact| format!("{file} adds {fact}")));
        differences.extend(theirs.difference(&ours).map(|fact| format!("{file} lacks {fact}")));
        compared += 1;
    }
    assert!(compared > 20, "only {compared} are published");
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn only_the_import_of_the_drafts_tags_is_pinned() {
    let mut pinned = Vec::new();
    for built_in in BUILT_INS {
        let file = File::unlinked(parse(built_in.text, built_in.name.into(), 128).unwrap().into());
        let imports = file.root().all(Keyword::Import).filter(|import| import.child(Keyword::RevisionDate).is_some());
        pinned.extend(imports.map(|import| format!("{} {}", built_in.name, import.argument())));
    }
    assert_eq!(pinned, ["ietf-library-tags ietf-module-tags"]);
}

/// What `text` defines, with a probe module to bring its typedefs and groupings into the tree.
fn facts(name: &str, revision: &str, text: &str) -> BTreeSet<String> {
    let file = File::unlinked(parse(text, name.into(), 128).unwrap().into());
    let mut facts = BTreeSet::new();
    let mut probe = format!("import {name} {{ prefix x; revision-date {revision}; }}");
    for stmt in file.root().children() {
        let defined = stmt.argument();
        match stmt.keyword() {
            Keyword::Typedef => write!(probe, "leaf t-{defined} {{ config false; type x:{defined}; }}").unwrap(),
            // A path that leaves the grouping needs its real surroundings, where it is compared too.
            Keyword::Grouping if stmt.descendants().any(|part| part.keyword() == Keyword::Path) => {}
            Keyword::Grouping => write!(probe, "container g-{defined} {{ config false; uses x:{defined}; }}").unwrap(),
            Keyword::Import if name == SUBSCRIPTIONS_MODULE && UNUSED_IMPORTS.contains(&defined) => {}
            Keyword::Import => _ = facts.insert(format!("{stmt} of revision {:?}", stmt.value(Keyword::RevisionDate))),
            Keyword::Feature | Keyword::Extension | Keyword::Namespace | Keyword::Prefix => {
                let details: Vec<String> = stmt.children().map(|child| child.to_string()).collect();
                facts.insert(format!("{stmt} {details:?}"));
            }
            _ => {}
        }
    }
    facts.insert(format!("YANG 1.1: {}", file.parsed.is_1_1));

    let mut set = ModuleSet { startup: true, ..set_of(&[text.into(), module("probe", &probe)]) };
    if name == SUBSCRIPTIONS_MODULE {
        let features = file.root().all(Keyword::Feature).map(|feature| feature.argument().to_owned());
        set.features.push((name.into(), features.filter(|feature| !UNUSED_FEATURES.contains(&&**feature)).collect()));
        set.texts.push(module(
            UNUSED_IMPORTS[1],
            "container network-instances { list network-instance { key name; leaf name { type string; } } }",
        ));
    }
    let Loaded { schema, warnings, .. } = loaded(&set);
    assert!(!warnings.iter().any(|warning| warning.message.contains("this copy")), "{warnings:?}");
    let is_compared = |module: ModuleId| [name, "probe"].contains(&&*schema[module].name);
    for id in (1..schema.nodes.len() as u32).map(NodeId).filter(|&id| is_compared(schema[id].module)) {
        let Written { status, units, if_features, .. } = &*schema[id].written;
        let before = schema[schema[id].parent].children().iter().take_while(|&&sibling| sibling != id).last();
        let after = before.map(|&id| &schema[id]).filter(|node| is_compared(node.module)).map(|node| &node.name);
        facts.insert(format!("{} {status:?} {units:?} {if_features:?} after {after:?}", describe(&schema, id)));
    }
    for identity in schema.identities.iter().filter(|identity| is_compared(identity.module)) {
        let bases: BTreeSet<_> = identity.ancestors.iter().map(|&base| &schema[base].qualified).collect();
        facts.insert(format!("identity {} {bases:?}", identity.name));
    }
    for annotation in schema.annotations.iter().filter(|annotation| is_compared(annotation.module)) {
        facts.insert(format!("annotation {} {}", annotation.name, describe_type(&schema, &annotation.ty)));
    }
    facts
}
