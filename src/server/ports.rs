//! The ports of each device, from when they are bound until they open.

use std::net::SocketAddr;

use super::ServerError;
use super::fleet::nth_address;
use crate::datastore::Identity;
use crate::net::Port;

/// One device's: bound, but still closed.
pub struct Ports {
    pub ssh: Vec<Port>,
    pub tls: Vec<Port>,
    pub https: Option<Port>,
}

/// Where one device listens.
#[derive(Default)]
pub struct Addresses {
    pub ssh: Vec<SocketAddr>,
    pub tls: Vec<SocketAddr>,
    pub https: Option<SocketAddr>,
}

impl Ports {
    /// Those of each device. The ports that are given come first, so that none of them is picked for a 0.
    pub fn bind_all(asked: &Addresses, devices: &[Identity]) -> Result<Vec<Self>, ServerError> {
        let firsts: Vec<_> = asked.all().collect();
        let mut bound: Vec<Vec<Option<Port>>> = devices.iter().map(|_| firsts.iter().map(|_| None).collect()).collect();
        let (given, free): (Vec<_>, Vec<_>) = firsts.iter().enumerate().partition(|(_, first)| first.port() != 0);
        for (listener, &&first) in given.into_iter().chain(free) {
            for (index, device) in devices.iter().enumerate() {
                let port =
                    Port::bind(nth_address(first, index)).map_err(|error| ServerError::new(device.label(error)))?;
                bound[index][listener] = Some(port);
            }
        }
        let ports = bound.into_iter().map(|ports| {
            let mut ports = ports.into_iter().flatten();
            let [ssh, tls] = [&asked.ssh, &asked.tls].map(|kind| ports.by_ref().take(kind.len()).collect());
            Self { ssh, tls, https: ports.next() }
        });
        Ok(ports.collect())
    }

    pub fn addresses(&self) -> Addresses {
        let [ssh, tls] = [&self.ssh, &self.tls].map(|ports| ports.iter().map(Port::address).collect());
        Addresses { ssh, tls, https: self.https.as_ref().map(Port::address) }
    }
}

impl Addresses {
    /// Those for SSH, then TLS, then HTTPS.
    pub fn all(&self) -> impl Iterator<Item = &SocketAddr> {
        self.ssh.iter().chain(&self.tls).chain(&self.https)
    }
}
