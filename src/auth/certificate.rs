//! The server's TLS certificate and its key.

use std::net::IpAddr;
use std::path::PathBuf;
use std::sync::Arc;

use rcgen::{CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, KeyPair};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::server::ParsedCertificate;
use rustls::sign::CertifiedKey;

use super::{AuthError, KeysFolder, files};

const CHAIN_FILE: &str = "tls_cert.pem";
const KEY_FILE: &str = "tls_key.pem";

#[derive(Clone)]
pub struct Certificate {
    pub certified: Arc<CertifiedKey>,
    /// None if it is only in memory.
    file: Option<PathBuf>,
}

impl Certificate {
    /// Reads the certificate, or makes a self-signed one for this host and `addresses`, which is saved unless `ephemeral`.
    pub fn load(folder: &KeysFolder, addresses: &[IpAddr], ephemeral: bool) -> Result<Self, AuthError> {
        let (chain_path, key_path) = (folder.path().join(CHAIN_FILE), folder.path().join(KEY_FILE));
        let bad_key = |problem: String| files::bad_content(&key_path, problem);
        let (stored_chain, stored_key) = (files::read_text(&chain_path)?, files::read_text(&key_path)?);
        let is_on_disk = stored_chain.is_some() || !ephemeral;
        let (chain, key) = match (stored_chain, stored_key) {
            (Some(chain), Some(key)) => (chain, key),
            (Some(_), None) => {
                return Err(bad_key(format!("missing; restore it, or remove {CHAIN_FILE} to have a new pair made")));
            }
            (None, stored_key) => {
                let pair = match &stored_key {
                    Some(text) => KeyPair::from_pem(text).map_err(|error| {
                        bad_key(format!("not a PKCS #8 key ({error}); add its {CHAIN_FILE}, or remove it"))
                    })?,
                    None => KeyPair::generate().map_err(AuthError::crypto)?,
                };
                let (chain, key) = (self_signed(&pair, addresses).map_err(AuthError::crypto)?, pair.serialize_pem());
                if !ephemeral {
                    if stored_key.is_none() {
                        files::write_secret(&key_path, &key)?;
                    }
                    files::write_secret(&chain_path, &chain)?;
                }
                (chain, key)
            }
        };
        let chain: Vec<_> =
            CertificateDer::pem_slice_iter(chain.as_bytes()).collect::<Result<_, _>>().unwrap_or_default();
        if chain.first().is_none_or(|leaf| ParsedCertificate::try_from(leaf).is_err()) {
            let problem = "not an X.509v3 certificate in PEM; restore it, or remove it to have a new one made";
            return Err(files::bad_content(&chain_path, problem));
        }
        let key = PrivateKeyDer::from_pem_slice(key.as_bytes())
            .map_err(|_| bad_key("not a private key in PEM without a passphrase".into()))?;
        let certified = CertifiedKey::from_der(chain, key, &Self::provider())
            .map_err(|error| bad_key(format!("not a usable key for {CHAIN_FILE} ({error})")))?;
        Ok(Self { certified: Arc::new(certified), file: is_on_disk.then_some(chain_path) })
    }

    /// The certificate as the folder has it now. None is made, since clients may know this one.
    pub fn reload(&self, folder: &KeysFolder) -> Result<Self, AuthError> {
        match (files::read_text(&folder.path().join(CHAIN_FILE))?, &self.file) {
            (Some(_), _) => Self::load(folder, &[], true),
            (None, Some(file)) => {
                Err(files::bad_content(file, "missing; restore it, or restart to have a new one made"))
            }
            (None, None) => Ok(self.clone()),
        }
    }

    /// The cryptography of TLS.
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but SSH uses it too and it builds anywhere")]
    pub fn provider() -> CryptoProvider {
        rustls::crypto::ring::default_provider()
    }

    /// The file with which a client can verify the server at `address`, if there is one.
    pub fn file_for(&self, address: IpAddr) -> Option<PathBuf> {
        let leaf = ParsedCertificate::try_from(self.certified.cert.first()?).ok()?;
        rustls::client::verify_server_name(&leaf, &ServerName::from(address)).ok()?;
        self.file.clone()
    }
}

fn self_signed(key: &KeyPair, addresses: &[IpAddr]) -> Result<String, rcgen::Error> {
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
    let host = Some(host.trim().to_owned()).filter(|host| ServerName::try_from(host.as_str()).is_ok());
    let mut names = Vec::from(["localhost", "127.0.0.1", "::1"].map(str::to_owned));
    for name in
        host.into_iter().chain(addresses.iter().filter(|address| !address.is_unspecified()).map(IpAddr::to_string))
    {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let mut parameters = CertificateParams::new(names)?;
    // Clients find a trusted certificate by its subject, so each server needs its own.
    parameters.distinguished_name.push(DnType::CommonName, format!("yangd {:08x}", rand::random::<u32>()));
    parameters.is_ca = IsCa::ExplicitNoCa;
    parameters.use_authority_key_identifier_extension = true;
    parameters.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    Ok(parameters.self_signed(key)?.pem())
}
