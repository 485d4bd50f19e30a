//! A NETCONF and RESTCONF server for any YANG models.

mod cli;
mod limits;
mod netconf;
mod text;

#[doc(hidden)]
pub use cli::run_command_line;
mod xpath;
