//! The list of devices and their ports, in a form that Ansible reads.

use std::path::{Path, PathBuf};
use std::{fs, io, process};

use serde::Serialize;

use super::ServerError;
use super::ports::Addresses;
use crate::net::reachable;

/// Written under another name before any slow work, so that a fault shows early. Dropping it removes that file.
pub struct Inventory {
    file: PathBuf,
    draft: PathBuf,
}

#[derive(Serialize)]
pub struct Host {
    #[serde(skip)]
    number: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    ansible_host: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ansible_port: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ansible_httpapi_port: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    netconf_tls_port: Option<u16>,
}

impl Host {
    pub fn new(number: u32, addresses: &Addresses) -> Self {
        Self {
            number,
            ansible_host: addresses.all().next().map(|&address| reachable(address).ip().to_string()),
            ansible_port: addresses.ssh.first().map(|address| address.port()),
            ansible_httpapi_port: addresses.https.map(|address| address.port()),
            netconf_tls_port: addresses.tls.first().map(|address| address.port()),
        }
    }
}

impl Inventory {
    pub fn prepare(file: &Path, hosts: impl Iterator<Item = Host>) -> Result<Self, ServerError> {
        // A link is written through, and a folder or a device is never replaced.
        let target = fs::canonicalize(file).unwrap_or_else(|_| file.to_owned());
        if file.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(failure(file, io::Error::other("it is no ordinary file")));
        }
        let inventory = Self { draft: target.with_added_extension(format!("{}.new", process::id())), file: target };
        text(hosts).and_then(|text| fs::write(&inventory.draft, text)).map_err(|cause| failure(file, cause))?;
        Ok(inventory)
    }

    pub fn publish(self) -> Result<(), ServerError> {
        fs::rename(&self.draft, &self.file).map_err(|cause| failure(&self.file, cause))
    }
}

impl Drop for Inventory {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.draft);
    }
}

/// A line for each host, in the order of their numbers.
fn text(hosts: impl Iterator<Item = Host>) -> io::Result<String> {
    let line = |host: Host| Ok(format!("  \"device{}\": {}", host.number, serde_json::to_string(&host)?));
    let lines = hosts.map(line).collect::<io::Result<Vec<_>>>()?;
    Ok(format!("{{\"all\": {{\"hosts\": {{\n{}\n}}}}}}\n", lines.join(",\n")))
}

fn failure(file: &Path, cause: io::Error) -> ServerError {
    ServerError::new(format!("cannot write the inventory {}: {cause}", file.display()))
}
