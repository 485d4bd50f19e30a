//! The certificates that log in as a user: `certificates/NAME` in the keys folder, in PEM.

use std::path::PathBuf;

use super::clients::{ClientCertificate, parse_certificates};
use super::{AuthError, KeysFolder, UserName, files};

const FOLDER: &str = "certificates";

impl KeysFolder {
    /// Those who have a file of certificates, users or not.
    pub fn certificate_owners(&self) -> Result<Vec<UserName>, AuthError> {
        self.names_in(FOLDER)
    }

    pub fn certificates(&self, name: &UserName) -> Result<Vec<ClientCertificate>, AuthError> {
        let path = self.certificates_path(name);
        parse_certificates(&files::read_text(&path)?.unwrap_or_default(), &path)
    }

    /// Those whose file has `certificate`. A file that cannot be read gets a warning, and keeps no one else out.
    pub fn owners_of(&self, certificate: &ClientCertificate) -> Vec<UserName> {
        fn or_warn<T>(read: Result<Vec<T>, AuthError>) -> Vec<T> {
            read.inspect_err(|error| tracing::warn!("{error}")).unwrap_or_default()
        }
        let has_it = |name: &UserName| or_warn(self.certificates(name)).iter().any(|own| own.der == certificate.der);
        or_warn(self.certificate_owners()).into_iter().filter(has_it).collect()
    }

    /// Appends those of `certificates` that the user lacks, or none if another has one of them.
    pub fn add_certificates(&self, name: &UserName, certificates: &[ClientCertificate]) -> Result<(), AuthError> {
        let (path, mut present) = (self.certificates_path(name), self.certificates(name)?);
        let mut text = files::read_text(&path)?.unwrap_or_default();
        if !text.is_empty() && !text.ends_with('\n') {
            text.push('\n');
        }
        for certificate in certificates {
            if let Some(other) = self.owners_of(certificate).iter().find(|owner| *owner != name) {
                let problem = format!(
                    "the certificate {:?} already logs in as {other}; take it out of this file, or use another",
                    certificate.describe()
                );
                return Err(files::bad_content(&self.certificates_path(other), problem));
            }
            if present.iter().all(|own| own.der != certificate.der) {
                text += &certificate.to_pem();
                present.push(certificate.clone());
            }
        }
        files::write_secret(&path, &text)
    }

    pub fn certificates_path(&self, name: &UserName) -> PathBuf {
        self.path().join(FOLDER).join(name.as_str())
    }
}
