//! Cutting a page out of a list, and saying what lies around it.

use super::{CURSOR_NOT_FOUND, OFFSET_OUT_OF_RANGE, Paging, invalid, token};
use crate::data::{Direction, Error, Key, Layer, Step, Tag, Value};
use crate::datastore::view::xpath::Sieve;
use crate::datastore::view::{Cursor, Defaults, View};
use crate::limits::Limits;
use crate::schema::builtin::PAGINATION_MODULE;
use crate::schema::types::quoted;
use crate::schema::{AnnotationId, NodeId, Role, Schema};

/// How many entries beyond a page are looked at to count what remains. Only those that the user may read are
/// counted against it, or an `unknown` would tell of the others.
const LOOK_AHEAD: usize = 256;

/// Annotations that a read puts on a node.
pub type Notes = Vec<(AnnotationId, Value)>;

#[derive(Clone, Debug)]
pub struct Page {
    pub list: NodeId,
    /// In the order in which they are sent.
    pub keys: Vec<Key>,
    /// For the first entry.
    pub notes: Notes,
}

/// Which entries the rest of a read would show, where that is not all of them.
pub type Shown<'s> = Option<&'s dyn Fn(&Step) -> bool>;

/// The entries that a page is cut from: the draft's working result set.
struct Working<'s, 'a> {
    parent: &'s Cursor<'a>,
    list: NodeId,
    /// In order, the only entries that can be in it, where a look-up has found them.
    candidates: Option<Vec<Cursor<'a>>>,
    sieve: Option<Sieve<'s, 'a>>,
    shown: Shown<'s>,
}

impl Page {
    /// The first `limit` entries of a sublist.
    pub fn of_sublist(parent: &Cursor, list: NodeId, limit: usize, shown: Shown) -> Self {
        let working = Working { parent, list, candidates: parent.named_entries(list), sieve: None, shown };
        // With an offset it has no cursors, and with no test nothing can fail.
        let paging = Paging { limit: Some(limit), offset: Some(0), ..Paging::default() };
        paging.cut(&working).unwrap_or_else(|_| Self::empty(list))
    }

    fn empty(list: NodeId) -> Self {
        Self { list, keys: Vec::new(), notes: Notes::new() }
    }

    fn note(&mut self, schema: &Schema, name: &str, text: &str) {
        let id = schema.module_named(PAGINATION_MODULE).and_then(|module| schema.annotation(module, name));
        let read = |id: AnnotationId| Some((id, schema[id].ty.read_plain(schema, schema[id].module, text).ok()?));
        self.notes.extend(id.and_then(read));
    }
}

impl Paging {
    /// The page of `list` in `parent`. With no parent, the list is empty.
    pub fn page(
        &self,
        schema: &Schema,
        parent: Option<&Cursor>,
        list: NodeId,
        shown: Shown,
        limits: &Limits,
    ) -> Result<Page, Error> {
        if self.cursor.is_some() && !takes_cursor(schema, list) {
            let kind = if schema[list].leaf().is_some() { "a leaf-list" } else { "state data" };
            let message = format!("\"{}\" is {kind}, which has no cursors; use offset", schema[list].name);
            return Err(Error::new(Tag::OperationNotSupported, message).in_layer(Layer::Application));
        }
        let Some(parent) = parent else {
            return match (self.token(), self.offset) {
                (Some(token), _) => Err(cursor_not_found(token)),
                (_, Some(offset @ 1..)) => Err(out_of_range(offset, 0)),
                _ => Ok(Page::empty(list)),
            };
        };
        let Some(test) = &self.test else {
            return self.cut(&Working { parent, list, candidates: parent.named_entries(list), sieve: None, shown });
        };
        // The test sees defaults whether or not the reply does (RFC 7950 section 6.4.1). A list has the same entries
        // either way, which a leaf-list may not.
        let accessible = View { defaults: Defaults::All, ..*parent.view() };
        let twin = schema[list].leaf().is_none().then(|| accessible.cursor().find(&parent.path())).flatten();
        match &twin {
            Some(twin) => self.cut(&Working::sifted(twin, list, Sieve::new(twin, test, limits.xpath_work), shown)?),
            None => self.cut(&Working::sifted(parent, list, Sieve::new(parent, test, limits.xpath_work), shown)?),
        }
    }

    fn token(&self) -> Option<&str> {
        self.cursor.as_deref().filter(|token| !token.is_empty())
    }

    fn cut(&self, working: &Working) -> Result<Page, Error> {
        let (schema, offset) = (working.parent.view().schema, self.offset.unwrap_or(0));
        let start = self.token().map(|token| working.entry_of(token)).transpose()?;
        let mut ahead = working.walk(start.as_ref(), self.direction);
        for passed in 0..offset {
            working.next(&mut ahead)?.ok_or_else(|| out_of_range(offset, passed))?;
        }
        let mut page = Page::empty(working.list);
        let mut next = working.next(&mut ahead)?;
        while let Some(key) = next.take_if(|_| self.limit != Some(page.keys.len())) {
            page.keys.push(key);
            next = working.next(&mut ahead)?;
        }
        if next.is_some() {
            let remaining = match (working.known_count(), &start) {
                (Some(count), None) => Some(count.saturating_sub(offset + page.keys.len())),
                // A cursor does not say how far it is from the end, and every page is to cost the same.
                (Some(count), Some(_)) if count > LOOK_AHEAD => None,
                _ => working.count(ahead)?.map(|after_next| after_next + 1),
            };
            let text = remaining.map_or("unknown".into(), |count| count.min(u32::MAX as usize).to_string());
            page.note(schema, "remaining", &text);
        }
        if self.limit.is_some() && self.offset.is_none() && takes_cursor(schema, working.list) {
            let previous = match &start {
                Some(start) => working.next(&mut working.walk(Some(start), self.direction.reversed()).skip(1))?,
                None => None,
            };
            for (name, key) in [("next", next), ("previous", previous)] {
                page.note(schema, name, &key.as_ref().map(token::encode).unwrap_or_default());
            }
        }
        Ok(page)
    }
}

impl<'s, 'a> Working<'s, 'a> {
    fn sifted(parent: &'s Cursor<'a>, list: NodeId, sieve: Sieve<'s, 'a>, shown: Shown<'s>) -> Result<Self, Error> {
        let candidates = sieve.candidates(parent, list)?.or_else(|| parent.named_entries(list));
        Ok(Self { parent, list, candidates, sieve: Some(sieve), shown })
    }

    /// The readable entries from `start` on, whether or not they are in the set.
    fn walk<'w>(&'w self, start: Option<&'w Key>, direction: Direction) -> Box<dyn Iterator<Item = Cursor<'a>> + 'w> {
        let Some(candidates) = &self.candidates else {
            return self.parent.entries_from(self.list, start, direction);
        };
        let is_before = move |entry: &Cursor<'a>| start.is_some() && entry.step().key.as_ref() != start;
        match direction {
            Direction::Forwards => Box::new(candidates.iter().cloned().skip_while(is_before)),
            Direction::Backwards => Box::new(candidates.iter().rev().cloned().skip_while(is_before)),
        }
    }

    fn has(&self, entry: &Cursor<'a>) -> Result<bool, Error> {
        let is_shown = self.shown.is_none_or(|shown| shown(entry.step()));
        Ok(is_shown && self.sieve.as_ref().map_or(Ok(true), |sieve| sieve.passes(entry))?)
    }

    /// The key of the first of `entries` that is in the set.
    fn next(&self, entries: &mut impl Iterator<Item = Cursor<'a>>) -> Result<Option<Key>, Error> {
        for entry in entries {
            if self.has(&entry)? {
                return Ok(entry.step().key.clone());
            }
        }
        Ok(None)
    }

    /// How many of `entries` are in the set, unless there are too many to look at.
    fn count(&self, entries: impl Iterator<Item = Cursor<'a>>) -> Result<Option<usize>, Error> {
        let mut count = 0;
        for (seen, entry) in entries.enumerate() {
            if seen == LOOK_AHEAD {
                return Ok(None);
            }
            count += usize::from(self.has(&entry)?);
        }
        Ok(Some(count))
    }

    fn known_count(&self) -> Option<usize> {
        self.parent.known_count(self.list).filter(|_| self.sieve.is_none() && self.shown.is_none())
    }

    /// An entry that is hidden is refused like one that is not there.
    fn entry_of(&self, token: &str) -> Result<Key, Error> {
        let entry = token::decode(token).and_then(|key| self.parent.get(&Step::entry(self.list, key)));
        self.next(&mut entry.into_iter())?.ok_or_else(|| cursor_not_found(token))
    }
}

/// The draft leaves out leaf-lists, and state lists unless the server names them.
fn takes_cursor(schema: &Schema, list: NodeId) -> bool {
    schema[list].role == Role::Config && schema[list].leaf().is_none()
}

fn cursor_not_found(token: &str) -> Error {
    let message = format!(
        "no entry has the cursor {}; it may have been deleted, so read the page before it again",
        quoted(token)
    );
    invalid(message).with_app_tag(CURSOR_NOT_FOUND)
}

fn out_of_range(offset: usize, count: usize) -> Error {
    invalid(format!("the offset {offset} is beyond the end, which is at {count}")).with_app_tag(OFFSET_OUT_OF_RANGE)
}
