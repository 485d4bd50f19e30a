//! Wiring the layers into a running server. This is the crate's public face.

mod builder;
mod common;
mod configuration;
mod controllers;
mod credentials;
mod device;
mod error;
mod factory;
mod fleet;
mod inventory;
mod ports;
mod sessions;
mod start;
mod state_files;
mod transports;

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

pub use builder::Builder;
use common::Common;
use controllers::Controllers;
use credentials::Credentials;
pub use device::Device;
pub use error::ServerError;
use transports::Transports;

use crate::auth::FirstAdmin;
use crate::call_home::Controller;
use crate::embed::Handle;
use crate::models::Library;

/// A running server. It has its own threads, so it can be started from synchronous or asynchronous code alike.
/// Dropping it shuts it down. In a [fleet](Builder::devices), its own addresses and handle are the first device's.
pub struct Server {
    /// Never empty.
    devices: Vec<Device>,
    common: Common,
    controllers: Controllers,
    _transports: Transports,
    credentials: Credentials,
    first_admin: Option<FirstAdmin>,
}

impl Server {
    /// Begins to describe a server.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// Where NETCONF is served over SSH, in the order asked for, with the ports that were picked for 0.
    pub fn addresses(&self) -> &[SocketAddr] {
        self.devices[0].addresses()
    }

    /// Where NETCONF is served over TLS, likewise.
    pub fn tls_addresses(&self) -> &[SocketAddr] {
        self.devices[0].tls_addresses()
    }

    /// Where RESTCONF is served, if it is, with the port that was picked for 0.
    pub fn https_address(&self) -> Option<SocketAddr> {
        self.devices[0].https_address()
    }

    /// The devices in the order of their numbers. A lone server has one.
    pub fn devices(&self) -> &[Device] {
        &self.devices
    }

    /// The file with which a client can verify the server at `address`, if there is one.
    pub(crate) fn certificate_file(&self, address: IpAddr) -> Option<PathBuf> {
        self.credentials.certificate_file(address)
    }

    pub(crate) fn uses_tls(&self) -> bool {
        self.credentials.has_certificate()
    }

    pub(crate) fn library(&self) -> &Library {
        &self.common.library
    }

    /// The user that this start created because none was known. Its password is not kept anywhere else.
    pub fn first_admin(&self) -> Option<&FirstAdmin> {
        self.first_admin.as_ref()
    }

    /// The way to read, edit and send notifications from this process.
    pub fn handle(&self) -> Handle {
        self.devices[0].handle()
    }

    /// Reads the state files again. If any is bad, for any device, the old state stays on all.
    pub fn reload_state(&self) -> Result<(), ServerError> {
        let trees = self.common.state_files.read(&self.common.limits, self.devices.iter().map(Device::identity))?;
        for (device, tree) in self.devices.iter().zip(trees) {
            device.state.replace(tree, device.identity());
            device.service.datastore.held_state_changed();
        }
        Ok(())
    }

    /// Reads the server's certificate, the CAs and the revocation lists again, and ends the sessions whose certificate
    /// is now revoked. If any file is bad, the old ones stay.
    pub fn reload_certificates(&self) -> Result<(), ServerError> {
        self.credentials.reload_certificates()
    }

    /// From now on every device keeps a connection to `controller`. False if they do already.
    ///
    /// This does not wait for the controller. It reads or makes the host keys or the certificate if nothing has needed
    /// them yet, and fails if they are damaged. It makes no [first admin](Server::first_admin).
    pub fn add_controller(&self, controller: Controller) -> Result<bool, ServerError> {
        self.controllers.add(controller, &self.credentials)
    }

    /// Stops calling `controller`, and ends its sessions. False if it was not called.
    pub fn remove_controller(&self, controller: &Controller) -> bool {
        self.controllers.remove(controller)
    }

    /// The controllers that are called, in the order in which they were added.
    pub fn controllers(&self) -> Vec<Controller> {
        self.controllers.list()
    }

    /// Finishes the commit in progress, takes back one that is unconfirmed, and closes all connections and the store.
    pub fn shut_down(self) {
        drop(self);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.devices.iter().for_each(|device| device.service.datastore.close());
    }
}
