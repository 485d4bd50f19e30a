//! The listeners, and the threads that serve them.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::Runtime;

use super::inventory::Host;
use super::{Builder, ServerError, sessions};
use crate::auth::{Certificate, HostKeys, Users};
use crate::https::HttpsServer;
use crate::net::{Admission, Port};
use crate::service::Service;
use crate::ssh::SshServer;

/// Decoding and validation recurse as deep as the nesting limit allows.
const STACK_SIZE: usize = 8 << 20;
/// An idle thread holds on to memory that it has freed.
const IDLE_THREAD_TIME: Duration = Duration::from_secs(2);

/// Bound, but still closed.
pub struct Ports {
    ssh: Vec<Port>,
    https: Option<Port>,
}

/// Dropping it closes the ports and every connection.
pub struct Transports {
    /// None only while it is being dropped.
    runtime: Option<Runtime>,
    pub ssh_addresses: Vec<SocketAddr>,
    pub https_address: Option<SocketAddr>,
}

impl Ports {
    pub fn bind(builder: &Builder) -> Result<Self, ServerError> {
        let bind = |address| Port::bind(address).map_err(ServerError::new);
        let ssh = builder.listen.iter().copied().map(bind).collect::<Result<_, _>>()?;
        Ok(Self { ssh, https: builder.https.map(bind).transpose()? })
    }

    pub fn host(&self, number: u32) -> Host {
        Host::new(number, self.ssh.first().map(Port::address), self.https.as_ref().map(Port::address))
    }

    pub fn is_empty(&self) -> bool {
        self.ssh.is_empty() && self.https.is_none()
    }
}

impl Transports {
    pub fn open(
        ports: Ports,
        service: &Arc<Service>,
        users: &Arc<Users>,
        host_keys: HostKeys,
        certificate: Option<&Certificate>,
    ) -> Result<Self, ServerError> {
        let limits = &service.datastore.limits;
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
        let transports = Self {
            runtime: Some(runtime),
            ssh_addresses: ports.ssh.iter().map(Port::address).collect(),
            https_address: ports.https.as_ref().map(Port::address),
        };
        let _inside = handle.enter();
        let admission = Admission::new(limits);
        let ssh = SshServer::new(host_keys, users.clone(), sessions::host(service));
        for port in ports.ssh {
            handle.spawn(ssh.clone().serve(port.open().map_err(ServerError::new)?, admission.clone()));
        }
        if let Some((port, certificate)) = ports.https.zip(certificate) {
            let https = HttpsServer::new(certificate, users.clone(), service.clone()).map_err(ServerError::new)?;
            handle.spawn(https.serve(port.open().map_err(ServerError::new)?, admission));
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
