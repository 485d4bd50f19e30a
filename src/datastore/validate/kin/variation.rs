//! The difference between two trees of one shape: the same nodes in the same order, with other values and keys.

use foldhash::{HashMap, HashSet};

use crate::data::{Entries, Key, Node, Path, Step};
use crate::datastore::view::{Locus, Sight};
use crate::schema::{NodeId, Schema};

#[derive(Default)]
pub struct Variation {
    /// The leaves and lists that vary.
    pub nodes: HashSet<NodeId>,
    /// What a constraint must have seen in the first tree, for it to come out otherwise in the second.
    pub sights: Vec<u64>,
    /// The new key of the entry at each path of the first tree.
    renamed: HashMap<Vec<Step>, Key>,
}

impl Variation {
    /// None if the shapes differ. It costs what the trees do not share.
    pub fn between(schema: &Schema, old: &Node, new: &Node) -> Option<Self> {
        let mut variation = Self::default();
        variation.compare(schema, old, new, &mut Vec::new()).map(|()| variation)
    }

    /// Where the second tree has what the first has at `path`.
    pub fn translate(&self, path: &[Step]) -> Path {
        let step = |depth: usize| match self.renamed.get(&path[..=depth]) {
            Some(key) => Step::entry(path[depth].schema, key.clone()),
            None => path[depth].clone(),
        };
        Path((0..path.len()).map(step).collect())
    }

    /// The outermost entries of the first tree that have another key in the second.
    pub fn renamed(&self) -> impl Iterator<Item = &[Step]> {
        self.renamed.keys().map(Vec::as_slice).filter(|path| !self.moves(&path[..path.len() - 1]))
    }

    /// Whether `path` leads through an entry that has another key.
    pub fn moves(&self, path: &[Step]) -> bool {
        (1..=path.len()).any(|depth| self.renamed.contains_key(&path[..depth]))
    }

    fn compare(&mut self, schema: &Schema, old: &Node, new: &Node, path: &mut Vec<Step>) -> Option<()> {
        let is_alike = old.schema == new.schema && old.is_inactive() == new.is_inactive();
        (is_alike && old.children().len() == new.children().len()).then_some(())?;
        if let Some((was, is)) = old.value().zip(new.value()).filter(|(was, is)| was != is) {
            let (leaf, own) = (old.schema, Sight::Value(Locus::of(schema, path)));
            self.note(leaf, [own, Sight::Holders(leaf, &was.text), Sight::Holders(leaf, &is.text)]);
        }
        for (old, new) in old.children().iter().zip(new.children()).filter(|(old, new)| !old.is_same(new)) {
            match (old.entries(), new.entries()) {
                (Some(was), Some(is)) if old.schema == new.schema => self.list(schema, old.schema, was, is, path)?,
                _ => self.descend(schema, Step::to(old.schema), old, new, path)?,
            }
        }
        Some(())
    }

    fn list(
        &mut self,
        schema: &Schema,
        list: NodeId,
        old: &Entries,
        new: &Entries,
        path: &mut Vec<Step>,
    ) -> Option<()> {
        (old.len() == new.len()).then_some(())?;
        let (mut gone, mut come) = (Vec::new(), Vec::new());
        for difference in old.differences(new) {
            match (difference.old, difference.new) {
                (Some(was), Some(is)) if was.rank == is.rank => {
                    self.descend(schema, Step::entry(list, difference.key.clone()), was.node, is.node, path)?;
                }
                (Some(was), None) => gone.push((difference.key, was.node)),
                (None, Some(is)) => come.push((difference.key, is.node)),
                _ => return None,
            }
        }
        gone.sort_by(|left, right| old.compare(left.0, right.0));
        come.sort_by(|left, right| new.compare(left.0, right.0));
        // The order is the same if each renamed entry follows the same entry as before, under whichever name.
        let mut last = None;
        for ((old_key, was), (new_key, is)) in gone.into_iter().zip(come) {
            let follows = (old.previous(old_key).map(|(key, _)| key), new.previous(new_key).map(|(key, _)| key));
            (follows.0 == follows.1 || last == Some(follows)).then_some(())?;
            last = Some((Some(old_key), Some(new_key)));
            let (parent, step) = (Locus::of(schema, path), Step::entry(list, old_key.clone()));
            self.note(list, [old_key, new_key].map(|key| Sight::Entry(parent, list, key)));
            self.renamed.insert(path.iter().cloned().chain([step.clone()]).collect(), new_key.clone());
            self.descend(schema, step, was, is, path)?;
        }
        Some(())
    }

    fn descend(&mut self, schema: &Schema, step: Step, old: &Node, new: &Node, path: &mut Vec<Step>) -> Option<()> {
        path.push(step);
        let outcome = self.compare(schema, old, new, path);
        path.pop();
        outcome
    }

    fn note<'s>(&mut self, node: NodeId, sights: impl IntoIterator<Item = Sight<'s>>) {
        self.nodes.insert(node);
        self.sights.extend(sights.into_iter().map(Sight::hash));
    }
}
