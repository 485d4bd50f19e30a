//! The listeners, and the threads that serve them.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::Runtime;
use tokio::sync::Semaphore;
use tracing::Instrument;

use super::common::Common;
use super::fleet::nth_address;
use super::inventory::Host;
use super::{Builder, Device, ServerError, sessions};
use crate::auth::{Certificate, HostKeys, Users};
use crate::datastore::Identity;
use crate::https::{self, HttpsServer};
use crate::net::{Admission, Port};
use crate::ssh::{self, SshServer};

/// Decoding and validation recurse as deep as the nesting limit allows.
const STACK_SIZE: usize = 8 << 20;
/// An idle thread holds on to memory that it has freed.
const IDLE_THREAD_TIME: Duration = Duration::from_secs(2);

/// One device's: bound, but still closed.
pub struct Ports {
    ssh: Vec<Port>,
    https: Option<Port>,
}

/// Dropping it closes the ports and every connection.
pub struct Transports {
    /// None only while it is being dropped.
    runtime: Option<Runtime>,
}

/// What lets clients in, and the server prove who it is. All devices have the same.
pub struct Credentials<'a> {
    pub users: Arc<Users>,
    pub host_keys: HostKeys,
    pub certificate: Option<&'a Certificate>,
}

impl Ports {
    /// Those of each device. The ports that are given come first, so that none of them is picked for a 0.
    pub fn bind_all(builder: &Builder, devices: &[Identity]) -> Result<Vec<Self>, ServerError> {
        let firsts: Vec<_> = builder.listen.iter().chain(&builder.https).collect();
        let mut bound: Vec<Vec<Option<Port>>> = devices.iter().map(|_| firsts.iter().map(|_| None).collect()).collect();
        let (given, free): (Vec<_>, Vec<_>) = firsts.iter().enumerate().partition(|(_, first)| first.port() != 0);
        for (listener, &&first) in given.into_iter().chain(free) {
            for (index, device) in devices.iter().enumerate() {
                let port =
                    Port::bind(nth_address(first, index)).map_err(|error| ServerError::new(device.label(error)))?;
                bound[index][listener] = Some(port);
            }
        }
        let ports = bound.into_iter().map(|mut ports| {
            let https = builder.https.and_then(|_| ports.pop().flatten());
            Self { ssh: ports.into_iter().flatten().collect(), https }
        });
        Ok(ports.collect())
    }

    pub fn addresses(&self) -> (Vec<SocketAddr>, Option<SocketAddr>) {
        (self.ssh.iter().map(Port::address).collect(), self.https.as_ref().map(Port::address))
    }

    pub fn host(&self, number: u32) -> Host {
        Host::new(number, self.ssh.first().map(Port::address), self.https.as_ref().map(Port::address))
    }

    pub fn is_empty(&self) -> bool {
        self.ssh.is_empty() && self.https.is_none()
    }
}

impl Transports {
    /// `room` bounds the connections of a whole fleet.
    pub fn open(
        common: &Common,
        devices: &[Device],
        ports: Vec<Ports>,
        Credentials { users, host_keys, certificate }: Credentials,
        room: Option<usize>,
    ) -> Result<Self, ServerError> {
        let limits = &common.limits;
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .enable_all()
            .thread_name("yangd")
            .thread_stack_size(STACK_SIZE)
            .thread_keep_alive(IDLE_THREAD_TIME)
            // Each request at work has a thread, which waits while its client is slow to read.
            .max_blocking_threads(limits.sessions.saturating_add(limits.connections).min(1 << 20) + 64)
            .build()
            .map_err(|error| ServerError::new(format!("cannot start the server's threads: {error}")))?;
        let handle = runtime.handle().clone();
        let transports = Self { runtime: Some(runtime) };
        let _inside = handle.enter();
        let room = room.map(|connections| Arc::new(Semaphore::new(connections)));
        let ssh_settings = ssh::Settings::new(host_keys, limits);
        let tls = certificate.map(https::Settings::new).transpose().map_err(ServerError::new)?;
        for (device, ports) in devices.iter().zip(ports) {
            let (service, span) = (&device.service, &device.identity().span);
            let open = |port: Port| port.open().map_err(|error| ServerError::new(device.identity().label(error)));
            let admission =
                if room.is_some() { Admission::within(limits, room.clone()) } else { Admission::new(limits) };
            let ssh = SshServer::new(&ssh_settings, users.clone(), sessions::host(service));
            for port in ports.ssh {
                handle.spawn(ssh.clone().serve(open(port)?, admission.clone()).instrument(span.clone()));
            }
            if let Some((port, tls)) = ports.https.zip(tls.as_ref()) {
                let https = HttpsServer::new(tls, users.clone(), service.clone());
                handle.spawn(https.serve(open(port)?, admission).instrument(span.clone()));
            }
        }
        Ok(transports)
    }
}

impl Drop for Transports {
    fn drop(&mut self) {
        let Some(runtime) = self.runtime.take() else { return };
        // A runtime cannot be waited for on a thread of another, which an embedder's may be.
        let stop = std::thread::Builder::new().spawn(|| runtime.shutdown_timeout(Duration::from_secs(2)));
        let _ = stop.map(std::thread::JoinHandle::join);
    }
}
