//! A short list as one slice, in list order.

use super::{Place, Ranked, SPACING, Slot, rank_between};
use crate::data::{Key, Node};

#[derive(Clone, Debug, Default)]
pub struct Small(Vec<Slot>);

impl Small {
    pub fn slots(&self) -> &[Slot] {
        &self.0
    }

    pub fn get(&self, key: &Key) -> Option<Ranked<'_>> {
        Some(self.0[position(&self.0, key)?].ranked())
    }

    pub fn get_mut(&mut self, key: &Key) -> Option<&mut Node> {
        let index = position(&self.0, key)?;
        Some(&mut self.0[index].node)
    }

    pub fn previous(&self, key: &Key) -> Option<(&Key, &Node)> {
        let slot = &self.0[position(&self.0, key)?.checked_sub(1)?];
        Some((&slot.key, &slot.node))
    }

    /// Adds an entry whose key is new: by key if `sorted`, else last.
    pub fn add(&mut self, key: Key, node: Node, sorted: bool) {
        let index = self.0.partition_point(|slot| !sorted || slot.key < key);
        self.0.reserve_exact(1);
        self.0.insert(index, Slot { key, rank: 0, node });
        if !sorted {
            give_rank(&mut self.0, index);
        }
    }

    pub fn remove(&mut self, key: &Key) -> Option<Node> {
        position(&self.0, key).map(|index| self.0.remove(index).node)
    }

    /// The entry, and the one that `place` names, must be there and be different.
    pub fn move_to(&mut self, key: &Key, place: &Place) {
        let Some(moved) = position(&self.0, key).map(|index| self.0.remove(index)) else { return };
        let index = match place {
            Place::First => 0,
            Place::Last => self.0.len(),
            Place::Before(anchor) => position(&self.0, anchor).unwrap_or(0),
            Place::After(anchor) => position(&self.0, anchor).map_or(0, |index| index + 1),
        };
        self.0.insert(index, moved);
        give_rank(&mut self.0, index);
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
