//! Records of a store that have the right checksums, and any content.

use super::model::{CONFIGURATION, SCHEMA};
use crate::data::{Scope, diff};
use crate::datastore::store::history::Archive;

/// The input is payloads, each after two bytes of its length. They follow a snapshot of the model's configuration.
pub fn history(mut input: &[u8]) {
    let payloads = std::iter::from_fn(|| {
        let (length, rest) = input.split_first_chunk()?;
        let payload;
        (payload, input) = rest.split_at(rest.len().min(u16::from_le_bytes(*length).into()));
        Some(payload)
    });
    let archive = Archive::of_payloads(&SCHEMA, &CONFIGURATION, payloads);
    let opens = archive.would_open(&SCHEMA);
    let Ok(commits) = archive.list() else { return assert!(!opens, "a server opens what cannot be listed") };
    assert!(commits.is_sorted_by(|earlier, later| earlier.0 < later.0), "the ids do not rise");
    for (id, _) in commits {
        if let Ok(Ok([before, after])) = archive.change(&SCHEMA, id) {
            let is_changed = !diff(&SCHEMA, &before.root, &after.root, Scope::Stored).is_empty();
            assert_eq!(is_changed, before.root != after.root, "commit {id} gives a tree that is not well formed");
        }
    }
}
