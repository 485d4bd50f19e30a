//! The revocation lists of `--client-crl`.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use jiff::Timestamp;
use rustls::pki_types::CertificateRevocationListDer;
use x509_parser::prelude::{CertificateRevocationList, FromDer};

use super::x509::{ClientCertificate, read_objects, timestamp};
use crate::auth::{AuthError, files};

/// The serial numbers that each issuer has revoked. They hold for stored certificates too, which have no chain.
#[derive(Default)]
pub struct Revocations(HashMap<Vec<u8>, HashSet<Vec<u8>>>);

impl Revocations {
    /// A list must bear its issuer's signature if that is one of `authorities`. Any other can only keep clients out.
    pub fn read(paths: &[PathBuf], authorities: &[ClientCertificate]) -> Result<Self, AuthError> {
        let mut revocations = Self::default();
        for path in paths {
            for der in read_objects::<CertificateRevocationListDer>(path, "revocation list")? {
                let (_, list) = CertificateRevocationList::from_der(&der)
                    .map_err(|_| files::bad_content(path, "not a valid X.509 revocation list"))?;
                let issuer = list.issuer();
                let mut namesakes = authorities.iter().filter(|ca| ca.subject.der == issuer.as_raw()).peekable();
                let is_signer =
                    |ca: &ClientCertificate| ca.has_signed(list.tbs_cert_list.as_ref(), &list.signature_value.data);
                if namesakes.peek().is_some() && !namesakes.any(is_signer) {
                    let problem = format!(
                        "the --client-ca {:?} has not signed this list with SHA-256 or better",
                        issuer.to_string()
                    );
                    return Err(files::bad_content(path, problem));
                }
                if let Some(due) = list.next_update().map(timestamp).filter(|due| *due < Timestamp::now()) {
                    tracing::warn!(
                        "{}: a newer list was due at {due}; this one holds until you replace it",
                        path.display()
                    );
                }
                let serials = list.iter_revoked_certificates().map(|entry| entry.serial().to_bytes_be());
                revocations.0.entry(issuer.as_raw().to_vec()).or_default().extend(serials);
            }
        }
        Ok(revocations)
    }

    pub fn has(&self, certificate: &ClientCertificate) -> bool {
        self.0.get(&certificate.issuer.der).is_some_and(|serials| serials.contains(&certificate.serial))
    }
}
