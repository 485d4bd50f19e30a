//! What can be told of a subtree filter without the data.

use super::{Siblings, SubtreeFilter, Wanted};
use crate::data::Step;
use crate::datastore::read::Selection;
use crate::schema::Schema;

impl SubtreeFilter {
    /// The way down to where the filter branches or ends, with the keys that it gives.
    pub(in crate::datastore::read) fn trunk(&self) -> Vec<Step> {
        let [roots] = &self.0[..] else { return Vec::new() };
        let trunk = std::iter::successors(roots.only_wanted(), |wanted| wanted.inside.as_ref()?.only_wanted());
        let step = |wanted: &Wanted| Step { schema: wanted.schema, key: wanted.keys.last().cloned() };
        trunk.map(step).collect()
    }

    /// What it selects, if it tests nothing but keys. A list is then one step, however long it is.
    pub(in crate::datastore::read) fn outline(&self, schema: &Schema) -> Option<Selection> {
        let [roots] = &self.0[..] else { return None };
        roots.outline(schema, 0)
    }
}

impl Siblings {
    /// `keys` is how many of the content matches are known to hold.
    fn outline(&self, schema: &Schema, keys: usize) -> Option<Selection> {
        let matches = || self.required.iter().flatten();
        if self.required.len() != keys || matches().any(|content| !content.attributes.is_empty()) {
            return None;
        }
        if !self.is_narrowed {
            return Some(Selection::All);
        }
        let mut chosen = self.wanted.iter().map(|wanted| wanted.outline(schema)).collect::<Option<Vec<_>>>()?;
        chosen.sort_by(|(left, _), (right, _)| left.cmp(right));
        // One step to a list cannot say that some of its entries show more than others.
        let has_repeats = chosen.windows(2).any(|pair| pair[0].0.schema == pair[1].0.schema);
        chosen.extend(matches().map(|key| (Step::to(key.schema), Selection::All)));
        (!has_repeats).then(|| Selection::of_children(chosen))
    }
}

impl Wanted {
    fn outline(&self, schema: &Schema) -> Option<(Step, Selection)> {
        if !self.attributes.is_empty() || self.keys.len() > 1 {
            return None;
        }
        let step = Step { schema: self.schema, key: self.keys.first().cloned() };
        let keys = if step.key.is_some() { schema[self.schema].keys().len() } else { 0 };
        let below = match &self.inside {
            Some(_) if schema[self.schema].leaf().is_some() => return None,
            Some(inside) => inside.outline(schema, keys)?,
            None => Selection::All,
        };
        Some((step, below))
    }
}
