//! The flags for TLS, client certificates and call home.

use std::net::SocketAddr;
use std::path::PathBuf;

use clap::ValueHint;

use super::flags::parse_address;
use crate::auth::CertToName;
use crate::call_home::Controller;
use crate::server::Builder;

#[derive(clap::Args)]
pub struct ReachFlags {
    /// Serve NETCONF over TLS here, to clients with a certificate; a bare port is on 127.0.0.1; repeatable
    #[arg(long, value_name = "[ADDR:]PORT", value_parser = parse_address)]
    pub tls: Vec<SocketAddr>,
    #[arg(help = "Keep a connection to the controller at ssh://HOST[:4334] or tls://HOST[:4335]; repeatable")]
    #[arg(long, value_name = "URL")]
    pub call_home: Vec<Controller>,
    /// Open no SSH port, whatever --listen says
    #[arg(long)]
    pub no_listen: bool,

    /// Trust the client certificates that these CAs issue; read again on SIGHUP; repeatable
    #[arg(long, help_heading = "Users", value_name = "FILE", value_hint = ValueHint::FilePath)]
    client_ca: Vec<PathBuf>,
    /// Refuse the client certificates that these lists revoke; read again on SIGHUP; repeatable
    #[arg(long, help_heading = "Users", value_name = "FILE", value_hint = ValueHint::FilePath)]
    client_crl: Vec<PathBuf>,
    /// Name the user of this certificate, or of this CA's, by specified:NAME, san-rfc822-name, san-dns-name,
    /// san-ip-address, san-any or common-name; repeatable, in order
    #[arg(long, help_heading = "Users", value_name = "FINGERPRINT=MAP", value_parser = parse_cert_to_name)]
    cert_to_name: Vec<(String, String)>,
}

impl ReachFlags {
    pub fn apply(&self, mut builder: Builder) -> Builder {
        builder = self.tls.iter().copied().fold(builder, Builder::tls);
        builder = self.call_home.iter().cloned().fold(builder, Builder::call_home);
        builder = self.client_ca.iter().fold(builder, Builder::client_ca);
        builder = self.client_crl.iter().fold(builder, Builder::client_crl);
        self.cert_to_name.iter().fold(builder, |builder, (fingerprint, map)| builder.cert_to_name(fingerprint, map))
    }

    pub fn judges_certificates(&self) -> bool {
        !(self.client_ca.is_empty() && self.client_crl.is_empty() && self.cert_to_name.is_empty())
    }
}

fn parse_cert_to_name(text: &str) -> Result<(String, String), String> {
    let (fingerprint, map) =
        text.split_once('=').ok_or("expected FINGERPRINT=MAP, such as 04:5A:...:C3=specified:ann")?;
    CertToName::new(fingerprint, map).map(|_| (fingerprint.into(), map.into()))
}
