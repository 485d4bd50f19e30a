//! The device as something to read from, whatever becomes of one connection.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use parking_lot::Mutex;
use tokio::runtime::Runtime;

use super::known_hosts::KnownHosts;
use super::login::Credentials;
use super::message::{Hello, Message};
use super::session::Session;
use super::transport::{Connection, Silence};
use super::{Address, Order};
use crate::codec::xml::{escape, escape_attribute};

pub const MONITORING: &str = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring";

/// All that is ever asked of a device.
pub enum Read<'a> {
    Running,
    /// A `get` with this subtree filter.
    Subtree(&'a str),
    Everything,
    /// An empty version is left out.
    Schema {
        name: &'a str,
        version: &'a str,
    },
}

pub struct Device {
    session: Option<Session>,
    dialler: Dialler,
    runtime: Runtime,
}

struct Dialler {
    address: Address,
    known_hosts: Arc<Mutex<KnownHosts>>,
    credentials: Credentials,
    patience: Duration,
}

impl Device {
    pub fn connect(order: &Order) -> Result<(Self, Hello)> {
        // The worker keeps the connection alive while this thread waits for a password or compiles modules.
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let mut dialler = Dialler {
            address: order.address.clone(),
            known_hosts: Arc::new(KnownHosts::read(&order.address, order.accepts_host_key)?.into()),
            credentials: Credentials::gather(&order.address, order.key_file.as_deref())?,
            patience: order.patience,
        };
        let (session, hello) = runtime.block_on(dialler.dial()).with_context(|| order.address.to_string())?;
        Ok((Self { session: Some(session), dialler, runtime }, hello))
    }

    /// The inner error costs only this read. The outer one says that the device is out of reach.
    pub fn read(&mut self, read: &Read) -> Result<Result<Message>> {
        match self.attempt(read)? {
            // The connection may have broken for a reason that has nothing to do with this request.
            Err(error) if !error.is::<Silence>() => self.attempt(read),
            outcome => Ok(outcome),
        }
    }

    pub fn close(mut self) {
        if let Some(session) = self.session.take() {
            self.runtime.block_on(session.close());
        }
    }

    fn attempt(&mut self, read: &Read) -> Result<Result<Message>> {
        self.runtime.block_on(async {
            let mut session = match self.session.take() {
                Some(session) => session,
                None => {
                    let dialled = self.dialler.dial().await;
                    dialled.with_context(|| format!("lost {}; run this again to go on", self.dialler.address))?.0
                }
            };
            let outcome = session.call(&read.operation()).await;
            match outcome {
                Ok(_) => self.session = Some(session),
                // A session answers in order, so the next read would wait behind this one.
                Err(_) => session.hang_up().await,
            }
            Ok(outcome)
        })
    }
}

impl Dialler {
    async fn dial(&mut self) -> Result<(Session, Hello)> {
        let mut connection = Connection::open(&self.address, &self.known_hosts, self.patience).await?;
        self.credentials.log_in(&mut connection).await?;
        Session::open(connection).await
    }
}

impl Read<'_> {
    pub fn operation(&self) -> String {
        match *self {
            Self::Running => "<get-config><source><running/></source></get-config>".into(),
            Self::Subtree(filter) => format!("<get><filter type=\"subtree\">{filter}</filter></get>"),
            Self::Everything => "<get/>".into(),
            Self::Schema { name, version } => {
                let version =
                    if version.is_empty() { String::new() } else { format!("<version>{}</version>", escape(version)) };
                let parameters = format!("<identifier>{}</identifier>{version}<format>yang</format>", escape(name));
                format!("<get-schema xmlns=\"{MONITORING}\">{parameters}</get-schema>")
            }
        }
    }
}

/// The subtree filter for all of a top-level node.
pub fn selection(name: &str, namespace: &str) -> String {
    format!("<{name} xmlns=\"{}\"/>", escape_attribute(namespace))
}
