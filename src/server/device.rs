//! One device of a server.

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;

use super::ports::Addresses;
use super::state_files::FileState;
use crate::datastore::Identity;
use crate::embed::Handle;
use crate::service::Service;

/// One of the devices of a fleet, or the only one of a lone server. See [`Builder::devices`](crate::Builder::devices).
pub struct Device {
    pub(super) service: Arc<Service>,
    pub(super) state: Arc<FileState>,
    pub(super) addresses: Addresses,
}

impl Device {
    /// The number that `{{device}}` stands for. A lone server's device has 1.
    pub fn number(&self) -> u32 {
        self.identity().number.unwrap_or(1)
    }

    /// Where the device serves NETCONF over SSH, in the order asked for.
    pub fn addresses(&self) -> &[SocketAddr] {
        &self.addresses.ssh
    }

    /// Where the device serves NETCONF over TLS, in the order asked for.
    pub fn tls_addresses(&self) -> &[SocketAddr] {
        &self.addresses.tls
    }

    /// Where the device serves RESTCONF, if it does.
    pub fn https_address(&self) -> Option<SocketAddr> {
        self.addresses.https
    }

    /// The way to read, edit and send notifications on this device.
    pub fn handle(&self) -> Handle {
        Handle::to(&self.service.datastore)
    }

    pub(super) fn identity(&self) -> &Identity {
        &self.service.datastore.identity
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Device").field("number", &self.number()).finish_non_exhaustive()
    }
}
