//! Wiring the layers into a running server. This is the crate's public face.

mod builder;
mod configuration;
mod error;
mod inventory;
mod sessions;
mod start;
mod state_files;
mod transports;

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;

pub use builder::Builder;
pub use error::ServerError;
use state_files::StateFiles;
use transports::Transports;

use crate::auth::{Certificate, FirstAdmin};
use crate::embed::Handle;
use crate::models::Library;
use crate::service::Service;

/// A running server. It has its own threads, so it can be started from synchronous or asynchronous code alike.
/// Dropping it shuts it down.
pub struct Server {
    handle: Handle,
    service: Arc<Service>,
    state_files: Arc<StateFiles>,
    transports: Transports,
    certificate: Option<Certificate>,
    first_admin: Option<FirstAdmin>,
}

impl Server {
    /// Begins to describe a server.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// Where NETCONF is served, in the order asked for, with the ports that were picked for 0.
    pub fn addresses(&self) -> &[SocketAddr] {
        &self.transports.ssh_addresses
    }

    /// Where RESTCONF is served, if it is, with the port that was picked for 0.
    pub fn https_address(&self) -> Option<SocketAddr> {
        self.transports.https_address
    }

    /// The file with which a client can verify the server at `address`, if there is one.
    pub(crate) fn certificate_file(&self, address: IpAddr) -> Option<PathBuf> {
        self.certificate.as_ref()?.file_for(address)
    }

    pub(crate) fn library(&self) -> &Library {
        &self.service.library
    }

    /// The user that this start created because none was known. Its password is not kept anywhere else.
    pub fn first_admin(&self) -> Option<&FirstAdmin> {
        self.first_admin.as_ref()
    }

    /// The way to read, edit and send notifications from this process.
    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Reads the state files again. If any is bad, the old state stays.
    pub fn reload_state(&self) -> Result<(), ServerError> {
        let datastore = &self.service.datastore;
        self.state_files.reload(&datastore.schema, &datastore.limits)
    }

    /// Finishes the commit in progress, takes back one that is unconfirmed, and closes all connections and the store.
    pub fn shut_down(self) {
        drop(self);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.service.datastore.close();
    }
}
