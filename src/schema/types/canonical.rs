//! The canonical forms that the typedefs of RFC 6991 describe in prose.

use std::net::{Ipv4Addr, Ipv6Addr};

use jiff::SignedDuration;
use jiff::civil::DateTime;
use smol_str::{SmolStr, StrExt, format_smolstr};

use super::{Canonical, Reading, xpath_text};

impl Canonical {
    /// The form of a standard typedef, which the types derived from it keep.
    pub fn of_typedef(module: &str, revision: &str, name: &str) -> Option<Self> {
        Some(match (module, name) {
            ("ietf-inet-types", "ipv6-address") => Self::Ipv6Address,
            ("ietf-inet-types", "ipv4-prefix") => Self::Ipv4Prefix,
            ("ietf-inet-types", "ipv6-prefix") => Self::Ipv6Prefix,
            ("ietf-inet-types", "domain-name") => Self::LowerCase,
            ("ietf-yang-types", "phys-address" | "mac-address" | "hex-string" | "uuid") => Self::LowerCase,
            ("ietf-yang-types", "date-and-time") if revision >= "2025" => Self::DateAndTimeKeepingZ,
            ("ietf-yang-types", "date-and-time") => Self::DateAndTime,
            ("ietf-yang-types", "xpath1.0") => Self::XPath,
            ("iana-crypt-hash", "crypt-hash") => Self::CryptHash,
            _ => return None,
        })
    }

    /// Fails with what the text should have been, where the typedef's patterns let it through.
    pub(super) fn apply(self, text: &str, reading: &Reading) -> Result<SmolStr, &'static str> {
        match self {
            Self::AsSent | Self::CryptHash => Ok(text.into()),
            Self::LowerCase => Ok(text.to_ascii_lowercase_smolstr()),
            Self::Ipv6Address => ipv6_address(text).ok_or("an IPv6 address"),
            Self::Ipv4Prefix => ipv4_prefix(text).ok_or("an IPv4 prefix"),
            Self::Ipv6Prefix => ipv6_prefix(text).ok_or("an IPv6 prefix"),
            Self::DateAndTime | Self::DateAndTimeKeepingZ => {
                date_and_time(text, self == Self::DateAndTimeKeepingZ).ok_or("a date and time that exist")
            }
            Self::XPath => xpath_text::with_module_names(text, reading)
                .map(SmolStr::from)
                .ok_or("XPath whose prefixes can be kept: names of modules in JSON, and ASCII in XML"),
        }
    }
}

fn ipv6_address(text: &str) -> Option<SmolStr> {
    let (address, zone) = text.split_at(text.find('%').unwrap_or(text.len()));
    Some(format_smolstr!("{}{zone}", address.parse::<Ipv6Addr>().ok()?))
}

fn ipv4_prefix(text: &str) -> Option<SmolStr> {
    let (address, length) = text.split_once('/')?;
    let (address, length) = (address.parse::<Ipv4Addr>().ok()?, length.parse::<u32>().ok()?);
    let mask = u32::MAX.unbounded_shl(32u32.checked_sub(length)?);
    Some(format_smolstr!("{}/{length}", Ipv4Addr::from_bits(address.to_bits() & mask)))
}

fn ipv6_prefix(text: &str) -> Option<SmolStr> {
    let (address, length) = text.split_once('/')?;
    let (address, length) = (address.parse::<Ipv6Addr>().ok()?, length.parse::<u32>().ok()?);
    let mask = u128::MAX.unbounded_shl(128u32.checked_sub(length)?);
    Some(format_smolstr!("{}/{length}", Ipv6Addr::from_bits(address.to_bits() & mask)))
}

/// The server's own offset is always +00:00, so that stored values never change with the host's time zone.
fn date_and_time(text: &str, keeps_z: bool) -> Option<SmolStr> {
    let field = |text: &str, at: usize| text.get(at..at + 2)?.parse::<i8>().ok();
    let year = text.get(..4)?.parse().ok()?;
    // Seconds are carried over as text, which keeps leap seconds and any number of fraction digits.
    let minute =
        DateTime::new(year, field(text, 5)?, field(text, 8)?, field(text, 11)?, field(text, 14)?, 0, 0).ok()?;
    field(text, 17).filter(|second| *second <= 60)?;
    let rest = text.get(17..)?;
    let (seconds, zone) = rest.split_at(rest.find(['Z', '+', '-']).unwrap_or(rest.len()));
    let offset = match zone {
        "" | "-00:00" => return Some(text.into()),
        "Z" if keeps_z => return Some(text.into()),
        "Z" => 0,
        _ => {
            let hours = field(zone, 1).filter(|hours| *hours < 24)?;
            let minutes = field(zone, 4).filter(|minutes| *minutes < 60)?;
            (i64::from(hours) * 60 + i64::from(minutes)) * if zone.starts_with('-') { -1 } else { 1 }
        }
    };
    Some(match minute.checked_sub(SignedDuration::from_mins(offset)) {
        Ok(utc) if utc.year() >= 0 => {
            format_smolstr!("{}:{seconds}+00:00", utc.strftime("%Y-%m-%dT%H:%M"))
        }
        _ => text.into(),
    })
}
