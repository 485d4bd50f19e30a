//! How far a connection came.

use std::net::SocketAddr;

pub enum Outcome {
    LoggedIn,
    NoLogin,
    /// The peer did not speak the protocol, for this reason. It is not yet logged, since a controller that hangs, or a
    /// proxy before one that is down, does so at every call.
    NoHandshake(String),
}

impl Outcome {
    /// For a connection that the peer opened.
    pub fn log(self, address: SocketAddr) {
        if let Self::NoHandshake(cause) = self {
            tracing::info!(%address, "disconnected: {cause}");
        }
    }
}
