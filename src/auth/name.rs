//! User names, which are also file names.

use std::fmt;
use std::str::FromStr;

use super::AuthError;

/// A name that cannot lead out of a folder, hide a file, or pass for a flag.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UserName(String);

impl UserName {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for UserName {
    type Err = AuthError;

    fn from_str(name: &str) -> Result<Self, AuthError> {
        let is_safe = name.starts_with(|first: char| first.is_alphanumeric() || first == '_')
            && name.chars().all(|next| next.is_alphanumeric() || "._-@".contains(next))
            && name.len() <= 64;
        if is_safe { Ok(Self(name.into())) } else { Err(AuthError::Name(name.into())) }
    }
}

impl fmt::Display for UserName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
