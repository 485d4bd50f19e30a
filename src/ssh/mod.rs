//! NETCONF over SSH (RFC 6242).

mod channel;
mod connection;
mod handler;
mod socket;

use std::borrow::Cow;
use std::io::Write;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use russh::keys::Algorithm;
use russh::{MethodKind, MethodSet, Preferred, SshId, cipher, kex};
use tokio::net::{TcpListener, TcpStream};

use crate::auth::{HostKeys, Users};
use crate::host::Host;
use crate::limits::Limits;
use crate::net::{Accepted, Admission, Outcome, Place};

/// Bytes that a client may send on a channel ahead of the server.
const WINDOW: u32 = 2 << 20;
/// One interval after so many, a controller has been silent for `Limits::write_time`.
const UNANSWERED_KEEPALIVES: u32 = 3;

/// What all SSH connections to one device share.
pub struct SshServer {
    config: Arc<russh::server::Config>,
    users: Arc<Users>,
    limits: Limits,
    host: Arc<Host>,
}

/// The host keys and algorithms, which any number of devices can share.
#[derive(Clone)]
pub struct Settings {
    config: Arc<russh::server::Config>,
    with_keepalives: Arc<russh::server::Config>,
}

impl Settings {
    pub fn new(host_keys: HostKeys, limits: &Limits) -> Self {
        let interval = limits.write_time / (UNANSWERED_KEEPALIVES + 1);
        let with_keepalives = russh::server::Config {
            // russh adds it to the clock unchecked.
            keepalive_interval: Some(interval.min(Duration::from_secs(24 * 3600))),
            keepalive_max: UNANSWERED_KEEPALIVES as usize,
            ..config(HostKeys(host_keys.0.clone()), limits)
        };
        Self { config: Arc::new(config(host_keys, limits)), with_keepalives: Arc::new(with_keepalives) }
    }

    /// For connections that the server opens, where it must find out for itself when to call again (RFC 8071, S7).
    pub fn for_calls(self) -> Self {
        Self { config: self.with_keepalives.clone(), ..self }
    }
}

impl SshServer {
    pub fn new(settings: &Settings, users: Arc<Users>, host: Arc<Host>) -> Arc<Self> {
        Arc::new(Self { config: settings.config.clone(), users, limits: host.limits.clone(), host })
    }

    /// Serves the clients of `listener` for ever. Dropping the future closes their connections.
    ///
    /// Each session at work takes a thread from the runtime's blocking pool.
    pub async fn serve(self: Arc<Self>, listener: TcpListener, admission: Admission) {
        let start = |Accepted { stream, address, place }| {
            let Some(place) = place else {
                // SSH allows lines of text before the version. A new socket has room for one.
                let _ = stream
                    .into_std()
                    .and_then(|mut stream| stream.write(b"yangd: too many connections (--max-connections)\r\n"));
                return None;
            };
            Some(self.clone().answer(stream, address, place).map(move |outcome| outcome.log(address)))
        };
        admission.serve(&listener, start).await;
    }

    /// Serves one connection, whichever end opened it.
    pub async fn answer(self: Arc<Self>, stream: TcpStream, address: SocketAddr, place: Place) -> Outcome {
        connection::run(self, stream, address, place).await
    }
}

fn config(host_keys: HostKeys, limits: &Limits) -> russh::server::Config {
    russh::server::Config {
        server_id: SshId::Standard(concat!("SSH-2.0-yangd_", env!("CARGO_PKG_VERSION")).into()),
        keys: host_keys.0,
        preferred: algorithms(),
        methods: login_methods(),
        // The handler delays and counts refusals itself. This count is for those it never sees. It leaves room for
        // the `none` that most clients open with, and for the attempt at which the handler logs why it disconnects.
        max_auth_attempts: limits.failed_logins.saturating_add(2),
        auth_rejection_time: Duration::ZERO,
        inactivity_timeout: None,
        window_size: WINDOW,
        event_buffer_size: 16,
        ..Default::default()
    }
}

fn login_methods() -> MethodSet {
    MethodSet::from(&[MethodKind::PublicKey, MethodKind::Password][..])
}

/// russh's choice with what older Java and Go clients need, and without SHA-1 signatures or the
/// largest groups, with which anyone could keep a thread busy for long before logging in.
fn algorithms() -> Preferred {
    let mut preferred = Preferred::DEFAULT;
    let curves = [kex::ECDH_SHA2_NISTP256, kex::ECDH_SHA2_NISTP384, kex::ECDH_SHA2_NISTP521];
    preferred.kex = Cow::Owned([&preferred.kex[..], &curves].concat());
    preferred.kex.to_mut().retain(|kex| ![kex::DH_G17_SHA512, kex::DH_G18_SHA512].contains(kex));
    preferred.cipher.to_mut().push(cipher::AES_128_GCM);
    preferred.key.to_mut().retain(|key| *key != Algorithm::Rsa { hash: None });
    preferred
}

#[cfg(test)]
mod tests;
