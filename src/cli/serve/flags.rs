//! The flags of `yangd serve`, which are also the keys of its settings file.

use std::convert::Infallible;
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::path::PathBuf;

use clap::ValueHint;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::reach::ReachFlags;
use crate::cli::limit_flags::LimitFlags;
use crate::cli::logging::LogFlags;
use crate::cli::module_flags::{ModuleFlags, WaiveFlag};
use crate::codec::TypeAnnotations;
use crate::server::Builder;

#[derive(clap::Args)]
pub struct Flags {
    /// Read these flags from a TOML file, as keys without the dashes; flags given here win
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub config: Option<PathBuf>,
    /// Serve NETCONF over SSH here; a bare port is on 127.0.0.1; port 0 picks a free one; repeatable
    #[arg(long, value_name = "[ADDR:]PORT", value_parser = parse_address)]
    #[arg(default_value = "127.0.0.1:2022")]
    pub listen: Vec<SocketAddr>,
    /// Serve RESTCONF over TLS here; a bare port is on 127.0.0.1 [default: off]
    #[arg(long, value_name = "[ADDR:]PORT", value_parser = parse_address)]
    pub https: Option<SocketAddr>,
    #[command(flatten)]
    pub reach: ReachFlags,
    /// Stop when the process with this id has ended, even if it was killed
    #[arg(long, value_name = "PID", value_parser = super::companion::parse_pid)]
    pub stop_with: Option<rustix::process::Pid>,

    /// Be this many independent devices; ports count up, and {{device}} in --init and --state files is each one's number
    #[arg(long, help_heading = "Fleet", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub devices: Option<u32>,
    /// The number of the first of them [default: 1]
    #[arg(long, help_heading = "Fleet", value_name = "NUMBER")]
    pub first_device: Option<u32>,
    /// Once all is ready, write each device's address and ports here, as an inventory for Ansible
    #[arg(long, help_heading = "Fleet", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub inventory: Option<PathBuf>,

    /// Where host keys, the TLS certificate and users are kept
    #[arg(long, help_heading = "Users", value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(default_value = "keys")]
    pub keys_dir: PathBuf,
    /// A user outside access control, for this run only; repeatable
    #[arg(long, help_heading = "Users", value_name = "NAME[:PASSWORD]", value_parser = split_account)]
    pub admin: Vec<(String, Option<String>)>,
    /// A user under access control, for this run only; repeatable
    #[arg(long, help_heading = "Users", value_name = "NAME[:PASSWORD]", value_parser = split_account)]
    pub user: Vec<(String, Option<String>)>,
    /// Let the keys in your ssh-agent and ~/.ssh/*.pub log in as any known user, for this run only
    #[arg(long, help_heading = "Users")]
    pub authorize_my_keys: bool,
    /// Make no RSA host key, which is slow, and which only clients too old for Ed25519 need
    #[arg(long, help_heading = "Users")]
    pub no_rsa_key: bool,

    /// Where the configuration is stored
    #[arg(long, help_heading = "Data", value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(default_value = "data")]
    pub data_dir: PathBuf,
    /// XML or JSON configuration for a store that is new; repeatable, and later files win
    #[arg(long, help_heading = "Data", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub init: Vec<PathBuf>,
    /// XML or JSON state data, read again on SIGHUP; repeatable
    #[arg(long, help_heading = "Data", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub state: Vec<PathBuf>,
    /// Offer the startup datastore and boot from it [default: running is durable]
    #[arg(long, help_heading = "Data")]
    pub startup: bool,
    /// Write nothing to disk: no configuration, no keys, no users
    #[arg(long, help_heading = "Data")]
    pub ephemeral: bool,
    /// Keep this many commits, to show and to roll back to; 0 keeps none, and purges those that are stored
    #[arg(long, help_heading = "Data", value_name = "N", default_value_t = Builder::DEFAULT_HISTORY)]
    pub history: usize,
    /// Let admins set state, send notifications, add faults and reset the device, by the module yangd-lab
    #[arg(long, help_heading = "Data")]
    pub lab: bool,
    /// Send `type` with every union value, or only where the member is not the first that fits
    #[arg(long, help_heading = "Data", value_name = "WHEN", default_value = "always")]
    #[arg(value_parser = type_annotations())]
    pub type_annotations: TypeAnnotations,
    /// Hand each change to this program, as a YANG Patch on standard input; it may refuse
    #[arg(long, help_heading = "Data", value_name = "PROGRAM")]
    #[arg(value_hint = ValueHint::ExecutablePath)]
    pub commit_hook: Option<PathBuf>,
    /// Answer other RPCs and actions from the files NAME.xml and the programs NAME in this folder
    #[arg(long, help_heading = "Data", value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub replies: Option<PathBuf>,
    /// Offer :url, so that clients can save and load configurations as file:///NAME in this folder
    #[arg(long, help_heading = "Data", value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub url_dir: Option<PathBuf>,

    #[command(flatten)]
    pub modules: ModuleFlags,
    #[command(flatten)]
    pub waive: WaiveFlag,
    /// Give a module this default tag; repeatable
    #[arg(long, help_heading = "Modules", value_name = "MODULE=TAG", value_parser = parse_tag)]
    pub tag: Vec<(String, String)>,
    /// Offer an event stream with the notifications of these modules, besides NETCONF; repeatable
    #[arg(long, help_heading = "Modules", value_name = "NAME=MODULE[,MODULE]", value_parser = parse_stream)]
    pub stream: Vec<(String, String)>,

    #[command(flatten)]
    pub logging: LogFlags,
    #[command(flatten)]
    pub limits: LimitFlags,
}

fn type_annotations() -> impl TypedValueParser<Value = TypeAnnotations> {
    PossibleValuesParser::new(["always", "explicit"]).map(|when| match when.as_str() {
        "always" => TypeAnnotations::Always,
        _ => TypeAnnotations::Explicit,
    })
}

/// The server checks the parts, since clap's complaint would repeat the password.
fn split_account(text: &str) -> Result<(String, Option<String>), Infallible> {
    Ok(match text.split_once(':') {
        Some((name, password)) => (name.into(), Some(password.into())),
        None => (text.into(), None),
    })
}

pub fn parse_address(text: &str) -> Result<SocketAddr, String> {
    if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) {
        let port: u16 = text.parse().map_err(|_| "a port is at most 65535")?;
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let addresses = text
        .to_socket_addrs()
        .map_err(|error| format!("{error}; expected ADDR:PORT or a port, such as 0.0.0.0:830, [::1]:2022 or 2022"))?;
    addresses.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "the name has no address".into())
}

fn parse_stream(text: &str) -> Result<(String, String), &'static str> {
    parse_tag(text).map_err(|_| "expected NAME=MODULE[,MODULE], such as audit=ietf-netconf-notifications")
}

fn parse_tag(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((module, tag)) if !module.is_empty() && !tag.is_empty() => Ok((module.into(), tag.into())),
        _ => Err("expected MODULE=TAG, such as ietf-system=local:core"),
    }
}
