//! Logging in, for stored users and for those given for one run.

use std::collections::HashMap;
use std::net::IpAddr;
use std::path::PathBuf;
use std::slice;
use std::sync::Arc;

use russh::keys::PublicKey;

use super::pace::Pace;
use super::password::{self, Checker, Secret};
use super::removals::Removals;
use super::{AuthError, ClientCertificate, KeysFolder, StoredUser, UserName, hashing, host_keys};
use crate::limits::Limits;

const FIRST_ADMIN: &str = "admin";

/// Someone who may log in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct User {
    pub name: String,
    /// Outside access control.
    pub is_admin: bool,
}

/// A user for this run only. The role and password given here hide those of a stored namesake.
#[derive(Clone)]
pub struct Account {
    pub name: String,
    pub password: Option<String>,
    pub is_admin: bool,
}

/// The user made for a server that had none. The password is not kept: show it now.
#[non_exhaustive]
pub struct FirstAdmin {
    /// The name to log in with.
    pub name: String,
    /// Random.
    pub password: String,
    /// The private key to log in with, unless the server is ephemeral.
    pub key_file: Option<PathBuf>,
}

/// All users of a running server.
pub struct Users {
    folder: KeysFolder,
    given: HashMap<UserName, Account>,
    /// Each logs in as any user.
    master_keys: Vec<PublicKey>,
    checker: Checker,
    pace: Pace,
    removals: Arc<Removals>,
}

impl Users {
    /// Checks the `accounts` and the folder's files, so that a fault shows at the start.
    pub fn new(folder: KeysFolder, accounts: Vec<Account>, master_keys: Vec<PublicKey>) -> Result<Self, AuthError> {
        let mut given = HashMap::new();
        for account in accounts {
            let name: UserName = account.name.parse()?;
            if account.password.as_deref() == Some("") {
                return Err(AuthError::EmptyPassword(name));
            }
            if given.insert(name.clone(), account).is_some() {
                return Err(AuthError::Repeated(name));
            }
        }
        let (pace, removals) = (Pace::new(Limits::default().wrong_passwords), Removals::new(folder.clone()));
        let users = Self { folder, given, master_keys, checker: Checker::new(), pace, removals };
        users.check_files()?;
        Ok(users)
    }

    /// Sets [`Limits::wrong_passwords`].
    pub fn limit_wrong_passwords(&mut self, limit: usize) {
        self.pace = Pace::new(limit);
    }

    /// Makes `admin` if no user is known. Call it when nothing else can fail the start, or the
    /// password would never be shown.
    pub fn create_first_admin(&mut self, ephemeral: bool) -> Result<Option<FirstAdmin>, AuthError> {
        if !self.given.is_empty() || !self.folder.names()?.is_empty() {
            return Ok(None);
        }
        let name: UserName = FIRST_ADMIN.parse()?;
        let password = password::random();
        let mut key_file = None;
        if ephemeral {
            let password = Some(password.clone());
            self.given.insert(name, Account { name: FIRST_ADMIN.into(), password, is_admin: true });
        } else {
            let key = host_keys::ed25519()?;
            let path = key_file.insert(self.folder.client_key_path(&name));
            host_keys::save_pair(path, &key)?;
            self.folder.add_keys(&name, slice::from_ref(key.public_key()))?;
            let user = StoredUser { admin: true, password_hash: Some(hashing::hash(&password)?), added: None };
            self.folder.save_user(&name, &user)?;
        }
        Ok(Some(FirstAdmin { name: FIRST_ADMIN.into(), password, key_file }))
    }

    /// The user as they are now, if they still exist.
    pub fn find(&self, name: &str) -> Option<User> {
        let valid = name.parse().ok()?;
        let is_admin = match self.given.get(&valid) {
            Some(account) => account.is_admin,
            None => self.stored(&valid)?.admin,
        };
        Some(User { name: name.into(), is_admin })
    }

    /// Returns once the user is removed, which one who is given for this run never is.
    pub async fn removal(&self, name: &str) {
        match name.parse() {
            Ok(name) if self.given.contains_key(&name) => std::future::pending().await,
            Ok(name) => self.removals.wait_for(name).await,
            Err(_) => {}
        }
    }

    /// As [`Users::verify_password`], once it is the turn of the client's address.
    pub async fn try_password(&self, name: &str, password: &str, from: IpAddr) -> Option<User> {
        let mut turn = self.pace.turn(from.into()).await;
        let user = self.verify_password(name, password).await;
        turn.is_right = user.is_some();
        user
    }

    /// The user, if this is their password. One that matched before is not hashed again, so this
    /// suits every HTTP request; a removed user or a changed password is noticed at once.
    pub async fn verify_password(&self, name: &str, password: &str) -> Option<User> {
        let valid: Option<UserName> = name.parse().ok();
        let given = valid.as_ref().and_then(|name| self.given.get(name));
        let stored = match given {
            Some(Account { password: Some(_), .. }) => None,
            _ => valid.and_then(|name| self.stored(&name)),
        };
        let secret = match (given, &stored) {
            (Some(Account { password: Some(plain), .. }), _) => Secret::Plain(plain),
            (_, Some(StoredUser { password_hash: Some(hash), .. })) => Secret::Hash(hash),
            _ => Secret::None,
        };
        let is_admin = given.map(|user| user.is_admin).or(stored.as_ref().map(|user| user.admin));
        let user = is_admin.map(|is_admin| User { name: name.into(), is_admin });
        if self.checker.matches(secret, password).await { user } else { None }
    }

    /// Whether `key` is one of the user's. The caller proves that the client holds it.
    pub fn has_key(&self, name: &str, key: &PublicKey) -> bool {
        // DSA is compiled in for the host keys of old routers, and is too weak to log in with.
        let (Ok(valid), false) = (name.parse(), key.algorithm().is_dsa()) else { return false };
        let keys = self.folder.keys(&valid).unwrap_or_else(|error| {
            tracing::warn!("{error}");
            Vec::new()
        });
        keys.iter().chain(&self.master_keys).any(|known| known.key_data() == key.key_data())
            && self.find(name).is_some()
    }

    /// The users for whom `certificate` is stored.
    pub fn owners_of(&self, certificate: &ClientCertificate) -> Vec<User> {
        self.folder.owners_of(certificate).iter().filter_map(|name| self.find(name.as_str())).collect()
    }

    pub fn has_certificates(&self) -> bool {
        self.folder.certificate_owners().is_ok_and(|names| !names.is_empty())
    }

    fn stored(&self, name: &UserName) -> Option<StoredUser> {
        self.folder.user(name).unwrap_or_else(|error| {
            tracing::warn!("{error}");
            None
        })
    }

    fn check_files(&self) -> Result<(), AuthError> {
        let (stored, key_owners) = (self.folder.names()?, self.folder.key_owners()?);
        for name in &stored {
            self.folder.user(name)?;
        }
        let exists = |name| self.given.contains_key(name) || stored.binary_search(name).is_ok();
        let needs_first_admin = self.given.is_empty() && stored.is_empty();
        for name in &key_owners {
            if exists(name) || (needs_first_admin && name.as_str() == FIRST_ADMIN) {
                self.folder.keys(name)?;
            } else {
                let path = self.folder.keys_path(name);
                tracing::warn!(
                    "{} has no effect, as there is no such user: give `--user {name}`, \
                     or run `yangd user add {name} --no-password`",
                    path.display()
                );
            }
        }
        let certificate_owners = self.folder.certificate_owners()?;
        for name in &certificate_owners {
            if !self.folder.certificates(name)?.is_empty() && !exists(name) {
                let path = self.folder.certificates_path(name);
                tracing::warn!("{} has no effect, as there is no such user", path.display());
            }
        }
        for (name, account) in &self.given {
            let has_key =
                key_owners.contains(name) || certificate_owners.contains(name) || !self.master_keys.is_empty();
            if account.password.is_none() && !stored.contains(name) && !has_key {
                let path = self.folder.keys_path(name);
                tracing::warn!("{name} has no password, and no key in {}", path.display());
            }
        }
        Ok(())
    }
}
