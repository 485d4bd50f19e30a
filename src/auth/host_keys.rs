//! The server's own SSH keys, and making key pairs.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use russh::keys::ssh_key::LineEnding;
use russh::keys::ssh_key::private::RsaKeypair;
use russh::keys::{Algorithm, PrivateKey};

use super::{AuthError, KeysFolder, files};

/// The RSA key is for clients too old for Ed25519. A larger one takes seconds to make.
const RSA_BITS: usize = 2048;
const RSA_FILE: &str = "ssh_host_rsa_key";

/// An Ed25519 key, and usually an RSA key.
pub struct HostKeys(pub Vec<PrivateKey>);

impl HostKeys {
    /// Reads the keys and makes those that are missing, which are saved unless `ephemeral`.
    pub fn load(folder: &KeysFolder, ephemeral: bool, makes_rsa: bool) -> Result<Self, AuthError> {
        let load = |name: &str, make: fn() -> Result<PrivateKey, AuthError>| {
            let path = folder.path().join(name);
            if let Some(key) = read(&path)? {
                return Ok(key);
            }
            let key = make()?;
            if !ephemeral {
                save_pair(&path, &key)?;
                tracing::debug!("created the host key {}", path.display());
            }
            Ok::<_, AuthError>(key)
        };
        let first = load("ssh_host_ed25519_key", ed25519)?;
        let second = if makes_rsa { Some(load(RSA_FILE, rsa)?) } else { read(&folder.path().join(RSA_FILE))? };
        Ok(Self([first].into_iter().chain(second).collect()))
    }
}

pub fn ed25519() -> Result<PrivateKey, AuthError> {
    PrivateKey::random(&mut rand::rng(), Algorithm::Ed25519).map_err(AuthError::crypto)
}

fn rsa() -> Result<PrivateKey, AuthError> {
    RsaKeypair::random(&mut rand::rng(), RSA_BITS).map(PrivateKey::from).map_err(AuthError::crypto)
}

/// Writes the key to `path` and its public half beside it, as `ssh-keygen` does.
pub fn save_pair(path: &Path, key: &PrivateKey) -> Result<(), AuthError> {
    let public = key.public_key().to_openssh().map_err(AuthError::crypto)?;
    files::write_secret(&path.with_added_extension("pub"), &(public + "\n"))?;
    files::write_secret(path, &key.to_openssh(LineEnding::LF).map_err(AuthError::crypto)?)
}

fn read(path: &Path) -> Result<Option<PrivateKey>, AuthError> {
    let Some(text) = files::read_text(path)? else { return Ok(None) };
    let key = russh::keys::decode_secret_key(&text, None).map_err(|error| {
        let problem = format!(
            "not a private key without a passphrase ({error}); \
             restore it, or remove it to have a new one made"
        );
        files::bad_content(path, problem)
    })?;
    if path.metadata().is_ok_and(|file| file.permissions().mode() & 0o077 != 0) {
        tracing::warn!("others can read the host key {}; give it mode 0600", path.display());
    }
    Ok(Some(key))
}
