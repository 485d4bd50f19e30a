//! The NETCONF protocol, with no I/O of its own.

mod brief;
pub mod framing;
mod hello;
mod intercept;
mod operations;
mod paging;
mod parameters;
mod read;
mod reply;
mod rpc;
mod session;
mod state;

pub use session::Session;
pub use state::Flow;
