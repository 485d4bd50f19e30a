//! The order of a merged list.

use foldhash::HashSet;

use crate::data::{Entries, Key, Place};

/// Whether `side` has moved an entry of `base` that the `other` side still has.
pub fn is_reordered(base: &Entries, side: &Entries, other: &Entries) -> bool {
    base.moved_in(side).into_iter().any(|key| other.get(key).is_some())
}

/// Puts each of `keys` after the entry that it follows in the candidate. What the candidate has appended goes last, and
/// so after what was appended to running.
pub fn place(merged: &mut Entries, mut keys: Vec<&Key>, [base, candidate, running]: [&Entries; 3]) {
    let is_new = |key: &&Key| base.get(key).is_none() && running.get(key).is_none();
    let appended: HashSet<&Key> = backwards(candidate, candidate.last_key()).take_while(is_new).collect();
    keys.sort_by_cached_key(|key| candidate.rank(key));
    for key in keys {
        let place = match appended.contains(key) {
            true => Place::Last,
            false => {
                let previous = backwards(candidate, Some(key)).skip(1).find(|earlier| merged.get(earlier).is_some());
                previous.cloned().map_or(Place::First, Place::After)
            }
        };
        merged.move_to(key, &place);
    }
}

fn backwards<'a>(list: &'a Entries, from: Option<&'a Key>) -> impl Iterator<Item = &'a Key> {
    std::iter::successors(from, |key| list.previous(key).map(|(previous, _)| previous))
}
