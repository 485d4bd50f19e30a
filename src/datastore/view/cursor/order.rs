//! Comparing the places of two cursors.

use std::cmp::Ordering;

use super::Cursor;
use crate::datastore::view::Aspect;

impl<'a> Cursor<'a> {
    /// Document order, between cursors from the same root.
    pub fn order(&self, other: &Cursor<'a>) -> Ordering {
        let depths = (self.lineage().count(), other.lineage().count());
        let level = self.lineage().skip(depths.0.saturating_sub(depths.1));
        let pairs = level.zip(other.lineage().skip(depths.1.saturating_sub(depths.0)));
        let Some((mine, theirs)) = pairs.take_while(|(mine, theirs)| !mine.is(theirs)).last() else {
            return depths.0.cmp(&depths.1);
        };
        let list = mine.schema_id();
        let (Some(parent), Some(my_key), Some(their_key), true) =
            (mine.parent(), &mine.step().key, &theirs.step().key, list == theirs.schema_id())
        else {
            return mine.step().cmp(theirs.step());
        };
        self.shared().trace.aspect(parent, list, Aspect::Order);
        let holder = if mine.stored().is_some() { parent.stored() } else { parent.state() };
        let by_origin = theirs.stored().is_some().cmp(&mine.stored().is_some());
        by_origin.then_with(|| match holder.and_then(|node| node.child(list)?.entries()) {
            Some(entries) => entries.compare(my_key, their_key),
            None => {
                let defaults = mine.definition().leaf().map_or(&[][..], |leaf| &leaf.defaults);
                let place = |entry: &Cursor<'a>| defaults.iter().position(|default| Some(default) == entry.value());
                place(mine).cmp(&place(theirs)).then_with(|| my_key.cmp(their_key))
            }
        })
    }

    /// Whether the two stand for the same instance.
    pub fn is(&self, other: &Cursor<'a>) -> bool {
        self.locus().exact == other.locus().exact
    }
}
