//! Applying a filter just where something may have changed.
//!
//! Each side gets the part of its selection that lies there, and as little else as it takes for the entries above to be
//! shown or not, and for entries to have their predecessors, as in the whole selection.

use crate::data::{Error, Key, Path, Step};
use crate::datastore::difference::is_placed;
use crate::datastore::read::{Rest, Selection, Spot};
use crate::schema::{NodeId, Schema};

type Children = Vec<(Step, Selection)>;

/// At and below one node. A side is none where it shows nothing.
pub struct Region {
    pub sides: [Option<Selection>; 2],
    pub suspects: Selection,
}

/// Where a change at `path` is to be looked for.
pub fn suspect(schema: &Schema, path: &Path) -> Path {
    let mut path = path.clone();
    // Entries without keys are known by their position, and a leaf-list's defaults come and go together.
    let hangs_together = |step: &Step| {
        let node = &schema[step.schema];
        node.list().is_some()
            && (step.key.is_none() || node.is_positional() || node.leaf().is_some_and(|leaf| !leaf.defaults.is_empty()))
    };
    if let Some(depth) = path.iter().position(hangs_together) {
        path.0.truncate(depth + 1);
        path.0[depth].key = None;
    }
    // Keys are shown with their entry, whatever is selected.
    path.0.pop_if(|last| schema[last.schema].is_key());
    path
}

impl Region {
    pub fn at<'a>(spots: [Option<&Spot<'a>>; 2], suspects: &Selection) -> Result<Self, Error> {
        match (spots, suspects) {
            ([Some(old), Some(new)], _) if old.rest == Rest::All && new.rest == Rest::All => {
                Ok(Self { sides: both(|side| [old, new][side].selection())?, suspects: suspects.clone() })
            }
            ([Some(old), Some(new)], Selection::Children(below)) if old.rest == new.rest => {
                Self::within([old, new], below)
            }
            _ => {
                let sides = both(|side| spots[side].map_or(Ok(None), Spot::selection))?;
                Ok(Self { sides, suspects: Selection::All })
            }
        }
    }

    fn within(spots: [&Spot; 2], suspects: &Children) -> Result<Self, Error> {
        let (mut sides, mut narrowed) = ([Children::new(), Children::new()], Children::new());
        for siblings in suspects.chunk_by(|(left, _), (right, _)| left.schema == right.schema) {
            let (first, _) = &siblings[0];
            let (list, definition) = (Step::to(first.schema), &spots[1].cursor.view().schema[first.schema]);
            let has_state = |spot: &&Spot| spot.cursor.state().is_some_and(|node| node.child(list.schema).is_some());
            // The place of an entry among those that only state has cannot be looked up.
            if definition.list().is_some()
                && (first.key.is_none() || is_placed(definition) && spots.iter().any(has_state))
            {
                (0..2)
                    .try_for_each(|side| spots[side].selected_of(&list).map(|entries| sides[side].extend(entries)))?;
                narrowed.push((list, Selection::All));
                continue;
            }
            let mut is_reordered = false;
            let mut shown = [Vec::new(), Vec::new()];
            for (step, below) in siblings {
                let children = both(|side| spots[side].enter(step))?;
                let mut region = Self::at(children.each_ref().map(Option::as_ref), below)?;
                if let ([Some(old), Some(new)], true) = (&children, is_placed(definition)) {
                    region.bear_witness([old, new])?;
                }
                is_reordered |= is_placed(definition)
                    && region.sides[1].is_some()
                    && (region.sides[0].is_none() || rank(spots[0], step) != rank(spots[1], step));
                for (side, selection) in region.sides.into_iter().enumerate() {
                    shown[side].extend(selection.as_ref().map(|_| step));
                    sides[side].extend(selection.map(|selection| (step.clone(), selection)));
                }
                narrowed.push((step.clone(), region.suspects));
            }
            for (spot, steps) in spots.iter().zip(shown).filter(|_| is_reordered) {
                for step in steps {
                    let is_suspect = |step: &Step| siblings.binary_search_by(|(other, _)| other.cmp(step)).is_ok();
                    let before = predecessor(spot, step)?.filter(|(step, _)| !is_suspect(step));
                    sides.iter_mut().for_each(|side| side.extend(before.clone()));
                }
            }
        }
        let sides = sides.map(|children| (!children.is_empty()).then(|| Selection::of_children(children)));
        let mut region = Self { sides, suspects: Selection::Children(narrowed) };
        if region.sides[0].is_some() != region.sides[1].is_some() && spots.iter().any(|spot| means_something(spot)) {
            region.bear_witness(spots)?;
        }
        Ok(region)
    }

    /// If a side shows nothing here but does show something else of the node, both sides get that.
    fn bear_witness(&mut self, spots: [&Spot; 2]) -> Result<(), Error> {
        let Some(bare) = self.sides.iter().position(Option::is_none).filter(|_| self.suspects != Selection::All) else {
            return Ok(());
        };
        let Some(Selection::Children(witness)) = spots[bare].witness()? else { return Ok(()) };
        for side in &mut self.sides {
            *side = Some(match side.take() {
                Some(Selection::All) => Selection::All,
                Some(Selection::Children(children)) => Selection::of_children([children, witness.clone()].concat()),
                None => Selection::Children(witness.clone()),
            });
        }
        Ok(())
    }
}

/// The nearest entry before the one at `step` of which something is selected, with enough of that to show it.
pub fn predecessor(parent: &Spot, step: &Step) -> Result<Option<(Step, Selection)>, Error> {
    let entries = parent.cursor.stored().and_then(|node| node.child(step.schema)?.entries());
    let (Some(entries), Some(key)) = (entries, &step.key) else { return Ok(None) };
    let earlier: Box<dyn Iterator<Item = Key>> = match parent.named_entries(&Step::to(step.schema)) {
        Some(named) => {
            let is_earlier = |other: &Key| entries.rank(other).is_some_and(|rank| Some(rank) < entries.rank(key));
            let mut keys: Vec<Key> = named.into_iter().filter_map(|step| step.key).filter(is_earlier).collect();
            keys.sort_by_cached_key(|key| entries.rank(key));
            Box::new(keys.into_iter().rev())
        }
        None => Box::new(
            std::iter::successors(entries.previous(key), |(key, _)| entries.previous(key)).map(|(key, _)| key.clone()),
        ),
    };
    for step in earlier.map(|key| Step::entry(step.schema, key)) {
        if let Some(witness) = parent.enter(&step)?.map_or(Ok(None), |entry| entry.witness())? {
            return Ok(Some((step, witness)));
        }
    }
    Ok(None)
}

/// Whether the node is created and deleted in its own right, as neither the root nor a bare structural container is.
fn means_something(spot: &Spot) -> bool {
    let cursor = &spot.cursor;
    let is_annotated = [cursor.stored(), cursor.state()].into_iter().flatten().any(|node| node.meta().is_some());
    cursor.schema_id() != NodeId::ROOT && (!cursor.definition().is_structural() || is_annotated)
}

fn rank(parent: &Spot, step: &Step) -> Option<u64> {
    parent.cursor.stored()?.child(step.schema)?.entries()?.rank(step.key.as_ref()?)
}

fn both<T>(of_side: impl Fn(usize) -> Result<T, Error>) -> Result<[T; 2], Error> {
    Ok([of_side(0)?, of_side(1)?])
}
