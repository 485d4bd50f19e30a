//! What a receiver is sent.

use std::sync::Arc;

use jiff::Timestamp;

use super::{Reason, Terms};
use crate::data::Node;
use crate::datastore::difference::Edit;
use crate::datastore::events::Event;

pub struct Notice {
    pub subscription: u32,
    pub time: Timestamp,
    pub content: Content,
}

pub enum Content {
    Event(Arc<Event>),
    ReplayCompleted,
    /// All that is selected, as a tree from the root. None if it could not be read.
    Update(Option<Node>),
    /// `number` counts from 0 after each update.
    Changes {
        number: u32,
        edits: Vec<Edit>,
        is_complete: bool,
    },
    /// The terms from now on, with a named filter's content in place of its name, and where the receiver fetches.
    Modified(Box<Terms>, Option<String>),
    Suspended(Reason),
    Resumed,
    Terminated(Reason),
}
