//! A persistent B-tree of entries by key. Its pages take only the room that they use, and entries that come in order
//! fill them completely.

use std::cmp::Ordering;

use smallvec::SmallVec;
use triomphe::Arc;

use super::{Difference, Direction, Slot};
use crate::data::Key;

/// The most items on a page.
const WIDTH: usize = 32;
/// A page grows by this many at a time.
const GROWTH: usize = 8;

/// All leaves are equally deep. Only the root may be empty, and pages that shrink are not joined.
#[derive(Clone, Debug)]
pub enum Page {
    Leaf(Vec<Slot>),
    Inner(Vec<Child>),
}

#[derive(Clone, Debug)]
pub struct Child {
    /// No key of the page is lower, and all before it are. That of a first child is not used.
    from: Key,
    page: Arc<Page>,
}

impl Default for Page {
    fn default() -> Self {
        Self::Leaf(Vec::new())
    }
}

impl Page {
    pub fn get(&self, key: &Key) -> Option<&Slot> {
        match self {
            Self::Leaf(slots) => Some(&slots[search(slots, key).ok()?]),
            Self::Inner(children) => children[route(children, key)].page.get(key),
        }
    }

    pub fn last(&self) -> Option<&Slot> {
        match self {
            Self::Leaf(slots) => slots.last(),
            Self::Inner(children) => children.last()?.page.last(),
        }
    }

    pub fn get_mut(&mut self, key: &Key) -> Option<&mut Slot> {
        match self {
            Self::Leaf(slots) => search(slots, key).ok().map(|index| &mut slots[index]),
            Self::Inner(children) => {
                let index = route(children, key);
                Arc::make_mut(&mut children[index].page).get_mut(key)
            }
        }
    }

    /// For the root. Returns the slot that had the key.
    pub fn insert(&mut self, slot: Slot) -> Option<Slot> {
        let (replaced, overflow) = self.insert_below(slot, true);
        if let Some(second) = overflow {
            let first = Child { from: second.from.clone(), page: Arc::new(std::mem::take(self)) };
            *self = Self::Inner(vec![first, second]);
        }
        replaced
    }

    /// For the root.
    pub fn remove(&mut self, key: &Key) -> Option<Slot> {
        let removed = self.remove_below(key);
        while let Self::Inner(children) = self
            && children.len() <= 1
        {
            *self = children.pop().map(|only| Arc::unwrap_or_clone(only.page)).unwrap_or_default();
        }
        removed
    }

    /// The slots from `start` on, or from where it would be.
    pub fn walk(&self, start: Option<&Key>, direction: Direction) -> Walk<'_> {
        let mut walk = Walk { direction, above: SmallVec::new(), slots: &[] };
        let Some(start) = start else {
            walk.enter(self);
            return walk;
        };
        let (mut page, is_forwards) = (self, direction == Direction::Forwards);
        loop {
            match page {
                Self::Inner(children) => {
                    let index = route(children, start);
                    walk.above.push(if is_forwards { &children[index + 1..] } else { &children[..index] });
                    page = &children[index].page;
                }
                Self::Leaf(slots) => {
                    let (index, beyond) = search(slots, start).map_or_else(|gap| (gap, gap), |at| (at, at + 1));
                    walk.slots = if is_forwards { &slots[index..] } else { &slots[..beyond] };
                    return walk;
                }
            }
        }
    }

    /// In the order of the keys. Pages that both trees have are skipped, and entries are compared by pointer.
    pub fn differences<'a>(&'a self, new: &'a Page) -> Vec<Difference<'a>> {
        let (mut old, mut new) = (self.walk(None, Direction::Forwards), new.walk(None, Direction::Forwards));
        let mut differences = Vec::new();
        loop {
            match (old.next_page(), new.next_page()) {
                (Some(mine), Some(theirs)) if std::ptr::eq(mine, theirs) => _ = (old.pass_page(), new.pass_page()),
                (Some(mine), Some(theirs)) if mine.height() < theirs.height() => _ = new.descend(),
                (Some(_), _) => _ = old.descend(),
                (None, Some(_)) => _ = new.descend(),
                (None, None) => {
                    let (key, order) = match (old.slots.first(), new.slots.first()) {
                        (None, None) => return differences,
                        (Some(mine), Some(theirs)) if mine.key == theirs.key => (&mine.key, Ordering::Equal),
                        (Some(mine), theirs) if theirs.is_none_or(|it| mine.key < it.key) => {
                            (&mine.key, Ordering::Less)
                        }
                        (_, Some(slot)) | (Some(slot), None) => (&slot.key, Ordering::Greater),
                    };
                    let old = order.is_le().then(|| old.next()).flatten().map(Slot::ranked);
                    let new = order.is_ge().then(|| new.next()).flatten().map(Slot::ranked);
                    differences.extend(Some(Difference { key, old, new }).filter(Difference::is_real));
                }
            }
        }
    }

    /// Returns the slot that had the key, and the page that must follow this one if it was full.
    fn insert_below(&mut self, slot: Slot, is_last: bool) -> (Option<Slot>, Option<Child>) {
        match self {
            Self::Leaf(slots) => {
                let is_appended = is_last && slots.last().is_some_and(|last| last.key < slot.key);
                match if is_appended { Err(slots.len()) } else { search(slots, &slot.key) } {
                    Ok(index) => (Some(std::mem::replace(&mut slots[index], slot)), None),
                    Err(index) => {
                        let child =
                            |rest: Vec<Slot>| Child { from: rest[0].key.clone(), page: Self::Leaf(rest).into() };
                        (None, add(slots, index, slot, is_last).map(child))
                    }
                }
            }
            Self::Inner(children) => {
                let last = children.len() - 1;
                let index = if is_last && children[last].from <= slot.key { last } else { route(children, &slot.key) };
                let (replaced, overflow) =
                    Arc::make_mut(&mut children[index].page).insert_below(slot, is_last && index == last);
                let child = |rest: Vec<Child>| Child { from: rest[0].from.clone(), page: Self::Inner(rest).into() };
                (replaced, overflow.and_then(|next| add(children, index + 1, next, is_last)).map(child))
            }
        }
    }

    fn remove_below(&mut self, key: &Key) -> Option<Slot> {
        match self {
            Self::Leaf(slots) => search(slots, key).ok().map(|index| take(slots, index)),
            Self::Inner(children) => {
                let index = route(children, key);
                let page = Arc::make_mut(&mut children[index].page);
                let removed = page.remove_below(key);
                if page.is_empty() {
                    take(children, index);
                }
                removed
            }
        }
    }

    fn is_empty(&self) -> bool {
        match self {
            Self::Leaf(slots) => slots.is_empty(),
            Self::Inner(children) => children.is_empty(),
        }
    }

    fn height(&self) -> usize {
        match self {
            Self::Leaf(_) => 0,
            Self::Inner(children) => 1 + children[0].page.height(),
        }
    }
}

fn search(slots: &[Slot], key: &Key) -> Result<usize, usize> {
    slots.binary_search_by(|slot| slot.key.cmp(key))
}

/// The child that has `key`, if any has.
fn route(children: &[Child], key: &Key) -> usize {
    children[1..].partition_point(|child| child.from <= *key)
}

/// Returns the items that no longer fit. What goes at the end of the last page of its level leaves that page full.
fn add<Item>(items: &mut Vec<Item>, index: usize, item: Item, is_last: bool) -> Option<Vec<Item>> {
    if is_last && index == WIDTH {
        return Some(vec![item]);
    }
    if items.len() == items.capacity() {
        items.reserve_exact(GROWTH - items.len() % GROWTH);
    }
    items.insert(index, item);
    let rest = (items.len() > WIDTH).then(|| items.split_off(WIDTH / 2))?;
    items.shrink_to_fit();
    Some(rest)
}

fn take<Item>(items: &mut Vec<Item>, index: usize) -> Item {
    let item = items.remove(index);
    if items.len() < items.capacity() / 4 {
        items.shrink_to_fit();
    }
    item
}

pub struct Walk<'a> {
    direction: Direction,
    /// What is left of each page above, from the root down.
    above: SmallVec<[&'a [Child]; 4]>,
    slots: &'a [Slot],
}

impl<'a> Walk<'a> {
    fn enter(&mut self, page: &'a Page) {
        match page {
            Page::Leaf(slots) => self.slots = slots,
            Page::Inner(children) => self.above.push(children),
        }
    }

    /// The page that comes next, unless a slot does.
    fn next_page(&self) -> Option<&'a Page> {
        let mut left = self.slots.is_empty().then(|| self.above.iter().rfind(|left| !left.is_empty()).copied())??;
        Some(&self.direction.take(&mut left)?.page)
    }

    fn pass_page(&mut self) -> Option<&'a Page> {
        loop {
            if let Some(child) = self.direction.take(self.above.last_mut()?) {
                return Some(&child.page);
            }
            self.above.pop();
        }
    }

    fn descend(&mut self) -> Option<()> {
        self.pass_page().map(|page| self.enter(page))
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = &'a Slot;

    fn next(&mut self) -> Option<&'a Slot> {
        while self.slots.is_empty() {
            self.descend()?;
        }
        self.direction.take(&mut self.slots)
    }
}

impl Direction {
    fn take<'a, Item>(self, items: &mut &'a [Item]) -> Option<&'a Item> {
        if self == Self::Forwards { items.split_off_first() } else { items.split_off_last() }
    }
}
