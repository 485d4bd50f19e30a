//! One NETCONF session for each TLS connection.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::FutureExt;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadHalf, WriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Mutex;
use tokio::time::timeout;
use tokio_rustls::server::TlsStream;

use super::verifier::Verifier;
use super::{Gate, Socket, note_rejection};
use crate::auth::{Pass, Rejection};
use crate::datastore::Transport;
use crate::host::{Channel, Farewell, Host, Link, Load, Peer};
use crate::metrics::{Door, Meter};
use crate::net::{Accepted, Admission, Outcome, Place};

/// How long a closing connection goes on reading. To close with data unread would reset it, and lose the last words.
const LINGER: Duration = Duration::from_secs(2);
const READ_SIZE: usize = 8 << 10;

type Stream = TlsStream<Socket<TcpStream>>;
type Sender = Arc<Mutex<WriteHalf<Stream>>>;

/// What all NETCONF connections over TLS to one device share.
pub struct TlsServer {
    gate: Arc<Gate>,
    host: Arc<Host>,
}

/// Ends the session when the connection's task ends, even if that is aborted.
struct Attached(Arc<Link<Sender>>);

impl TlsServer {
    pub fn new(gate: Arc<Gate>, host: Arc<Host>) -> Arc<Self> {
        Arc::new(Self { gate, host })
    }

    /// Serves the clients of `listener` for ever. Dropping the future closes their connections.
    pub async fn serve(self: Arc<Self>, listener: TcpListener, admission: Admission) {
        let start = |Accepted { stream, address, place }| {
            Some(self.clone().answer(stream, address, place?).map(move |outcome| outcome.log(address)))
        };
        admission.serve(&listener, start).await;
    }

    /// Serves one connection, whichever end opened it.
    pub async fn answer(self: Arc<Self>, stream: TcpStream, address: SocketAddr, place: Place) -> Outcome {
        // The handshake's state is large, and an open session has no use for it.
        match timeout(self.host.limits.login_time, Box::pin(self.log_in(stream, address))).await {
            Ok(Ok((stream, pass))) => {
                place.keep();
                self.converse(stream, &pass, address).await;
                Outcome::LoggedIn
            }
            Ok(Err(outcome)) => outcome,
            Err(_) => Outcome::NoHandshake("no TLS handshake within --max-login-time".into()),
        }
    }

    async fn log_in(&self, stream: TcpStream, address: SocketAddr) -> Result<(Stream, Pass), Outcome> {
        let verifier = Verifier::required(self.gate.clone());
        let acceptor = self.gate.netconf_acceptor(verifier.clone());
        let acceptor =
            acceptor.inspect_err(|error| tracing::error!("cannot set up TLS: {error}")).or(Err(Outcome::NoLogin))?;
        let socket = Socket::new(stream, self.host.limits.write_time);
        let stream = match acceptor.accept(socket).into_fallible().await {
            Ok(stream) => stream,
            Err((error, socket)) => {
                let outcome = explain_failure(&error, verifier.verdict.get(), address, &self.host.meter);
                close(socket).await;
                return Err(outcome);
            }
        };
        // A handshake that resumes a session has no verdict.
        let identify = || self.gate.identify(stream.get_ref().1.peer_certificates().unwrap_or_default());
        match verifier.verdict.get().cloned().unwrap_or_else(identify) {
            Ok(pass) => Ok((stream, pass)),
            Err(rejection) => {
                note_rejection(&rejection, address, &self.host.meter, Door::Tls);
                close(stream).await;
                Err(Outcome::NoLogin)
            }
        }
    }

    async fn converse(&self, stream: Stream, pass: &Pass, address: SocketAddr) {
        tracing::debug!(user = pass.user.name.as_str(), %address, "logged in by certificate");
        let (mut receiver, sender) = tokio::io::split(stream);
        let (sender, load) = (Arc::new(Mutex::new(sender)), Arc::new(Load::new(&self.host.limits)));
        let peer = Peer { user: pass.user.clone(), address, transport: Transport::Tls };
        let link = Attached(Link::start(self.host.clone(), load.clone(), sender.clone(), peer));
        tokio::select! {
            () = load.idle() => {}
            () = self.gate.revoked(pass, address) => {}
            () = self.gate.users.removal(&pass.user.name) => tracing::warn!(%address, "disconnected: the user was removed"),
            error = feed(&mut receiver, &link.0, &load) => return tracing::debug!(%address, "connection closed: {error}"),
        }
        drop(link);
        close(tokio::io::join(receiver, &mut *sender.lock().await)).await;
    }
}

/// Hands the session all that arrives. Returns only if the connection breaks.
async fn feed(receiver: &mut ReadHalf<Stream>, link: &Arc<Link<Sender>>, load: &Load) -> io::Error {
    let mut buffer = vec![0; READ_SIZE];
    loop {
        match receiver.read(&mut buffer).await {
            Ok(0) => break,
            Ok(count) => link.receive(&buffer[..count]),
            Err(error) => return error,
        }
        load.caught_up().await;
    }
    link.end_input();
    std::future::pending().await
}

/// Closes the server's side, and gives the client a moment to close its own.
async fn close(mut stream: impl AsyncRead + AsyncWrite + Unpin) {
    let farewell = async {
        stream.shutdown().await?;
        tokio::io::copy(&mut stream, &mut tokio::io::sink()).await
    };
    let _ = timeout(LINGER, farewell).await;
}

fn explain_failure(
    error: &io::Error,
    verdict: Option<&Result<Pass, Rejection>>,
    address: SocketAddr,
    meter: &Meter,
) -> Outcome {
    use rustls::Error::{AlertReceived, InvalidMessage, NoCertificatesPresented};
    match (verdict, error.get_ref().and_then(|cause| cause.downcast_ref())) {
        (Some(Err(rejection)), _) => note_rejection(rejection, address, meter, Door::Tls),
        (_, Some(NoCertificatesPresented)) => note_rejection(&Rejection::MISSING, address, meter, Door::Tls),
        (_, Some(InvalidMessage(_))) => return Outcome::NoHandshake("the client does not speak TLS".into()),
        (_, Some(AlertReceived(alert))) => {
            tracing::info!(%address, "the client broke off TLS with {alert:?}; does it trust the server's tls_cert.pem?");
        }
        (_, Some(cause)) => tracing::info!(%address, "TLS handshake failed: {cause}"),
        // Health checks just drop the connection.
        (_, None) => tracing::debug!(%address, "connection closed: {error}"),
    }
    Outcome::NoLogin
}

impl Channel for Sender {
    async fn send(&self, bytes: Bytes) -> io::Result<()> {
        let mut sender = self.lock().await;
        let sent = async {
            sender.write_all(&bytes).await?;
            sender.flush().await
        };
        sent.await
            .map_err(|error| if error.kind() == ErrorKind::TimedOut { error } else { ErrorKind::BrokenPipe.into() })
    }

    /// TLS has no place for a reason, and the connection closes itself once it has no session.
    async fn finish(&self, _: Farewell) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Attached {
    fn drop(&mut self) {
        self.0.hang_up();
    }
}
