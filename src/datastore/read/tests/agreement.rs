//! Indexes, outlines and allowances change no reply: random reads of trees that are edited between them.

use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};

use super::{MODEL, filter, policy, reply, visits};
use crate::codec::xml::escape;
use crate::data::random::RandomTrees;
use crate::data::{Node, Path, Place, Scope, Step, TreeBuilder};
use crate::datastore::read::Presentation;
use crate::datastore::view::{Allowance, Bounds, Indexes, View};
use crate::limits::Limits;
use crate::schema::{NodeId, Role, Schema};

const LISTS: [&str; 3] = ["item", "ordered", "log"];
const LEAVES: [&str; 14] = [
    "text",
    "size",
    "either",
    "kind",
    "tag",
    "seen",
    "near",
    "far",
    "id",
    "side",
    "inner/text",
    "inner/part/id",
    "inner/part/text",
    "option/size",
];
const RULES: [&[(&str, &str)]; 7] = [
    &[],
    &[("permit", "")],
    &[("deny", "/item/text"), ("deny", "/ordered/inner")],
    &[("deny", "/item[id='7']"), ("deny", "/ordered[side='true']")],
    &[("permit", "/item[id='1']/size"), ("deny", "/item/size")],
    &[("deny", "/item/inner/part[id='7']"), ("deny", "/log/size")],
    &[("deny", "/item/inner/part/id"), ("deny", "/ordered/side")],
];

struct World<'s> {
    schema: &'s Schema,
    rng: StdRng,
    trees: [RandomTrees<'s>; 2],
    /// Two datastores, and state.
    roots: [Node; 3],
}

const STATE: usize = 2;

impl<'s> World<'s> {
    fn new(schema: &'s Schema, seed: u64) -> Self {
        let trees = [false, true].map(|with_state| RandomTrees::new(schema, seed + u64::from(with_state), with_state));
        let mut world = Self { schema, rng: StdRng::seed_from_u64(seed), trees, roots: [(); 3].map(|()| Node::root()) };
        for (root, count) in [(0, 120), (STATE, [0, 12, 90][seed as usize % 3])] {
            (0..count).for_each(|_| world.add(root));
        }
        world.roots[1] = world.roots[0].clone();
        world
    }

    fn id(&self, path: &str) -> Option<NodeId> {
        path.split('/').try_fold(self.schema.descend(NodeId::ROOT, "m:top")?, |id, name| self.schema.descend(id, name))
    }

    fn top(&self) -> Step {
        Step::to(self.schema.descend(NodeId::ROOT, "m:top").unwrap())
    }

    fn add(&mut self, root: usize) {
        let list = *LISTS[..if root == STATE { 3 } else { 2 }].choose(&mut self.rng).unwrap();
        self.put(root, &[self.top()], self.id(list).unwrap());
    }

    fn put(&mut self, root: usize, parent: &[Step], id: NodeId) {
        let Some(node) = self.trees[usize::from(root == STATE)].instance(id) else { return };
        // Nothing in state is inactive.
        let mut builder = TreeBuilder::new(self.schema, Node::root());
        node.visit(self.schema, if root == STATE { Scope::Active } else { Scope::Stored }, &mut builder).unwrap();
        let Some(node) = builder.finish().child(id).and_then(|node| Some(node.instances().next()?.1.clone())) else {
            return;
        };
        self.roots[root].modify(self.schema, parent, |parent| parent.put(self.schema, node));
    }

    /// Replaces, removes, switches or moves a node at any depth.
    fn edit(&mut self) {
        let (schema, root) = (self.schema, self.rng.random_range(0..3));
        let mut path = vec![self.top()];
        while path.len() < 2 || self.rng.random_bool(0.6) {
            let children = self.roots[root].find(&path).map_or(&[][..], Node::children);
            let others = children.iter().filter(|child| !schema[child.schema].is_key());
            let Some((step, _)) = others.flat_map(Node::instances).choose(&mut self.rng) else { break };
            path.push(step);
        }
        let [parent @ .., last] = &path[..] else { return };
        match self.rng.random_range(0..6) {
            _ if parent.is_empty() => {}
            0 => self.add(root),
            1 if !schema[last.schema].is_positional() => {
                _ = self.roots[root].modify(schema, parent, |node| node.remove(last))
            }
            2 if root != STATE => {
                self.roots[root].modify(schema, &path, |node| {
                    let mut meta = node.meta().cloned().unwrap_or_default();
                    meta.inactive = !meta.inactive;
                    node.set_meta(meta);
                });
            }
            3 if !schema[last.schema].is_positional() => {
                let to_front = |node: &mut Node| Some(node.move_entry(last.schema, last.key.as_ref()?, &Place::First));
                self.roots[root].modify(schema, parent, to_front);
            }
            _ => self.put(root, parent, last.schema),
        }
    }

    /// A leaf of `list`, and mostly a value that some entry has there.
    fn sought(&mut self, list: &str) -> (&'static str, String) {
        let known: Vec<_> = LEAVES.into_iter().filter(|leaf| self.id(&format!("{list}/{leaf}")).is_some()).collect();
        let leaf = *known.choose(&mut self.rng).unwrap();
        let mut nodes: Vec<&Node> = self.roots.iter().filter_map(|root| root.get(&self.top())).collect();
        for name in [list].into_iter().chain(leaf.split('/')) {
            let children = nodes.iter().filter_map(|node| node.child(self.schema.descend(node.schema, name)?));
            nodes = children.flat_map(Node::instances).map(|(_, node)| node).collect();
        }
        let held = nodes.choose(&mut self.rng).and_then(|node| node.value()).map(|value| value.text.to_string());
        let other = ["1", "2", "3", "7", "07", " 9 ", "30", "a", "fast"].choose(&mut self.rng).unwrap();
        (leaf, held.filter(|_| self.rng.random_bool(0.7)).unwrap_or_else(|| other.to_string()))
    }

    fn filter(&mut self) -> String {
        let list = *LISTS.choose(&mut self.rng).unwrap();
        let ((leaf, value), (other_leaf, other_value)) = (self.sought(list), self.sought(list));
        let element = |path: &str, text: &str| {
            path.rsplit('/').fold(escape(text), |inside, name| format!("<{name}>{inside}</{name}>"))
        };
        let (one, other, shown) = (element(leaf, &value), element(other_leaf, &other_value), element(other_leaf, ""));
        let (literal, other_literal) = (Path::literal(&value), Path::literal(&other_value));
        match self.rng.random_range(0..18) {
            0..3 => format!("<{list}>{one}</{list}>"),
            3 => format!("<{list}>{one}{other}</{list}>"),
            4 => format!("<{list}>{one}{shown}</{list}>"),
            5 => format!("<{list}>{one}</{list}><{list}>{other}</{list}>"),
            6 => format!("<{list}>{shown}</{list}>"),
            7 => format!("<{list}>{}{shown}<extra/></{list}>", element(leaf, "")),
            8 => {
                [format!("<{list}/>"), format!("<item><id>7</id>{shown}</item>")].choose(&mut self.rng).unwrap().clone()
            }
            9 => format!("/top/{list}/{leaf}"),
            10 | 11 => format!("/top/{list}[{leaf} = {literal}]"),
            12 => format!("/top/{list}[{leaf} = {literal} and {other_leaf} = {other_literal}]/{other_leaf}"),
            13 => format!("/top/{list}[{leaf} = {literal} or {leaf} = {other_literal}][2]"),
            14 => format!("/top/{list}[{leaf} = number({literal})][last()]"),
            15 => format!("/top/{list}[{leaf} = /top/item[id < 20]/{other_leaf}]"),
            16 => format!("/top/item[/top/{list}/{leaf} = {literal}][1]"),
            _ => format!("/top/{list}[count(1) and {leaf} = {literal}]"),
        }
    }
}

#[test]
fn every_shortcut_gives_the_answer_of_the_scan() {
    let (schema, limits) = (Schema::for_tests(&[MODEL]), Limits::default());
    let policies = RULES.map(|rules| policy(&schema, rules));
    let (mut spared, mut hurried, mut overrun) = (0, 0, 0);
    for seed in 0..6 {
        let mut world = World::new(&schema, seed);
        let indexes =
            Indexes::within(Bounds { shortest_list: 8, indexes: [3, 100][seed as usize % 2], values: 10_000 });
        for round in 0..300 {
            let edits = if round % 100 == 99 { 300 } else { world.rng.random_range(0..3) };
            (0..edits).for_each(|_| world.edit());
            let text = world.filter();
            let (filter, rng) = (filter(&schema, &text), &mut world.rng);
            let state = rng.random_bool(0.4).then_some(&world.roots[STATE]);
            let only = [None, None, None, Some(Role::Config), Some(Role::State)].choose(rng).unwrap();
            let mut presentation = Presentation { only: *only, ..Presentation::default() };
            let mode = *["explicit", "explicit", "trim", "report-all-tagged"].choose(rng).unwrap();
            let scope = *[Scope::Stored, Scope::Active].choose(rng).unwrap();
            let plain = View {
                defaults: presentation.with_defaults(Some(mode)),
                state,
                policy: policies.choose(rng).map(|policy| &**policy).filter(|_| rng.random_bool(0.5)),
                is_reply: true,
                ..View::plain(&schema, &world.roots[rng.random_range(0..2)], scope)
            };
            let indexed = View { indexes: Some(&indexes), ..plain };
            let allowance = Allowance::new(rng.random_range(0..100_000));
            let brief = View { allowance: Some(&allowance), ..indexed };
            let context = format!("seed {seed}, round {round}: {text:?}");

            let (scan, search) = (plain.cursor(), indexed.cursor());
            let selections =
                [&scan, &search].map(|root| filter.select(root, &limits).map_err(|error| error.to_string()));
            assert_eq!(selections[0], selections[1], "{context}");
            spared += usize::from(visits(&search) < visits(&scan));
            let Ok(selection) = &selections[0] else { continue };
            let expected = reply(&presentation, &scan, selection);
            let [quick, attempt] = [&indexed, &brief].map(|view| {
                let root = view.cursor();
                reply(&presentation, &root, &filter.select_to_show(&root, &limits).unwrap())
            });
            assert_eq!(quick, expected, "{context}");
            assert!(allowance.is_overrun() || attempt == expected, "{context}");
            *(if allowance.is_overrun() { &mut overrun } else { &mut hurried }) += 1;
        }
    }
    assert!(spared > 400 && hurried > 400 && overrun > 100, "{spared} spared, {hurried} hurried, {overrun} overrun");
}
