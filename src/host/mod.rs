//! Hosts NETCONF sessions on streams of bytes, whatever carries them and whoever dialled.
//!
//! A transport logs the client in, starts a [`Link`] on its [`Channel`], and hands the link all that arrives.

mod link;
mod load;
mod output;

use std::io::{self, Write};
use std::net::SocketAddr;
use std::sync::Arc;

pub use link::Link;
pub use load::Load;
pub use output::{Channel, Farewell};

use crate::auth::User;
use crate::datastore::Transport;
use crate::limits::{Budget, Limits};
use crate::metrics::Meter;
pub use crate::netconf::Flow;

/// What all sessions of one server share.
pub struct Host {
    pub limits: Limits,
    pub budget: Budget,
    pub meter: Meter,
    pub open: Open,
}

/// A client that has logged in.
pub struct Peer {
    pub user: User,
    pub address: SocketAddr,
    pub transport: Transport,
}

/// The protocol on one channel. It is synchronous; `greet`, `work` and dropping it may block.
pub trait Conversation: Send {
    fn greet(&mut self, out: &mut dyn Write) -> io::Result<()>;
    /// Takes in bytes. True if there is work now.
    fn feed(&mut self, bytes: &[u8]) -> bool;
    fn work(&mut self, out: &mut dyn Write) -> io::Result<Flow>;
    /// Does the work that `feed` announced, if that takes only microseconds and writes little. Otherwise it returns
    /// false, with `reply` left empty.
    fn work_briefly(&mut self, _reply: &mut Vec<u8>) -> io::Result<bool> {
        Ok(false)
    }
    fn is_mid_message(&self) -> bool;
    fn has_hello(&self) -> bool;
    /// Says that it is about to be dropped for want of a hello.
    fn time_out(&mut self) {}
}

/// Asks, from any thread, for a call of [`Conversation::work`].
pub type Wake = Arc<dyn Fn() + Send + Sync>;

/// Starts a conversation, or says why not.
pub type Open = Box<dyn Fn(Peer, Wake) -> Result<Box<dyn Conversation>, String> + Send + Sync>;
