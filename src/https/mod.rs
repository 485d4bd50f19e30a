//! RESTCONF's transport: TLS, HTTP/1.1, login, and the limits on each.

mod browsers;
mod certificate;
mod connection;
mod login;
mod metrics;
mod outlet;
mod removal;
mod request;

use std::sync::Arc;

use connection::Connection;
use tokio::net::TcpListener;

use crate::auth::Users;
use crate::net::{Accepted, Admission};
use crate::service::Service;
use crate::tls::Gate;

pub struct HttpsServer {
    gate: Arc<Gate>,
    users: Arc<Users>,
    service: Arc<Service>,
}

impl HttpsServer {
    pub fn new(gate: Arc<Gate>, users: Arc<Users>, service: Arc<Service>) -> Arc<Self> {
        Arc::new(Self { gate, users, service })
    }

    /// Serves the clients of `listener` for ever. Dropping the future closes their connections.
    ///
    /// Each request at work takes a thread from the runtime's blocking pool.
    pub async fn serve(self: Arc<Self>, listener: TcpListener, admission: Admission) {
        let start = |Accepted { stream, address, place }| {
            Some(Connection::new(self.clone(), stream.local_addr().ok()?, address, place?).run(stream))
        };
        admission.serve(&listener, start).await;
    }
}
