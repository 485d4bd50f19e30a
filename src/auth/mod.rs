//! Who may log in, and the keys folder that says so.

mod authorized;
mod certificate;
mod clients;
mod files;
mod folder;
mod hashing;
mod host_keys;
mod my_keys;
mod name;
mod pace;
mod password;
mod removals;
mod stored_certificates;
mod users;

use std::io;
use std::path::PathBuf;
use std::time::Duration;

pub use authorized::read_public_keys;
pub use certificate::Certificate;
pub use clients::{CertToName, ClientCertificate, Fault, Pass, Rejection, Trust, TrustSettings, read_own_certificate};
pub use files::write_secret;
pub use folder::{KeysFolder, StoredUser};
pub use host_keys::HostKeys;
pub use my_keys::my_keys;
pub use name::UserName;
pub use users::{Account, FirstAdmin, User, Users};

/// A refused password is answered after this time, which slows guessing.
pub const REFUSAL_TIME: Duration = Duration::from_millis(250);

/// Why users or keys could not be read or written.
#[derive(Debug, thiserror::Error)]
pub enum AuthError {
    #[error("cannot {action} {}: {cause}", .path.display())]
    File { action: &'static str, path: PathBuf, cause: io::Error },
    #[error("{}: {problem}", .path.display())]
    Content { path: PathBuf, problem: String },
    #[error(
        "{0:?} is not a user name: use 1 to 64 letters, digits, '.', '_', '-' and '@', \
         starting with a letter, a digit or '_'"
    )]
    Name(String),
    #[error("the user {0} is given twice")]
    Repeated(UserName),
    #[error("the password of {0} is empty")]
    EmptyPassword(UserName),
    #[error("cannot make a key or a password hash: {0}")]
    Crypto(String),
}

impl AuthError {
    fn crypto(cause: impl ToString) -> Self {
        Self::Crypto(cause.to_string())
    }
}

#[cfg(test)]
mod tests;
