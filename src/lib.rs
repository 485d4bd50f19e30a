//! A NETCONF and RESTCONF server for any YANG models.

mod auth;
mod cli;
mod codec;
mod data;
mod datastore;
mod limits;
mod models;
mod net;
mod netconf;
mod schema;
mod server;
mod ssh;
mod text;
mod xpath;

pub use auth::FirstAdmin;
#[doc(hidden)]
pub use cli::run_command_line;
pub use codec::TypeAnnotations;
pub use limits::Limits;
pub use server::{Builder, Server, ServerError};
