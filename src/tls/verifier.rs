//! One handshake's check of the client's certificate.

use std::sync::{Arc, OnceLock};
use std::{fmt, iter};

use rustls::client::danger::HandshakeSignatureValid;
use rustls::pki_types::{CertificateDer, UnixTime};
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::{CertificateError, DigitallySignedStruct, DistinguishedName, Error, SignatureScheme};

use super::Gate;
use crate::auth::{ClientCertificate, Fault, Pass, Rejection};

pub struct Verifier {
    gate: Arc<Gate>,
    is_required: bool,
    /// Of a required certificate. A pass counts only once the handshake has proved that the client holds the key.
    pub verdict: OnceLock<Result<Pass, Rejection>>,
}

impl Verifier {
    /// Fails the handshake of a client that is refused, with an alert that says why.
    pub fn required(gate: Arc<Gate>) -> Arc<Self> {
        Arc::new(Self { gate, is_required: true, verdict: OnceLock::new() })
    }

    /// Checks only that a client holds the key of any certificate that it sends.
    pub fn optional(gate: Arc<Gate>) -> Arc<Self> {
        Arc::new(Self { gate, is_required: false, verdict: OnceLock::new() })
    }
}

impl ClientCertVerifier for Verifier {
    fn client_auth_mandatory(&self) -> bool {
        self.is_required
    }

    /// None, as a client might then hold back a stored certificate that is from none of them.
    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        leaf: &CertificateDer,
        intermediates: &[CertificateDer],
        _: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        if self.is_required {
            let chain: Vec<_> = iter::once(leaf).chain(intermediates).cloned().collect();
            self.verdict.get_or_init(|| self.gate.identify(&chain)).as_ref().map_err(alert)?;
        }
        Ok(ClientCertVerified::assertion())
    }

    /// rustls's own check would refuse a certificate of X.509 version 1.
    fn verify_tls12_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let leaf = ClientCertificate::parse(leaf).ok_or(CertificateError::BadEncoding)?;
        let mut schemes = self.gate.provider.signature_verification_algorithms.mapping.iter();
        match schemes.find(|(scheme, _)| *scheme == signed.scheme) {
            Some((_, algorithms)) if leaf.verifies(algorithms, message, signed.signature()) => {
                Ok(HandshakeSignatureValid::assertion())
            }
            _ => Err(CertificateError::BadSignature.into()),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let leaf = ClientCertificate::parse(leaf).ok_or(CertificateError::BadEncoding)?;
        let algorithms = &self.gate.provider.signature_verification_algorithms;
        rustls::crypto::verify_tls13_signature_with_raw_key(message, &leaf.key, signed, algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.gate.provider.signature_verification_algorithms.supported_schemes()
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier").field("is_required", &self.is_required).finish_non_exhaustive()
    }
}

fn alert(rejection: &Rejection) -> CertificateError {
    match rejection.fault {
        Fault::Missing | Fault::Unreadable => CertificateError::BadEncoding,
        Fault::Expired(_) | Fault::NotYetValid(_) | Fault::IssuerOutOfDate => CertificateError::Expired,
        Fault::Revoked | Fault::IssuerRevoked(_) => CertificateError::Revoked,
        Fault::Untrusted(_) | Fault::IssuerUnfit(_) | Fault::BadChain(_) => CertificateError::UnknownIssuer,
        Fault::IsAuthority | Fault::NotForClients | Fault::UnsupportedKey => CertificateError::InvalidPurpose,
        Fault::Shared(..) | Fault::Nameless | Fault::Unmapped(_) | Fault::UnknownUser(_) => {
            CertificateError::ApplicationVerificationFailure
        }
    }
}
