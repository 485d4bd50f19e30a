//! `USER@HOST[:PORT]`.

use std::fmt;
use std::net::Ipv6Addr;
use std::str::FromStr;

const NETCONF_PORT: u16 = 830;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    pub user: String,
    /// In lower case, and without brackets.
    pub host: String,
    pub port: u16,
}

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "expected USER@HOST[:PORT], such as admin@router1 or admin@[2001:db8::1]:22";
        let (user, place) = text.rsplit_once('@').ok_or(FORM)?;
        let (host, port) = match place.strip_prefix('[') {
            Some(bracketed) => match bracketed.split_once(']').ok_or(FORM)? {
                (host, "") => (host, None),
                (host, rest) => (host, Some(rest.strip_prefix(':').ok_or(FORM)?)),
            },
            None if place.parse::<Ipv6Addr>().is_ok() => (place, None),
            None => place.split_once(':').map_or((place, None), |(host, port)| (host, Some(port))),
        };
        // The host becomes part of a line of known_hosts, where other characters have meanings.
        let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '_' | ':' | '%');
        if user.is_empty() || host.is_empty() || !host.chars().all(is_plain) {
            return Err(FORM);
        }
        let port = port.map_or(Some(NETCONF_PORT), |port| port.parse().ok().filter(|&port| port > 0));
        Ok(Self { user: user.into(), host: host.to_ascii_lowercase(), port: port.ok_or("a port is from 1 to 65535")? })
    }
}

/// Without the user.
impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { host, port, .. } = self;
        if host.contains(':') { write!(formatter, "[{host}]:{port}") } else { write!(formatter, "{host}:{port}") }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_each_form_and_refuses_the_rest() {
        let read = |text: &str| text.parse::<Address>().map(|address| format!("{} {address}", address.user));
        assert_eq!(read("a@Router").unwrap(), "a router:830");
        assert_eq!(read("a@corp@10.0.0.1:22").unwrap(), "a@corp 10.0.0.1:22");
        assert_eq!(read("a@::1").unwrap(), "a [::1]:830");
        assert_eq!(read("a@[fe80::1%eth0]:22").unwrap(), "a [fe80::1%eth0]:22");
        for wrong in ["router", "@router", "a@", "a@r:", "a@r:0", "a@r:65536", "a@[::1", "a@[::1]22", "a@*", "a@r s"] {
            assert!(read(wrong).is_err(), "{wrong}");
        }
    }
}
