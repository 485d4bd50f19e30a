//! A controller's address.

use std::fmt;
use std::net::Ipv6Addr;
use std::str::FromStr;

use crate::datastore::Transport;

/// The ports that RFC 8071 assigns.
const SSH_PORT: u16 = 4334;
const TLS_PORT: u16 = 4335;

/// A NETCONF client that waits for the server to call it (RFC 8071).
///
/// It is parsed from `ssh://HOST[:4334]` or `tls://HOST[:4335]`. The host is a name, an IPv4 address, or an IPv6 address
/// in brackets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Controller {
    pub(crate) transport: Transport,
    pub(super) host: String,
    pub(super) port: u16,
}

/// Why a text is not a [`Controller`].
#[derive(Debug, thiserror::Error)]
#[error("{0}; expected ssh://HOST[:4334] or tls://HOST[:4335]")]
pub struct ControllerError(&'static str);

impl FromStr for Controller {
    type Err = ControllerError;

    fn from_str(text: &str) -> Result<Self, ControllerError> {
        let (scheme, rest) = text.trim().split_once("://").ok_or(ControllerError("the scheme is missing"))?;
        let (transport, default_port) = match scheme.to_ascii_lowercase().as_str() {
            "ssh" => (Transport::Ssh, SSH_PORT),
            "tls" => (Transport::Tls, TLS_PORT),
            _ => return Err(ControllerError("the scheme is unknown")),
        };
        let (host, port) = split_host(rest.strip_suffix('/').unwrap_or(rest)).map_err(ControllerError)?;
        let port = match port {
            "" => Some(default_port),
            _ => {
                port.strip_prefix(':').filter(|digits| !digits.starts_with('+')).and_then(|digits| digits.parse().ok())
            }
        };
        let port = port.filter(|port| *port != 0).ok_or(ControllerError("a port is a number from 1 to 65535"))?;
        Ok(Self { transport, host, port })
    }
}

/// The host in the one form by which controllers are compared, and what follows it.
fn split_host(text: &str) -> Result<(String, &str), &'static str> {
    let is_name = |name: &str| {
        !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte))
    };
    if text.contains('@') {
        return Err("it is the controller that logs in, so give no user");
    }
    if text.contains(['/', '?', '#']) {
        return Err("a controller has no path");
    }
    if let Some((inside, rest)) = text.strip_prefix('[').and_then(|text| text.split_once(']')) {
        // A link-local address has a zone, as in `fe80::1%eth0`.
        let (address, zone) = inside.split_at(inside.find('%').unwrap_or(inside.len()));
        return match address.parse::<Ipv6Addr>() {
            Ok(address) if zone.strip_prefix('%').is_none_or(is_name) => Ok((format!("{address}{zone}"), rest)),
            _ => Err("what is in brackets is not an IPv6 address"),
        };
    }
    match text.split_at(text.find(':').unwrap_or(text.len())) {
        (_, rest) if rest.matches(':').count() > 1 => Err("an IPv6 address goes in brackets"),
        ("", _) => Err("the host is missing"),
        (host, rest) if is_name(host) => Ok((host.to_ascii_lowercase(), rest)),
        _ => Err("a host's name has only letters, digits, '-', '.' and '_'"),
    }
}

impl fmt::Display for Controller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { transport, host, port } = self;
        let scheme = match transport {
            Transport::Ssh => "ssh",
            Transport::Tls => "tls",
        };
        if host.contains(':') { write!(f, "{scheme}://[{host}]:{port}") } else { write!(f, "{scheme}://{host}:{port}") }
    }
}
