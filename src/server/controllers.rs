//! The controllers that every device calls.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::task::JoinSet;
use tracing::{Instrument, Span};

use super::ServerError;
use super::credentials::Credentials;
use crate::call_home::{Call, Controller, Journal, keep_calling};
use crate::datastore::Transport;
use crate::host::Host;
use crate::net::Admission;
use crate::ssh::SshServer;
use crate::tls::TlsServer;

pub struct Controllers {
    runtime: Handle,
    callers: Vec<Caller>,
    /// With a task for each device. Dropping those ends the calls.
    called: Mutex<Vec<(Controller, JoinSet<()>)>>,
}

/// A device, as far as a call needs it.
pub struct Caller {
    pub host: Arc<Host>,
    pub admission: Admission,
    pub span: Span,
}

impl Controllers {
    pub fn new(runtime: Handle, callers: Vec<Caller>) -> Self {
        Self { runtime, callers, called: Mutex::default() }
    }

    /// False if it is called already.
    pub fn add(&self, controller: Controller, credentials: &Credentials) -> Result<bool, ServerError> {
        let mut called = self.called.lock();
        if called.iter().any(|(other, _)| *other == controller) {
            return Ok(false);
        }
        let (journal, mut tasks) = (Arc::new(Journal::new(controller.clone())), JoinSet::new());
        for Caller { host, admission, span } in &self.callers {
            let (journal, admission, span) = (journal.clone(), admission.clone(), span.clone());
            match controller.transport {
                Transport::Ssh => {
                    let settings = credentials.ssh(&host.limits)?.for_calls();
                    let server = SshServer::new(&settings, credentials.users.clone(), host.clone());
                    let answer = move |Call { stream, address, place }| server.clone().answer(stream, address, place);
                    tasks.spawn_on(keep_calling(journal, admission, answer).instrument(span), &self.runtime);
                }
                Transport::Tls => {
                    let server = TlsServer::new(credentials.gate()?, host.clone());
                    let answer = move |Call { stream, address, place }| server.clone().answer(stream, address, place);
                    tasks.spawn_on(keep_calling(journal, admission, answer).instrument(span), &self.runtime);
                }
            }
        }
        called.push((controller, tasks));
        Ok(true)
    }

    /// False if it was not called.
    pub fn remove(&self, controller: &Controller) -> bool {
        self.called.lock().extract_if(.., |(other, _)| other == controller).count() > 0
    }

    pub fn list(&self) -> Vec<Controller> {
        self.called.lock().iter().map(|(controller, _)| controller.clone()).collect()
    }
}
