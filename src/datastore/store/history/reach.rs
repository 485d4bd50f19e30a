//! The part of a tree that some operations can change. They are replayed on that part alone, and the outcome is grafted
//! back, so that going back in time costs what has changed and not the whole configuration.

use foldhash::{HashMap, HashSet};

use crate::data::{Body, Key, Node, Place, Step};
use crate::datastore::store::error::Malformed;
use crate::datastore::store::raw::RawNode;
use crate::datastore::store::wire::{KEY_SEPARATOR, Payload, Reader, Word, op, place};
use crate::schema::{NodeId, Schema};

#[derive(Default)]
pub struct Reach {
    children: HashMap<Step, Reach>,
    /// The lists among the children in which an entry is given a place.
    reordered: HashSet<NodeId>,
    /// The node is put or deleted, so nothing of it stays that an operation does not say.
    is_replaced: bool,
}

impl Reach {
    pub fn of(schema: &Schema, records: &[Payload]) -> Result<Self, Malformed> {
        let mut reach = Self::default();
        for record in records {
            let mut input = Reader { bytes: record.operations, words: &record.words };
            while !input.is_empty() {
                reach.add(schema, &mut input)?;
            }
        }
        Ok(reach)
    }

    /// As much of `node` as the operations need to find their way.
    pub fn skeleton(&self, schema: &Schema, node: &Node) -> Node {
        if !matches!(node.body(), Body::Branch(_)) {
            return node.clone();
        }
        let mut skeleton = node.hollow();
        for key in schema[node.schema].keys().iter().filter_map(|&key| node.child(key)) {
            skeleton.put(schema, key.clone());
        }
        for (_, entry) in self.ordered_lists(node).flat_map(Node::instances) {
            skeleton.put(schema, Self::default().skeleton(schema, entry));
        }
        for (child, reach) in self.children.iter().filter_map(|(step, reach)| Some((node.get(step)?, reach))) {
            skeleton.put(schema, reach.skeleton(schema, child));
        }
        skeleton
    }

    /// `node` with the changes that made `outcome` of its skeleton.
    pub fn graft(&self, schema: &Schema, node: &Node, outcome: &Node) -> Node {
        if self.is_replaced || !matches!(node.body(), Body::Branch(_)) {
            return outcome.sharing_with(node);
        }
        let mut grafted = outcome.hollow();
        grafted.set_body(node);
        for (step, reach) in self.children.iter().filter(|(step, _)| outcome.get(step).is_none()) {
            match node.get(step) {
                // It has vanished with the last child of its skeleton, and may have others.
                Some(child) if schema[step.schema].is_structural() && !reach.is_replaced => {
                    grafted.put(schema, reach.graft(schema, child, &Node::empty(step.schema)));
                }
                _ => drop(grafted.remove(step)),
            }
        }
        for (step, then) in outcome.children().iter().flat_map(Node::instances) {
            match (node.get(&step), self.children.get(&step)) {
                (None, _) => grafted.put(schema, then.clone()),
                (Some(now), Some(reach)) => grafted.put(schema, reach.graft(schema, now, then)),
                (Some(_), None) => {}
            }
        }
        self.ordered_lists(outcome).for_each(|list| copy_order(list, &mut grafted));
        grafted
    }

    fn ordered_lists<'a>(&'a self, node: &'a Node) -> impl Iterator<Item = &'a Node> {
        let lists = self.reordered.iter().filter_map(|&list| node.child(list));
        lists.filter(|list| list.entries().is_some_and(|entries| !entries.is_sorted()))
    }

    fn add(&mut self, schema: &Schema, input: &mut Reader) -> Result<(), Malformed> {
        let operation = input.byte()?;
        let mut path = (0..input.number()?).map(|_| input.step()).collect::<Result<Vec<_>, _>>()?;
        match operation {
            op::PUT | op::UPDATE => {
                let node = RawNode::read(input)?;
                path.extend((!node.is_root()).then_some((node.name, node.key)));
            }
            op::ANNOTATE => _ = (input.word()?, input.word()?, input.text()?),
            op::DELETE | op::MOVE => {}
            _ => return Err(Malformed),
        }
        let place = if matches!(operation, op::PUT | op::MOVE) { input.byte()? } else { place::KEEP };
        if matches!(place, place::BEFORE | place::AFTER) {
            input.text()?;
        }
        let (mut reach, mut parent) = (self, NodeId::ROOT);
        for (depth, &(name, key)) in path.iter().enumerate() {
            // What the schema lacks is not in the tree either.
            let Some(step) = step_to(schema, parent, name, key).filter(|_| !reach.is_replaced) else { return Ok(()) };
            if depth + 1 == path.len() && place != place::KEEP {
                reach.reordered.insert(step.schema);
            }
            parent = step.schema;
            reach = reach.children.entry(step).or_default();
        }
        reach.is_replaced |= matches!(operation, op::PUT | op::DELETE);
        Ok(())
    }
}

fn step_to(schema: &Schema, parent: NodeId, word: &Word, key: Option<&str>) -> Option<Step> {
    let (module, name) = word.text.split(' ').next()?.split_once(':')?;
    let id = schema.child(parent, schema.module_named(module)?, name)?;
    let key = key.map(|key| Key::from_parts(key.split(KEY_SEPARATOR)));
    (key.is_some() == schema[id].list().is_some()).then_some(Step { schema: id, key })
}

/// Gives the entries in `parent` the order that they have in `list`.
fn copy_order(list: &Node, parent: &mut Node) {
    let mut previous = None;
    for (key, _) in list.entries().into_iter().flat_map(|entries| entries.iter()) {
        let present = parent.child(list.schema).and_then(Node::entries).and_then(|entries| entries.previous(key));
        if present.map(|(before, _)| before) != previous {
            parent.move_entry(list.schema, key, &previous.cloned().map_or(Place::First, Place::After));
        }
        previous = Some(key);
    }
}
