//! RESTCONF's transport: TLS, HTTP/1.1, Basic login, and the limits on each.

mod connection;
mod login;
mod outlet;
mod request;
mod socket;

use std::sync::Arc;

use connection::Connection;
use rustls::sign::SingleCertAndKey;
use tokio::net::TcpListener;
use tokio_rustls::TlsAcceptor;

use crate::auth::{Certificate, Users};
use crate::net::{Accepted, Admission};
use crate::service::Service;

pub struct HttpsServer {
    tls: TlsAcceptor,
    users: Arc<Users>,
    service: Arc<Service>,
}

/// The certificate and the TLS settings, which any number of devices can share.
pub struct Settings(TlsAcceptor);

impl Settings {
    pub fn new(certificate: &Certificate) -> Result<Self, rustls::Error> {
        let mut config = rustls::ServerConfig::builder_with_provider(Arc::new(Certificate::provider()))
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_cert_resolver(Arc::new(SingleCertAndKey::from(certificate.certified.clone())));
        config.alpn_protocols = vec![b"http/1.1".to_vec(), b"http/1.0".to_vec()];
        Ok(Self(Arc::new(config).into()))
    }
}

impl HttpsServer {
    pub fn new(settings: &Settings, users: Arc<Users>, service: Arc<Service>) -> Arc<Self> {
        Arc::new(Self { tls: settings.0.clone(), users, service })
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
