//! The listeners, and the threads that serve them.

use std::time::Duration;

use tokio::runtime::Runtime;
use tracing::Instrument;

use super::common::Common;
use super::controllers::{Caller, Controllers};
use super::credentials::Credentials;
use super::ports::Ports;
use super::{Device, ServerError, sessions};
use crate::https::HttpsServer;
use crate::limits::STACK_SIZE;
use crate::net::{Admission, Places, Port};
use crate::ssh::SshServer;
use crate::tls::TlsServer;

/// An idle thread holds on to memory that it has freed.
const IDLE_THREAD_TIME: Duration = Duration::from_secs(2);

/// Dropping it closes the ports and every connection.
pub struct Transports {
    /// None only while it is being dropped.
    runtime: Option<Runtime>,
}

impl Transports {
    /// Opens the ports, and makes the devices ready to call controllers. `room` bounds the connections of a whole fleet.
    pub fn open(
        common: &Common,
        devices: &[Device],
        ports: Vec<Ports>,
        credentials: &Credentials,
        room: Option<usize>,
    ) -> Result<(Self, Controllers), ServerError> {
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
        let room = room.map(Places::new);
        let (users, mut callers) = (&credentials.users, Vec::new());
        for (device, ports) in devices.iter().zip(ports) {
            let (service, span) = (&device.service, &device.identity().span);
            let open = |port: Port| port.open().map_err(|error| ServerError::new(device.identity().label(error)));
            let admission =
                if room.is_some() { Admission::within(limits, room.clone()) } else { Admission::new(limits) };
            let host = sessions::host(service);
            for port in ports.ssh {
                let ssh = SshServer::new(&credentials.ssh(limits)?, users.clone(), host.clone());
                handle.spawn(ssh.serve(open(port)?, admission.clone()).instrument(span.clone()));
            }
            for port in ports.tls {
                let tls = TlsServer::new(credentials.gate()?, host.clone());
                handle.spawn(tls.serve(open(port)?, admission.clone()).instrument(span.clone()));
            }
            if let Some(port) = ports.https {
                let https = HttpsServer::new(credentials.gate()?, users.clone(), service.clone());
                handle.spawn(https.serve(open(port)?, admission.clone()).instrument(span.clone()));
            }
            callers.push(Caller { host, admission, span: span.clone() });
        }
        Ok((transports, Controllers::new(handle.clone(), callers)))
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
