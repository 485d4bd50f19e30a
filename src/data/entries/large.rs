//! A long list as persistent maps, in which finding, adding and moving an entry are O(log n).

use imbl::OrdMap;

use super::small::Small;
use super::tree::Page;
use super::{Difference, Direction, Iter, Place, Ranked, Slot, rank_between};
use crate::data::{Key, Node};

#[derive(Clone, Debug, Default)]
pub struct Large {
    by_key: Page,
    len: usize,
    /// Empty in a sorted list.
    by_rank: OrdMap<u64, Key>,
    pub inactive: usize,
}

impl Large {
    /// The same entries with the same ranks.
    pub fn grown_from(small: &Small, sorted: bool) -> Self {
        let mut large = Self { len: small.slots().len(), ..Self::default() };
        for slot in small.slots() {
            large.by_key.insert(slot.clone());
            large.by_rank.extend((!sorted).then(|| (slot.rank, slot.key.clone())));
            large.inactive += usize::from(slot.node.is_inactive());
        }
        large
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn get(&self, key: &Key) -> Option<Ranked<'_>> {
        self.by_key.get(key).map(Slot::ranked)
    }

    pub fn iter_from<'a>(&'a self, start: Option<&Key>, direction: Direction, sorted: bool) -> Iter<'a> {
        if sorted {
            return Box::new(self.by_key.walk(start, direction).map(Slot::entry));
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

    pub fn highest_key(&self) -> Option<&Key> {
        self.by_key.last().map(|slot| &slot.key)
    }

    /// The entry with the next lower key.
    pub fn below(&self, key: &Key) -> Option<(&Key, &Node)> {
        self.by_key.walk(Some(key), Direction::Backwards).find(|slot| slot.key != *key).map(Slot::entry)
    }

    pub fn insert(&mut self, key: Key, node: Node, sorted: bool) {
        let rank = match (!sorted).then(|| self.by_key.get(&key)) {
            None => 0,
            Some(Some(slot)) => slot.rank,
            Some(None) => self.claim_rank(&key, &Place::Last),
        };
        self.inactive += usize::from(node.is_inactive());
        match self.by_key.insert(Slot { key, rank, node }) {
            Some(old) => self.inactive -= usize::from(old.node.is_inactive()),
            None => self.len += 1,
        }
    }

    pub fn remove(&mut self, key: &Key) -> Option<Node> {
        let slot = self.by_key.remove(key)?;
        self.len -= 1;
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

    pub fn differences<'a>(&'a self, new: &'a Large) -> Vec<Difference<'a>> {
        self.by_key.differences(&new.by_key)
    }

    fn entry(&self, key: &Key) -> Option<(&Key, &Node)> {
        self.by_key.get(key).map(Slot::entry)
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
