//! Each device of a fleet gets what reading its own files whole would give, and usually without that.

use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::{DeviceFiles, Inputs};
use crate::codec::Mode;
use crate::codec::file::Document;
use crate::data::Node;
use crate::limits::Limits;
use crate::schema::{self, ModuleSet, Schema};

const MODEL: &str = r#"module box {
  yang-version 1.1; namespace "urn:box"; prefix b;
  import ietf-inet-types { prefix inet; }
  import ietf-yang-metadata { prefix md; }
  import iana-crypt-hash { prefix ch; }
  md:annotation note { type string; }
  identity kind; identity k1 { base kind; } identity k2 { base kind; } identity k3 { base kind; }
  container box {
    leaf name { type string; }
    leaf small { type uint8 { range 0..12; } }
    leaf either { type union { type uint8 { range 0..5; } type string; } }
    leaf prefix { type inet:ipv4-prefix; }
    leaf kind { type identityref { base kind; } }
    leaf secret { type ch:crypt-hash; }
    leaf p1 { type string; } leaf p2 { type string; }
    leaf-list tag { type string; }
    leaf-list hop { type string; ordered-by user; }
    choice way { leaf left { type string; } leaf right { type string; } }
    anydata extra;
    list port {
      key id; ordered-by user;
      leaf id { type union { type uint8; type string; } }
      leaf text { type string; }
      leaf mtu { type uint16; }
      list unit { key "a b"; leaf a { type uint8 { range 1..20; } } leaf b { type string; } leaf text { type string; } }
    }
    container status { config false; leaf-list seen { type string; } list row { leaf x { type string; } leaf y { type uint8; } } }
  }
}"#;

/// The children of `box`. `#` stands for the marker.
const XML: &[&str] = &[
    "<name>r#</name>",
    "<name>r1</name>",
    "<name b:note='n#'>r</name>",
    "<name b:note='n'>&#x41;<![CDATA[<#>]]></name>",
    "<small>#</small>",
    "<either>#</either>",
    "<prefix>10.0.0.#/30</prefix>",
    "<kind>b:k#</kind>",
    "<p#>x</p#>",
    "<unknown>#</unknown>",
    "<!-- # -->",
    "<tag>t#</tag><tag>t3</tag><tag>t10</tag>",
    "<tag>#1</tag><tag>1#</tag>",
    "<hop>z</hop><hop>h#</hop><hop>a</hop>",
    "<left>#</left>",
    "<right>fixed</right>",
    "<extra><a>#</a><b>2</b></extra>",
    "<extra><a>1</a></extra>",
    "<port><id>#</id><mtu>1</mtu><unit><a>#</a><b>x</b><text>u#</text></unit><unit><a>2</a><b>y</b></unit></port>",
    "<port><id>1</id><text>one</text></port>",
    "<port><id>2</id><mtu>2</mtu></port>",
    "<port><id>0#</id><text>#</text></port>",
    "<port><text>p#</text><id>e#</id></port>",
    "<port><id>e#</id><mtu>#</mtu></port>",
    "<port><id>e7</id><text>s#</text><mtu>7</mtu></port>",
    "<port><id>u</id><unit><a>#0</a><b>q</b></unit><unit><a>#</a><b>r</b></unit></port>",
    "<status><seen>a</seen><seen>#</seen><seen>1</seen><row><x>k</x></row><row><x>#</x><y>1</y></row></status>",
];
const JSON: &[&str] = &[
    r##""name": "r#", "@name": {"box:note": "n"}"##,
    r##""@": {"box:note": "n#"}"##,
    r##""small": #"##,
    r##""either": "#""##,
    r##""p#": "x""##,
    r##""tag": ["t3", "t#"], "@tag": [{"box:note": "n"}, null]"##,
    r##""hop": ["z", "h#", "a"]"##,
    r##""extra": {"a": #, "b": [1, 2]}"##,
    r##""port": [{"id": 2, "mtu": 2}, {"text": "p#", "id": "e#", "unit": [{"a": #, "b": "x"}]}, {"id": "z"}]"##,
    r##""status": {"seen": ["a", "#"], "row": [{"x": "k"}, {"x": "#"}]}"##,
];

static SCHEMA: LazyLock<Arc<Schema>> = LazyLock::new(compile);

fn compile() -> Arc<Schema> {
    let set = ModuleSet { texts: vec![MODEL.into()], ..ModuleSet::default() };
    Arc::new(schema::load(&set, &Limits::default()).unwrap().schema)
}

fn xml(children: &str) -> String {
    let children = children.replace('#', "{{device}}").replace("&{{device}}", "&#");
    format!("<config><box xmlns='urn:box' xmlns:b='urn:box'>{children}</box></config>")
}

fn json(members: &str) -> String {
    format!("{{\"box:box\": {{{}}}}}", members.replace('#', "{{device}}"))
}

fn read(schema: &Schema, mode: Mode, inputs: &mut Inputs, documents: &[Document]) -> Node {
    if mode == Mode::Config {
        return inputs.configuration(documents);
    }
    let mut tree = Node::root();
    documents.iter().for_each(|document| tree.merge(schema, &inputs.state(document)));
    tree
}

/// The tree of each of the devices 1 to `count`, if it has one, and how many were read whole.
fn fleet(schema: &Arc<Schema>, texts: &[String], mode: Mode, is_lenient: bool, count: u32) -> (Vec<Option<Node>>, u32) {
    let (folder, limits, mut whole) = (tempfile::tempdir().unwrap(), Limits::default(), 0);
    let paths: Vec<PathBuf> = (0..texts.len()).map(|index| folder.path().join(index.to_string())).collect();
    paths.iter().zip(texts).for_each(|(path, text)| std::fs::write(path, text).unwrap());
    let mut files = DeviceFiles::open(&paths, mode, is_lenient, schema, &limits);
    let tree = |number| {
        let tree = files.tree(Some(number), |inputs, documents| {
            whole += 1;
            read(schema, mode, inputs, documents)
        });
        tree.ok()
    };
    ((1..=count).map(tree).collect(), whole)
}

fn alone(schema: &Arc<Schema>, texts: &[String], mode: Mode, is_lenient: bool, number: u32) -> Option<Node> {
    let filled = |text: &String| text.replace("{{device}}", &number.to_string());
    let documents: Vec<_> =
        texts.iter().map(|text| Document::new("f".as_ref(), filled(text).as_bytes()).unwrap()).collect();
    let limits = Limits::default();
    let mut inputs = Inputs::new(schema, &limits, is_lenient);
    let tree = read(schema, mode, &mut inputs, &documents);
    inputs.finish().ok().map(|()| tree)
}

#[test]
fn each_device_gets_what_its_own_files_give() {
    // Lenient reading waives constraints of its schema.
    let schemas = [SCHEMA.clone(), compile()];
    let (mut patched, mut refused) = (0, 0);
    for seed in 0..160 {
        let mut random = StdRng::seed_from_u64(seed);
        let (mode, is_lenient) = ([Mode::Config, Mode::State][seed as usize % 2], seed % 4 > 1);
        let file = |_| {
            let count = random.random_range(1..4);
            match random.random_bool(0.7) {
                true => xml(&XML.sample(&mut random, count).copied().collect::<String>()),
                false => json(&JSON.sample(&mut random, count).copied().collect::<Vec<_>>().join(", ")),
            }
        };
        let texts: Vec<_> = (0..=seed % 3).map(file).collect();
        let schema = &schemas[usize::from(is_lenient)];
        let (trees, whole) = fleet(schema, &texts, mode, is_lenient, 22);
        for (number, tree) in (1..).zip(trees) {
            refused += u32::from(tree.is_none());
            assert!(
                tree == alone(schema, &texts, mode, is_lenient, number),
                "seed {seed}, device {number}: {texts:#?}"
            );
        }
        patched += 22 - whole;
    }
    assert!(patched > 800 && refused > 80, "only {patched} devices were patched, and {refused} refused");
}

#[test]
fn the_usual_places_need_two_whole_readings() {
    let ports: String = (100..140).map(|id| format!("<port><id>{id}</id><mtu>9</mtu></port>")).collect();
    let usual = [
        vec![xml(&format!("<name>r#</name>{ports}<port><text>p#</text><id>e#</id></port><hop>h#</hop><hop>a</hop>"))],
        vec![xml(
            "<port><id>#</id><unit><a>1</a><b>x#</b></unit><unit><a>1</a><b>y</b></unit></port><either>#</either>",
        )],
        vec![
            xml("<name>r#</name><port><id>e#</id></port>"),
            xml("<name>fixed</name><port><id>e#</id><mtu>#</mtu></port>"),
        ],
        vec![xml("<secret>$0$same for all</secret><name>r#</name>")],
        vec![xml("<!-- # --><name>r</name>")],
        vec![json(r##""name": "r#", "tag": ["a", "t#"], "port": [{"id": "a"}, {"mtu": #, "id": "e#"}]"##)],
    ];
    for texts in &usual {
        assert_eq!(fleet(&SCHEMA, texts, Mode::Config, false, 30).1, 2, "{texts:?}");
    }
    assert_eq!(fleet(&SCHEMA, &[xml("<name>r#</name><unknown>#</unknown>")], Mode::Config, true, 30).1, 2);
    assert_eq!(fleet(&SCHEMA, &[xml(XML[XML.len() - 1]).replace("<seen>1</seen>", "")], Mode::State, false, 30).1, 2);
    assert_eq!(fleet(&SCHEMA, &[xml("<name>r</name>")], Mode::Config, false, 30).1, 1);
}

#[test]
fn a_password_with_the_number_is_hashed_for_each_device() {
    use sha_crypt::{PasswordVerifier, ShaCrypt};
    let (trees, _) = fleet(&SCHEMA, &[xml("<secret>$0$word#</secret>")], Mode::Config, false, 4);
    for (number, tree) in (1..).zip(trees) {
        let tree = tree.unwrap();
        let hash = tree.children()[0].text(&SCHEMA, "secret").unwrap();
        assert!(ShaCrypt::default().verify_password(format!("word{number}").as_bytes(), hash).is_ok());
    }
}

#[test]
fn devices_that_are_read_whole_still_share_what_is_the_same() {
    let ports: String = (100..140).map(|id| format!("<port><id>{id}</id><mtu>9</mtu></port>")).collect();
    let (trees, whole) = fleet(&SCHEMA, &[xml(&format!("<name b:note='#'>r</name>{ports}"))], Mode::Config, false, 5);
    let list = |tree: &Option<Node>| tree.as_ref().unwrap().children()[0].children().last().unwrap().clone();
    assert_eq!(whole, 5);
    assert!(list(&trees[0]).is_same(&list(&trees[4])) && trees[0] != trees[4]);
}
