//! Which user a client's certificate stands for (RFC 7589, sections 5 and 7).

mod authorities;
mod fault;
mod naming;
mod revocations;
mod x509;

use std::path::PathBuf;

use authorities::Authorities;
pub use fault::{Fault, Rejection};
pub use naming::CertToName;
use revocations::Revocations;
use rustls::pki_types::CertificateDer;
pub use x509::{ClientCertificate, parse_certificates, read_own_certificate};

use super::{AuthError, User, Users};

/// Whom to believe, besides the certificates that are stored with users.
#[derive(Clone, Default)]
pub struct TrustSettings {
    pub ca_files: Vec<PathBuf>,
    pub crl_files: Vec<PathBuf>,
    pub cert_to_name: Vec<CertToName>,
}

/// The settings with their files, as those were when read.
pub struct Trust {
    authorities: Authorities,
    revocations: Revocations,
    cert_to_name: Vec<CertToName>,
}

/// A certificate that is let in.
#[derive(Clone)]
pub struct Pass {
    pub user: User,
    /// It and the CAs above it: to revoke any is to revoke it.
    path: Vec<ClientCertificate>,
}

impl Trust {
    pub fn read(settings: &TrustSettings) -> Result<Self, AuthError> {
        let authorities = Authorities::read(&settings.ca_files)?;
        let revocations = Revocations::read(&settings.crl_files, authorities.certificates())?;
        Ok(Self { authorities, revocations, cert_to_name: settings.cert_to_name.clone() })
    }

    /// Whether any certificate could log in.
    pub fn expects_certificates(&self, users: &Users) -> bool {
        !self.authorities.certificates().is_empty() || !self.cert_to_name.is_empty() || users.has_certificates()
    }

    /// Judges what a client presents, its own certificate first. The caller proves that the client holds the key.
    pub fn identify(&self, chain: &[CertificateDer], users: &Users) -> Result<Pass, Rejection> {
        let (leaf, intermediates) = chain.split_first().ok_or(Rejection::MISSING)?;
        let leaf = ClientCertificate::parse(leaf).ok_or(Rejection { fault: Fault::Unreadable, subject: None })?;
        self.judge(&leaf, intermediates, users).map_err(|fault| Rejection { fault, subject: Some(leaf.describe()) })
    }

    pub fn has_revoked(&self, pass: &Pass) -> bool {
        pass.path.iter().any(|certificate| self.revocations.has(certificate))
    }

    fn judge(&self, leaf: &ClientCertificate, intermediates: &[CertificateDer], users: &Users) -> Result<Pass, Fault> {
        leaf.check_dates()?;
        leaf.check_key()?;
        if self.revocations.has(leaf) {
            return Err(Fault::Revoked);
        }
        let mut path = vec![leaf.clone()];
        match users.owners_of(leaf).as_slice() {
            [] => {}
            [user] => return Ok(Pass { user: user.clone(), path }),
            [first, second, ..] => return Err(Fault::Shared(first.name.clone(), second.name.clone())),
        }
        let issuers = self.authorities.issuers_of(leaf, intermediates, &self.revocations);
        let name = match &issuers {
            Ok(issuers) => naming::name(&self.cert_to_name, leaf, &issuers.held)?,
            Err(fault) if matches!(fault, Fault::IssuerRevoked(_)) => return Err(fault.clone()),
            // An entry with the certificate's own fingerprint vouches for it.
            Err(_) if self.cert_to_name.iter().any(|entry| entry.matches(leaf)) => {
                naming::name(&self.cert_to_name, leaf, &[])?
            }
            Err(fault) => return Err(fault.clone()),
        };
        path.extend(issuers.into_iter().flat_map(|issuers| issuers.sent.into_iter().chain(issuers.held)));
        let user = users.find(&name).ok_or(Fault::UnknownUser(name))?;
        Ok(Pass { user, path })
    }
}

#[cfg(test)]
mod tests;
