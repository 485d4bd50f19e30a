//! An edit does the same whether or not its entries were built as they were read.

use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use crate::codec::xml::Reader;
use crate::codec::{Decoder, Mode};
use crate::data::{Content, Draft, Node, Operation, Path};
use crate::datastore::edit::Editor;
use crate::limits::Limits;
use crate::schema::Schema;

const MODEL: &str = r#"module m {
  yang-version 1.1; namespace "urn:m"; prefix m;
  grouping entry {
    leaf id { type uint8; }
    leaf text { type string; }
    leaf size { type union { type uint8; type string; } }
    leaf extra { when "../text"; type string; }
    choice kind { leaf left { type empty; } container right { leaf level { type int8; } } }
    leaf-list hop { type uint8; ordered-by user; }
  }
  choice place {
    container top {
      list sorted { key id; uses entry; }
      list ordered { key id; ordered-by user; uses entry; }
      leaf-list tag { type uint8; }
    }
    leaf elsewhere { type empty; }
  }
}"#;

const USUAL: [&str; 4] =
    ["<text>a</text>", "<size>7</size>", "<right><level>1</level></right>", "<hop>2</hop><hop>1</hop>"];
const UNUSUAL: [&str; 9] = [
    "<text>b</text>",
    "<size>big</size>",
    "<extra>e</extra>",
    "<left/>",
    "<right/>",
    "<hop>1</hop>",
    "<hop>x</hop>",
    "<text nc:operation='delete'/>",
    "<size yann:inactive='true'>7</size>",
];

#[test]
fn built_entries_make_no_difference_to_an_edit() {
    let schema = &Schema::for_tests(&[MODEL]);
    let (mut built, mut refused) = (0, 0);
    for seed in 0..40 {
        let (mut random, mut root) = (StdRng::seed_from_u64(seed), Node::root());
        for round in 0..6 {
            let (document, goes_on) = (document(&mut random), random.random_ratio(2, 3));
            let operation = *[Operation::Merge, Operation::Replace].choose(&mut random).unwrap();
            let [plain, quick] = [false, true].map(|builds| {
                let drafts = decode(schema, &document, builds);
                built += drafts
                    .iter()
                    .flat_map(Draft::children)
                    .filter(|it| matches!(it.content, Content::Built(_)))
                    .count();
                let mut editor = Editor::new(schema, root.clone(), None);
                if goes_on {
                    editor.continue_on_error();
                }
                let outcome = match operation {
                    Operation::Replace => editor.replace_all(drafts),
                    _ => editor.apply(&Path::default(), drafts, operation),
                };
                let notes = format!("{outcome:?} {:?} {:?}", editor.take_skipped(), editor.take_restated());
                (notes, outcome.ok().map(|()| editor.finish()))
            });
            assert!(plain == quick, "seed {seed}, round {round}: {} and {}", plain.0, quick.0);
            refused += usize::from(quick.1.is_none());
            root = quick.1.unwrap_or(root);
        }
    }
    assert!(built > 200 && (1..200).contains(&refused), "{built} runs, {refused} refusals");
}

#[test]
fn replacing_with_the_same_keeps_the_very_same_nodes() {
    let schema = &Schema::for_tests(&[MODEL]);
    let entries: String = (0..100).map(|id| format!("<sorted><id>{id}</id>{}</sorted>", USUAL.concat())).collect();
    let drafts = || decode(schema, &format!("<config><top xmlns='urn:m'>{entries}</top></config>"), true);
    let old = Editor::whole(schema, drafts()).unwrap();
    let mut editor = Editor::new(schema, old.clone(), None);
    editor.replace_all(drafts()).unwrap();
    assert!(editor.root().children()[0].is_same(&old.children()[0]));
}

fn decode(schema: &Schema, document: &str, builds: bool) -> Vec<Draft> {
    let mut reader = Reader::from_text(document, &Limits::default());
    assert!(reader.next_child().unwrap());
    let decoder = Decoder::new(schema, Mode::Edit).keep_going();
    let mut decoder = if builds { decoder.build_entries() } else { decoder };
    decoder.xml_children(&mut reader, &Path::default()).unwrap()
}

fn document(random: &mut StdRng) -> String {
    let mut content = String::new();
    for _ in 0..*[1, 1, 1, 2].choose(random).unwrap() {
        let mut ids: Vec<u8> =
            (0..random.random_range(10..60)).chain(random.random_ratio(1, 6).then_some(20)).collect();
        if random.random() {
            ids.shuffle(random);
        }
        let list = *["sorted", "ordered", "tag"].choose(random).unwrap();
        let entries: String = ids.into_iter().map(|id| entry(random, list, id)).collect();
        let operation = ["merge", "merge", "replace", "replace", "create"].choose(random).unwrap();
        content += &format!("<top xmlns='urn:m' nc:operation='{operation}'>{entries}</top>");
    }
    if random.random_ratio(1, 10) {
        content = "<elsewhere xmlns='urn:m'/>".into();
    }
    let prefixes = "xmlns:nc='urn:ietf:params:xml:ns:netconf:base:1.0' \
        xmlns:yann='urn:ietf:params:xml:ns:yang:ietf-yang-annotations'";
    format!("<config {prefixes}>{content}</config>")
}

fn entry(random: &mut StdRng, list: &str, id: u8) -> String {
    if list == "tag" {
        return format!("<tag>{id}</tag>");
    }
    let key = format!("<id>{id}</id>");
    let mut parts: Vec<&str> = USUAL.into_iter().filter(|_| random.random_ratio(9, 10)).chain([key.as_str()]).collect();
    parts.extend(UNUSUAL.into_iter().filter(|_| random.random_ratio(1, 60)));
    parts.shuffle(random);
    format!("<{list}>{}</{list}>", parts.concat())
}
