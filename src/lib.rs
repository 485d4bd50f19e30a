//! A NETCONF and RESTCONF server for any YANG models.

mod auth;
mod cli;
mod limits;
mod net;
mod netconf;
mod ssh;
mod text;

#[doc(hidden)]
pub use cli::run_command_line;
mod xpath;
