//! The NETCONF protocol, with no I/O of its own.

pub mod framing;
mod hello;
mod operations;
mod parameters;
mod reply;
mod rpc;
mod session;

pub use session::{Flow, Session};
