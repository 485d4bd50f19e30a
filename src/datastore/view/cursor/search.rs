//! Finding the entries of a long list by the value of a leaf, for a client's filter.

use std::sync::Arc;

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::Cursor;
use crate::data::{Entries, Key, Step};
use crate::datastore::view::columns::route;
use crate::datastore::view::indexes::{Index, Site, Subject};
use crate::datastore::view::mix;
use crate::schema::NodeId;
use crate::schema::types::trim;

/// What one read may build. That is not counted as its work, which would tell what others have read or edited.
const MOST_INDEXES: usize = 8;
/// How many of the demands on one list are weighed.
const MOST_DEMANDS: usize = 4;
/// With this few candidates, no better demand is looked for.
const FEW: usize = 16;
/// Looking an entry up and putting it in order costs about as much as scanning this many.
const LOOK_UP_COST: usize = 16;

/// A leaf at any depth in an entry, which must have one of these texts.
pub type Demand<'t> = (NodeId, &'t [SmolStr]);

/// The indexes that one read has used, each by a hash of its list and leaf.
pub type Searched = Vec<(u64, Arc<Index>)>;

/// Where the candidates of one tree come from.
enum Finder<'a> {
    Index(Arc<Index>),
    Short(&'a Entries),
}

impl<'a> Cursor<'a> {
    /// The keys of the entries of a child list that may meet all of `demands`, sorted, or `None` if a scan serves better.
    pub fn search<'t>(&self, list: NodeId, demands: impl Iterator<Item = Demand<'t>>) -> Option<Vec<Key>> {
        let longest = self.held_entries(list).into_iter().flatten().map(Entries::len).max()?;
        if longest < self.view().indexes?.bounds.shortest_list {
            return None;
        }
        let mut best = None;
        let mut fewest = FEW + longest / LOOK_UP_COST + 1;
        for (leaf, texts) in demands.take(MOST_DEMANDS) {
            let Some(finders) = self.finders(list, (leaf, texts)) else { continue };
            let count = finders.iter().map(|finder| finder.count(texts)).sum();
            if count < fewest {
                (best, fewest) = (Some((finders, texts)), count);
            }
            if count <= FEW {
                break;
            }
        }
        let (finders, texts) = best.filter(|_| self.view().affords_nodes(fewest))?;
        let mut keys = Vec::new();
        finders.iter().for_each(|finder| finder.add_keys(texts, &mut keys));
        keys.sort();
        keys.dedup();
        Some(keys)
    }

    /// None if the view could show a value that the trees lack, or hide one that they have. The cost of the read would
    /// betray such a value, so the rules alone decide, and never the data.
    fn finders(&self, list: NodeId, (leaf, texts): Demand) -> Option<SmallVec<[Finder<'a>; 2]>> {
        let view = self.view();
        let subject = Subject { route: route(view.schema, list, leaf), scope: view.scope };
        let defaults = &view.schema[leaf].leaf()?.defaults;
        let seeks_default = defaults.iter().any(|default| texts.iter().any(|text| trim(text) == trim(&default.text)));
        let way = std::iter::once(list).chain(subject.route.iter().copied());
        if seeks_default || self.0.access.as_ref().is_some_and(|walk| !walk.permits_every(way)) {
            return None;
        }
        let trees = self.held_entries(list).into_iter().zip([false, true]);
        trees.filter_map(|(entries, is_state)| Some(self.finder(list, entries?, is_state, &subject))).collect()
    }

    fn finder(&self, list: NodeId, entries: &'a Entries, is_state: bool, subject: &Subject) -> Option<Finder<'a>> {
        let indexes = self.view().indexes?;
        if entries.len() < indexes.bounds.shortest_list {
            return Some(Finder::Short(entries));
        }
        let name = mix(self.locus().exact, (&subject.route, is_state));
        let mut searched = self.shared().searched.borrow_mut();
        if let Some((_, index)) = searched.iter().find(|(known, _)| *known == name) {
            return Some(Finder::Index(index.clone()));
        }
        if searched.len() == MOST_INDEXES {
            return None;
        }
        let site = Site { path: self.path().join(Step::to(list)), is_state };
        let index = indexes.of(site, entries, subject, || self.view().affords_anything())?;
        searched.push((name, index.clone()));
        Some(Finder::Index(index))
    }
}

impl Finder<'_> {
    fn count(&self, texts: &[SmolStr]) -> usize {
        match self {
            Self::Index(index) => texts.iter().map(|text| index.count(text)).sum(),
            Self::Short(entries) => entries.len(),
        }
    }

    fn add_keys(&self, texts: &[SmolStr], keys: &mut Vec<Key>) {
        match self {
            Self::Index(index) => keys.extend(texts.iter().flat_map(|text| index.holders(text)).cloned()),
            Self::Short(entries) => keys.extend(entries.iter().map(|(key, _)| key.clone())),
        }
    }
}
