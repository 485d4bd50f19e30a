//! `yangd user`: the stored users. A running server sees each change at the next login.

use std::io::{self, BufRead, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use clap::{Subcommand, ValueHint};

use crate::auth::{KeysFolder, UserName, read_own_certificate, read_public_keys};

#[derive(clap::Args)]
pub struct Flags {
    #[command(subcommand)]
    action: Action,
    /// Where users and keys are kept
    #[arg(long, global = true, value_name = "DIR", value_hint = ValueHint::DirPath)]
    #[arg(default_value = "keys")]
    keys_dir: PathBuf,
}

#[derive(Subcommand)]
enum Action {
    /// Store a user, or change one. The password is asked for, or read from standard input
    Add(Add),
    /// Remove a user, their public keys and their certificates
    Remove { name: UserName },
    /// Show the stored users
    List,
}

#[derive(clap::Args)]
struct Add {
    name: UserName,
    /// Put the user outside access control
    #[arg(long)]
    admin: bool,
    /// Put a user who is an admin under access control
    #[arg(long, conflicts_with = "admin")]
    no_admin: bool,
    /// Let this OpenSSH public key log in. No password is asked for, unless with --password
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    key: Vec<PathBuf>,
    /// Let this TLS certificate log in. No password is asked for, unless with --password
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    cert: Vec<PathBuf>,
    /// Set a password as well as a --key or --cert
    #[arg(long)]
    password: bool,
    /// Allow login by key or certificate only
    #[arg(long, conflicts_with = "password")]
    no_password: bool,
}

pub fn run(flags: Flags) -> Result<ExitCode> {
    let folder = KeysFolder::new(flags.keys_dir);
    match flags.action {
        Action::Add(flags) => add(&folder, &flags)?,
        Action::Remove { name } => {
            let removed = folder.remove_user(&name)?;
            ensure!(removed, "there is no user {name} in {}", folder.path().display());
            writeln!(io::stdout(), "Removed {name}. A running server now ends their sessions.")?;
        }
        Action::List => list(&folder)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn add(folder: &KeysFolder, flags: &Add) -> Result<()> {
    let name = &flags.name;
    let mut keys = Vec::new();
    for file in &flags.key {
        keys.extend(read_public_keys(file)?);
    }
    let certificates: Vec<_> = flags.cert.iter().map(|file| read_own_certificate(file)).collect::<Result<_, _>>()?;
    let before = folder.user(name)?;
    let verb = if before.is_some() { "Changed" } else { "Added" };
    let mut user = before.unwrap_or_default();
    user.admin = flags.admin || (user.admin && !flags.no_admin);
    if flags.no_password {
        user.password_hash = None;
    } else if flags.password || (keys.is_empty() && certificates.is_empty()) {
        user.set_password(&read_password(name)?)?;
    }
    if !certificates.is_empty() {
        folder.add_certificates(name, &certificates)?;
    }
    if !keys.is_empty() {
        folder.add_keys(name, &keys)?;
    }
    folder.save_user(name, &user)?;
    let place = folder.path().display();
    Ok(writeln!(io::stdout(), "{verb} the {} {name} in {place}.", role(user.admin))?)
}

fn read_password(name: &UserName) -> Result<String> {
    let password = if io::stdin().is_terminal() {
        let password = rpassword::prompt_password(format!("Password for {name}: "))?;
        ensure!(rpassword::prompt_password("Again: ")? == password, "the passwords differ");
        password
    } else {
        let line = io::stdin().lock().lines().next().transpose();
        let line = line.context("cannot read the password from standard input")?;
        line.unwrap_or_default().trim_start_matches('\u{feff}').to_owned()
    };
    if password.is_empty() {
        bail!("the password is empty; type or pipe one in, or give --key FILE or --cert FILE");
    }
    Ok(password)
}

fn list(folder: &KeysFolder) -> Result<()> {
    let names = folder.names()?;
    let width = names.iter().map(|name| name.as_str().chars().count()).max().unwrap_or(0);
    for name in &names {
        let Some(user) = folder.user(name)? else { continue };
        let password = if user.password_hash.is_some() { "password" } else { "no password" };
        let keys = match folder.keys(name)?.len() {
            1 => "1 key".into(),
            count => format!("{count} keys"),
        };
        let certificates = match folder.certificates(name)?.len() {
            0 => String::new(),
            1 => ", 1 certificate".into(),
            count => format!(", {count} certificates"),
        };
        writeln!(io::stdout(), "{name:width$}  {:5}  {password}, {keys}{certificates}", role(user.admin))?;
    }
    Ok(())
}

fn role(is_admin: bool) -> &'static str {
    if is_admin { "admin" } else { "user" }
}
