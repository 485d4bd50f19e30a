//! A long list as persistent maps, in which finding, adding and moving an entry are O(log n).

use imbl::OrdMap;
use imbl::ordmap::DiffItem;

use super::small::Small;
use super::{Difference, Direction, Iter, Place, Ranked, rank_between};
use crate::data::{Key, Node};

#[derive(Clone, Debug, Default)]
pub struct Large {
    by_key: OrdMap<Key, Slot>,
    /// Empty in a sorted list.
    by_rank: OrdMap<u64, Key>,
    pub inactive: usize,
}

#[derive(Clone, Debug)]
struct Slot {
    rank: u64,
    node: Node,
}

/// By pointer, so that the maps' diff never descends into entries.
impl PartialEq for Slot {
    fn eq(&self, other: &Self) -> bool {
        self.rank == other.rank && self.node.is_same(&other.node)
    }
}

impl Slot {
    fn ranked(&self) -> Ranked<'_> {
        Ranked { rank: self.rank, node: &self.node }
    }
}

impl Large {
    /// The same entries with the same ranks.
    pub fn grown_from(small: &Small, sorted: bool) -> Self {
        let mut large = Self::default();
        for slot in small.slots() {
            large.by_key.insert(slot.key.clone(), Slot { rank: slot.rank, node: slot.node.clone() });
            large.by_rank.extend((!sorted).then(|| (slot.rank, slot.key.clone())));
            large.inactive += usize::from(slot.node.is_inactive());
        }
        large
    }

    pub fn len(&self) -> usize {
        self.by_key.len()
    }

    pub fn get(&self, key: &Key) -> Option<Ranked<'_>> {
        self.by_key.get(key).map(Slot::ranked)
    }

    pub fn iter(&self, sorted: bool) -> Box<dyn Iterator<Item = (&Key, &Node)> + '_> {
        if sorted {
            Box::new(self.by_key.iter().map(|(key, slot)| (key, &slot.node)))
        } else {
            Box::new(self.by_rank.values().filter_map(|key| self.entry(key)))
        }
    }

    pub fn iter_from<'a>(&'a self, start: Option<&Key>, direction: Direction, sorted: bool) -> Iter<'a> {
        if sorted {
            let range = self.by_key.range::<_, Key>(direction.beyond(start.cloned()));
            return direction.along(range.map(|(key, slot)| (key, &slot.node)));
        }
        let rank = start.and_then(|key| self.get(key)).map(|entry| entry.rank);
        direction.along(self.by_rank.range::<_, u64>(direction.beyond(rank)).filter_map(|(_, key)| self.entry(key)))
    }

    pub fn previous(&self, key: &Key) -> Option<(&Key, &Node)> {
        let (_, previous) = self.by_rank.get_prev(&self.by_key.get(key)?.rank.checked_sub(1)?)?;
        self.entry(previous)
    }

    pub fn last_key(&self) -> Option<&Key> {
        self.by_rank.get_max().map(|(_, key)| key)
    }

    /// The entry with the next lower key.
    pub fn below(&self, key: &Key) -> Option<(&Key, &Node)> {
        self.by_key.range(..key.clone()).next_back().map(|(key, slot)| (key, &slot.node))
    }

    pub fn insert(&mut self, key: Key, node: Node, sorted: bool) {
        let rank = match self.by_key.get(&key).filter(|_| !sorted) {
            _ if sorted => 0,
            Some(slot) => slot.rank,
            None => self.claim_rank(&key, &Place::Last),
        };
        self.inactive += usize::from(node.is_inactive());
        if let Some(old) = self.by_key.insert(key, Slot { rank, node }) {
            self.inactive -= usize::from(old.node.is_inactive());
        }
    }

    pub fn remove(&mut self, key: &Key) -> Option<Node> {
        let slot = self.by_key.remove(key)?;
        self.by_rank.remove(&slot.rank);
        self.inactive -= usize::from(slot.node.is_inactive());
        Some(slot.node)
    }

    pub fn modify<T>(&mut self, key: &Key, change: impl FnOnce(&mut Node) -> T) -> Option<T> {
        let node = &mut self.by_key.get_mut(key)?.node;
        self.inactive -= usize::from(node.is_inactive());
        let result = change(node);
        self.inactive += usize::from(node.is_inactive());
        Some(result)
    }

    /// The entry, and the one that `place` names, must be there and be different.
    pub fn move_to(&mut self, key: &Key, place: &Place) {
        let Some(slot) = self.by_key.get(key) else { return };
        self.by_rank.remove(&slot.rank);
        let rank = self.claim_rank(key, place);
        self.set_rank(key, rank);
    }

    pub fn differences<'a>(&'a self, new: &'a Large) -> impl Iterator<Item = Difference<'a>> {
        self.by_key.diff(&new.by_key).map(|item| match item {
            DiffItem::Add(key, new) => Difference { key, old: None, new: Some(new.ranked()) },
            DiffItem::Remove(key, old) => Difference { key, old: Some(old.ranked()), new: None },
            DiffItem::Update { old: (key, old), new: (_, new) } => {
                Difference { key, old: Some(old.ranked()), new: Some(new.ranked()) }
            }
        })
    }

    fn entry(&self, key: &Key) -> Option<(&Key, &Node)> {
        self.by_key.get_key_value(key).map(|(key, slot)| (key, &slot.node))
    }

    fn set_rank(&mut self, key: &Key, rank: u64) {
        if let Some(slot) = self.by_key.get_mut(key) {
            slot.rank = rank;
        }
    }

    /// Gives `key` a free rank at `place`.
    fn claim_rank(&mut self, key: &Key, place: &Place) -> u64 {
        loop {
            let (low, high) = self.gap(place);
            let Some(rank) = rank_between(low, high) else {
                self.spread_around(low);
                continue;
            };
            self.by_rank.insert(rank, key.clone());
            return rank;
        }
    }

    /// The ranks on either side of `place`.
    fn gap(&self, place: &Place) -> (u64, u64) {
        let rank_of = |key| self.by_key.get(key).map_or(1, |slot| slot.rank);
        let below = |high: u64| (self.by_rank.get_prev(&(high - 1)).map_or(0, |(rank, _)| *rank), high);
        let above = |low: u64| (low, self.by_rank.get_next(&(low + 1)).map_or(u64::MAX, |(rank, _)| *rank));
        match place {
            Place::First => above(0),
            Place::Last => below(u64::MAX),
            Place::Before(anchor) => below(rank_of(anchor)),
            Place::After(anchor) => above(rank_of(anchor)),
        }
    }

    /// Spaces evenly the entries in the smallest aligned range around `rank` that is sparse enough.
    /// Demanding more room of wider ranges is what makes this O(log n) amortised (Bender et al., order maintenance).
    fn spread_around(&mut self, rank: u64) {
        for bits in 8..=64u32 {
            let mask = u64::MAX >> (64 - bits);
            let range = rank & !mask..=rank | mask;
            let allowed = if bits == 64 { usize::MAX } else { 1 << (bits / 2) };
            if self.by_rank.range(range.clone()).nth(allowed).is_some() {
                continue;
            }
            let crowd: Vec<_> = self.by_rank.range(range.clone()).map(|(rank, key)| (*rank, key.clone())).collect();
            for (rank, _) in &crowd {
                self.by_rank.remove(rank);
            }
            let step = mask / (crowd.len() as u64 + 1);
            for (index, (_, key)) in (1..).zip(crowd) {
                self.set_rank(&key, range.start() + index * step);
                self.by_rank.insert(range.start() + index * step, key);
            }
            return;
        }
    }
}
