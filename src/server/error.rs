//! Why a server could not start.

use std::fmt::Display;

/// Why a server could not start, or read its state files. It displays as a message that names the cause and the place.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ServerError(String);

impl ServerError {
    pub(crate) fn new(cause: impl Display) -> Self {
        Self(cause.to_string())
    }
}
