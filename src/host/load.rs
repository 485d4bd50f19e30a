//! What the sessions of one connection tell its transport.

use tokio::sync::{Notify, watch};

use crate::limits::Limits;

/// Bytes of requests that a client may send ahead of the replies before it is made to wait.
const READ_AHEAD: usize = 16 << 20;

pub struct Load {
    /// The number of NETCONF sessions.
    pub sessions: watch::Sender<usize>,
    /// Told when the connection is stuck and must be cut.
    pub stuck: Notify,
    /// Told when a session asks for the connection to be cut, for a transport on which it outlasts its channels.
    pub cut: Notify,
    /// Bytes received that wait for a busy session.
    pub(super) backlog: watch::Sender<usize>,
    read_ahead: usize,
}

impl Load {
    pub fn new(limits: &Limits) -> Self {
        let (sessions, stuck, cut, backlog) = Default::default();
        Self { sessions, stuck, cut, backlog, read_ahead: READ_AHEAD.min(limits.buffered_total / 4) }
    }

    /// Whether the transport should hold the client back.
    pub fn is_behind(&self) -> bool {
        *self.backlog.borrow() > self.read_ahead
    }

    /// Returns when the client need not be held back.
    pub async fn caught_up(&self) {
        let _ = self.backlog.subscribe().wait_for(|size| *size <= self.read_ahead).await;
    }

    /// Returns when there is no session.
    pub async fn idle(&self) {
        let _ = self.sessions.subscribe().wait_for(|count| *count == 0).await;
    }
}
