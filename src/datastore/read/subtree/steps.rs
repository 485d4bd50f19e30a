//! A subtree filter applied one node at a time.

use std::cell::Cell;

use super::{Siblings, SubtreeFilter};
use crate::data::{Error, Path, Step};
use crate::datastore::read::stepwise::{Rest, spend};
use crate::datastore::view::Cursor;

/// The sibling sets that apply to the children of one node, and whose content matches hold there.
#[derive(Clone)]
pub struct Sets<'f>(Vec<&'f Siblings>);

impl PartialEq for Sets<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(|(mine, theirs)| std::ptr::eq(*mine, *theirs))
    }
}

impl SubtreeFilter {
    pub(in crate::datastore::read) fn start(&self, root: &Cursor) -> Option<Rest<'_>> {
        rest_at(root, self.0.iter())
    }

    /// As the filter's interest, but with each spelling of a key in place of the whole list.
    pub(in crate::datastore::read) fn sight(&self) -> Vec<Path> {
        let mut paths = Vec::new();
        self.0.iter().for_each(|roots| roots.sight(&Path::default(), &mut paths));
        paths
    }
}

impl<'f> Sets<'f> {
    pub(in crate::datastore::read) fn enter(
        &self,
        child: &Cursor,
        work: &Cell<u64>,
    ) -> Result<Option<Rest<'f>>, Error> {
        let (step, Some(parent)) = (child.step(), child.parent()) else { return Ok(None) };
        let mut inside = Vec::new();
        for set in &self.0 {
            spend(work, 1 + set.required.len() + set.wanted.len())?;
            let mut contents = set.required.iter().flatten().filter(|content| content.schema == step.schema);
            if contents.any(|content| content.find(parent).contains(step)) {
                return Ok(Some(Rest::All));
            }
            for wanted in set.wanted.iter().filter(|wanted| wanted.schema == step.schema) {
                let is_meant = wanted.keys.is_empty()
                    || (wanted.keys.iter().any(|key| step.key.as_ref() == Some(key))
                        && wanted.candidates(parent).any(|entry| entry.step() == step));
                match &wanted.inside {
                    _ if !is_meant || !wanted.attributes.iter().all(|attribute| attribute.holds(child)) => {}
                    Some(siblings) => inside.push(siblings),
                    None => return Ok(Some(Rest::All)),
                }
            }
        }
        Ok(rest_at(child, inside.into_iter()))
    }

    pub(in crate::datastore::read) fn candidates(&self) -> Vec<Step> {
        let contents = self.0.iter().flat_map(|set| set.required.iter().flatten());
        let wanted = self.0.iter().flat_map(|set| &set.wanted).flat_map(|wanted| wanted.steps());
        contents.map(|content| Step::to(content.schema)).chain(wanted).collect()
    }
}

fn rest_at<'f>(node: &Cursor, sets: impl Iterator<Item = &'f Siblings>) -> Option<Rest<'f>> {
    let holds = |set: &&Siblings| {
        set.required.iter().all(|alternatives| alternatives.iter().any(|content| !content.find(node).is_empty()))
    };
    let sets: Vec<_> = sets.filter(holds).collect();
    match sets.iter().any(|set| !set.is_narrowed) {
        true => Some(Rest::All),
        false => (!sets.is_empty()).then_some(Rest::Subtree(Sets(sets))),
    }
}

impl Siblings {
    fn sight(&self, here: &Path, paths: &mut Vec<Path>) {
        if !self.is_narrowed {
            return paths.push(here.clone());
        }
        paths.extend(self.required.iter().flatten().map(|content| here.join(Step::to(content.schema))));
        for wanted in &self.wanted {
            for path in wanted.steps().map(|step| here.join(step)) {
                match &wanted.inside {
                    Some(inside) if wanted.attributes.is_empty() && wanted.keys.len() <= 1 => {
                        inside.sight(&path, paths)
                    }
                    _ => paths.push(path),
                }
            }
        }
    }
}

impl super::Wanted {
    fn steps(&self) -> impl Iterator<Item = Step> {
        let entries = self.keys.iter().map(|key| Step::entry(self.schema, key.clone()));
        entries.chain(self.keys.is_empty().then(|| Step::to(self.schema)))
    }
}
