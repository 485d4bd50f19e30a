//! The NETCONF protocol, with no I/O of its own.

pub mod framing;
mod hello;
mod intercept;
mod operations;
mod paging;
mod parameters;
mod reply;
mod rpc;
mod session;
mod small_read;
mod state;

pub use session::Session;
pub use state::Flow;
