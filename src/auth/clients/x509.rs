//! What yangd needs to know of a certificate, and the files that certificates come in.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::Timestamp;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, SignatureVerificationAlgorithm, SubjectPublicKeyInfoDer};
use x509_parser::oid_registry::{OID_EC_P256, OID_NIST_EC_P384, OID_SIG_ED25519};
use x509_parser::prelude::{ASN1Time, FromDer, X509Certificate, X509Version};
use x509_parser::public_key::PublicKey;

use super::fault::{Fault, brief};
use crate::auth::{AuthError, Certificate, files};

/// The tag with which a certificate or a revocation list in DER begins, and that of a length over 127.
const SEQUENCE: u8 = 0x30;
const LONG_LENGTH: u8 = 0x80;
const RSA_BYTES: RangeInclusive<usize> = 256..=1024;

/// A client's certificate or that of a CA above it, of any X.509 version. A clone is a pointer.
#[derive(Clone)]
pub struct ClientCertificate(Arc<Facts>);

pub struct Facts {
    pub der: CertificateDer<'static>,
    pub subject: Name,
    pub issuer: Name,
    pub serial: Vec<u8>,
    /// Version 1 has no extensions. OpenSSL before 3.2 issues it unless told otherwise.
    pub is_version_1: bool,
    pub key: SubjectPublicKeyInfoDer<'static>,
    valid: (Timestamp, Timestamp),
}

#[derive(PartialEq)]
pub struct Name {
    pub der: Vec<u8>,
    pub text: String,
}

impl std::ops::Deref for ClientCertificate {
    type Target = Facts;

    fn deref(&self) -> &Facts {
        &self.0
    }
}

impl ClientCertificate {
    pub fn parse(der: &[u8]) -> Option<Self> {
        let ([], parsed) = X509Certificate::from_der(der).ok()? else { return None };
        let [subject, issuer] = [parsed.subject(), parsed.issuer()]
            .map(|name| Name { der: name.as_raw().to_vec(), text: brief(&name.to_string()).to_owned() });
        Some(Self(Arc::new(Facts {
            der: der.to_vec().into(),
            subject,
            issuer,
            serial: parsed.serial.to_bytes_be(),
            is_version_1: parsed.version() == X509Version::V1 && parsed.extensions().is_empty(),
            key: parsed.public_key().raw.to_vec().into(),
            valid: (timestamp(parsed.validity().not_before), timestamp(parsed.validity().not_after)),
        })))
    }

    pub(super) fn fields(&self) -> Option<X509Certificate<'_>> {
        X509Certificate::from_der(&self.der).ok().map(|(_, parsed)| parsed)
    }

    pub fn check_dates(&self) -> Result<(), Fault> {
        match (self.valid, Timestamp::now()) {
            ((from, _), now) if now < from => Err(Fault::NotYetValid(from)),
            ((_, until), now) if now.as_second() > until.as_second() => Err(Fault::Expired(until)),
            _ => Ok(()),
        }
    }

    /// A handshake with any other key would fail too, but with no word of the cure.
    pub fn check_key(&self) -> Result<(), Fault> {
        let fields = self.fields().ok_or(Fault::Unreadable)?;
        let key = fields.public_key();
        let curve = key.algorithm.parameters().and_then(|parameters| parameters.as_oid().ok());
        let is_supported = match key.parsed() {
            Ok(PublicKey::RSA(rsa)) => RSA_BYTES.contains(&rsa.modulus.iter().skip_while(|&&byte| byte == 0).count()),
            Ok(PublicKey::EC(_)) => curve.is_some_and(|curve| [OID_EC_P256, OID_NIST_EC_P384].contains(&curve)),
            _ => key.algorithm.algorithm == OID_SIG_ED25519,
        };
        if is_supported { Ok(()) } else { Err(Fault::UnsupportedKey) }
    }

    pub fn describe(&self) -> String {
        let serial: String = self.serial.iter().take(20).map(|byte| format!("{byte:02X}")).collect();
        format!("{}, serial {serial}", self.subject.text)
    }

    /// Whether its key made `signature`, by any of `algorithms`.
    pub fn verifies(
        &self,
        algorithms: &[&dyn SignatureVerificationAlgorithm],
        message: &[u8],
        signature: &[u8],
    ) -> bool {
        webpki::RawPublicKeyEntity::try_from(&self.key)
            .is_ok_and(|key| algorithms.iter().any(|&by| key.verify_signature(by, message, signature).is_ok()))
    }

    /// False if its keyUsage rules that out (RFC 5280, 6.1.4), which webpki does not check.
    pub(super) fn may_issue(&self) -> bool {
        let allows = |fields: X509Certificate| {
            fields.key_usage().is_ok_and(|usage| usage.is_none_or(|usage| usage.value.key_cert_sign()))
        };
        self.fields().is_some_and(allows)
    }

    pub(super) fn has_signed(&self, message: &[u8], signature: &[u8]) -> bool {
        self.verifies(Certificate::provider().signature_verification_algorithms.all, message, signature)
    }

    pub(super) fn has_issued(&self, other: &Self) -> bool {
        let is_signed =
            |fields: X509Certificate| self.has_signed(fields.tbs_certificate.as_ref(), &fields.signature_value.data);
        self.subject == other.issuer && other.fields().is_some_and(is_signed)
    }

    /// With its subject on a line before it, for whoever edits the file.
    pub fn to_pem(&self) -> String {
        let encoded: Vec<_> = self.der.chunks(48).map(|line| STANDARD.encode(line)).collect();
        let (title, lines) = (self.describe(), encoded.join("\n"));
        format!("# {title:?}\n-----BEGIN CERTIFICATE-----\n{lines}\n-----END CERTIFICATE-----\n")
    }
}

pub fn timestamp(time: ASN1Time) -> Timestamp {
    // "No end" is written as the last second of the year 9999, which is beyond a timestamp.
    Timestamp::from_second(time.timestamp()).unwrap_or(Timestamp::MAX)
}

/// The certificate of a user who hands in `path`. Any after the first are its CAs, which must not log in as the user.
pub fn read_own_certificate(path: &Path) -> Result<ClientCertificate, AuthError> {
    let certificate = read_certificates(path)?.swap_remove(0);
    match certificate.check_key().and_then(|()| certificate.check_dates()) {
        Ok(()) | Err(Fault::NotYetValid(_)) => Ok(certificate),
        Err(fault) => Err(files::bad_content(path, fault)),
    }
}

/// At least one.
pub fn read_certificates(path: &Path) -> Result<Vec<ClientCertificate>, AuthError> {
    understand(read_objects(path, "certificate")?, path)
}

/// Those in a text in PEM, if any.
pub fn parse_certificates(text: &str, path: &Path) -> Result<Vec<ClientCertificate>, AuthError> {
    understand(parse_objects(text, path)?, path)
}

/// The one object of a file in DER, or the one or more of a file in PEM.
pub fn read_objects<T: PemObject + From<Vec<u8>>>(path: &Path, kind: &str) -> Result<Vec<T>, AuthError> {
    let bytes = std::fs::read(path).map_err(|cause| AuthError::File { action: "read", path: path.into(), cause })?;
    if matches!(bytes[..], [SEQUENCE, LONG_LENGTH..=u8::MAX, ..]) {
        return Ok(vec![bytes.into()]);
    }
    let text = crate::text::decode(&bytes).map_err(|error| files::bad_content(path, error))?;
    let objects = parse_objects(&text, path)?;
    let hint = match &text {
        _ if !objects.is_empty() => return Ok(objects),
        text if text.contains("PRIVATE KEY") => "; this is a private key",
        text if text.contains("CERTIFICATE REQUEST") => "; this is a request, which a CA has yet to sign",
        _ => "",
    };
    Err(files::bad_content(path, format!("the file holds no {kind} in PEM or DER{hint}")))
}

fn parse_objects<T: PemObject>(text: &str, path: &Path) -> Result<Vec<T>, AuthError> {
    // An indented block would be passed over in silence.
    let lines: Vec<_> = text.lines().map(|line| line.trim_start_matches('\u{feff}').trim()).collect();
    let text = lines.join("\n") + "\n";
    let damaged = |number| files::bad_content(path, format!("PEM block {number} is damaged or cut short"));
    (1..).zip(T::pem_slice_iter(text.as_bytes())).map(|(number, object)| object.map_err(|_| damaged(number))).collect()
}

fn understand(objects: Vec<CertificateDer>, path: &Path) -> Result<Vec<ClientCertificate>, AuthError> {
    let unreadable = |number| files::bad_content(path, format!("certificate {number} is not valid X.509"));
    (1..).zip(objects).map(|(number, der)| ClientCertificate::parse(&der).ok_or_else(|| unreadable(number))).collect()
}
