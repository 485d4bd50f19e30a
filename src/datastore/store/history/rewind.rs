//! Finding what running was, by undoing the later commits. That is done in the file's own names, so only the outcome
//! has to fit today's modules.

use std::io;
use std::ops::Range;

use super::Shelf;
use super::entry::{self, Parts};
use super::reach::Reach;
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
        self.with_undos(id + 1, |undos| rewind(schema, &self.running, undos))
    }

    /// Running before the commit and after it.
    pub fn change(&self, schema: &Schema, id: u64) -> Result<[Past; 2], Unavailable> {
        self.find(id)?;
        self.with_undos(id, |undos| around_last(undos, |undos| rewind(schema, &self.running, undos)))
    }

    /// `work` gets the payloads that take back the commits from `first` on, newest first.
    fn with_undos<T>(
        &self,
        first: u64,
        work: impl FnOnce(&[&[u8]]) -> Result<T, Unavailable>,
    ) -> Result<T, Unavailable> {
        let later = || self.kept.iter().rev().take((self.next_id - first) as usize);
        let bytes = self.read(later().map(|kept| (kept, kept.size)))?;
        let mut rest = &bytes[..];
        let entries = later().map_while(|kept| rest.split_off(..kept.size));
        work(&entries.map(|bytes| entry::split(bytes)?.undo()).collect::<Result<Vec<_>, _>>()?)
    }
}

impl<'a> Parts<'a> {
    pub(super) fn undo(&self) -> Result<&'a [u8], Unavailable> {
        Some(self.undo).filter(|undo| !undo.is_empty()).ok_or(Unavailable::TooLarge)
    }
}

/// What `undo` makes of all the `payloads`, and of all but the last.
pub fn around_last(
    payloads: &[&[u8]],
    undo: impl Fn(&[&[u8]]) -> Result<Past, Unavailable>,
) -> Result<[Past; 2], Unavailable> {
    let (_, later) = payloads.split_last().ok_or(Malformed)?;
    Ok([undo(payloads)?, undo(later)?])
}

/// The configuration that `payloads` add up to.
pub fn replay(schema: &Schema, payloads: &[&[u8]]) -> Result<Past, Unavailable> {
    let records = wire::split_words(payloads)?;
    let lost =
        |_| Unavailable::Misfit("a node that has changed since then has another kind, or its key another form".into());
    match fit::quietly(schema, &Tree::replay(&records).map_err(lost)?) {
        Ok((outcome, left_out)) => Ok(Past { root: outcome.stored.root, left_out }),
        Err(Fault::Misfit { path, reason }) => Err(Unavailable::Misfit(format!("at {path}: {reason}"))),
        Err(_) => Err(Malformed.into()),
    }
}

/// What the operations in `payloads` make of `root`. It shares with `root` all that they leave alone.
fn rewind(schema: &Schema, root: &Node, payloads: &[&[u8]]) -> Result<Past, Unavailable> {
    let reach = Reach::of(schema, &wire::split_words(payloads)?)?;
    let mut skeleton = Record::unframed(schema);
    skeleton.put(&[], &reach.skeleton(schema, root), None);
    let outcome = replay(schema, &[&[&skeleton.out.finish()[..]], payloads].concat())?;
    Ok(Past { root: reach.graft(schema, root, &outcome.root), ..outcome })
}

fn describe(ids: &Range<u64>) -> String {
    match ids.end - ids.start {
        0 => "is empty".to_owned(),
        1 => format!("has only commit {}", ids.start),
        _ => format!("has the commits {} to {}", ids.start, ids.end - 1),
    }
}
