//! Under random edits, checking a diff agrees with checking everything. `YANGD_ROUNDS` makes the run longer.

use std::collections::BTreeMap;

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::data::{Key, Place, Step, Value};
use crate::schema::{Kind, NodeId};

const EDITS: usize = 500;

#[test]
fn references_agree() {
    let wanted = [
        "instance-required",
        "must-violation",
        "data-not-unique",
        "too-few-elements",
        "too-many-elements",
        "unknown-element",
    ];
    let start = |size| format!("{{'references:top':{{'group':[{0}],'item':[{0}]}}}}", entries(size));
    agree(include_str!("references.yang"), "references", [start(2), start(19)], &wanted);
}

#[test]
fn conditions_agree() {
    let wanted =
        ["unknown-element", "must-violation", "missing-element", "missing-choice", "bad-element", "instance-required"];
    let start = |size| format!("{{'conditions:switch':1,'conditions:rule':[{}]}}", entries(size));
    agree(include_str!("conditions.yang"), "conditions", [start(2), start(17)], &wanted);
}

/// A tree of the same shape gets the verdict of a whole validation, and so do the edits after it.
#[test]
fn kin_agree() {
    let references = format!("{{'references:top':{{'group':[{0}],'item':[{0}]}}}}", entries(18));
    let conditions = format!("{{'conditions:switch':1,'conditions:rule':[{}]}}", entries(3));
    let (mut valid, mut invalid, mut renamed) = (0, 0, 0);
    for (model, name, start) in [
        (include_str!("references.yang"), "references", references),
        (include_str!("conditions.yang"), "conditions", conditions),
    ] {
        let mut bench = Bench::of(&[model]);
        bench.accepts(&start);
        let Bench { schema, validator, running } = &mut bench;
        let mut editor = RandomEditor::new(schema, name, 1);
        for step in 0..std::env::var("YANGD_ROUNDS").map_or(4, |rounds| rounds.parse().unwrap()) * EDITS / 2 {
            if let Ok(checked) = validator.check(running, editor.edited(running.root())) {
                *running = checked;
            }
            let (varied, has_new_key) = editor.varied(running.root());
            let Some(kin) = validator.kin_of(running, &varied, None) else { continue };
            let (quick, whole) = (validator.check_kin(&kin, &varied), validator.check_all(varied).ok());
            assert_eq!(quick.is_some(), whole.is_some(), "{name}, step {step}");
            invalid += usize::from(whole.is_none());
            let Some((mut quick, mut whole)) = quick.zip(whole) else { continue };
            (valid, renamed) = (valid + 1, renamed + usize::from(has_new_key));
            for _ in 0..4 {
                let request = editor.edited(whole.root());
                match (validator.check(&quick, request.clone()), validator.check(&whole, request)) {
                    (Ok(left), Ok(right)) if left.root() == right.root() => (quick, whole) = (left, right),
                    (Err(_), Err(_)) => {}
                    _ => panic!("{name}, step {step}: an edit fares otherwise"),
                }
            }
            let emptied = validator.check(&quick, Node::root()).unwrap();
            assert!(emptied.whens.is_blank() && emptied.rules.is_blank(), "{name}, step {step}: the indexes leak");
        }
    }
    assert!(valid > 200 && invalid > 30 && renamed > 30, "{valid} valid, {invalid} invalid, {renamed} renamed");
}

fn entries(count: usize) -> String {
    (0..count).map(|id| format!("{{'id':{id}}}")).collect::<Vec<_>>().join(",")
}

/// Rounds begin with short and with long lists in turn, since those are stored and searched differently.
fn agree(model: &str, name: &str, starts: [String; 2], refusals: &[&str]) {
    let mut bench = Bench::of(&[model]);
    let rounds: u64 = std::env::var("YANGD_ROUNDS").map_or(4, |rounds| rounds.parse().unwrap());
    let mut outcomes = BTreeMap::<String, usize>::new();
    for seed in 0..rounds {
        bench.accepts(&starts[seed as usize % 2]);
        run(&mut bench, name, seed, &mut |outcome| *outcomes.entry(outcome.to_owned()).or_default() += 1);
    }
    println!("{outcomes:?}");
    assert!(outcomes["accepted"] > rounds as usize * EDITS / 3, "{outcomes:?}");
    for outcome in refusals.iter().chain(&["deleted", "deleted in the candidate"]) {
        assert!(outcomes.contains_key(*outcome), "never {outcome}: {outcomes:?}");
    }
}

fn run(bench: &mut Bench, module: &str, seed: u64, note: &mut dyn FnMut(&str)) {
    let Bench { schema, validator, running } = bench;
    let mut editor = RandomEditor::new(schema, module, seed);
    let mut candidate = running.root().clone();
    for step in 0..EDITS {
        let request = editor.edited(running.root());
        let expected = resolved(validator, running.root(), &request, Unresolved::Refuse).and_then(|root| {
            // No index and no column: every look-up by value is a scan.
            let view = View::accessible(schema, &root, Scope::Active);
            check_modules(&validator.configuration, &view.cursor(), &[], &mut refuse).map(|()| root.clone())
        });
        match (validator.check(running, request.clone()), expected) {
            (Ok(checked), Ok(expected)) => {
                assert!(*checked.root() == expected, "seed {seed}, step {step}: the trees differ");
                note("accepted");
                if expected != request {
                    note("deleted");
                }
                *running = Checked { candidate: running.candidate.clone(), ..checked };
            }
            (Err(error), Err(_)) => note(kind(&error)),
            (got, expected) => {
                panic!("seed {seed}, step {step}: {:?}, expected {:?}", got.err(), expected.err())
            }
        }

        if step % 50 == 0 {
            candidate = running.root().clone();
        }
        let request = editor.edited(&candidate);
        let settled = validator.settle(running, &candidate, request.clone()).ok();
        assert!(
            settled == resolved(validator, &candidate, &request, Unresolved::Keep).ok(),
            "seed {seed}, step {step}"
        );
        if settled.as_ref().is_some_and(|settled| *settled != request) {
            note("deleted in the candidate");
        }
        candidate = settled.unwrap_or(candidate);
    }
    *running = validator.check(running, Node::root()).unwrap();
    assert!(running.whens.is_blank() && running.rules.is_blank(), "seed {seed}: the indexes leak");
}

/// Evaluates every `when` in the tree.
fn resolved(validator: &Validator, before: &Node, request: &Node, unresolved: Unresolved) -> Result<Node, Error> {
    whens::resolve(&validator.configuration, &mut Index::default(), before, request.clone(), unresolved, &mut |_| false)
}

struct RandomEditor<'a> {
    schema: &'a Schema,
    nodes: Vec<NodeId>,
    /// Those that fit each leaf; none for an instance-identifier.
    values: BTreeMap<NodeId, Vec<Value>>,
    random: StdRng,
}

impl<'a> RandomEditor<'a> {
    fn new(schema: &'a Schema, module: &str, seed: u64) -> Self {
        let is_editable = |&id: &NodeId| {
            let node = &schema[id];
            schema[node.module].name == module
                && !node.is_key()
                && !matches!(node.kind, Kind::Choice { .. } | Kind::Case)
        };
        let nodes = (1..schema.nodes.len() as u32).map(NodeId).filter(is_editable).collect();
        Self { schema, nodes, values: BTreeMap::new(), random: StdRng::seed_from_u64(seed) }
    }

    fn edited(&mut self, root: &Node) -> Node {
        let mut root = root.clone();
        for _ in 0..*[1, 1, 1, 2, 3].choose(&mut self.random).unwrap() {
            self.edit(&mut root);
        }
        root
    }

    /// With other values in a few leaves, and whether a key is among them.
    fn varied(&mut self, root: &Node) -> (Node, bool) {
        let (schema, mut root, mut has_new_key) = (self.schema, root.clone(), false);
        for _ in 0..self.random.random_range(1..4) {
            let mut stored = Vec::new();
            collect(&root, &Path::default(), &mut stored);
            let mut leaves: Vec<_> =
                stored.iter().map(Path::schema).filter(|&id| schema[id].leaf().is_some()).collect();
            leaves.sort_unstable();
            leaves.dedup();
            let Some(&id) = leaves.choose(&mut self.random) else { break };
            let paths: Vec<_> = stored.iter().filter(|path| path.schema() == id).collect();
            let (path, other) = (*paths.choose(&mut self.random).unwrap(), self.instance(id, &stored));
            let mut changed = root.clone();
            changed.modify(schema, path, |leaf| leaf.set_body(&other));
            let (step, above) = path[..path.len() - usize::from(schema[id].is_key())].split_last().unwrap();
            let is_free = changed.modify(schema, above, |parent| {
                let Some((old, entry)) = step.key.as_ref().zip(parent.get(step).cloned()) else { return true };
                let key = entry.key(schema).unwrap();
                let is_free = parent.get(&Step::entry(step.schema, key.clone())).is_none();
                parent.put_entry(schema, key.clone(), entry);
                parent.move_entry(step.schema, &key, &Place::After(old.clone()));
                parent.remove(step);
                has_new_key |= is_free;
                is_free
            });
            if is_free == Some(true) {
                root = changed;
            }
        }
        (root, has_new_key)
    }

    fn edit(&mut self, root: &mut Node) {
        let schema = self.schema;
        let mut stored = Vec::new();
        collect(root, &Path::default(), &mut stored);
        let action = self.random.random_range(0..20);
        let id = *self.nodes.choose(&mut self.random).unwrap();
        // By schema node, so that rare nodes are edited as often as the entries of long lists.
        let fits = |path: &&Path| {
            if action < 3 { root.find(path).unwrap().is_inactive() } else { path.schema() == id }
        };
        let victim = stored.iter().filter(fits).collect::<Vec<_>>().choose(&mut self.random).copied();
        let may_go =
            schema[id].data_parent != NodeId::ROOT || !schema[id].is_structural() || self.random.random_ratio(1, 10);
        match (action, victim) {
            (0..3, Some(path)) => mark(schema, root, path, false),
            (3..5, Some(path)) if may_go => mark(schema, root, path, true),
            (5..9, Some(path)) if may_go => {
                remove(schema, root, path);
            }
            (9..13, Some(path)) if schema[id].list().is_some_and(|list| list.user_ordered) => {
                let (last, above) = path.split_last().unwrap();
                let place = Place::Before(Key::position(self.random.random_range(0..20)));
                root.modify(schema, above, |parent| parent.move_entry(id, last.key.as_ref().unwrap(), &place));
            }
            _ => {
                let mut node = self.instance(id, &stored);
                while node.schema != NodeId::ROOT {
                    let mut parent = self.instance(schema[node.schema].data_parent, &stored);
                    parent.put(schema, node);
                    node = parent;
                }
                root.merge(schema, &node);
            }
        }
    }

    fn instance(&mut self, id: NodeId, stored: &[Path]) -> Node {
        let node = &self.schema[id];
        let Some(leaf) = node.leaf() else {
            return Node::branch(id, node.keys().iter().map(|&key| self.instance(key, stored)).collect());
        };
        let read = |text: &str| leaf.ty.read_plain(self.schema, node.module, text).ok();
        let values = self.values.entry(id).or_insert_with(|| {
            let texts = (0..24).map(|number| number.to_string()).chain(["true", "false", ""].map(String::from));
            texts.filter_map(|text| read(&text)).collect()
        });
        // Mostly few values, so that references and clashes are common.
        let variety = if self.random.random_ratio(1, 5) { values.len() } else { values.len().min(3) };
        let value = values[..variety].choose(&mut self.random).cloned().or_else(|| {
            read(&stored.choose(&mut self.random).map_or("/references:top".into(), |path| path.display(self.schema)))
        });
        Node::leaf(id, value.unwrap())
    }
}

fn collect(node: &Node, path: &Path, paths: &mut Vec<Path>) {
    for (step, child) in node.children().iter().flat_map(Node::instances) {
        collect(child, &path.join(step.clone()), paths);
        paths.push(path.join(step));
    }
}
