//! The tree that a file's records add up to, in the file's own names, so that it needs no schema.
//!
//! A subtree stays as the bytes that it was written as until a later operation reaches into it.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::error::Malformed;
use super::raw::{RawAnnotation, RawNode};
use super::wire::{Payload, Reader, Word, op, place};

#[derive(Default)]
pub struct Tree<'a> {
    slots: Vec<Slot<'a>>,
    /// By parent, word id and key. A replaced node gets a new slot, which leaves its old children out of reach.
    index: HashMap<(SlotId, u32, Option<&'a str>), SlotId>,
    root: Option<SlotId>,
    pub seeded: BTreeSet<String>,
    /// The operations that concern the history: the index of the record, the operation and its argument.
    pub history: Vec<(usize, u8, &'a [u8])>,
    /// That of the last operation that wrote a node.
    now: Moment,
    /// The path of the operation in hand.
    path: Vec<PathStep<'a>>,
    /// The path of the subtree that the current record last put or deleted.
    wiped: Option<Vec<PathStep<'a>>>,
}

pub type SlotId = u32;

/// Orders siblings by when they were last edited.
pub type Moment = u32;

/// Parked data that was only copied to a later record is older than all that was loaded then.
const WHILE_PARKED: Moment = 0;
const WITH_PARENT: Moment = 1;

/// A word's id, and a key.
type PathStep<'a> = (u32, Option<&'a str>);

/// A node that an operation has reached, in a linked list of its siblings.
struct Slot<'a> {
    node: RawNode<'a>,
    added_annotations: Vec<RawAnnotation<'a>>,
    written: Moment,
    parent: SlotId,
    previous: Option<SlotId>,
    next: Option<SlotId>,
    // The children that have been moved out of the node's body, which is all of them or none.
    first: Option<SlotId>,
    last: Option<SlotId>,
}

impl<'a> Tree<'a> {
    pub fn replay(records: &'a [Payload<'a>]) -> Result<Self, Malformed> {
        let mut tree = Self { now: WITH_PARENT, ..Self::default() };
        for (index, record) in records.iter().enumerate() {
            tree.wiped = None;
            let mut input = Reader { bytes: record.operations, words: &record.words };
            while !input.is_empty() {
                tree.apply(index, &mut input)?;
            }
        }
        Ok(tree)
    }

    pub fn root(&self) -> Result<RawNode<'a>, Malformed> {
        self.root.map(|root| self.slot(root).node).ok_or(Malformed)
    }

    /// The children of a branch, with each list entry as one.
    pub fn children(&self, node: &RawNode<'a>) -> impl Iterator<Item = Result<RawNode<'a>, Malformed>> {
        let first = node.slot.and_then(|id| self.slot(id).first);
        let linked = std::iter::successors(first, |&id| self.slot(id).next);
        node.body.each(RawNode::read).chain(linked.map(|id| Ok(self.slot(id).node)))
    }

    pub fn annotations(&self, node: &RawNode<'a>) -> impl Iterator<Item = Result<RawAnnotation<'a>, Malformed>> {
        let added = node.slot.map_or(&[][..], |id| &self.slot(id).added_annotations);
        node.annotations.each(RawAnnotation::read).chain(added.iter().copied().map(Ok))
    }

    /// When anything at or below `node` was last written.
    pub fn written(&self, node: &RawNode) -> Moment {
        node.slot.map_or(WITH_PARENT, |id| self.slot(id).written)
    }

    fn apply(&mut self, record: usize, input: &mut Reader<'a>) -> Result<(), Malformed> {
        let operation = input.byte()?;
        let mut target = self.root;
        self.path.clear();
        for _ in 0..input.number()? {
            let (name, key) = input.step()?;
            self.path.push((name.id, key));
            target = Some(self.descend(target.ok_or(Malformed)?, name, key)?);
        }
        match (operation, target) {
            (op::PUT, _) => {
                let node = RawNode::read(input)?;
                let id = self.put(target, node)?;
                self.place(id, input)?;
                self.path.extend((!node.is_root()).then_some((node.name.id, node.key)));
                // An edit never reaches into what it has just put or deleted, so that is parked data being put back.
                if !self.wiped.as_ref().is_some_and(|wiped| self.path.starts_with(wiped)) {
                    self.mark_written(id);
                    self.mark_wiped();
                }
            }
            (op::UPDATE, Some(parent)) => self.update(parent, RawNode::read(input)?)?,
            (op::DELETE, Some(id)) if target != self.root => {
                self.unlink(id);
                let Slot { node, parent, .. } = *self.slot(id);
                self.index.remove(&(parent, node.name.id, node.key));
                self.mark_wiped();
            }
            (op::MOVE, Some(id)) => self.place(id, input)?,
            (op::ANNOTATE, Some(id)) => self.slot_mut(id).added_annotations.push(RawAnnotation::read(input)?),
            (op::SEEDED, _) => {
                self.seeded = input.block()?.each(|names| Ok(names.text()?.to_owned())).collect::<Result<_, _>>()?;
            }
            (op::ENTRY | op::STANDING, _) => self.history.push((record, operation, input.block()?.bytes)),
            _ => return Err(Malformed),
        }
        Ok(())
    }

    fn mark_wiped(&mut self) {
        self.wiped.get_or_insert_default().clone_from(&self.path);
    }

    fn mark_written(&mut self, mut id: SlotId) {
        self.now = self.now.saturating_add(1);
        while Some(id) != self.root {
            self.slot_mut(id).written = self.now;
            id = self.slot(id).parent;
        }
    }

    /// A missing container is made, since one that holds only parked data is not in the tree that was saved.
    fn descend(&mut self, parent: SlotId, name: &'a Word, key: Option<&'a str>) -> Result<SlotId, Malformed> {
        self.expand(parent)?;
        match self.index.get(&(parent, name.id, key)) {
            Some(&id) => Ok(id),
            None if key.is_none() => Ok(self.insert(parent, RawNode::container(name))),
            None => Err(Malformed),
        }
    }

    fn put(&mut self, parent: Option<SlotId>, node: RawNode<'a>) -> Result<SlotId, Malformed> {
        if node.is_root() {
            self.check_root(parent, &node)?;
            self.slots.clear();
            self.index.clear();
            let root = self.allocate(0, node);
            return Ok(*self.root.insert(root));
        }
        let parent = parent.ok_or(Malformed)?;
        self.expand(parent)?;
        Ok(self.insert(parent, node))
    }

    /// With a key or a path, the root could be linked in among its own descendants.
    fn check_root(&self, target: Option<SlotId>, root: &RawNode) -> Result<(), Malformed> {
        if target == self.root && root.key.is_none() { Ok(()) } else { Err(Malformed) }
    }

    /// Replaces the node's value and annotations, and keeps its children.
    fn update(&mut self, parent: SlotId, new: RawNode<'a>) -> Result<(), Malformed> {
        let id = match new.is_root() {
            true => self.check_root(Some(parent), &new).map(|()| parent)?,
            false => self.descend(parent, new.name, new.key)?,
        };
        let slot = self.slot_mut(id);
        let body = if new.is_branch() { slot.node.body } else { new.body };
        slot.node = RawNode { body, slot: Some(id), ..new };
        slot.added_annotations.clear();
        self.mark_written(id);
        Ok(())
    }

    fn place(&mut self, id: SlotId, input: &mut Reader<'a>) -> Result<(), Malformed> {
        let code = input.byte()?;
        let Slot { node, parent, .. } = *self.slot(id);
        let anchor = match code {
            place::KEEP => return Ok(()),
            _ if node.key.is_none() => return Err(Malformed),
            place::FIRST | place::LAST => None,
            place::BEFORE | place::AFTER => self.index.get(&(parent, node.name.id, Some(input.text()?))).copied(),
            _ => return Err(Malformed),
        };
        self.unlink(id);
        let previous = match (code, anchor.filter(|&anchor| anchor != id)) {
            (place::FIRST, _) => None,
            (place::BEFORE, Some(anchor)) => self.slot(anchor).previous,
            (place::AFTER, Some(anchor)) => Some(anchor),
            // Also for a parked entry whose neighbour has been deleted.
            _ => self.slot(parent).last,
        };
        self.link(id, previous);
        Ok(())
    }

    fn expand(&mut self, id: SlotId) -> Result<(), Malformed> {
        let node = &mut self.slot_mut(id).node;
        if !node.is_branch() {
            return Err(Malformed);
        }
        let body = std::mem::take(&mut node.body);
        // At once, since the allocator would keep each smaller table that these grew through.
        let count = body.each(RawNode::read).count();
        self.slots.reserve(2 * count);
        self.index.reserve(count);
        for child in body.each(RawNode::read) {
            let child = self.insert(id, child?);
            self.slot_mut(child).written = WITH_PARENT;
        }
        Ok(())
    }

    /// In the place of the child with the same name and key, or else last.
    fn insert(&mut self, parent: SlotId, node: RawNode<'a>) -> SlotId {
        let id = self.allocate(parent, node);
        let replaced = self.index.insert((parent, node.name.id, node.key), id);
        self.link(id, replaced.or(self.slot(parent).last));
        if let Some(replaced) = replaced {
            self.unlink(replaced);
        }
        id
    }

    fn allocate(&mut self, parent: SlotId, node: RawNode<'a>) -> SlotId {
        let id = self.slots.len() as SlotId;
        let node = RawNode { slot: Some(id), ..node };
        let (added_annotations, written) = (Vec::new(), WHILE_PARKED);
        self.slots.push(Slot {
            node,
            added_annotations,
            written,
            parent,
            previous: None,
            next: None,
            first: None,
            last: None,
        });
        id
    }

    fn link(&mut self, id: SlotId, previous: Option<SlotId>) {
        let parent = self.slot(id).parent;
        let next = previous.map_or(self.slot(parent).first, |previous| self.slot(previous).next);
        self.join(parent, previous, Some(id));
        self.join(parent, Some(id), next);
    }

    fn unlink(&mut self, id: SlotId) {
        let Slot { parent, previous, next, .. } = *self.slot(id);
        self.join(parent, previous, next);
    }

    /// Makes two children neighbours; none stands for the start or the end.
    fn join(&mut self, parent: SlotId, left: Option<SlotId>, right: Option<SlotId>) {
        match left {
            Some(left) => self.slot_mut(left).next = right,
            None => self.slot_mut(parent).first = right,
        }
        match right {
            Some(right) => self.slot_mut(right).previous = left,
            None => self.slot_mut(parent).last = left,
        }
    }

    fn slot(&self, id: SlotId) -> &Slot<'a> {
        &self.slots[id as usize]
    }

    fn slot_mut(&mut self, id: SlotId) -> &mut Slot<'a> {
        &mut self.slots[id as usize]
    }
}
