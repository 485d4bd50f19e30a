//! A NETCONF and RESTCONF server for any YANG models.

mod auth;
mod cli;
mod codec;
mod data;
mod datastore;
mod limits;
mod net;
mod netconf;
mod schema;
mod ssh;
mod text;
mod xpath;

#[doc(hidden)]
pub use cli::run_command_line;
