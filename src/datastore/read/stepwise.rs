//! A filter applied one node at a time, so that what it says of one entry costs no look at the others.
//!
//! That is possible for every subtree filter, and for XPath that goes only downwards and asks for no position.

use std::cell::Cell;

use super::subtree::Sets;
use super::xpath_steps::{Branches, Progress};
use super::{Filter, Selection};
use crate::data::{Error, Path, Step, Tag};
use crate::datastore::view::Cursor;
use crate::schema::Schema;

/// What an XPath filter needs in order to be applied so.
pub struct Stepwise(Option<Branches>);

/// What is left of a filter at one node.
#[derive(Clone, PartialEq)]
pub enum Rest<'f> {
    /// The node is selected, with all below it.
    All,
    Subtree(Sets<'f>),
    XPath(Progress<'f>),
}

/// A node that the filter selects, or below which it may select something.
#[derive(Clone)]
pub struct Spot<'a> {
    pub cursor: Cursor<'a>,
    pub rest: Rest<'a>,
    /// The steps that the filter may still take.
    work: &'a Cell<u64>,
}

impl Stepwise {
    /// None if the filter can only be applied to a whole view.
    pub fn of(schema: &Schema, filter: &Filter) -> Option<Self> {
        match filter {
            Filter::Everything | Filter::Subtree(_) => Some(Self(None)),
            Filter::XPath(expr) => Some(Self(Some(Branches::of(schema, expr)?))),
            Filter::Target(_) => None,
        }
    }

    /// Paths outside of which `filter`, which this is made from, looks at nothing.
    pub fn sight(&self, schema: &Schema, filter: &Filter) -> Vec<Path> {
        match (&self.0, filter) {
            (Some(branches), _) => branches.sight(schema),
            (None, Filter::Subtree(filter)) => filter.sight(),
            (None, _) => filter.interest(schema),
        }
    }

    /// The start of `filter`, which this is made from.
    pub fn at_root<'a>(&'a self, filter: &'a Filter, root: Cursor<'a>, work: &'a Cell<u64>) -> Option<Spot<'a>> {
        let rest = match (&self.0, filter) {
            (Some(branches), _) => branches.start(),
            (None, Filter::Subtree(filter)) => filter.start(&root)?,
            (None, _) => Rest::All,
        };
        Some(Spot { cursor: root, rest, work })
    }
}

impl<'a> Spot<'a> {
    /// None if there is no such child, or the filter is sure to select nothing of it.
    pub fn enter(&self, step: &Step) -> Result<Option<Self>, Error> {
        self.cursor.get(step).map_or(Ok(None), |child| self.admit(child))
    }

    /// All that is selected at and below this node. None if that shows nothing.
    pub fn selection(&self) -> Result<Option<Selection>, Error> {
        self.gather(usize::MAX)
    }

    /// Just enough of [`Spot::selection`] to show this node.
    pub fn witness(&self) -> Result<Option<Selection>, Error> {
        self.gather(1)
    }

    /// What is selected of one child, or of all the entries of a list.
    pub fn selected_of(&self, child: &Step) -> Result<Vec<(Step, Selection)>, Error> {
        let wanted = match child.key {
            Some(_) => vec![child.clone()],
            None => self.candidates().into_iter().filter(|step| child.covers(step)).collect(),
        };
        self.among(wanted, usize::MAX)
    }

    /// The entries of a child list that the filter names by their keys, unless it may select others too.
    pub fn named_entries(&self, list: &Step) -> Option<Vec<Step>> {
        let wanted: Vec<_> = self.candidates().into_iter().filter(|step| list.covers(step)).collect();
        wanted.iter().all(|step| step.key.is_some()).then_some(wanted)
    }

    fn admit(&self, child: Cursor<'a>) -> Result<Option<Self>, Error> {
        let rest = match &self.rest {
            Rest::All => (!child.view().schema.is_hidden(child.schema_id())).then_some(Rest::All),
            Rest::Subtree(sets) => sets.enter(&child, self.work)?,
            Rest::XPath(progress) => progress.enter(&child, self.work)?,
        };
        Ok(rest.map(|rest| Self { cursor: child, rest, work: self.work }))
    }

    fn gather(&self, most: usize) -> Result<Option<Selection>, Error> {
        if self.rest == Rest::All {
            return Ok(shows(&self.cursor).then_some(Selection::All));
        }
        let chosen = self.among(self.candidates(), most)?;
        Ok((!chosen.is_empty()).then(|| Selection::of_children(chosen)))
    }

    /// The children that may be selected, without repeats. A step without a key stands for every instance.
    fn candidates(&self) -> Vec<Step> {
        let mut steps = match &self.rest {
            Rest::All => self.cursor.child_schemas().into_iter().map(Step::to).collect(),
            Rest::Subtree(sets) => sets.candidates(),
            Rest::XPath(progress) => progress.candidates(&self.cursor),
        };
        steps.sort_unstable();
        steps.dedup_by(|later, earlier| earlier.covers(later));
        steps
    }

    fn among(&self, steps: Vec<Step>, most: usize) -> Result<Vec<(Step, Selection)>, Error> {
        let mut chosen = Vec::new();
        for step in steps {
            let instances = match step.key {
                Some(_) => Box::new(self.cursor.get(&step).into_iter()),
                None => self.cursor.instances(step.schema),
            };
            for child in instances {
                let Some(spot) = self.admit(child)? else { continue };
                chosen.extend(spot.gather(most)?.map(|selection| (spot.cursor.step().clone(), selection)));
                if chosen.len() >= most {
                    return Ok(chosen);
                }
            }
        }
        Ok(chosen)
    }
}

/// Whether a read that selects the node shows it: a structural container needs content or annotations.
fn shows(cursor: &Cursor) -> bool {
    !cursor.definition().is_structural()
        || [cursor.stored(), cursor.state()].into_iter().flatten().any(|node| node.meta().is_some())
        || cursor.children().any(|child| shows(&child))
}

/// Takes `steps` from what is left of the limit on a filter's work.
pub(super) fn spend(work: &Cell<u64>, steps: usize) -> Result<(), Error> {
    let message = "the filter takes more steps than --max-xpath-work allows; name list entries by their keys";
    let left = work.get().checked_sub(steps as u64);
    left.map(|left| work.set(left)).ok_or_else(|| Error::new(Tag::ResourceDenied, message))
}
