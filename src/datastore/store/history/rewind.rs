//! Finding what running was, by undoing the later commits. That is done in the file's own names, so only the outcome
//! has to fit today's modules.

use std::io;
use std::ops::Range;

use super::reach::Reach;
use super::{Shelf, entry};
use crate::data::Node;
use crate::datastore::store::encode::Record;
use crate::datastore::store::error::{Fault, Malformed};
use crate::datastore::store::replay::Tree;
use crate::datastore::store::{fit, wire};
use crate::schema::Schema;

/// Running at an earlier time.
pub struct Past {
    pub root: Node,
    /// Why and where it lacks something, for which today's modules have no place.
    pub left_out: Option<String>,
}

/// Why a commit cannot be had. Each reads on from "commit 7".
#[derive(Debug, thiserror::Error)]
pub enum Unavailable {
    #[error("is not in the history, which {}", describe(.0))]
    NotKept(Range<u64>),
    #[error("was larger than --max-history-size, so what it changed was not kept")]
    TooLarge,
    /// The reason may quote data.
    #[error("no longer fits the loaded modules: {0}")]
    Misfit(String),
    #[error("cannot be read from the store: {0}")]
    Unreadable(#[from] io::Error),
}

impl From<Malformed> for Unavailable {
    fn from(_: Malformed) -> Self {
        Self::Unreadable(io::Error::other("its entry cannot be understood"))
    }
}

impl Shelf {
    /// Running just after the commit.
    pub fn after(&self, schema: &Schema, id: u64) -> Result<Past, Unavailable> {
        self.find(id)?;
        self.undo(schema, id + 1)
    }

    /// Running just before the commit.
    pub fn before(&self, schema: &Schema, id: u64) -> Result<Past, Unavailable> {
        self.find(id)?;
        self.undo(schema, id)
    }

    /// Takes back the commits from `first` on.
    fn undo(&self, schema: &Schema, first: u64) -> Result<Past, Unavailable> {
        let read = |id| self.find(id).and_then(|kept| Ok(self.read(kept, kept.size)?));
        let entries = (first..self.next_id).rev().map(read).collect::<Result<Vec<_>, _>>()?;
        let undo_of =
            |bytes| Some(entry::split(bytes)?.undo).filter(|undo| !undo.is_empty()).ok_or(Unavailable::TooLarge);
        rewind(schema, &self.running, &entries.iter().map(|bytes| undo_of(bytes)).collect::<Result<Vec<_>, _>>()?)
    }
}

/// What the operations in `payloads` make of `root`. It shares with `root` all that they leave alone.
pub fn rewind(schema: &Schema, root: &Node, payloads: &[&[u8]]) -> Result<Past, Unavailable> {
    let reach = Reach::of(schema, &wire::split_words(payloads)?)?;
    let mut skeleton = Record::unframed(schema);
    skeleton.put(&[], &reach.skeleton(schema, root), None);
    let skeleton = skeleton.out.finish();
    let records = wire::split_words(&[&[&skeleton[..]], payloads].concat())?;
    let lost =
        |_| Unavailable::Misfit("a node that has changed since then has another kind, or its key another form".into());
    match fit::quietly(schema, &Tree::replay(&records).map_err(lost)?) {
        Ok((outcome, left_out)) => Ok(Past { root: reach.graft(schema, root, &outcome.stored.root), left_out }),
        Err(Fault::Misfit { path, reason }) => Err(Unavailable::Misfit(format!("at {path}: {reason}"))),
        Err(_) => Err(Malformed.into()),
    }
}

fn describe(ids: &Range<u64>) -> String {
    match ids.end - ids.start {
        0 => "is empty".to_owned(),
        1 => format!("has only commit {}", ids.start),
        _ => format!("has the commits {} to {}", ids.start, ids.end - 1),
    }
}
