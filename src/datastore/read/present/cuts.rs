//! Showing only a page of a list, and the first entries of sublists.

use std::io;

use super::{Members, Presentation, Presenter};
use crate::data::{Marks, Node, Step, Visitor};
use crate::datastore::read::Selection;
use crate::datastore::read::paging::{Cuts, Page};
use crate::datastore::read::selection::{Chosen, of_entry};
use crate::datastore::view::Cursor;
use crate::schema::{NodeId, Role};

impl Presentation {
    /// Shows each entry of `page`, as [`Presentation::node`] does.
    pub fn page(
        &self,
        parent: &Cursor,
        page: &Page,
        selection: &Selection,
        visitor: &mut dyn Visitor,
    ) -> io::Result<()> {
        Members::of(parent.view(), |members| {
            let mut presenter = Presenter::new(self, parent.view(), members, visitor);
            let origin = presenter.origin_from_root(parent);
            presenter.notes.clone_from(&page.notes);
            entries(parent, page).try_for_each(|entry| {
                presenter.must_show = true;
                presenter.instance(&entry, selection, self.levels(), origin)
            })
        })
    }

    /// A test of which entries of a list would show anything, unless it is certain that all would.
    pub(in crate::datastore::read) fn shown_entries<'s, 'a>(
        &self,
        parent: &'s Cursor<'a>,
        chosen: &'s Chosen,
    ) -> Option<impl Fn(&Step) -> bool + use<'s, 'a>> {
        let (schema, (first, selection)) = (parent.view().schema, chosen.first()?);
        let is_of_its_kind = self.only.is_none_or(|only| only == schema[first.schema].role);
        let shows_something = match selection {
            Selection::All => self.origin_filter.is_none(),
            Selection::Children(children) => children.iter().any(|(step, _)| schema[step.schema].is_key()),
        };
        if first.key.is_none() && is_of_its_kind && shows_something {
            return None;
        }
        let uncut = Self { cuts: Cuts::default(), origin_filter: self.origin_filter.clone(), ..*self };
        Some(move |step: &Step| {
            let (Some(selection), Some(entry)) = (of_entry(chosen, step), parent.get(step)) else { return false };
            let (members, mut probe) = (Members::as_stored(), Probe);
            let mut presenter = Presenter::new(&uncut, parent.view(), &members, &mut probe);
            let origin = presenter.origin_from_root(parent);
            presenter.instance(&entry, selection, uncut.levels(), origin).is_err()
        })
    }
}

impl<'a> Presenter<'a, '_, '_> {
    /// Whether `id` is a list that may lose entries.
    pub(super) fn cuts(&self, id: NodeId) -> bool {
        let Cuts { sublist_limit, target, page } = &self.options.cuts;
        let is_sublist =
            || self.schema[id].list().is_some() && !target.is_some_and(|list| self.schema.contains(id, list));
        page.as_ref().is_some_and(|page| page.list == id) || (sublist_limit.is_some() && is_sublist())
    }

    /// Whether `chosen` names too few entries of a sublist to be cut, so that the list need not be gone through.
    pub(super) fn all_fit(&self, chosen: &Chosen) -> bool {
        let (Cuts { sublist_limit, page, .. }, first) = (&self.options.cuts, &chosen[0].0);
        let is_paged = page.as_ref().is_some_and(|page| page.list == first.schema);
        !is_paged && first.key.is_some() && sublist_limit.is_some_and(|limit| chosen.len() <= limit)
    }

    /// Shows what the cuts leave of `chosen`, which is of one list.
    pub(super) fn cut(
        &mut self,
        parent: &Cursor<'a>,
        chosen: &Chosen,
        depth: usize,
        origin: Option<&'a str>,
    ) -> io::Result<()> {
        let (options, list) = (self.options, chosen[0].0.schema);
        if options.only == Some(Role::Config) && self.schema[list].role == Role::State {
            return Ok(());
        }
        let first_entries;
        let page = match options.cuts.page.as_ref().filter(|page| page.list == list) {
            Some(page) => page,
            None => {
                let shown = options.shown_entries(parent, chosen);
                let shown = shown.as_ref().map(|shown| shown as &dyn Fn(&Step) -> bool);
                first_entries = Page::of_sublist(parent, list, options.cuts.sublist_limit.unwrap_or(usize::MAX), shown);
                &first_entries
            }
        };
        let mut notes = page.notes.clone();
        for entry in entries(parent, page) {
            if let Some(selection) = of_entry(chosen, entry.step()) {
                self.notes = std::mem::take(&mut notes);
                self.instance(&entry, selection, depth, origin)?;
            }
        }
        Ok(())
    }
}

fn entries<'a>(parent: &Cursor<'a>, page: &Page) -> impl Iterator<Item = Cursor<'a>> {
    page.keys.iter().filter_map(|key| parent.get(&Step::entry(page.list, key.clone())))
}

/// Fails as soon as it is shown anything.
struct Probe;

impl Visitor for Probe {
    fn open(&mut self, _: &Node, _: Marks) -> io::Result<()> {
        self.close()
    }

    fn close(&mut self) -> io::Result<()> {
        Err(io::ErrorKind::Other.into())
    }

    fn leaf(&mut self, _: &Node, _: Marks) -> io::Result<()> {
        self.close()
    }
}
