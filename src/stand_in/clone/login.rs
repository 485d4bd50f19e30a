//! Logging in with a key file, the agent's keys or a password.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};
use russh::MethodKind::{self, KeyboardInteractive, Password, PublicKey};
use russh::client::{AuthResult, KeyboardInteractiveAuthResponse as Dialogue};
use russh::keys::agent::AgentIdentity;
use russh::keys::agent::client::AgentClient;
use russh::keys::{self, HashAlg, PrivateKey, PrivateKeyWithHashAlg};

use super::transport::{Connection, within};
use super::{Address, one_line};

const PASSWORD_VARIABLE: &str = "YANGD_PASSWORD";
/// A device that goes on asking would otherwise never let go.
const MOST_QUESTIONS: usize = 8;

/// It keeps a password that was typed, so that a second connection asks for nothing.
pub struct Credentials {
    address: Address,
    key: Option<Arc<PrivateKey>>,
    password: Option<String>,
}

/// One login in progress.
struct Attempts<'a> {
    connection: &'a mut Connection,
    user: String,
    /// What the device will take next.
    methods: Vec<MethodKind>,
    tried: Vec<&'static str>,
}

impl Credentials {
    pub fn gather(address: &Address, key_file: Option<&Path>) -> Result<Self> {
        let read = |file: &Path| read_key(file).with_context(|| format!("cannot use the key {}", file.display()));
        let key = key_file.map(read).transpose()?.map(Arc::new);
        Ok(Self { address: address.clone(), key, password: std::env::var(PASSWORD_VARIABLE).ok() })
    }

    /// What was given comes before the agent, whose keys may use up the attempts that a device allows.
    pub async fn log_in(&mut self, connection: &mut Connection) -> Result<()> {
        let user = self.address.user.clone();
        let mut attempts = Attempts { connection, user, methods: Vec::new(), tried: Vec::new() };
        let has_password = self.password.is_some();
        let is_in = attempts.with_nothing().await?
            || attempts.with_key(self.key.as_ref()).await?
            || (has_password && self.with_password(&mut attempts).await?)
            || (self.key.is_none() && attempts.with_agent().await?)
            || (!attempts.tried.contains(&"the password") && self.with_password(&mut attempts).await?);
        if is_in {
            return Ok(());
        }
        let methods: Vec<String> = attempts.methods.iter().map(String::from).collect();
        attempts.tried.dedup();
        let outcome = match &attempts.tried[..] {
            [] => format!("there is nothing to try; give --key FILE, use ssh-agent or set {PASSWORD_VARIABLE}"),
            tried => format!("it refused {}", tried.join(" and ")),
        };
        bail!("cannot log in as {}: {outcome} (the device takes: {})", attempts.user, methods.join(", "))
    }

    async fn with_password(&mut self, attempts: &mut Attempts<'_>) -> Result<bool> {
        if !attempts.methods.contains(&Password) && !attempts.methods.contains(&KeyboardInteractive) {
            return Ok(false);
        }
        if self.password.is_none() {
            self.password = ask(&format!("Password for {}@{}: ", self.address.user, self.address.host))?;
        }
        let Some(password) = &self.password else { return Ok(false) };
        Ok(attempts.with_plain_password(password).await? || attempts.with_dialogue(password).await?)
    }
}

impl Attempts<'_> {
    async fn with_nothing(&mut self) -> Result<bool> {
        let Connection { handle, patience } = self.connection;
        let result = within(*patience, handle.authenticate_none(&self.user)).await?;
        Ok(self.note(result))
    }

    async fn with_key(&mut self, key: Option<&Arc<PrivateKey>>) -> Result<bool> {
        let Some(key) = key.filter(|_| self.methods.contains(&PublicKey)) else { return Ok(false) };
        self.tried.push("the key");
        let mut hashes = self.hashes(key.public_key()).await?;
        // Some devices announce SHA-2 and take only SHA-1. With one key there are attempts to spare for that.
        if !hashes.contains(&None) {
            hashes.push(None);
        }
        for hash in hashes {
            let Connection { handle, patience } = self.connection;
            let key = PrivateKeyWithHashAlg::new(key.clone(), hash);
            let result = within(*patience, handle.authenticate_publickey(&self.user, key)).await?;
            if self.note(result) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    async fn with_agent(&mut self) -> Result<bool> {
        let Some(socket) = std::env::var_os("SSH_AUTH_SOCK").filter(|socket| !socket.is_empty()) else {
            return Ok(false);
        };
        let listing = within(self.connection.patience, async {
            let mut agent = AgentClient::connect_uds(socket).await?;
            agent.request_identities().await.map(|identities| (agent, identities))
        });
        let listing = listing.await.inspect_err(|error| tracing::warn!("cannot ask ssh-agent for its keys: {error}"));
        let Ok((mut agent, identities)) = listing else { return Ok(false) };
        for identity in identities {
            let AgentIdentity::PublicKey { key, .. } = identity else { continue };
            for hash in self.hashes(&key).await? {
                if !self.methods.contains(&PublicKey) {
                    return Ok(false);
                }
                self.tried.push("the agent's keys");
                let Connection { handle, patience } = self.connection;
                let attempt = handle.authenticate_publickey_with(&self.user, key.clone(), hash, &mut agent);
                let result = within(*patience, attempt).await?;
                if self.note(result) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    async fn with_plain_password(&mut self, password: &str) -> Result<bool> {
        if !self.methods.contains(&Password) {
            return Ok(false);
        }
        self.tried.push("the password");
        let Connection { handle, patience } = self.connection;
        let result = within(*patience, handle.authenticate_password(&self.user, password)).await?;
        Ok(self.note(result))
    }

    /// Keyboard-interactive. The password answers the first hidden question, and the person any other.
    async fn with_dialogue(&mut self, password: &str) -> Result<bool> {
        if !self.methods.contains(&KeyboardInteractive) {
            return Ok(false);
        }
        self.tried.push("the password");
        let Connection { handle, patience } = self.connection;
        let mut password = Some(password.to_owned());
        let mut turn = within(*patience, handle.authenticate_keyboard_interactive_start(&self.user, None)).await?;
        for _ in 0..MOST_QUESTIONS {
            let prompts = match turn {
                Dialogue::Success => return Ok(true),
                Dialogue::Failure { remaining_methods, partial_success } => {
                    return Ok(self.note(AuthResult::Failure { remaining_methods, partial_success }));
                }
                Dialogue::InfoRequest { prompts, .. } => prompts,
            };
            let mut answers = Vec::new();
            for prompt in prompts {
                let question = one_line(&prompt.prompt);
                let known = password.take_if(|_| !prompt.echo);
                let answer = if known.is_some() { known } else { ask(&format!("({}) {question} ", self.user))? };
                answers
                    .push(answer.with_context(|| format!("the device asks \"{question}\", which needs a terminal"))?);
            }
            turn = within(*patience, handle.authenticate_keyboard_interactive_respond(answers)).await?;
        }
        bail!("the device's questions at login do not end")
    }

    /// The hashes to sign with. A device that does not say which it takes for RSA may know only SHA-1.
    async fn hashes(&self, key: &keys::PublicKey) -> Result<Vec<Option<HashAlg>>> {
        if !key.algorithm().is_rsa() {
            return Ok(vec![None]);
        }
        let best = within(self.connection.patience, self.connection.handle.best_supported_rsa_hash()).await?;
        Ok(best.map_or_else(|| vec![Some(HashAlg::Sha256), None], |hash| vec![hash]))
    }

    fn note(&mut self, result: AuthResult) -> bool {
        let AuthResult::Failure { remaining_methods, .. } = result else { return true };
        self.methods = remaining_methods.to_vec();
        false
    }
}

fn read_key(file: &Path) -> Result<PrivateKey> {
    let bytes = std::fs::read(file)?;
    let text = crate::text::decode(&bytes)?;
    match keys::decode_secret_key(&text, None) {
        Ok(key) => Ok(key),
        Err(keys::Error::KeyIsEncrypted) => {
            let passphrase = ask(&format!("Passphrase for {}: ", file.display()))?
                .context("it has a passphrase, and there is no terminal to ask on; add it to ssh-agent instead")?;
            ssh_key::PrivateKey::from_openssh(text.trim())?.decrypt(passphrase).map_err(|_| anyhow!("wrong passphrase"))
        }
        Err(_) if text.contains("ENCRYPTED") => bail!("it is encrypted in an old format; `ssh-keygen -p` renews it"),
        Err(_) if !text.contains("PRIVATE KEY") => bail!("it is no private key in the format of OpenSSH or PEM"),
        Err(error) => Err(error.into()),
    }
}

/// None if there is no terminal.
fn ask(question: &str) -> Result<Option<String>> {
    io::stdin().is_terminal().then(|| rpassword::prompt_password(question)).transpose().context("cannot ask")
}
