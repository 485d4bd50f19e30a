//! Applying plain entries that are nodes already, without looking into them where that changes nothing.

use super::apply::{Applier, Base, Siblings};
use crate::data::{Direction, Draft, Error, Key, Node, Operation};

impl Applier<'_> {
    /// An entry that is new is stored as it is, and one that equals the stored one leaves that. Any other takes the
    /// way of all elements.
    pub(super) fn built(
        &mut self,
        parent: &mut Node,
        base: Base,
        run: Vec<Node>,
        inherited: Operation,
        siblings: &mut Siblings,
    ) -> Result<(), Error> {
        let schema = self.schema;
        let Some(first) = run.first() else { return Ok(()) };
        let list = first.schema;
        let replaced = if let Base::Fresh(Some(old)) = base { old.child(list).and_then(Node::entries) } else { None };
        // A client that sends back what it has read keeps the order, which spares the search.
        let following = replaced.map(|entries| entries.iter_from(first.key(schema).as_ref(), Direction::Forwards));
        let mut following = following.into_iter().flatten().peekable();
        let mut find_replaced =
            |key: &Key| following.next_if(|(next, _)| *next == key).map(|(_, old)| old).or_else(|| replaced?.get(key));
        for entry in run {
            let Some(key) = entry.key(schema) else { continue };
            let entries = parent.child(list).and_then(Node::entries).filter(|entries| !entries.ends_before(&key));
            match (base, inherited, entries.and_then(|entries| entries.get(&key)), find_replaced(&key)) {
                (Base::Kept, Operation::Merge, None, _) | (Base::Fresh(_), Operation::Replace, None, None) => {
                    parent.put_entry(schema, key, entry);
                    siblings.created = true;
                }
                (Base::Kept, Operation::Merge, Some(old), _) if *old == entry => {}
                (Base::Fresh(_), Operation::Replace, None, Some(old)) if *old == entry => {
                    parent.put_entry(schema, key, old.clone());
                }
                _ => self.child(parent, base, Draft::of(&entry), inherited, siblings)?,
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
