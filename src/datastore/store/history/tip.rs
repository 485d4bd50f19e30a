//! How the file says what running is. It is mostly the stored tree, but not with a startup datastore, during a
//! confirmed commit, or beside parked data. The next start needs it, to tell what that start changes.

use crate::data::Node;
use crate::datastore::store::encode::Record;
use crate::datastore::store::wire::{Writer, tip};
use crate::limits::Pages;
use crate::schema::Schema;

pub enum Tip {
    Stored,
    /// These operations lead there from the stored tree.
    Forked(Pages),
    /// These lead there from running as of the record before.
    Continued(Pages),
}

impl Tip {
    /// `previous` is what the file has as running, if it has that apart from the stored tree.
    pub fn of(schema: &Schema, stored: &Node, has_parked: bool, previous: Option<&Node>, running: &Node) -> Self {
        if !has_parked && running.is_same(stored) {
            return Self::Stored;
        }
        let mut record = Record::unframed(schema);
        if let Some(previous) = previous {
            record.transition(previous, running, usize::MAX);
            return Self::Continued(record.out.finish());
        }
        if has_parked {
            record.put(&[], running, None);
        } else if !record.transition(stored, running, usize::MAX) {
            return Self::Stored;
        }
        Self::Forked(record.out.finish())
    }

    pub fn write(&self, out: &mut Writer) {
        let (code, operations) = match self {
            Self::Stored => (tip::STORED, &[][..]),
            Self::Forked(operations) => (tip::FORKED, &operations[..]),
            Self::Continued(operations) => (tip::CONTINUED, &operations[..]),
        };
        out.byte(code);
        out.bytes.extend_from_slice(operations);
    }
}
