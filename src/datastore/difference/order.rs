//! Where the entries of a user-ordered list go, among those that a read shows.

use foldhash::HashMap;

use super::Side;
use crate::data::{Key, Place, Step, longest_ascending};
use crate::datastore::read::Selection;
use crate::datastore::view::Cursor;
use crate::schema::{NodeId, Role, SchemaNode};

type Suspect = (Step, Selection);

/// Whether a patch can say where the entries of this list go.
pub fn is_placed(list: &SchemaNode) -> bool {
    list.role == Role::Config && list.list().is_some_and(|list| list.user_ordered)
}

/// The `suspects` of one list in the order to apply them, with a place for each that is new or has moved: first those
/// that are gone, then the others in their new order, so that each place names an entry that is settled already.
pub fn places<'s>(old: &Side, new: &Side, suspects: &'s [Suspect]) -> Vec<(&'s Suspect, Option<Place>)> {
    let list = suspects[0].0.schema;
    let keeps_place = |(step, _): &Suspect| {
        let rank = |side: &Side| side.cursor.stored()?.child(list)?.entries()?.rank(step.key.as_ref()?);
        new.head(step).is_none() || (rank(old).is_some() && rank(old) == rank(new) && old.head(step).is_some())
    };
    if !is_placed(&new.schema()[list]) || suspects.iter().all(keeps_place) {
        return suspects.iter().map(|suspect| (suspect, None)).collect();
    }
    let (before, after) = (line_up(old, list, suspects), line_up(new, list, suspects));
    let earlier: HashMap<usize, (usize, &Option<Key>)> =
        before.iter().enumerate().map(|(position, entry)| (entry.suspect, (position, &entry.anchor))).collect();
    // An entry may have stayed only if it follows the same settled entry as before; of those, as many as possible do.
    let (may_stay, old_positions): (Vec<usize>, Vec<u64>) = (after.iter())
        .filter_map(|entry| {
            let (position, anchor) = earlier.get(&entry.suspect)?;
            (**anchor == entry.anchor).then_some((entry.suspect, *position as u64))
        })
        .unzip();
    let (mut stays, mut is_gone) = (vec![false; suspects.len()], vec![true; suspects.len()]);
    longest_ascending(&old_positions).into_iter().for_each(|index| stays[may_stay[index]] = true);
    after.iter().for_each(|entry| is_gone[entry.suspect] = false);
    let gone = suspects.iter().zip(is_gone).filter(|(_, is_gone)| *is_gone).map(|(suspect, _)| (suspect, None));
    let placed = after.into_iter().map(|Standing { suspect, previous, .. }| {
        (&suspects[suspect], (!stays[suspect]).then(|| previous.map_or(Place::First, Place::After)))
    });
    gone.chain(placed).collect()
}

struct Standing {
    /// An index into the suspects.
    suspect: usize,
    previous: Option<Key>,
    /// The nearest entry before it that is no suspect.
    anchor: Option<Key>,
}

/// The suspects that `side` shows, in its order.
fn line_up(side: &Side, list: NodeId, suspects: &[Suspect]) -> Vec<Standing> {
    let shown = in_order(side, suspects.iter().map(|(step, _)| step));
    let short_cut = predecessors(side, list);
    let mut line: Vec<Standing> = Vec::with_capacity(shown.len());
    for (suspect, entry) in shown {
        let Some(key) = &entry.step().key else { continue };
        let previous = match &short_cut {
            Some(known) => known.get(key).cloned(),
            None => side.cursor.stored().and_then(|parent| parent.child(list)?.entries()).and_then(|entries| {
                let before = std::iter::successors(entries.previous(key), |(key, _)| entries.previous(key));
                before.map(|(key, _)| key.clone()).find(|key| side.head(&Step::entry(list, key.clone())).is_some())
            }),
        };
        let anchor = match line.last() {
            Some(last) if suspects[last.suspect].0.key == previous => last.anchor.clone(),
            _ => previous.clone(),
        };
        line.push(Standing { suspect, previous, anchor });
    }
    line
}

/// The entry before each one, where stepping back through the stored list would be slow or would miss some.
fn predecessors(side: &Side, list: NodeId) -> Option<HashMap<Key, Key>> {
    let shown: Vec<Cursor> = match side.named_entries(list) {
        Some(named) => in_order(side, named).into_iter().map(|(_, entry)| entry).collect(),
        None => {
            side.cursor.state()?.child(list)?;
            side.cursor.instances(list).filter(|entry| side.head(entry.step()).is_some()).collect()
        }
    };
    Some(shown.windows(2).filter_map(|pair| pair[1].step().key.clone().zip(pair[0].step().key.clone())).collect())
}

/// Those of `steps` that are shown, each with its index.
fn in_order<'a, 's>(side: &Side<'a>, steps: impl Iterator<Item = &'s Step>) -> Vec<(usize, Cursor<'a>)> {
    let shown = steps.enumerate().filter(|(_, step)| side.head(step).is_some());
    let mut shown: Vec<_> = shown.filter_map(|(index, step)| Some((index, side.cursor.get(step)?))).collect();
    shown.sort_by(|(_, left), (_, right)| left.order(right));
    shown
}
