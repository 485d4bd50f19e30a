//! One connection from start to end, and the clocks that watch it.

use std::net::SocketAddr;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use russh::server::Msg;
use russh::{ChannelWriteHalf, Disconnect};
use tokio::io::BufReader;
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, sleep_until, timeout, timeout_at};

use super::SshServer;
use super::channel::Link;
use super::handler::Handler;
use super::socket::Socket;
use crate::auth::User;
use crate::datastore::Transport;
use crate::host::{Load, Peer};
use crate::net::{Outcome, Place};

/// How long a client has to read why it is disconnected.
const FAREWELL_TIME: Duration = Duration::from_secs(1);

/// russh answers only the first `ssh-userauth` service request, and offers no way to send a second
/// answer. paramiko repeats the request before each attempt, and would wait 30 s.
const ONE_ATTEMPT_ONLY: &str = "paramiko gets one login attempt per connection here, and the first \
    was refused: connect with allow_agent=False, look_for_keys=False and either a password or a key, \
    or start yangd with --authorize-my-keys";

/// What the socket, the handler and the channels of one connection share.
pub struct Connection {
    pub server: Arc<SshServer>,
    pub address: SocketAddr,
    pub place: Place,
    pub login: watch::Sender<Login>,
    /// Set by the time the login is done.
    pub user: OnceLock<String>,
    pub load: Arc<Load>,
    /// Tells the socket to rest before it reads again.
    pub pause: AtomicBool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Login {
    NotTried,
    /// An attempt is being checked, or was refused.
    Tried,
    /// paramiko has sent more since, and russh has ignored it so far.
    Ignored,
    Done,
}

impl Connection {
    pub fn start_session(&self, channel: ChannelWriteHalf<Msg>, user: User) -> Arc<Link> {
        Link::start(
            self.server.host.clone(),
            self.load.clone(),
            channel,
            Peer { user, address: self.address, transport: Transport::Ssh },
        )
    }

    /// Moves the login on, if it stands at `from`.
    pub fn step_login(&self, from: Login, to: Login) {
        if *self.login.borrow() == from {
            self.login.send_replace(to);
        }
    }
}

pub async fn run(server: Arc<SshServer>, stream: TcpStream, address: SocketAddr, place: Place) -> Outcome {
    let connection = Arc::new(Connection {
        load: Arc::new(Load::new(&server.limits)),
        server,
        address,
        place,
        login: watch::Sender::new(Login::NotTried),
        user: OnceLock::new(),
        pause: AtomicBool::new(false),
    });
    converse(&connection, stream).await
}

async fn converse(connection: &Arc<Connection>, stream: TcpStream) -> Outcome {
    let (config, address) = (connection.server.config.clone(), connection.address);
    let login_deadline = Instant::now() + connection.server.limits.login_time;
    // russh reads each packet's length apart from its body.
    let socket = BufReader::with_capacity(4096, Socket::new(stream, connection.clone()));
    let start = russh::server::start_stream(config, socket, Handler::new(connection.clone()));
    let (handle, traffic) = match timeout_at(login_deadline, start).await {
        Ok(Ok(started)) => started,
        Ok(Err(error @ (russh::Error::IO(_) | russh::Error::Disconnect))) => {
            log_end(address, &error);
            return Outcome::NoLogin;
        }
        Ok(Err(error)) => return Outcome::NoHandshake(format!("SSH connection failed: {error}")),
        Err(_) => return Outcome::NoHandshake("silent for --max-login-time".into()),
    };
    let watch = async {
        let reason = watch_over(connection, login_deadline).await;
        tracing::warn!(%address, "disconnected: {reason}");
        let farewell = handle.disconnect(Disconnect::ByApplication, reason.into(), String::new());
        let _ = timeout(FAREWELL_TIME, farewell).await;
        sleep(FAREWELL_TIME).await;
    };
    tokio::select! {
        biased;
        outcome = traffic => outcome.unwrap_or_else(|error| log_end(address, &error)),
        () = watch => {}
    }
    if *connection.login.borrow() == Login::Done { Outcome::LoggedIn } else { Outcome::NoLogin }
}

/// Returns when the connection must end, with the reason.
async fn watch_over(connection: &Connection, login_deadline: Instant) -> &'static str {
    let mut login = connection.login.subscribe();
    tokio::select! {
        _ = login.wait_for(|login| *login == Login::Done) => {}
        () = stalled_login(connection) => return ONE_ATTEMPT_ONLY,
        () = sleep_until(login_deadline) => return "not logged in within --max-login-time",
    }
    let user = connection.user.get().map_or("", String::as_str);
    tokio::select! {
        () = connection.server.users.removal(user) => "the user was removed",
        () = unused(connection) => "no NETCONF session within --max-hello-time",
        () = connection.load.stuck.notified() => "the client has stopped reading",
        () = connection.load.cut.notified() => "a fault of the lab has cut the connection",
    }
}

async fn stalled_login(connection: &Connection) {
    let mut login = connection.login.subscribe();
    loop {
        let _ = login.wait_for(|login| *login == Login::Ignored).await;
        // This is time for the rest of a packet to arrive.
        if timeout(Duration::from_millis(200), login.changed()).await.is_err() {
            return;
        }
    }
}

async fn unused(connection: &Connection) {
    let mut sessions = connection.load.sessions.subscribe();
    loop {
        let _ = sessions.wait_for(|count| *count == 0).await;
        if timeout(connection.server.limits.hello_time, sessions.changed()).await.is_err() {
            return;
        }
    }
}

fn log_end(address: SocketAddr, error: &russh::Error) {
    match error {
        // Health checks and most clients just drop the connection.
        russh::Error::IO(_) | russh::Error::Disconnect => {
            tracing::debug!(%address, "connection closed: {error}");
        }
        russh::Error::KeepaliveTimeout => {
            tracing::warn!(%address, "disconnected: no answer to keepalives for --max-write-time");
        }
        _ => tracing::info!(%address, "SSH connection failed: {error}"),
    }
}
