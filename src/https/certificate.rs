//! Login by the certificate that a client sent in its handshake (RFC 8040, section 2.5).

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use rustls::pki_types::CertificateDer;
use tokio::sync::watch;

use super::HttpsServer;
use crate::auth::{Pass, User};
use crate::metrics::Door;
use crate::tls::note_rejection;

/// A verdict costs signatures and files, so it serves the requests of this long.
const FRESH: Duration = Duration::from_secs(1);

pub struct Presented {
    chain: Vec<CertificateDer<'static>>,
    address: SocketAddr,
    /// The last verdict, if it was a pass.
    passed: watch::Sender<Option<(Pass, Instant)>>,
}

impl Presented {
    pub fn new(chain: Vec<CertificateDer<'static>>, address: SocketAddr) -> Self {
        Self { chain, address, passed: Default::default() }
    }

    pub fn log_in(&self, server: &HttpsServer) -> Option<User> {
        let fresh = self
            .passed
            .borrow()
            .as_ref()
            .filter(|(_, at)| at.elapsed() < FRESH)
            .map(|(pass, _)| pass.user.name.clone());
        if let Some(user) = fresh.and_then(|name| server.users.find(&name)) {
            return Some(user);
        }
        let note = |rejection: &_| note_rejection(rejection, self.address, &server.service.meter, Door::Https);
        let pass = server.gate.identify(&self.chain).inspect_err(note).ok()?;
        let user = pass.user.clone();
        self.passed.send_replace(Some((pass, Instant::now())));
        Some(user)
    }

    /// Returns when the certificate has logged in and is then revoked.
    pub async fn revoked(&self, server: &HttpsServer) {
        let mut passed = self.passed.subscribe();
        let first = passed.wait_for(Option::is_some).await.ok().and_then(|passed| passed.clone());
        if let Some((pass, _)) = first {
            server.gate.revoked(&pass, self.address).await;
        }
    }
}
