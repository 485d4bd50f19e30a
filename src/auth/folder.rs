//! The stored users: `users/NAME` and `authorized/NAME` in the keys folder.

use std::path::{Path, PathBuf};

use russh::keys::PublicKey;
use serde::{Deserialize, Serialize};

use super::{AuthError, UserName, authorized, files, hashing};

/// Begins the line that has [`StoredUser::added`]. It is a comment, since earlier releases refuse a key they do not know.
const ADDED: &str = "# added ";

/// The keys folder. Nothing is cached, so a change reaches a running server at the next login.
#[derive(Clone, Debug)]
pub struct KeysFolder(PathBuf);

/// The content of `users/NAME`.
#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct StoredUser {
    pub admin: bool,
    pub password_hash: Option<String>,
    /// When the file was first written, which tells the user from a later one of the same name.
    #[serde(skip)]
    pub added: Option<String>,
}

impl StoredUser {
    pub fn set_password(&mut self, password: &str) -> Result<(), AuthError> {
        self.password_hash = Some(hashing::hash(password)?);
        Ok(())
    }
}

impl KeysFolder {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The stored users, in order.
    pub fn names(&self) -> Result<Vec<UserName>, AuthError> {
        self.names_in("users")
    }

    /// Those who have a file of keys, users or not.
    pub fn key_owners(&self) -> Result<Vec<UserName>, AuthError> {
        self.names_in("authorized")
    }

    pub fn user(&self, name: &UserName) -> Result<Option<StoredUser>, AuthError> {
        let path = self.user_path(name);
        let Some(text) = files::read_text(&path)? else { return Ok(None) };
        let user: StoredUser = toml::from_str(&text).map_err(|error| files::bad_content(&path, error.message()))?;
        if user.password_hash.as_deref().is_some_and(|hash| !hashing::is_hash(hash)) {
            let problem = "password-hash is not an argon2 hash; set it with `yangd user add`";
            return Err(files::bad_content(&path, problem));
        }
        let added = text.lines().find_map(|line| line.strip_prefix(ADDED)).map(|time| time.trim().to_owned());
        Ok(Some(StoredUser { added, ..user }))
    }

    pub fn save_user(&self, name: &UserName, user: &StoredUser) -> Result<(), AuthError> {
        let path = self.user_path(name);
        let text = toml::to_string(user).map_err(|error| files::bad_content(&path, error))?;
        let added = user.added.clone().or_else(|| (!path.exists()).then(|| jiff::Timestamp::now().to_string()));
        files::write_secret(&path, &(text + &added.map(|time| format!("{ADDED}{time}\n")).unwrap_or_default()))
    }

    /// Removes the user, their keys and their certificates. False if there was none of those.
    pub fn remove_user(&self, name: &UserName) -> Result<bool, AuthError> {
        Ok(files::remove(&self.user_path(name))?
            | files::remove(&self.keys_path(name))?
            | files::remove(&self.certificates_path(name))?)
    }

    /// The keys that may log in as `name`. A line that is refused gets a warning.
    pub fn keys(&self, name: &UserName) -> Result<Vec<PublicKey>, AuthError> {
        let path = self.keys_path(name);
        let text = files::read_text(&path)?.unwrap_or_default();
        let warn = |problem| tracing::warn!("{problem}");
        Ok(authorized::parse(&text, &path).filter_map(|key| key.map_err(warn).ok()).collect())
    }

    /// Appends those of `keys` that the user lacks.
    pub fn add_keys(&self, name: &UserName, keys: &[PublicKey]) -> Result<(), AuthError> {
        let (path, present) = (self.keys_path(name), self.keys(name)?);
        let mut text = files::read_text(&path)?.unwrap_or_default();
        if !text.is_empty() && !text.ends_with('\n') {
            text.push('\n');
        }
        for key in keys {
            if !present.iter().any(|other| other.key_data() == key.key_data()) {
                text += &key.to_openssh().map_err(AuthError::crypto)?;
                text.push('\n');
            }
        }
        files::write_secret(&path, &text)
    }

    pub fn keys_path(&self, name: &UserName) -> PathBuf {
        self.0.join("authorized").join(name.as_str())
    }

    /// Where a private key that was made for the user is left for them.
    pub fn client_key_path(&self, name: &UserName) -> PathBuf {
        self.0.join(format!("{name}_ed25519"))
    }

    fn user_path(&self, name: &UserName) -> PathBuf {
        self.0.join("users").join(name.as_str())
    }

    pub(super) fn names_in(&self, folder: &str) -> Result<Vec<UserName>, AuthError> {
        let files = files::list(&self.0.join(folder))?;
        let mut names: Vec<_> = files.iter().filter_map(|name| name.parse().ok()).collect();
        names.sort();
        Ok(names)
    }
}
