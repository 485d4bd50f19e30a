//! `yangd clone`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;
use clap::ValueHint;

use super::serve::quoted;
use crate::stand_in::clone::{self, Address, Order, Summary};

#[derive(clap::Args)]
#[command(after_help = "A password is taken from YANGD_PASSWORD, or else asked for. Only reads are sent.")]
pub struct Flags {
    /// The device; the port is 830 unless given
    #[arg(value_name = "USER@HOST[:PORT]")]
    device: Address,
    /// Where the copy goes; a run that was interrupted goes on there
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
    /// Log in with this private key [default: the keys in ssh-agent]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    key: Option<PathBuf>,
    /// Trust a host that is not in known_hosts, and add it there; a changed key is still refused
    #[arg(long)]
    accept_host_key: bool,
    /// Give up a request when the device has sent nothing for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
}

pub fn run(flags: Flags) -> Result<ExitCode> {
    let Flags { device, folder, key, accept_host_key, timeout } = flags;
    let patience = Duration::from_secs(timeout.into());
    let order = Order { address: device, folder, key_file: key, accepts_host_key: accept_host_key, patience };
    let Summary { settings, schemas, state_files, misses, old_store } = clone::copy(&order)?;
    let mut out = io::stdout().lock();
    let (address, folder) = (&order.address, order.folder.display());
    let (schemas, state_files) = (count(schemas, "schema"), count(state_files, "state file"));
    writeln!(out, "Copied {address} to {folder}: the running configuration, {schemas} and {state_files}.")?;
    if misses > 0 {
        writeln!(out, "The copy is incomplete, with {}. The same command tries again.", count(misses, "warning"))?;
    }
    writeln!(out, "The files hold the device's secrets, such as keys and passwords. Only you can read them.")?;
    if let Some(store) = old_store {
        writeln!(out, "The copy has been run before. Remove {} to start from the new configuration.", store.display())?;
    }
    writeln!(out, "Run the copy with: yangd --config {}", quoted(settings))?;
    Ok(ExitCode::SUCCESS)
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
