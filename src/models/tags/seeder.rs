//! Seeding the tags of many configurations, at the cost of one where they are in the same position.

use std::sync::Arc;

use super::seed::Moved;
use super::{LIST, Tags};
use crate::data::{Node, Step};
use crate::datastore::store::{Notes, Stored};
use crate::schema::NodeId;

pub struct Seeder<'a> {
    tags: &'a Tags,
    /// Before, after and what moved, for the last configuration that was seeded afresh.
    latest: Option<(Position, Position, Vec<Moved>)>,
}

/// All that seeding reads or writes.
#[derive(PartialEq)]
struct Position {
    list: Option<Node>,
    seeded: Notes,
}

impl<'a> Seeder<'a> {
    pub fn new(tags: &'a Tags) -> Self {
        Self { tags, latest: None }
    }

    /// Does what [`Tags::seed`] does.
    pub fn seed(&mut self, stored: &mut Stored) -> &[Moved] {
        let Some(list) = self.tags.schema.descend(NodeId::ROOT, LIST) else { return &[] };
        let position =
            |stored: &Stored| Position { list: stored.root.child(list).cloned(), seeded: stored.seeded.clone() };
        let before = position(stored);
        self.latest.take_if(|(known, ..)| *known != before);
        let (_, after, moved) = self.latest.get_or_insert_with(|| {
            let mut fresh = stored.clone();
            let moved = self.tags.seed(&mut fresh.root, Arc::make_mut(&mut fresh.seeded));
            (before, position(&fresh), moved)
        });
        match &after.list {
            Some(entries) => stored.root.put(&self.tags.schema, entries.clone()),
            None => _ = stored.root.remove(&Step::to(list)),
        }
        stored.seeded = after.seeded.clone();
        moved
    }
}
