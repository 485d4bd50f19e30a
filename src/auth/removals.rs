//! Noticing that a user who is logged in has been removed.
//!
//! Another process removes the file, so it must be looked for. One task does that for the whole server, once for each
//! stored user however many connections they have, and only while any is logged in.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::watch;

use super::{KeysFolder, UserName};

const INTERVAL: Duration = Duration::from_secs(1);

pub struct Removals {
    folder: KeysFolder,
    /// None while no task is looking. Dropping a sender tells of the removal.
    watched: Mutex<Option<HashMap<Watched, watch::Sender<()>>>>,
}

#[derive(PartialEq, Eq, Hash)]
struct Watched {
    name: UserName,
    added: Option<String>,
}

impl Removals {
    pub fn new(folder: KeysFolder) -> Arc<Self> {
        Arc::new(Self { folder, watched: Mutex::default() })
    }

    /// Returns once the user who has this name now is gone.
    pub async fn wait_for(self: &Arc<Self>, name: UserName) {
        let added = match self.folder.user(&name) {
            Ok(None) => return,
            Ok(Some(user)) => user.added,
            Err(_) => None,
        };
        let start = || {
            tokio::spawn(self.clone().keep_looking());
            HashMap::new()
        };
        let user = Watched { name, added };
        let mut removal = self.watched.lock().get_or_insert_with(start).entry(user).or_default().subscribe();
        let _ = removal.changed().await;
    }

    async fn keep_looking(self: Arc<Self>) {
        loop {
            tokio::time::sleep(INTERVAL).await;
            if !self.look() {
                return;
            }
        }
    }

    /// False if no one is left to watch.
    fn look(&self) -> bool {
        let mut watched = self.watched.lock();
        let Some(users) = watched.as_mut() else { return false };
        users.retain(|user, waiting| !waiting.is_closed() && !self.is_gone(user));
        watched.take_if(|users| users.is_empty()).is_none()
    }

    /// A file that cannot be read, or is half edited, throws no one out.
    fn is_gone(&self, user: &Watched) -> bool {
        match self.folder.user(&user.name) {
            Ok(Some(namesake)) => namesake.added.is_some() && namesake.added != user.added,
            Ok(None) => true,
            Err(_) => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;
    use crate::auth::StoredUser;

    /// Whether two who wait are told, after `change`. The first look that finds no one waiting is the last.
    async fn is_told(change: impl FnOnce(&KeysFolder, &UserName)) -> bool {
        let (home, ann) = (tempfile::tempdir().unwrap(), "ann".parse::<UserName>().unwrap());
        let folder = KeysFolder::new(home.path());
        folder.save_user(&ann, &StoredUser::default()).unwrap();
        let removals = Removals::new(folder.clone());
        let mut both = Box::pin(async { tokio::join!(removals.wait_for(ann.clone()), removals.wait_for(ann.clone())) });
        assert!((&mut both).now_or_never().is_none());
        assert_eq!(removals.watched.lock().as_ref().map(HashMap::len), Some(1));
        change(&folder, &ann);
        removals.look();
        let is_told = both.now_or_never().is_some();
        assert!(!removals.look());
        is_told
    }

    #[tokio::test]
    async fn a_removal_is_told_even_if_the_name_is_taken_again() {
        assert!(is_told(|folder, ann| assert!(folder.remove_user(ann).unwrap())).await);
        let replace = |folder: &KeysFolder, ann: &UserName| {
            folder.remove_user(ann).unwrap();
            folder.save_user(ann, &StoredUser::default()).unwrap();
        };
        assert!(is_told(replace).await);
    }

    #[tokio::test]
    async fn a_change_or_a_broken_file_is_no_removal() {
        let promote = |folder: &KeysFolder, ann: &UserName| {
            let user = folder.user(ann).unwrap().unwrap();
            folder.save_user(ann, &StoredUser { admin: true, ..user }).unwrap();
        };
        assert!(!is_told(promote).await);
        for text in ["", "admin = "] {
            assert!(!is_told(|folder, _| std::fs::write(folder.path().join("users/ann"), text).unwrap()).await);
        }
    }
}
