//! `yangd serve`.

mod companion;
mod flags;
mod reach;
mod ready;
mod signals;
mod systemd;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
pub use flags::Flags;
pub use ready::quoted;
use ready::{Fleet, Login, Ready};
use signals::Request;

use crate::auth::KeysFolder;
use crate::server::{Builder, Server};

pub fn run(flags: Flags) -> Result<ExitCode> {
    let reach = &flags.reach;
    ensure!(
        !(reach.no_listen && reach.call_home.is_empty() && reach.tls.is_empty() && flags.https.is_none()),
        "with --no-listen no one could reach the server; give --call-home, --tls or --https too"
    );
    let requests = signals::listen().context("cannot listen for signals")?;
    flags.stop_with.map(companion::stop_with).transpose().context("cannot watch the process of --stop-with")?;
    let server = describe(&flags).start()?;
    if reach.judges_certificates() && !server.uses_tls() {
        tracing::warn!("client certificates have no effect without --tls, --https or --call-home tls://HOST");
    }
    announce(&server, &flags);
    systemd::tell(systemd::READY);
    while let Ok(Request::Reload) = requests.recv() {
        reload(&server);
    }
    systemd::tell(systemd::STOPPING);
    server.shut_down();
    tracing::info!("stopped");
    Ok(ExitCode::SUCCESS)
}

fn reload(server: &Server) {
    if server.uses_tls() {
        match server.reload_certificates() {
            Ok(()) => tracing::info!("read the certificates again"),
            Err(error) => tracing::warn!("the old certificates stay: {error}"),
        }
    }
    match server.reload_state() {
        Ok(()) => tracing::info!("read the state files again"),
        Err(error) => tracing::warn!("the old state stays: {error}"),
    }
}

fn describe(flags: &Flags) -> Builder {
    let mut builder = Server::builder();
    builder.modules = flags.modules.module_set();
    builder = builder
        .keys_dir(&flags.keys_dir)
        .authorize_my_keys(flags.authorize_my_keys)
        .no_rsa_key(flags.no_rsa_key)
        .lab(flags.lab)
        .data_dir(&flags.data_dir)
        .startup(flags.startup)
        .ephemeral(flags.ephemeral)
        .history(flags.history)
        .type_annotations(flags.type_annotations)
        .limits(flags.limits.limits());
    if !flags.reach.no_listen {
        builder = flags.listen.iter().copied().fold(builder, Builder::listen);
    }
    builder = flags.reach.apply(builder);
    builder = flags.https.into_iter().fold(builder, Builder::https);
    builder = flags.devices.into_iter().fold(builder, Builder::devices);
    builder = flags.first_device.into_iter().fold(builder, Builder::first_device);
    builder = flags.inventory.iter().fold(builder, Builder::inventory);
    builder = flags.init.iter().fold(builder, Builder::add_init_file);
    builder = flags.waive.waive.iter().fold(builder, Builder::waive);
    builder = flags.state.iter().fold(builder, Builder::state_file);
    builder = flags.commit_hook.iter().fold(builder, Builder::commit_hook);
    builder = flags.replies.iter().fold(builder, Builder::replies);
    builder = flags.url_dir.iter().fold(builder, Builder::url_dir);
    for (module, tag) in &flags.tag {
        builder = builder.tag(module, tag);
    }
    for (name, modules) in &flags.stream {
        builder = builder.stream(name, &modules.split(',').map(str::trim).collect::<Vec<_>>());
    }
    for (name, password) in &flags.admin {
        builder = builder.admin(name, password.as_deref());
    }
    for (name, password) in &flags.user {
        builder = builder.user(name, password.as_deref());
    }
    builder
}

fn announce(server: &Server, flags: &Flags) {
    let login = match server.first_admin() {
        Some(admin) => Login {
            user: admin.name.clone(),
            new_password: Some(admin.password.clone()),
            key_file: admin.key_file.clone(),
        },
        None => known_login(flags),
    };
    let fleet = flags.devices.map(|_| Fleet { devices: server.devices(), inventory: flags.inventory.as_deref() });
    let ready = Ready { server, fleet, login };
    // In one write, for a script that waits for the port. With no one to read it, serve anyway.
    let _ = io::stdout().write_all(ready.to_string().as_bytes());
}

/// The most useful user to show: one from the flags, else a stored one, admins first.
fn known_login(flags: &Flags) -> Login {
    let folder = KeysFolder::new(&flags.keys_dir);
    let stored = || {
        let is_admin = |name: &_| matches!(folder.user(name), Ok(Some(user)) if user.admin);
        let names = folder.names().unwrap_or_default();
        names.into_iter().min_by_key(|name| !is_admin(name)).map(|name| name.to_string())
    };
    let given = flags.admin.iter().chain(&flags.user).next().map(|(name, _)| name.clone());
    let user = given.or_else(stored).unwrap_or_default();
    let key_file = user.parse().ok().map(|name| folder.client_key_path(&name));
    Login { user, new_password: None, key_file: key_file.filter(|file| file.exists()) }
}
