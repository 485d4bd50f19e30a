//! One connection, from the TLS handshake to its close.

use std::io;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use parking_lot::Mutex;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::sync::Notify;
use tokio::time::{sleep, timeout};
use tokio_rustls::server::TlsStream;

use super::certificate::Presented;
use super::{HttpsServer, request};
use crate::limits::Limits;
use crate::net::Place;
use crate::tls::Socket;

/// Bytes of a request's line and headers, and of what is buffered each way.
const HEAD_SIZE: usize = 128 << 10;
/// How long a closing connection goes on reading. To close with data unread would reset it, and lose the last reply.
const LINGER: Duration = Duration::from_secs(2);
/// The longest that hyper's timer is set to, since it adds it to the clock unchecked.
const LONGEST_WAIT: Duration = Duration::from_secs(365 * 24 * 3600);
const NOT_TLS: &[u8] = b"HTTP/1.1 400 Bad Request\r\nConnection: close\r\nContent-Type: text/plain\r\n\r\n\
                         This port speaks TLS: use https://\n";

pub struct Connection {
    pub server: Arc<HttpsServer>,
    pub local: SocketAddr,
    pub address: SocketAddr,
    has_logged_in: AtomicBool,
    pub refusals: AtomicUsize,
    /// Set by the handshake, if the client sent one.
    pub certificate: OnceLock<Presented>,
    /// A digest of the last name and password, if they were right.
    pub last_login: Mutex<Option<[u8; 32]>>,
    /// Told when a request is to end the connection with no reply.
    pub cut: Notify,
    /// Held until the last request is done too, so that hanging up does not make room for more work.
    place: Place,
}

impl Connection {
    pub fn new(server: Arc<HttpsServer>, local: SocketAddr, address: SocketAddr, place: Place) -> Arc<Self> {
        let (has_logged_in, refusals, certificate, last_login, cut) = Default::default();
        Arc::new(Self { server, local, address, has_logged_in, refusals, certificate, last_login, cut, place })
    }

    pub fn note_login(&self) {
        if !self.has_logged_in.swap(true, Ordering::Relaxed) {
            self.place.keep();
        }
    }

    pub fn limits(&self) -> &Limits {
        &self.server.service.datastore.limits
    }

    pub async fn run(self: Arc<Self>, mut stream: TcpStream) {
        let never_logged_in = async {
            sleep(self.limits().login_time).await;
            if self.has_logged_in.load(Ordering::Relaxed) {
                std::future::pending().await
            }
        };
        let outcome = tokio::select! {
            outcome = self.converse(&mut stream) => outcome,
            () = self.cut.notified() => Err(io::Error::other("a request was to get no reply")),
            () = never_logged_in => Err(io::Error::other("no login within --max-login-time")),
        };
        match outcome {
            Ok(()) => {
                let _ = stream.shutdown().await;
                let _ = timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await;
            }
            Err(error) => {
                tracing::debug!(address = %self.address, "closed an HTTPS connection: {error}")
            }
        }
    }

    async fn converse(self: &Arc<Self>, stream: &mut TcpStream) -> io::Result<()> {
        let mut first = [0];
        stream.peek(&mut first).await?;
        if first[0].is_ascii_uppercase() {
            return stream.write_all(NOT_TLS).await;
        }
        let acceptor = self.server.gate.optional_acceptor(&["http/1.1", "http/1.0"])?;
        let tls = acceptor.accept(Socket::new(stream, self.limits().write_time)).await?;
        let Some(chain) = tls.get_ref().1.peer_certificates() else { return self.serve_requests(tls).await };
        let certificate = self.certificate.get_or_init(|| Presented::new(chain.to_vec(), self.address));
        tokio::select! {
            outcome = self.serve_requests(tls) => outcome,
            () = certificate.revoked(&self.server) => Ok(()),
        }
    }

    async fn serve_requests(self: &Arc<Self>, tls: TlsStream<Socket<&mut TcpStream>>) -> io::Result<()> {
        let router = Router::new().fallback(request::handle).with_state(self.clone());
        http1::Builder::new()
            .timer(TokioTimer::new())
            // The clock runs from the end of the last reply, so this is the idle time too.
            .header_read_timeout(self.limits().hello_time.min(LONGEST_WAIT))
            .max_header_size(HEAD_SIZE)
            .max_buf_size(HEAD_SIZE)
            .title_case_headers(true)
            .serve_connection(TokioIo::new(tls), TowerToHyperService::new(router))
            .await
            .or_else(|error| if error.is_parse() { Ok(()) } else { Err(io::Error::other(error)) })
    }
}
