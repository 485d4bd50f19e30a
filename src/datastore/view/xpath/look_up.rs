//! Turns the equalities of a predicate into look-ups: by the keys if all are given, else in an index or a column.

use smallvec::{SmallVec, smallvec};
use smol_str::{SmolStr, ToSmolStr, format_smolstr};

use super::Document;
use crate::data::{Key, Step};
use crate::datastore::view::{Aspect, Cursor};
use crate::schema::types::Base;
use crate::schema::{ModuleId, NodeId};
use crate::xpath::{Equality, Sought};

/// Several values for each of several keys multiply; past this many combinations beyond the values given, scan.
const MAX_COMBINATIONS: usize = 256;
/// How far columns are read to learn which is the most selective.
const PROBE: usize = 32;
/// Up to here a float holds every integer.
const MAX_EXACT: f64 = (1_u64 << 53) as f64;

type Texts = SmallVec<[SmolStr; 2]>;

impl<'a> Document<'a> {
    /// The entries of `list` that may satisfy `wanted`, in order, or `None` if that takes a scan.
    pub(super) fn entries_with(
        &self,
        parent: &Cursor<'a>,
        list: NodeId,
        wanted: &[Equality<'_>],
    ) -> Option<Vec<Cursor<'a>>> {
        if self.schema[list].list().is_none() || !self.shows(parent, list) {
            return None;
        }
        let demands: SmallVec<[_; 2]> = wanted.iter().filter_map(|equality| self.demand(list, equality)).collect();
        let by_value = || match self.searches {
            _ if self.schema[list].leaf().is_some() => None,
            true => parent.search(list, demands.iter().map(|(leaf, texts)| (*leaf, &texts[..]))),
            false => self.by_column(parent, list, &demands),
        };
        let keys = self.by_keys(list, &demands).or_else(by_value)?;
        let mut entries: Vec<_> = keys.into_iter().filter_map(|key| parent.get(&Step::entry(list, key))).collect();
        entries.sort_by(Cursor::order);
        entries.dedup_by(|left, right| left.is(right));
        Some(entries)
    }

    /// The leaf that `equality` is about, and every canonical text that could satisfy it.
    fn demand(&self, list: NodeId, equality: &Equality<'_>) -> Option<(NodeId, Texts)> {
        let leaf = equality.leaf.iter().try_fold(list, |parent, &name| match self.resolve(parent, name)[..] {
            [only] => Some(only),
            _ => None,
        })?;
        let bases =
            || self.schema[leaf].leaf().into_iter().flat_map(|leaf| leaf.ty.members.iter()).map(|member| &*member.base);
        bases().next()?;
        let mut texts = Texts::new();
        for value in &equality.values {
            match value {
                Sought::TextOrIdentity { text, module }
                    if bases().any(|base| matches!(base, Base::IdentityRef { .. })) =>
                {
                    let name = text.split_once(':').map_or(text.as_str(), |(_, name)| name);
                    texts.extend([text.clone(), format_smolstr!("{}:{name}", self.schema[ModuleId((*module)?)].name)]);
                }
                Sought::Text(text) | Sought::TextOrIdentity { text, .. } => texts.push(text.clone()),
                Sought::Number(number)
                    if number.abs() < MAX_EXACT && bases().all(|base| matches!(base, Base::Int { .. })) =>
                {
                    texts.push((*number as i64).to_smolstr());
                }
                Sought::Number(_) => return None,
            }
        }
        Some((leaf, texts))
    }

    fn by_keys(&self, list: NodeId, demands: &[(NodeId, Texts)]) -> Option<Vec<Key>> {
        let node = Some(&self.schema[list]).filter(|node| !node.is_positional())?;
        let texts_of = |leaf: NodeId| demands.iter().find(|(id, _)| *id == leaf).map(|(_, texts)| texts);
        if let [] | [_] = node.keys() {
            let texts = texts_of(node.keys().first().copied().unwrap_or(list))?;
            return Some(texts.iter().map(|text| Key::single(text.as_str())).collect());
        }
        let mut combinations: Vec<SmallVec<[&str; 4]>> = vec![smallvec![]];
        for &leaf in node.keys() {
            let texts = texts_of(leaf)?;
            if combinations.len() * texts.len() > MAX_COMBINATIONS + combinations.len() + texts.len() {
                return None;
            }
            let extend = |parts: &SmallVec<_>, text| parts.iter().copied().chain([text]).collect();
            combinations = combinations
                .iter()
                .flat_map(|parts| texts.iter().map(move |text| extend(parts, text.as_str())))
                .collect();
        }
        Some(combinations.into_iter().map(Key::from_parts).collect())
    }

    fn by_column(&self, parent: &Cursor<'a>, list: NodeId, demands: &[(NodeId, Texts)]) -> Option<Vec<Key>> {
        let holders = |(leaf, texts): &(NodeId, Texts), limit| {
            let each = texts.iter().map(|text| parent.holders(list, &[*leaf], &[text], limit));
            each.collect::<Option<Vec<_>>>().map(|keys| keys.concat())
        };
        let best = match demands {
            [only] => only,
            _ => demands.iter().min_by_key(|demand| holders(demand, PROBE).map(|keys| keys.len()))?,
        };
        if self.samples {
            return holders(best, 1);
        }
        let keys = holders(best, usize::MAX)?;
        for text in &best.1 {
            parent.shared().trace.aspect(parent, list, Aspect::Holders(best.0, text));
        }
        Some(keys)
    }
}
