//! What lets clients in, and the server prove who it is. All devices have the same.

use std::net::IpAddr;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;

use super::{Builder, ServerError};
use crate::auth::{CertToName, Certificate, HostKeys, KeysFolder, Trust, TrustSettings, Users};
use crate::datastore::Transport;
use crate::limits::Limits;
use crate::ssh;
use crate::tls::Gate;

/// Where keys and certificates come from.
pub struct KeySource {
    pub folder: KeysFolder,
    is_ephemeral: bool,
    makes_rsa_key: bool,
    /// Those that a new certificate is made for.
    tls_addresses: Vec<IpAddr>,
    trust: TrustSettings,
}

/// Keys that the start did not need are read when a controller is added that does.
pub struct Credentials {
    pub users: Arc<Users>,
    source: KeySource,
    ssh: Mutex<Option<ssh::Settings>>,
    gate: Mutex<Option<Arc<Gate>>>,
}

impl KeySource {
    pub fn new(builder: &Builder) -> Result<Self, ServerError> {
        let entry = |(fingerprint, map): &(String, String)| {
            CertToName::new(fingerprint, map)
                .map_err(|problem| ServerError::new(format!("the cert-to-name entry for {fingerprint:?}: {problem}")))
        };
        Ok(Self {
            folder: KeysFolder::new(builder.keys_dir.clone()),
            is_ephemeral: builder.is_ephemeral,
            makes_rsa_key: builder.makes_rsa_key,
            tls_addresses: builder
                .addresses
                .tls
                .iter()
                .chain(&builder.addresses.https)
                .map(|address| address.ip())
                .collect(),
            trust: TrustSettings {
                ca_files: builder.client_cas.clone(),
                crl_files: builder.client_crls.clone(),
                cert_to_name: builder.cert_to_name.iter().map(entry).collect::<Result<_, _>>()?,
            },
        })
    }

    pub fn host_keys(&self) -> Result<HostKeys, ServerError> {
        HostKeys::load(&self.folder, self.is_ephemeral, self.makes_rsa_key).map_err(ServerError::new)
    }

    pub fn certificate(&self) -> Result<Certificate, ServerError> {
        Certificate::load(&self.folder, &self.tls_addresses, self.is_ephemeral).map_err(ServerError::new)
    }

    pub fn trust(&self) -> Result<Trust, ServerError> {
        Trust::read(&self.trust).map_err(ServerError::new)
    }
}

impl Credentials {
    pub fn new(source: KeySource, users: Users, ssh: Option<ssh::Settings>, tls: Option<(Certificate, Trust)>) -> Self {
        let users = Arc::new(users);
        let gate = tls.map(|(certificate, trust)| Gate::new(certificate, trust, users.clone()));
        Self { users, source, ssh: Mutex::new(ssh), gate: Mutex::new(gate) }
    }

    pub fn ssh(&self, limits: &Limits) -> Result<ssh::Settings, ServerError> {
        get_or_make(&self.ssh, || Ok(ssh::Settings::new(self.source.host_keys()?, limits)))
    }

    pub fn gate(&self) -> Result<Arc<Gate>, ServerError> {
        get_or_make(&self.gate, || Ok(Gate::new(self.source.certificate()?, self.source.trust()?, self.users.clone())))
    }

    pub fn has_certificate(&self) -> bool {
        self.gate.lock().is_some()
    }

    /// The file with which a client can verify the server at `address`, if there is one.
    pub fn certificate_file(&self, address: IpAddr) -> Option<PathBuf> {
        self.gate.lock().as_ref()?.certificate().file_for(address)
    }

    pub fn reload_certificates(&self) -> Result<(), ServerError> {
        if let Some(gate) = &*self.gate.lock() {
            let certificate = gate.certificate().reload(&self.source.folder).map_err(ServerError::new)?;
            gate.replace(certificate, self.source.trust()?);
        }
        Ok(())
    }
}

impl Builder {
    /// Whether a port or a controller needs the keys of `transport`.
    pub(super) fn uses(&self, transport: Transport) -> bool {
        let listens = match transport {
            Transport::Ssh => !self.addresses.ssh.is_empty(),
            Transport::Tls => !self.addresses.tls.is_empty() || self.addresses.https.is_some(),
        };
        listens || self.controllers.iter().any(|controller| controller.transport == transport)
    }
}

fn get_or_make<T: Clone>(
    slot: &Mutex<Option<T>>,
    make: impl FnOnce() -> Result<T, ServerError>,
) -> Result<T, ServerError> {
    match &mut *slot.lock() {
        Some(made) => Ok(made.clone()),
        empty => Ok(empty.insert(make()?).clone()),
    }
}
