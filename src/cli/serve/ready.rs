//! What `serve` prints when it is ready: where it listens, what it serves, and lines to paste.

use std::fmt::{self, Display, Formatter};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use crate::models::Library;
use crate::net::reachable;
use crate::server::{Device, Server};

const MOST_MODULES_NAMED: usize = 6;

/// The user that the lines to paste log in as.
pub struct Login {
    pub user: String,
    /// Known only for an admin made just now. Otherwise the lines ask for it.
    pub new_password: Option<String>,
    pub key_file: Option<PathBuf>,
}

pub struct Fleet<'a> {
    pub devices: &'a [Device],
    pub inventory: Option<&'a Path>,
}

/// In a fleet, the addresses are the first device's.
pub struct Ready<'a> {
    pub fleet: Option<Fleet<'a>>,
    pub server: &'a Server,
    pub login: Login,
}

impl Display for Ready<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let server = self.server;
        let (ssh, tls, https) = (server.addresses(), server.tls_addresses(), server.https_address());
        for address in ssh {
            writeln!(f, "NETCONF is on {address}")?;
        }
        for address in tls {
            writeln!(f, "NETCONF over TLS is on {address}")?;
        }
        if let Some(address) = https {
            writeln!(f, "RESTCONF is on https://{address}/restconf")?;
            writeln!(f, "The web page is on https://{}/", reachable(address))?;
        }
        self.fleet.iter().try_for_each(|fleet| fleet.fmt(f))?;
        for controller in server.controllers() {
            writeln!(f, "Calling home to {controller}")?;
        }
        write_modules_line(f, server.library())?;
        if let Login { user, new_password: Some(password), key_file } = &self.login {
            writeln!(f, "\nCreated the user {user}. This is the only time the password is shown.")?;
            writeln!(f, "  password: {password}")?;
            if let Some(file) = key_file {
                writeln!(f, "  key:      {}", file.display())?;
            }
        }
        if ssh.is_empty() && tls.is_empty() && https.is_none() {
            return writeln!(f);
        }
        writeln!(f, "\nConnect with one of:")?;
        if let Some(&address) = ssh.first() {
            self.login.write_netconf_lines(f, reachable(address))?;
        }
        if let Some(address) = tls.first().copied().map(reachable) {
            write_openssl_line(f, address, server.certificate_file(address.ip()).as_deref())?;
        }
        if let Some(address) = https.map(reachable) {
            self.login.write_curl_line(f, address, server.certificate_file(address.ip()).as_deref())?;
        }
        writeln!(f)
    }
}

impl Display for Fleet<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let ports = |device: &Device| -> Vec<u16> {
            device
                .addresses()
                .iter()
                .chain(device.tls_addresses())
                .chain(&device.https_address())
                .map(SocketAddr::port)
                .collect()
        };
        let listed = |device| ports(device).iter().map(u16::to_string).collect::<Vec<_>>().join(" and ");
        let [first, .., last] = self.devices else {
            return self
                .devices
                .iter()
                .try_for_each(|only| writeln!(f, "That is device {}, a fleet of 1", only.number()));
        };
        let (count, from, to) = (self.devices.len(), first.number(), last.number());
        write!(f, "That is device {from}, of a fleet of {count} numbered {from} to {to}")?;
        if ports(first).is_empty() {
            return writeln!(f);
        }
        let counts_up = |pair: &[Device]| ports(&pair[0]).iter().zip(ports(&pair[1])).all(|(a, b)| b - 1 == *a);
        if self.devices.windows(2).all(counts_up) {
            return writeln!(f, "; the ports count up to {}", listed(last));
        }
        if let Some(file) = self.inventory {
            return writeln!(f, "; {} has their ports", file.display());
        }
        writeln!(f, "; their ports are:")?;
        self.devices.iter().try_for_each(|device| writeln!(f, "  device{} {}", device.number(), listed(device)))
    }
}

impl Login {
    /// User names and new passwords hold nothing that a shell or Python would read as syntax.
    fn write_netconf_lines(&self, f: &mut Formatter<'_>, address: SocketAddr) -> fmt::Result {
        let (host, port, user) = (address.ip(), address.port(), &self.user);
        let key = self.key_file.as_ref().map(|file| format!(" -i {} -o IdentitiesOnly=yes", quoted(file)));
        writeln!(f, "  ssh{} -p {port} -l {user} {host} -s netconf", key.unwrap_or_default())?;

        let (import, in_python, in_shell) = match self.new_password.as_deref() {
            Some(password) => ("", format!("\"{password}\""), password),
            None => (
                "import getpass; ",
                "getpass.getpass()".into(),
                "\"$(python3 -c 'import getpass; print(getpass.getpass())')\"",
            ),
        };
        writeln!(f, "  netconf-console2 --host {host} --port {port} -u {user} -p {in_shell} --get-config")?;
        writeln!(
            f,
            "  python3 -c '{import}from ncclient import manager; \
             print(manager.connect(host=\"{host}\", port={port}, username=\"{user}\", \
             password={in_python}, hostkey_verify=False, allow_agent=False, \
             look_for_keys=False).get_config(\"running\"))'"
        )
    }

    fn write_curl_line(&self, f: &mut Formatter<'_>, address: SocketAddr, certificate: Option<&Path>) -> fmt::Result {
        let password = self.new_password.as_ref().map(|password| format!(":{password}")).unwrap_or_default();
        let url = quoted(format!("https://{address}/restconf/data?content=config"));
        let trust = certificate.map_or("--insecure".into(), |file| format!("--cacert {}", quoted(file)));
        writeln!(f, "  curl {trust} -u {}{password} {url}", self.user)
    }
}

fn write_openssl_line(f: &mut Formatter<'_>, address: SocketAddr, certificate: Option<&Path>) -> fmt::Result {
    let trust = certificate.map(|file| format!(" -CAfile {}", quoted(file))).unwrap_or_default();
    let address = if address.is_ipv6() { format!("'{address}'") } else { address.to_string() };
    writeln!(f, "  openssl s_client -quiet -connect {address}{trust} -cert CLIENT.pem -key CLIENT.key")
}

/// Counts the modules that are implemented, and names the first of those that are not always there.
fn write_modules_line(f: &mut Formatter<'_>, library: &Library) -> fmt::Result {
    let is_always_there = |name: &&str| library.is_own(name);
    let implemented = library.entries().iter().filter(|module| module.implemented).map(|module| module.name.as_str());
    let (own, mut others): (Vec<_>, Vec<_>) = implemented.partition(is_always_there);
    let (own, more) = (own.len(), others.len());
    write!(f, "Serving {} modules: the protocol's own {own}, and ", own + more)?;
    others.sort_unstable();
    if more > MOST_MODULES_NAMED {
        others.splice(MOST_MODULES_NAMED.., ["..."]);
    }
    if more == 0 { writeln!(f, "no other") } else { writeln!(f, "{more} more ({})", others.join(", ")) }
}

/// One word for a shell.
pub fn quoted(word: impl AsRef<Path>) -> String {
    let word = word.as_ref().to_string_lossy();
    if word.chars().all(|character| character.is_alphanumeric() || "/._-".contains(character)) {
        word.into_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
