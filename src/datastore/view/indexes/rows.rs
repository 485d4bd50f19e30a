//! A sorted bag of rows in shared blocks. A persistent B-tree would take twice the room, and longer to build than the
//! scan that it spares.

use std::sync::Arc;

use crate::data::Key;

/// The rows in a new block. One of twice as many is split.
const BLOCK: usize = if cfg!(test) { 4 } else { 128 };

/// The hash of a value, and the entry that has it.
pub type Row = (u64, Key);

#[derive(Clone)]
pub struct Rows {
    /// None is empty.
    blocks: Vec<Arc<[Row]>>,
    len: usize,
}

impl Rows {
    pub fn new(mut rows: Vec<Row>) -> Self {
        rows.sort_unstable();
        let (len, mut rows) = (rows.len(), rows.into_iter());
        Self { blocks: (0..len.div_ceil(BLOCK)).map(|_| rows.by_ref().take(BLOCK).collect()).collect(), len }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn with_hash(&self, hash: u64) -> impl Iterator<Item = &[Row]> {
        let from = &self.blocks[self.blocks.partition_point(|block| block[block.len() - 1].0 < hash)..];
        from.iter().take_while(move |block| block[0].0 <= hash).map(move |block| {
            &block[block.partition_point(|row| row.0 < hash)..block.partition_point(|row| row.0 <= hash)]
        })
    }

    pub fn insert(&mut self, row: Row) {
        self.rewrite(&row, |rows| rows.insert(rows.partition_point(|other| *other < row), row.clone()));
    }

    /// Removes one of the rows that equal `row`.
    pub fn remove(&mut self, row: &Row) {
        self.rewrite(row, |rows| drop(rows.binary_search(row).map(|position| rows.remove(position))));
    }

    /// Replaces the block where `row` belongs with a changed copy.
    fn rewrite(&mut self, row: &Row, change: impl FnOnce(&mut Vec<Row>)) {
        let start = self.blocks.partition_point(|block| block[0] <= *row).saturating_sub(1);
        let place = start..self.blocks.len().min(start + 1);
        let mut rows = self.blocks[place.clone()].concat();
        self.len -= rows.len();
        change(&mut rows);
        self.len += rows.len();
        let size = if rows.len() < 2 * BLOCK { 2 * BLOCK } else { BLOCK };
        self.blocks.splice(place, rows.chunks(size).map(Arc::from));
    }
}
