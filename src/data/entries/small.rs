//! A short list as one slice, in list order.

use std::sync::Arc;

use super::{Place, Ranked, SPACING, rank_between};
use crate::data::{Key, Node};

#[derive(Clone, Debug, Default)]
pub struct Small(Arc<[Slot]>);

#[derive(Clone, Debug)]
pub struct Slot {
    pub key: Key,
    /// An entry keeps it until it is moved, so that a diff can tell which of two neighbours that was.
    pub rank: u64,
    pub node: Node,
}

impl Small {
    pub fn slots(&self) -> &[Slot] {
        &self.0
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn get(&self, key: &Key) -> Option<Ranked<'_>> {
        let slot = &self.0[position(&self.0, key)?];
        Some(Ranked { rank: slot.rank, node: &slot.node })
    }

    pub fn get_mut(&mut self, key: &Key) -> Option<&mut Node> {
        let index = position(&self.0, key)?;
        Some(&mut Arc::make_mut(&mut self.0)[index].node)
    }

    pub fn previous(&self, key: &Key) -> Option<(&Key, &Node)> {
        let slot = &self.0[position(&self.0, key)?.checked_sub(1)?];
        Some((&slot.key, &slot.node))
    }

    /// Adds an entry whose key is new: by key if `sorted`, else last.
    pub fn add(&mut self, key: Key, node: Node, sorted: bool) {
        let (before, after) = self.0.split_at(self.0.partition_point(|slot| !sorted || slot.key < key));
        let index = before.len();
        self.0 = before.iter().cloned().chain([Slot { key, rank: 0, node }]).chain(after.iter().cloned()).collect();
        if !sorted {
            give_rank(Arc::make_mut(&mut self.0), index);
        }
    }

    pub fn remove(&mut self, key: &Key) -> Option<Node> {
        let (before, rest) = self.0.split_at(position(&self.0, key)?);
        let removed = rest[0].node.clone();
        self.0 = before.iter().chain(&rest[1..]).cloned().collect();
        Some(removed)
    }

    /// The entry, and the one that `place` names, must be there and be different.
    pub fn move_to(&mut self, key: &Key, place: &Place) {
        let (moved, mut rest): (Vec<_>, Vec<_>) = self.0.iter().cloned().partition(|slot| slot.key == *key);
        let index = match place {
            Place::First => 0,
            Place::Last => rest.len(),
            Place::Before(anchor) => position(&rest, anchor).unwrap_or(0),
            Place::After(anchor) => position(&rest, anchor).map_or(0, |index| index + 1),
        };
        rest.splice(index..index, moved);
        give_rank(&mut rest, index);
        self.0 = rest.into();
    }
}

fn position(slots: &[Slot], key: &Key) -> Option<usize> {
    slots.iter().position(|slot| slot.key == *key)
}

/// Ranks the entry at `index` between its neighbours, or all of them anew if there is no room.
fn give_rank(slots: &mut [Slot], index: usize) {
    let low = index.checked_sub(1).map_or(0, |before| slots[before].rank);
    match rank_between(low, slots.get(index + 1).map_or(u64::MAX, |after| after.rank)) {
        Some(rank) => slots[index].rank = rank,
        None => (0..).zip(slots).for_each(|(count, slot)| slot.rank = u64::MAX / 2 + count * SPACING),
    }
}
