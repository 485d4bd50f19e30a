//! TCP ports and connections, for SSH and HTTPS alike.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use rustix::process::{Resource, getrlimit, setrlimit};
use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::JoinSet;

use crate::limits::Limits;

/// Enough for a thousand clients that reconnect together.
const BACKLOG: u32 = 4096;
/// Descriptors beyond the connections: the store, listeners, hooks and an embedding program's own.
const SPARE_DESCRIPTORS: u64 = 1024;

/// Why a port cannot be served.
#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {}", explain(.cause))]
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
    places: Arc<Semaphore>,
    write_time: Duration,
}

/// A new connection.
pub struct Accepted {
    pub stream: TcpStream,
    pub address: SocketAddr,
    /// To be held while the connection lasts. `None` if the server is full: refuse the client.
    pub place: Option<OwnedSemaphorePermit>,
}

impl Admission {
    /// Also raises the process's limit on descriptors, as far as the connections need.
    pub fn new(limits: &Limits) -> Self {
        let connections = limits.connections.min(Semaphore::MAX_PERMITS);
        raise_descriptor_limit(connections as u64);
        Self { places: Arc::new(Semaphore::new(connections)), write_time: limits.write_time }
    }

    /// Runs what `start` makes of each connection, if anything, for ever. Dropping the future ends them all.
    pub async fn serve<F>(&self, listener: &TcpListener, start: impl Fn(Accepted) -> Option<F>)
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let mut connections = JoinSet::new();
        loop {
            tokio::select! {
                accepted = self.accept(listener) => connections.extend(start(accepted)),
                Some(_) = connections.join_next() => {}
            }
        }
    }

    /// Waits for the next connection, outlasting errors such as a lack of descriptors.
    async fn accept(&self, listener: &TcpListener) -> Accepted {
        loop {
            match listener.accept().await {
                Ok((stream, address)) => {
                    let place = self.places.clone().try_acquire_owned().ok();
                    if place.is_none() {
                        tracing::warn!(%address, "refused a connection over --max-connections");
                    } else if let Err(error) = self.tune(&stream) {
                        tracing::debug!(%address, "cannot set socket options: {error}");
                    }
                    return Accepted { stream, address, place };
                }
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
                Err(error) => {
                    tracing::warn!("cannot accept a connection: {error}");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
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

/// Loopback in place of "any address".
pub fn reachable(mut address: SocketAddr) -> SocketAddr {
    match address.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
        _ => {}
    }
    address
}

fn raise_descriptor_limit(connections: u64) {
    let mut limit = getrlimit(Resource::Nofile);
    let wanted = (connections + SPARE_DESCRIPTORS).min(limit.maximum.unwrap_or(u64::MAX));
    let Some(current) = limit.current else { return };
    limit.current = Some(wanted);
    let raised = current < wanted && setrlimit(Resource::Nofile, limit).is_ok();
    let allowed = if raised { wanted } else { current };
    if allowed <= connections {
        tracing::warn!("only {allowed} files may be open (ulimit -n), too few for {connections} connections");
    }
}

fn explain(cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::AddrInUse => {
            "the address is already in use; stop what listens there, or choose another port".into()
        }
        io::ErrorKind::PermissionDenied => {
            "permission denied; a port below 1024 needs root or CAP_NET_BIND_SERVICE".into()
        }
        io::ErrorKind::AddrNotAvailable => "this machine has no such address".into(),
        _ => cause.to_string(),
    }
}
