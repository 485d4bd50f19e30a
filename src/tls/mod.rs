//! The server's side of TLS, which NETCONF and RESTCONF share, and NETCONF over it (RFC 7589).

mod netconf;
mod socket;
mod verifier;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

pub use netconf::TlsServer;
use rustls::ServerConfig;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::CertificateDer;
use rustls::server::danger::ClientCertVerifier;
use rustls::server::{NoClientAuth, ServerSessionMemoryCache};
use rustls::sign::SingleCertAndKey;
pub use socket::Socket;
use tokio::sync::watch;
use tokio_rustls::TlsAcceptor;
use verifier::Verifier;

use crate::auth::{Certificate, Pass, Rejection, Trust, Users};
use crate::metrics::{Door, Meter};

/// How many TLS sessions can be resumed.
const RESUMABLE: usize = 256;
/// ncclient reads 4096 bytes and then waits on the socket, so it would never see the rest of a larger record.
const NETCONF_RECORD_SIZE: usize = 4096;

/// The server's certificate and the clients' that it takes. All devices share one.
pub struct Gate {
    provider: Arc<CryptoProvider>,
    users: Arc<Users>,
    current: watch::Sender<Arc<Papers>>,
}

/// All that a reload replaces.
struct Papers {
    certificate: Certificate,
    trust: Trust,
    resumable: Arc<ServerSessionMemoryCache>,
}

impl Papers {
    fn new(certificate: Certificate, trust: Trust) -> Arc<Self> {
        Arc::new(Self { certificate, trust, resumable: ServerSessionMemoryCache::new(RESUMABLE) })
    }
}

impl Gate {
    pub fn new(certificate: Certificate, trust: Trust, users: Arc<Users>) -> Arc<Self> {
        let current = watch::Sender::new(Papers::new(certificate, trust));
        Arc::new(Self { provider: Arc::new(Certificate::provider()), users, current })
    }

    pub fn certificate(&self) -> Certificate {
        self.papers().certificate.clone()
    }

    /// Holds from the next handshake on, and at once for what `trust` revokes.
    pub fn replace(&self, certificate: Certificate, trust: Trust) {
        self.current.send_replace(Papers::new(certificate, trust));
    }

    /// For one connection whose client may do without a certificate, and whose caller judges any that it sends.
    pub fn optional_acceptor(self: &Arc<Self>, protocols: &[&str]) -> io::Result<TlsAcceptor> {
        // A browser that is asked for a certificate asks its user.
        let is_asked = self.papers().trust.expects_certificates(&self.users);
        let mut config =
            self.config(if is_asked { Verifier::optional(self.clone()) } else { Arc::new(NoClientAuth) })?;
        config.alpn_protocols = protocols.iter().map(|name| name.as_bytes().to_vec()).collect();
        Ok(Arc::new(config).into())
    }

    /// Judges a chain by the files and users as they are now.
    pub fn identify(&self, chain: &[CertificateDer]) -> Result<Pass, Rejection> {
        self.papers().trust.identify(chain, &self.users)
    }

    /// Returns when a reload has revoked `pass`, and logs that.
    pub async fn revoked(&self, pass: &Pass, address: SocketAddr) {
        let _ = self.current.subscribe().wait_for(|papers| papers.trust.has_revoked(pass)).await;
        tracing::warn!(user = pass.user.name.as_str(), %address, "disconnected: a --client-crl now revokes the certificate");
    }

    fn netconf_acceptor(&self, verifier: Arc<Verifier>) -> io::Result<TlsAcceptor> {
        let mut config = self.config(verifier)?;
        config.max_fragment_size = Some(NETCONF_RECORD_SIZE);
        Ok(Arc::new(config).into())
    }

    fn config(&self, verifier: Arc<dyn ClientCertVerifier>) -> io::Result<ServerConfig> {
        let papers = self.papers();
        let mut config = ServerConfig::builder_with_provider(self.provider.clone())
            .with_safe_default_protocol_versions()
            .map_err(io::Error::other)?
            .with_client_cert_verifier(verifier)
            .with_cert_resolver(Arc::new(SingleCertAndKey::from(papers.certificate.certified.clone())));
        config.session_storage = papers.resumable.clone();
        Ok(config)
    }

    fn papers(&self) -> Arc<Papers> {
        self.current.borrow().clone()
    }
}

pub fn note_rejection(rejection: &Rejection, address: SocketAddr, meter: &Meter, door: Door) {
    meter.refuse_login(door);
    tracing::warn!(certificate = rejection.subject.as_deref(), %address, "login refused: {rejection}");
}

#[cfg(test)]
mod tests;
