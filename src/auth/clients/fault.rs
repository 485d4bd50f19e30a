//! Why a client's certificate is refused, and what cures it.

use std::fmt;

use jiff::Timestamp;

/// Text from a certificate is quoted and cut short, since a stranger wrote it.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Fault {
    #[error(
        "the client sent no certificate; give it one that `yangd user add NAME --cert FILE` has stored, \
         or that a --client-ca has issued"
    )]
    Missing,
    #[error("the certificate cannot be read as X.509; issue a new one")]
    Unreadable,
    #[error("the certificate expired at {0}; issue a new one")]
    Expired(Timestamp),
    #[error("the certificate is not valid before {0}; check the clocks of this machine and of its issuer")]
    NotYetValid(Timestamp),
    #[error("the certificate's key is not supported; issue one for RSA of 2048 to 8192 bits, P-256, P-384 or Ed25519")]
    UnsupportedKey,
    #[error("the certificate is revoked by a --client-crl; issue a new one")]
    Revoked,
    #[error("the certificate's CA {0:?} is revoked by a --client-crl; issue a new one from another CA")]
    IssuerRevoked(String),
    #[error("a CA of the certificate has expired or is not yet valid; renew the CA's certificate, or check the clock")]
    IssuerOutOfDate,
    #[error(
        "the certificate is untrusted, as the keyUsage of its CA {0:?} lacks keyCertSign; issue one from another CA"
    )]
    IssuerUnfit(String),
    #[error(
        "the certificate is untrusted: no user has it, and no --client-ca leads to its issuer {0:?}; store it with \
         `yangd user add NAME --cert FILE`, or trust its CA with --client-ca and have the client send those between"
    )]
    Untrusted(String),
    #[error("the certificate is a CA's; issue one with CA:FALSE, or store it with `yangd user add NAME --cert FILE`")]
    IsAuthority,
    #[error("the certificate is not for clients; issue one whose extendedKeyUsage has clientAuth")]
    NotForClients,
    #[error(
        "the certificate is untrusted, as its chain fails the check {0}; issue an X.509v3 one that is signed \
         with SHA-256 or better, or store it with `yangd user add NAME --cert FILE`"
    )]
    BadChain(String),
    #[error("the certificate is stored for both {0} and {1}; take it out of one of their files in certificates/")]
    Shared(String, String),
    #[error("the certificate has no subjectAltName or single common name to map to a user; issue one that has")]
    Nameless,
    #[error("no --cert-to-name entry maps the certificate to a name; add one, such as {0}=specified:NAME")]
    Unmapped(String),
    #[error(
        "the certificate maps to {:?}, who is not a known user; add them with `yangd user add NAME --no-password`, \
         or map it to another with --cert-to-name",
        brief(.0)
    )]
    UnknownUser(String),
}

#[derive(Clone, Debug)]
pub struct Rejection {
    pub fault: Fault,
    /// The certificate's subject and serial number, if it could be read.
    pub subject: Option<String>,
}

impl Rejection {
    pub const MISSING: Self = Self { fault: Fault::Missing, subject: None };
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fault.fmt(f)
    }
}

pub fn brief(text: &str) -> &str {
    &text[..text.floor_char_boundary(200)]
}
