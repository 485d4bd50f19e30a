//! The CAs of `--client-ca`, and the path from a client's certificate to one of them (RFC 5280).

use std::cell::RefCell;
use std::path::PathBuf;

use rustls::pki_types::{CertificateDer, TrustAnchor, UnixTime};
use webpki::{EndEntityCert, Error, KeyUsage, VerifiedPath};

use super::fault::{Fault, brief};
use super::revocations::Revocations;
use super::x509::{ClientCertificate, read_certificates};
use crate::auth::{AuthError, Certificate, files};

#[derive(Default)]
pub struct Authorities {
    certificates: Vec<ClientCertificate>,
    /// One for each certificate.
    anchors: Vec<TrustAnchor<'static>>,
}

/// The CAs above a certificate.
pub struct Issuers {
    /// Those that the client sent.
    pub sent: Vec<ClientCertificate>,
    /// Those of `--client-ca`.
    pub held: Vec<ClientCertificate>,
}

impl Authorities {
    pub fn read(paths: &[PathBuf]) -> Result<Self, AuthError> {
        let mut authorities = Self::default();
        for path in paths {
            for ca in read_certificates(path)? {
                let unfit = |problem| files::bad_content(path, format!("{:?} {problem}", ca.subject.text));
                // Whoever has a client's key could otherwise issue certificates in any user's name.
                if ca.fields().is_some_and(|fields| matches!(fields.basic_constraints(), Ok(Some(is)) if !is.value.ca))
                {
                    return Err(unfit("is no CA; to let it in, use `yangd user add NAME --cert FILE`".into()));
                }
                let anchor = webpki::anchor_from_trusted_cert(&ca.der);
                authorities
                    .anchors
                    .push(anchor.map_err(|error| unfit(format!("cannot be a CA ({error})")))?.to_owned());
                if let Err(fault) = ca.check_dates() {
                    tracing::warn!("{}: {:?} lets no one in: {fault}", path.display(), ca.subject.text);
                }
                authorities.certificates.push(ca);
            }
        }
        Ok(authorities)
    }

    pub fn certificates(&self) -> &[ClientCertificate] {
        &self.certificates
    }

    pub fn issuers_of(
        &self,
        leaf: &ClientCertificate,
        intermediates: &[CertificateDer],
        revocations: &Revocations,
    ) -> Result<Issuers, Fault> {
        if leaf.is_version_1 {
            return self.issuers_of_version_1(leaf, revocations);
        }
        let verdict = RefCell::new(None);
        let judge_path = |path: &VerifiedPath| {
            let sent = path.intermediate_certificates().map(|ca| ClientCertificate::parse(&ca.der()));
            let sent = sent.collect::<Option<_>>().ok_or(Error::BadDer)?;
            let outcome = self.complete(sent, path.anchor(), revocations);
            // After an error, other paths are tried.
            let flow = if outcome.is_ok() { Ok(()) } else { Err(Error::UnknownIssuer) };
            verdict.replace(Some(outcome));
            flow
        };
        let algorithms = Certificate::provider().signature_verification_algorithms.all;
        let (now, usage) = (UnixTime::now(), KeyUsage::client_auth());
        let search = EndEntityCert::try_from(&leaf.der).and_then(|end| {
            end.verify_for_usage(algorithms, &self.anchors, intermediates, now, usage, None, Some(&judge_path))
                .map(drop)
        });
        verdict.take().unwrap_or_else(|| Err(self.explain(search.err().unwrap_or(Error::UnknownIssuer), leaf)))
    }

    /// With no extensions there is only a signature to check, unless the CA limits names.
    fn issuers_of_version_1(&self, leaf: &ClientCertificate, revocations: &Revocations) -> Result<Issuers, Fault> {
        let mut authorities = self.certificates.iter().zip(&self.anchors);
        match authorities.find(|(ca, anchor)| anchor.name_constraints.is_none() && ca.has_issued(leaf)) {
            Some((_, anchor)) => self.complete(Vec::new(), anchor, revocations),
            None if self.certificates.is_empty() || leaf.issuer == leaf.subject => {
                Err(Fault::Untrusted(leaf.issuer.text.clone()))
            }
            None => Err(Fault::BadChain("that version 1 is issued by a --client-ca itself".into())),
        }
    }

    /// Adds the held CAs from `anchor` upwards, and checks that the path is still in force.
    fn complete(
        &self,
        sent: Vec<ClientCertificate>,
        anchor: &TrustAnchor,
        revocations: &Revocations,
    ) -> Result<Issuers, Fault> {
        if let Some(ca) = sent.iter().find(|ca| !ca.may_issue()) {
            return Err(Fault::IssuerUnfit(ca.subject.text.clone()));
        }
        // A CA that was renewed has several certificates.
        let copies = self.certificates.iter().zip(&self.anchors).filter(|(_, other)| *other == anchor);
        let mut held: Vec<_> = copies.map(|(ca, _)| ca.clone()).filter(|ca| ca.check_dates().is_ok()).collect();
        if held.is_empty() {
            return Err(Fault::IssuerOutOfDate);
        }
        while let Some(higher) = self
            .certificates
            .iter()
            .find(|ca| held.iter().all(|known| known.der != ca.der) && held.iter().any(|known| ca.has_issued(known)))
        {
            held.push(higher.clone());
        }
        match sent.iter().chain(&held).find(|ca| revocations.has(ca)) {
            Some(ca) => Err(Fault::IssuerRevoked(ca.subject.text.clone())),
            None => Ok(Issuers { sent, held }),
        }
    }

    fn explain(&self, error: Error, leaf: &ClientCertificate) -> Fault {
        let is_own_issuer = leaf.issuer == leaf.subject && self.certificates.iter().all(|ca| ca.der != leaf.der);
        match error {
            _ if self.anchors.is_empty() || is_own_issuer => Fault::Untrusted(leaf.issuer.text.clone()),
            Error::UnknownIssuer | Error::InvalidSignatureForPublicKey => Fault::Untrusted(leaf.issuer.text.clone()),
            // The certificate's own dates have been checked.
            Error::CertExpired { .. } | Error::CertNotValidYet { .. } => Fault::IssuerOutOfDate,
            Error::CaUsedAsEndEntity => Fault::IsAuthority,
            Error::RequiredEkuNotFoundContext(_) => Fault::NotForClients,
            other => {
                let details = format!("{other:?}");
                Fault::BadChain(brief(details.split(['(', ' ']).next().unwrap_or_default()).to_owned())
            }
        }
    }
}
