//! Seeded properties of diffs and of replacing a whole configuration.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::Editor;
use crate::data::random::RandomTrees;
use crate::data::{Body, Change, ChangeKind, Draft, Key, Node, Path, Place, Scope, Step, TreeBuilder, diff};
use crate::schema::{NodeId, Schema};

const MODEL: &str = r#"module m {
  yang-version 1.1; namespace "urn:m"; prefix m;
  import ietf-yang-metadata { prefix md; }
  md:annotation note { type string; }
  container top {
    leaf size { type union { type uint8; type string; } }
    container switch { presence "on"; leaf level { type int8; } }
    container plain { container deep { leaf flag { type empty; } } }
    list sorted { key "a b"; leaf a { type uint8; } leaf b { type string; } leaf text { type string; } }
    list rule {
      key id; ordered-by user;
      leaf id { type uint16; }
      leaf text { type string; }
      leaf-list hop { type uint8; ordered-by user; }
    }
  }
}"#;

/// On both sides of the length at which a list changes its representation.
const LENGTHS: [usize; 4] = [0, 3, 15, 120];

#[test]
fn a_diff_turns_the_old_tree_into_the_new_in_both_scopes() {
    for_pairs(|schema, seed, old, new| {
        for scope in [Scope::Stored, Scope::Active] {
            let mut tree = seen(schema, old, scope);
            for change in diff(schema, old, new, scope) {
                replay(schema, &mut tree, change);
            }
            let (got, wanted) = (seen(schema, &tree, scope), seen(schema, new, scope));
            assert_eq!(lines(schema, &got), lines(schema, &wanted), "seed {seed}, {scope:?}");
        }
    });
}

#[test]
fn replacing_everything_gives_the_tree_that_was_sent() {
    for_pairs(|schema, seed, old, new| {
        let mut editor = Editor::new(schema, old.clone(), None);
        editor.replace_all(Draft::of_children(new)).unwrap();
        assert_eq!(lines(schema, editor.root()), lines(schema, new), "seed {seed}");
        assert_eq!(diff(schema, new, editor.root(), Scope::Stored), [], "seed {seed}");
    });
}

#[test]
fn one_move_is_one_change() {
    for_pairs(|schema, seed, old, _| {
        let (top, rule) = places(schema);
        let keys = keys(old, &top, rule);
        let [first, _, .., last] = &keys[..] else { return };
        let mut new = old.clone();
        new.modify(schema, &top, |top| top.move_entry(rule, first, &Place::After(last.clone())));
        let changes = diff(schema, old, &new, Scope::Stored);
        assert!(matches!(&changes[..], [Change { kind: ChangeKind::Moved(_), .. }]), "seed {seed}");
    });
}

#[test]
fn a_move_past_one_neighbour_names_the_entry_that_was_moved() {
    for_pairs(|schema, seed, old, _| {
        let (top, rule) = places(schema);
        let keys = keys(old, &top, rule);
        let [.., one, other] = &keys[..] else { return };
        for (key, place) in [(one, Place::Last), (other, Place::Before(one.clone()))] {
            let mut new = old.clone();
            new.modify(schema, &top, |top| top.move_entry(rule, key, &place));
            let paths: Vec<_> = diff(schema, old, &new, Scope::Stored).into_iter().map(|change| change.path).collect();
            assert_eq!(paths, [top.join(Step::entry(rule, key.clone()))], "seed {seed}");
        }
    });
}

/// Pairs that share most of their structure, and pairs that share none.
fn for_pairs(check: impl Fn(&Schema, u64, &Node, &Node)) {
    let schema = &Schema::for_tests(&[MODEL]);
    let (top, rule) = places(schema);
    for seed in 0..120 {
        let mut trees = RandomTrees::new(schema, seed, false);
        let mut rng = StdRng::seed_from_u64(seed);
        let mut grow = || {
            let mut root = trees.root(&["m"]);
            for _ in 0..LENGTHS[seed as usize % LENGTHS.len()] {
                let entry = trees.instance(rule).unwrap();
                root.modify(schema, &top, |top| top.put(schema, entry));
            }
            root
        };
        let (old, unrelated) = (grow(), grow());
        let mut new = old.clone();
        for _ in 0..rng.random_range(1..40) {
            let keys = keys(&new, &top, rule);
            let (Some(key), Some(anchor)) = (keys.choose(&mut rng), keys.choose(&mut rng)) else {
                break;
            };
            let step = Step::entry(rule, key.clone());
            new.modify(schema, &top, |top| match rng.random_range(0..6) {
                0 => _ = top.remove(&step),
                1 => top.put(schema, trees.instance(rule).unwrap()),
                2 => _ = top.move_entry(rule, key, &Place::First),
                3 => _ = top.modify(schema, &[step], toggle),
                _ => _ = top.move_entry(rule, key, &Place::After(anchor.clone())),
            });
        }
        check(schema, seed, &old, &new);
        check(schema, seed, &new, &old);
        check(schema, seed, &old, &unrelated);
    }
}

fn places(schema: &Schema) -> (Path, NodeId) {
    let top = schema.descend(NodeId::ROOT, "m:top").unwrap();
    (Path(vec![Step::to(top)]), schema.descend(top, "rule").unwrap())
}

fn keys(root: &Node, parent: &Path, list: NodeId) -> Vec<Key> {
    let entries = root.find(parent).and_then(|parent| parent.child(list)?.entries());
    entries.iter().flat_map(|entries| entries.iter()).map(|(key, _)| key.clone()).collect()
}

fn toggle(node: &mut Node) {
    let mut meta = node.meta().cloned().unwrap_or_default();
    meta.inactive = !meta.inactive;
    node.set_meta(meta);
}

fn replay(schema: &Schema, root: &mut Node, Change { path, kind }: Change) {
    let (step, parent) = path.split_last().unwrap();
    let place = |parent: &mut Node, place: &Place| {
        assert!(parent.move_entry(step.schema, step.key.as_ref().unwrap(), place));
    };
    let change = |parent: &mut Node| match kind {
        ChangeKind::Created(node, at) => {
            assert!(parent.get(step).is_none());
            parent.put(schema, node);
            at.iter().for_each(|at| place(parent, at));
        }
        ChangeKind::Deleted(_) => assert!(parent.remove(step).is_some()),
        ChangeKind::Moved(to) => place(parent, &to),
        ChangeKind::Updated { new, .. } if matches!(new.body(), Body::Branch(_)) => {
            let meta = new.meta().cloned().unwrap_or_default();
            parent.modify(schema, std::slice::from_ref(step), |node| node.set_meta(meta)).unwrap();
        }
        ChangeKind::Updated { new, .. } => parent.put(schema, new),
    };
    root.modify(schema, parent, change).unwrap();
}

fn seen(schema: &Schema, root: &Node, scope: Scope) -> Node {
    let mut builder = TreeBuilder::new(schema, Node::root());
    root.visit_children(schema, scope, &mut builder).unwrap();
    builder.finish()
}

/// Every node in order, so that trees are compared without the diff that is under test.
fn lines(schema: &Schema, node: &Node) -> Vec<String> {
    let describe = |(step, child): (Step, &Node)| {
        let name = &schema[step.schema].name;
        let own = format!("{name} {:?} {:?} {:?}", step.key, child.value(), child.meta());
        [own].into_iter().chain(lines(schema, child).into_iter().map(|line| format!("  {line}")))
    };
    node.children().iter().flat_map(Node::instances).flat_map(describe).collect()
}
