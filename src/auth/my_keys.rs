//! The public keys of whoever started the server, for `--authorize-my-keys`.

use std::path::Path;
use std::time::Duration;

use russh::keys::agent::AgentIdentity;
use russh::keys::agent::client::AgentClient;
use russh::keys::{HashAlg, PublicKey};

use super::{AuthError, authorized, files};

/// A forwarded agent whose connection has died never answers.
const AGENT_TIME: Duration = Duration::from_secs(3);

/// Those in ssh-agent and in `~/.ssh/*.pub`, each logged. What cannot be read is only warned of, since a login that
/// needs it then fails.
pub fn my_keys() -> Vec<PublicKey> {
    let in_agent =
        std::env::var_os("SSH_AUTH_SOCK").filter(|socket| !socket.is_empty()).map(|at| in_agent(at.as_ref()));
    let in_files = std::env::home_dir().map(|home| in_folder(&home.join(".ssh")));
    let mut keys: Vec<PublicKey> = Vec::new();
    for found in in_agent.into_iter().chain(in_files).flatten() {
        match found {
            Ok((key, _)) if keys.iter().any(|known| known.key_data() == key.key_data()) => {}
            Ok((key, from)) => {
                let fingerprint = key.fingerprint(HashAlg::Sha256);
                tracing::info!(%fingerprint, from, "this key logs in as any user (--authorize-my-keys)");
                keys.push(key);
            }
            Err(error) => tracing::warn!("--authorize-my-keys: {error}"),
        }
    }
    if keys.is_empty() {
        tracing::warn!("--authorize-my-keys has no effect, as there is no key in ssh-agent or in ~/.ssh/*.pub");
    }
    keys
}

/// A key and where it is from.
type Found = Result<(PublicKey, String), AuthError>;

fn in_agent(socket: &Path) -> Vec<Found> {
    let ask = || -> Result<_, Box<dyn std::error::Error + Send + Sync>> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let request = async { AgentClient::connect_uds(socket).await?.request_identities().await };
        Ok(runtime.block_on(async { tokio::time::timeout(AGENT_TIME, request).await }).map_err(|_| "no answer")??)
    };
    // A runtime cannot be run on a thread of another, which an embedder's may be.
    let answer = std::thread::scope(|scope| scope.spawn(ask).join());
    match answer.unwrap_or_else(|panic| std::panic::resume_unwind(panic)) {
        Ok(identities) => {
            let plain = identities.into_iter().filter_map(|identity| match identity {
                AgentIdentity::PublicKey { key, .. } => Some(Ok((key, "ssh-agent".into()))),
                AgentIdentity::Certificate { .. } => None,
            });
            plain.collect()
        }
        Err(cause) => vec![Err(files::bad_content(socket, format!("cannot ask ssh-agent for its keys: {cause}")))],
    }
}

fn in_folder(folder: &Path) -> Vec<Found> {
    let mut names = match files::list(folder) {
        Ok(names) => names,
        Err(error) => return vec![Err(error)],
    };
    names.retain(|name| name.ends_with(".pub") && !name.ends_with("-cert.pub") && !name.starts_with('.'));
    names.sort_unstable();
    let mut found = Vec::new();
    for path in names.iter().map(|name| folder.join(name)).filter(|path| path.is_file()) {
        match authorized::read_public_keys(&path) {
            Ok(keys) => found.extend(keys.into_iter().map(|key| Ok((key, path.display().to_string())))),
            Err(error) => found.push(Err(error)),
        }
    }
    found
}
