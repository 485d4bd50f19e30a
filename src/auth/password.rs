//! Checking passwords without starving the server.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use rand::distr::{Alphanumeric, SampleString};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use tokio::sync::Semaphore;

use super::hashing;

/// About 119 bits, in characters that need no quoting anywhere.
pub fn random() -> String {
    Alphanumeric.sample_string(&mut rand::rng(), 20)
}

/// What a password is checked against.
pub enum Secret<'a> {
    /// The user is unknown or has no password.
    None,
    Plain(&'a str),
    Hash(&'a str),
}

/// Checks passwords. Every refusal costs one hash, so that its time says nothing about the user.
pub struct Checker {
    /// Leaves half of the cores to those who are logged in.
    turns: Arc<Semaphore>,
    /// For each hash that a password has matched, that password's digest.
    verified: Mutex<HashMap<String, [u8; 32]>>,
    salt: [u8; 32],
}

impl Checker {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let turns = Arc::new(Semaphore::new((cores / 2).clamp(1, 4)));
        Self { turns, verified: Mutex::default(), salt: rand::random() }
    }

    pub async fn matches(&self, secret: Secret<'_>, password: &str) -> bool {
        let digest = self.digest(password);
        if self.is_known(&secret, &digest) {
            return true;
        }
        let Ok(turn) = self.turns.clone().acquire_owned().await else { return false };
        // Many clients of one user may have queued together.
        if self.is_known(&secret, &digest) {
            return true;
        }
        let stored = if let Secret::Hash(hash) = secret { Some(hash.to_owned()) } else { None };
        let password = password.to_owned();
        // The turn goes with the work, which carries on if the client leaves.
        let work = tokio::task::spawn_blocking(move || (verify(stored, &password), turn));
        let Ok((Some(hash), _turn)) = work.await else { return false };
        self.verified.lock().insert(hash, digest);
        true
    }

    fn is_known(&self, secret: &Secret<'_>, digest: &[u8; 32]) -> bool {
        let known = match secret {
            Secret::None => None,
            Secret::Plain(password) => Some(self.digest(password)),
            Secret::Hash(hash) => self.verified.lock().get(*hash).copied(),
        };
        known.is_some_and(|known| known.ct_eq(digest).into())
    }

    fn digest(&self, password: &str) -> [u8; 32] {
        Sha256::new().chain_update(self.salt).chain_update(password).finalize().into()
    }
}

/// Hands back the `stored` hash if the password matches it. With none, it spends the same time.
fn verify(stored: Option<String>, password: &str) -> Option<String> {
    if stored.is_none() {
        std::hint::black_box(hashing::hash(password).ok());
    }
    stored.filter(|hash| hashing::matches(hash, password))
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[tokio::test]
    async fn a_verified_password_is_not_hashed_again() {
        let (checker, hash) = (Checker::new(), hashing::hash("right").unwrap());
        assert!(checker.matches(Secret::Hash(&hash), "right").await);
        checker.turns.forget_permits(usize::MAX);
        assert_eq!(checker.matches(Secret::Hash(&hash), "right").now_or_never(), Some(true));
        assert_eq!(checker.matches(Secret::Hash(&hash), "wrong").now_or_never(), None);
    }
}
