//! What an application sees of the server, and how its code is joined to the datastore's seams.

mod commits;
mod data;
pub mod document;
mod error;
mod handle;
mod hook;
mod operations;
pub mod process;
mod registry;
mod state;
mod workers;

pub use commits::{Change, ChangeKind, Participant, Transaction};
pub use data::Data;
pub use document::quote;
pub use error::Error;
pub use handle::Handle;
pub use operations::Call;
pub use registry::Registry;
pub use state::StateRequest;
