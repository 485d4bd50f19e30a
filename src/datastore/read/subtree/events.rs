//! A subtree filter as a test of notifications. RFC 5277 section 5.1 reads the values that one root asks for as a
//! conjunction, however deep they stand, whereas a read would show whatever part matches.

use std::collections::BTreeMap;

use super::{OutOfWork, Siblings, SubtreeFilter, Wanted};
use crate::data::{Element, Error};
use crate::datastore::view::Cursor;
use crate::schema::Role;
use crate::schema::types::trim;

impl SubtreeFilter {
    /// Whether the notification in the tree at `root` passes.
    pub(in crate::datastore::read) fn accepts(&self, root: &Cursor, work: u64) -> Result<bool, Error> {
        let mut left = work;
        for roots in &self.0 {
            if roots.accept(root, &mut left).map_err(|out| out.refusal(work))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Whether there is a content match or an attribute at or below `element`.
pub(super) fn asks_for_value(element: &Element) -> bool {
    !element.attributes.is_empty() || !trim(&element.text()).is_empty() || element.children().any(asks_for_value)
}

impl Siblings {
    fn accept(&self, parent: &Cursor, work: &mut u64) -> Result<bool, OutOfWork> {
        *work = work.checked_sub(1 + (self.required.len() + self.wanted.len()) as u64).ok_or(OutOfWork)?;
        if !self.required.iter().all(|alternatives| alternatives.iter().any(|content| !content.find(parent).is_empty()))
        {
            return Ok(false);
        }
        let mut any_is_met = !self.is_narrowed;
        // Elements of one name are alternatives.
        let mut tests = BTreeMap::<&str, bool>::new();
        for wanted in &self.wanted {
            let is_met = wanted.is_met(parent, work)?;
            any_is_met |= is_met;
            if wanted.is_test {
                *tests.entry(&parent.view().schema[wanted.schema].name).or_default() |= is_met;
            }
        }
        // Above a notification, siblings lead to different ones.
        if parent.definition().role != Role::Message {
            return Ok(any_is_met);
        }
        Ok((any_is_met || !self.required.is_empty()) && !self.tests_unknown && tests.into_values().all(|is_met| is_met))
    }
}

impl Wanted {
    fn is_met(&self, parent: &Cursor, work: &mut u64) -> Result<bool, OutOfWork> {
        for instance in self.candidates(parent) {
            *work = work.checked_sub(1 + self.attributes.len() as u64).ok_or(OutOfWork)?;
            if self.attributes.iter().all(|attribute| attribute.holds(&instance))
                && self.inside.as_ref().map_or(Ok(true), |inside| inside.accept(&instance, work))?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
