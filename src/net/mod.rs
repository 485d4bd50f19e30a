//! TCP ports and connections, for SSH and HTTPS alike.

mod outcome;
mod places;
mod source;

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

pub use outcome::Outcome;
pub use places::Places;
use places::Seat;
use rustix::io::Errno;
use rustix::process::{Resource, getrlimit, setrlimit};
use socket2::{SockRef, TcpKeepalive};
pub use source::Source;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::Notify;
use tokio::task::JoinSet;
use tracing::Instrument;

use crate::limits::Limits;

/// Enough for a thousand clients that reconnect together.
const BACKLOG: u32 = 4096;
/// Descriptors beyond the connections: the store, listeners, hooks and an embedding program's own.
const SPARE_DESCRIPTORS: u64 = 1024;

/// Why a port cannot be served.
#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {}", explain(.address, .cause))]
pub struct PortError {
    address: SocketAddr,
    cause: io::Error,
}

/// A port that is bound but still closed. Binding early finds a busy port before any slow work.
pub struct Port {
    socket: TcpSocket,
    address: SocketAddr,
}

impl Port {
    pub fn bind(address: SocketAddr) -> Result<Self, PortError> {
        let bind = || {
            let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            if address.is_ipv6() {
                // Otherwise `[::]` would clash with `0.0.0.0` on the same port.
                SockRef::from(&socket).set_only_v6(true)?;
            }
            // Reuse is only for connections of an earlier run that linger. Set from the start, it
            // would let a second socket bind here until this one listens.
            socket.bind(address).or_else(|_| {
                socket.set_reuseaddr(true)?;
                socket.bind(address)
            })?;
            Ok(Self { address: socket.local_addr()?, socket })
        };
        bind().map_err(|cause| PortError { address, cause })
    }

    /// The address, with the port that was picked for 0.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Opens the port. It must be called inside the runtime.
    pub fn open(self) -> Result<TcpListener, PortError> {
        let listen = self.socket.set_reuseaddr(true).and_then(|()| self.socket.listen(BACKLOG));
        listen.map_err(|cause| PortError { address: self.address, cause })
    }
}

/// Admits connections up to `Limits::connections`. Clones share the count.
#[derive(Clone)]
pub struct Admission {
    places: Arc<Places>,
    /// What the devices of a fleet share, so that connections never take the last descriptors.
    room: Option<Arc<Places>>,
    write_time: Duration,
}

/// One connection's part of the limits, given back on drop.
pub struct Place {
    own: Seat,
    shared: Option<Seat>,
    displaced: Arc<Notify>,
}

impl Place {
    /// To be called at the login. Until then the connection may have to make room for another address's.
    pub fn keep(&self) {
        self.shared.iter().chain([&self.own]).for_each(Seat::keep);
    }
}

/// A new connection.
pub struct Accepted {
    pub stream: TcpStream,
    pub address: SocketAddr,
    /// To be held while the connection lasts. `None` if the server is full: refuse the client.
    pub place: Option<Place>,
}

impl Admission {
    /// Also raises the process's limit on descriptors, as far as the connections need.
    pub fn new(limits: &Limits) -> Self {
        let connections = limits.connections as u64;
        let allowed = allow_descriptors(connections.saturating_add(SPARE_DESCRIPTORS));
        if allowed <= connections {
            tracing::warn!("only {allowed} files may be open (ulimit -n), too few for {connections} connections");
        }
        Self::within(limits, None)
    }

    /// For one device of a fleet, whose connections must also fit in the `room` that all have.
    pub fn within(limits: &Limits, room: Option<Arc<Places>>) -> Self {
        Self { places: Places::new(limits.connections), room, write_time: limits.write_time }
    }

    /// Runs what `start` makes of each connection, if anything, for ever. Dropping the future ends them all.
    pub async fn serve<F>(&self, listener: &TcpListener, start: impl Fn(Accepted) -> Option<F>)
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let mut connections = JoinSet::new();
        loop {
            tokio::select! {
                accepted = self.accept(listener) => {
                    let (address, displaced) = (accepted.address, accepted.place.as_ref().map(|it| it.displaced.clone()));
                    if let Some((connection, displaced)) = start(accepted).zip(displaced) {
                        connections.spawn(unless_displaced(Box::pin(connection), displaced, address).in_current_span());
                    }
                }
                Some(_) = connections.join_next() => {}
            }
        }
    }

    /// Waits for the next connection, outlasting errors such as a lack of descriptors.
    async fn accept(&self, listener: &TcpListener) -> Accepted {
        loop {
            match listener.accept().await {
                Ok((stream, address)) => {
                    let place = self.take_place(address);
                    if let Err(limit) = &place {
                        tracing::warn!(%address, "refused a connection over {limit}");
                    } else if let Err(error) = self.tune(&stream) {
                        tracing::debug!(%address, "cannot set socket options: {error}");
                    }
                    return Accepted { stream, address, place: place.ok() };
                }
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
                Err(error) => {
                    tracing::warn!("cannot accept a connection: {error}");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
    }

    /// For a connection that the server has opened. Fails with the name of the limit that is reached.
    pub fn admit_call(&self, stream: &TcpStream, address: SocketAddr) -> Result<Place, &'static str> {
        let _ = self.tune(stream).inspect_err(|error| tracing::debug!("cannot set socket options: {error}"));
        self.take_place(address).inspect(Place::keep)
    }

    /// Fails with the name of the limit that is reached.
    fn take_place(&self, address: SocketAddr) -> Result<Place, &'static str> {
        let (source, displaced) = (address.ip().into(), Arc::default());
        let own = self.places.take(source, &displaced).ok_or("--max-connections")?;
        let shared =
            self.room.as_ref().map(|room| room.take(source, &displaced).ok_or("the limit on open files (ulimit -n)"));
        Ok(Place { own, shared: shared.transpose()?, displaced })
    }

    /// TCP's keepalives find a dead peer, so that its locks are freed. SSH's own would also drop
    /// live clients that do not read while idle.
    fn tune(&self, stream: &TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        let socket = SockRef::from(stream);
        let probes = TcpKeepalive::new().with_time(Duration::from_secs(30));
        socket.set_tcp_keepalive(&probes.with_interval(Duration::from_secs(10)))?;
        #[cfg(target_os = "linux")]
        socket.set_tcp_user_timeout(Some(self.write_time))?;
        Ok(())
    }
}

/// `connection` comes boxed, since an argument that is awaited takes its room twice.
async fn unless_displaced(connection: Pin<Box<impl Future<Output = ()>>>, displaced: Arc<Notify>, address: SocketAddr) {
    tokio::select! {
        biased;
        () = displaced.notified() => {
            tracing::warn!(%address, "disconnected: not logged in, and another address needs one of --max-connections");
        }
        () = connection => {}
    }
}

/// Loopback in place of "any address".
pub fn reachable(mut address: SocketAddr) -> SocketAddr {
    match address.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
        _ => {}
    }
    address
}

/// Raises the limit on open files towards `wanted`, as far as the hard limit allows, and returns what it is then.
pub fn allow_descriptors(wanted: u64) -> u64 {
    let mut limit = getrlimit(Resource::Nofile);
    let wanted = wanted.min(limit.maximum.unwrap_or(u64::MAX));
    let current = limit.current.unwrap_or(u64::MAX);
    limit.current = Some(wanted);
    if current < wanted && setrlimit(Resource::Nofile, limit).is_ok() { wanted } else { current }
}

fn explain(address: &SocketAddr, cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::AddrInUse if address.port() == 0 => {
            "no port is left for the system to pick; give a first port, or widen net.ipv4.ip_local_port_range".into()
        }
        io::ErrorKind::AddrInUse => {
            "the address is already in use; stop what listens there, or choose another port".into()
        }
        io::ErrorKind::PermissionDenied => {
            "permission denied; a port below 1024 needs root or CAP_NET_BIND_SERVICE".into()
        }
        io::ErrorKind::AddrNotAvailable => "this machine has no such address".into(),
        _ if Errno::from_io_error(cause) == Some(Errno::MFILE) => "too many files are open; raise ulimit -n".into(),
        _ => cause.to_string(),
    }
}
