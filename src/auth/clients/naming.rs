//! From a certificate to a user's name, by RFC 7407's `cert-to-name`.

use std::net::Ipv4Addr;
use std::str::FromStr;

use ring::digest::SHA1_FOR_LEGACY_USE_ONLY;
use sha2::{Digest, Sha224, Sha256, Sha384, Sha512};
use x509_parser::asn1_rs::Tag;
use x509_parser::prelude::{GeneralName, X509Certificate};

use super::fault::Fault;
use super::x509::ClientCertificate;
use crate::auth::UserName;

/// Its number in the registry of TLS hash algorithms.
const SHA_256: u8 = 4;

/// One entry of the list.
#[derive(Clone, Debug)]
pub struct CertToName {
    algorithm: u8,
    hash: Vec<u8>,
    map: Map,
}

#[derive(Clone, Debug, PartialEq)]
enum Map {
    Specified(UserName),
    Rfc822Name,
    DnsName,
    IpAddress,
    AnyAltName,
    CommonName,
}

/// By the first of `entries` that matches `leaf` or one of its `held` CAs and yields a name. With no entries, by the
/// first subjectAltName, or else the common name.
pub fn name(entries: &[CertToName], leaf: &ClientCertificate, held: &[ClientCertificate]) -> Result<String, Fault> {
    let fields = leaf.fields().ok_or(Fault::Unreadable)?;
    if entries.is_empty() {
        return Map::AnyAltName.apply(&fields).or_else(|| Map::CommonName.apply(&fields)).ok_or(Fault::Nameless);
    }
    let matching = entries.iter().filter(|entry| entry.matches(leaf) || held.iter().any(|ca| entry.matches(ca)));
    let is_netconf_name = |name: &String| !name.is_empty() && !name.contains(char::is_control);
    matching.filter_map(|entry| entry.map.apply(&fields)).find(is_netconf_name).ok_or_else(|| {
        let hash = Sha256::digest(&leaf.der);
        Fault::Unmapped(hex([SHA_256].iter().chain(&hash), ":"))
    })
}

impl CertToName {
    pub(super) fn matches(&self, certificate: &ClientCertificate) -> bool {
        hash(self.algorithm, &certificate.der).is_some_and(|hash| hash == self.hash)
    }

    pub fn new(fingerprint: &str, map: &str) -> Result<Self, String> {
        let octet = |pair: &str| {
            let is_octet = pair.len() == 2 && pair.bytes().all(|digit| digit.is_ascii_hexdigit());
            u8::from_str_radix(pair, 16).ok().filter(|_| is_octet)
        };
        let octets: Option<Vec<u8>> = fingerprint.trim().split(':').map(octet).collect();
        let Some([algorithm, given @ ..]) = octets.as_deref() else {
            return Err("a fingerprint is pairs of hex digits with colons between them, such as 04:5A:...:C3".into());
        };
        match hash(*algorithm, &[]).map(|hash| hash.len()) {
            Some(length) if length == given.len() => {}
            _ if given.len() + 1 == Sha256::output_size() => {
                return Err("the fingerprint lacks its hash's number; put 04: before a SHA-256 hash".into());
            }
            Some(length) => {
                return Err(format!("the hash after {algorithm:02x}: has {length} octets, not {}", given.len()));
            }
            None => {
                return Err("a fingerprint begins with its hash's number: 02 for SHA-1, 03 for SHA-224, \
                            04 for SHA-256, 05 for SHA-384 or 06 for SHA-512"
                    .into());
            }
        }
        Ok(Self { algorithm: *algorithm, hash: given.to_vec(), map: map.trim().parse()? })
    }
}

impl FromStr for Map {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Ok(match (text, text.strip_prefix("specified:")) {
            (_, Some(name)) => Self::Specified(name.parse::<UserName>().map_err(|error| error.to_string())?),
            ("san-rfc822-name", _) => Self::Rfc822Name,
            ("san-dns-name", _) => Self::DnsName,
            ("san-ip-address", _) => Self::IpAddress,
            ("san-any", _) => Self::AnyAltName,
            ("common-name", _) => Self::CommonName,
            _ => {
                return Err(format!(
                    "{text:?} is no map: use specified:NAME, san-rfc822-name, san-dns-name, san-ip-address, \
                     san-any or common-name"
                ));
            }
        })
    }
}

impl Map {
    fn apply(&self, fields: &X509Certificate) -> Option<String> {
        match self {
            Self::Specified(name) => Some(name.to_string()),
            Self::CommonName => common_name(fields),
            _ => {
                let mut names =
                    fields.subject_alternative_name().ok()??.value.general_names.iter().filter_map(alt_name);
                names.find(|(kind, _)| kind == self || *self == Self::AnyAltName).map(|(_, name)| name)
            }
        }
    }
}

fn alt_name(name: &GeneralName) -> Option<(Map, String)> {
    Some(match *name {
        GeneralName::RFC822Name(address) => {
            let (local, host) = address.split_at(address.rfind('@').unwrap_or(address.len()));
            (Map::Rfc822Name, format!("{local}{}", host.to_ascii_lowercase()))
        }
        GeneralName::DNSName(host) => (Map::DnsName, host.to_ascii_lowercase()),
        GeneralName::IPAddress(&[a, b, c, d]) => (Map::IpAddress, Ipv4Addr::new(a, b, c, d).to_string()),
        GeneralName::IPAddress(octets) if octets.len() == 16 => (Map::IpAddress, hex(octets, "")),
        _ => return None,
    })
}

/// None if there are several, since the CA may have checked another than the one that would be picked.
fn common_name(fields: &X509Certificate) -> Option<String> {
    let [name] = fields.subject().iter_common_name().collect::<Vec<_>>()[..] else { return None };
    match name.attr_value().tag() {
        Tag::BmpString => {
            let (units, []) = name.as_slice().as_chunks() else { return None };
            char::decode_utf16(units.iter().copied().map(u16::from_be_bytes)).map(Result::ok).collect()
        }
        // In practice this is Latin-1.
        Tag::TeletexString => Some(name.as_slice().iter().copied().map(char::from).collect()),
        _ => name.as_str().ok().map(str::to_owned),
    }
}

fn hash(algorithm: u8, bytes: &[u8]) -> Option<Vec<u8>> {
    Some(match algorithm {
        2 => ring::digest::digest(&SHA1_FOR_LEGACY_USE_ONLY, bytes).as_ref().to_vec(),
        3 => Sha224::digest(bytes).to_vec(),
        SHA_256 => Sha256::digest(bytes).to_vec(),
        5 => Sha384::digest(bytes).to_vec(),
        6 => Sha512::digest(bytes).to_vec(),
        _ => return None,
    })
}

fn hex<'a>(octets: impl IntoIterator<Item = &'a u8>, separator: &str) -> String {
    octets.into_iter().map(|octet| format!("{octet:02x}")).collect::<Vec<_>>().join(separator)
}
