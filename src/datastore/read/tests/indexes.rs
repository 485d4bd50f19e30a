//! What the indexes of filters cost, keep and betray.

use std::sync::Arc;
use std::time::Duration;

use super::{MODEL, filter, parse, policy, visits};
use crate::data::{Key, Node, Scope, Step};
use crate::datastore::view::{Bounds, Indexes, View};
use crate::limits::Limits;
use crate::schema::{NodeId, Schema};

const ROOMY: Bounds = Bounds { shortest_list: 8, indexes: 100, values: 10_000 };
const BY_TEXT: [&str; 2] = ["<item><text>t7</text></item>", "/top/item[text = 't7']"];

/// Ninety entries, of which the seventh has `text`.
fn items(schema: &Schema, text: &str) -> Node {
    let item = |id| {
        let text = if id == 7 { text.to_owned() } else { format!("t{id}") };
        format!(
            "<item><id>{id}</id><text>{text}</text><either>{text}</either><inner><text>{text}</text></inner></item>"
        )
    };
    parse(schema, &format!("<top xmlns='urn:m'>{}</top>", (1..=90).map(item).collect::<String>()))
}

/// Whether the filter selects anything, and how many nodes it looks at.
fn search(view: View, indexes: &Indexes, text: &str) -> (bool, u64) {
    let view = View { indexes: Some(indexes), ..view };
    let root = view.cursor();
    (!filter(view.schema, text).select(&root, &Limits::default()).unwrap().is_nothing(), visits(&root))
}

#[test]
fn a_search_looks_only_at_the_entries_that_have_the_value() {
    let (schema, indexes) = (Schema::for_tests(&[MODEL]), Indexes::within(ROOMY));
    let (root, policy) = (items(&schema, "t7"), policy(&schema, &[("deny", "/item/size")]));
    let view = View { policy: Some(&policy), ..View::plain(&schema, &root, Scope::Stored) };
    for text in BY_TEXT.into_iter().chain(["<item><inner><text>t7</text></inner></item>"]) {
        let (is_found, visits) = search(view, &indexes, text);
        assert!(is_found && visits < 12, "{visits} visits for {text}");
    }
}

#[test]
fn the_work_of_a_search_does_not_tell_whether_a_hidden_value_was_guessed() {
    let (schema, indexes) = (Schema::for_tests(&[MODEL]), Indexes::within(ROOMY));
    let roots = ["t7", "other"].map(|text| items(&schema, text));
    for path in ["/item/text", "/item[id='7']", "/item[id='7']/text"] {
        let policy = policy(&schema, &[("deny", path)]);
        for text in BY_TEXT {
            let [right, wrong] = roots.each_ref().map(|root| {
                let view = View::plain(&schema, root, Scope::Stored);
                search(view, &indexes, text);
                search(View { policy: Some(&policy), ..view }, &indexes, text)
            });
            assert_eq!((right, right.0), (wrong, false), "{text} with {path} hidden");
        }
    }
}

#[test]
fn an_index_is_not_built_again_for_an_edit_of_another_leaf() {
    let (schema, indexes) = (Schema::for_tests(&[MODEL]), Indexes::within(ROOMY));
    let mut root = items(&schema, "t7");
    let index_for = |root: &Node| {
        assert!(search(View::plain(&schema, root, Scope::Stored), &indexes, BY_TEXT[0]).0);
        indexes.left_after(Duration::ZERO).pop().unwrap()
    };
    let before = index_for(&root);
    let top = schema.descend(NodeId::ROOT, "m:top").unwrap();
    let item = schema.descend(top, "item").unwrap();
    let either = Step::to(schema.descend(item, "either").unwrap());
    root.modify(&schema, &[Step::to(top), Step::entry(item, Key::single("7"))], |entry| entry.remove(&either).unwrap());
    assert!(Arc::ptr_eq(&before, &index_for(&root)));
}

#[test]
fn indexes_are_bounded_and_do_not_outlast_their_use() {
    let schema = Schema::for_tests(&[MODEL]);
    let root = items(&schema, "t7");
    for (bounds, kept) in [
        (ROOMY, 3),
        (Bounds { indexes: 2, ..ROOMY }, 2),
        (Bounds { values: 100, ..ROOMY }, 1),
        (Bounds { values: 89, ..ROOMY }, 0),
        (Bounds { shortest_list: 91, ..ROOMY }, 0),
    ] {
        let indexes = Indexes::within(bounds);
        for leaf in ["text", "either", "inner/text"] {
            assert!(
                search(View::plain(&schema, &root, Scope::Stored), &indexes, &format!("/top/item[{leaf} = 't7']")).0
            );
        }
        assert_eq!([0, 3600].map(|seconds| indexes.left_after(Duration::from_secs(seconds)).len()), [kept, 0]);
    }
}
