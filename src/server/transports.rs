//! The listeners, and the threads that serve them.

use std::io::{self, Write};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::Runtime;

use super::inventory::Host;
use super::{Builder, ServerError};
use crate::auth::{Certificate, HostKeys, Users};
use crate::datastore::Actor;
use crate::https::HttpsServer;
use crate::net::{Admission, Port};
use crate::netconf::{Flow, Session};
use crate::service::Service;
use crate::ssh::{self, Conversation, SshServer};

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
        let ssh =
            SshServer::new(host_keys, users.clone(), limits, service.budget.clone(), netconf_sessions(service.clone()));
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

fn netconf_sessions(service: Arc<Service>) -> ssh::Open {
    Box::new(move |user, address, wake| {
        let actor = Actor::new(user.name, user.is_admin, Some(address.ip().to_canonical()));
        Ok(Box::new(Session::open(&service, actor, wake).map_err(|error| error.to_string())?))
    })
}

impl Conversation for Session {
    fn greet(&mut self, out: &mut dyn Write) -> io::Result<()> {
        Session::greet(self, out)
    }

    fn feed(&mut self, bytes: &[u8]) -> bool {
        Session::feed(self, bytes)
    }

    fn work(&mut self, out: &mut dyn Write) -> io::Result<Flow> {
        Session::work(self, out)
    }

    fn has_brief_work(&self) -> bool {
        Session::has_brief_work(self)
    }

    fn is_mid_message(&self) -> bool {
        Session::is_mid_message(self)
    }

    fn has_hello(&self) -> bool {
        Session::has_hello(self)
    }

    fn time_out(&mut self) {
        Session::time_out(self);
    }
}
