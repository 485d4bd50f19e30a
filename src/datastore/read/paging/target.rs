//! Paging the list that a NETCONF filter selects.

use super::{Cuts, Paging, invalid};
use crate::data::{Error, Path, PathPattern, Step};
use crate::datastore::read::selection::{Chosen, of_entry};
use crate::datastore::read::{Filter, Presentation, Selection, reach};
use crate::datastore::view::Cursor;
use crate::limits::Limits;
use crate::schema::{NodeId, Schema};

/// The parent of a list, and what is selected of the list there.
type Place<'a, 's> = (Cursor<'a>, &'s Chosen);

impl Paging {
    /// What state to fetch instead of that which `filter` sees, since `where` may test what is not shown.
    pub fn interest(&self, schema: &Schema, filter: &Filter) -> Option<Filter> {
        let trunk = self.has_test().then(|| trunk(schema, filter))?;
        let Some(list) = target(schema, &trunk).filter(|_| !self.looks_outside()) else {
            return Some(Filter::Everything);
        };
        let above = trunk.into_iter().take_while(|step| step.schema != list);
        Some(Filter::Target(Path(above.chain([Step::to(list)]).collect())))
    }

    /// As [`Filter::select`], and has `presentation` cut the lists.
    pub fn select(
        &self,
        filter: &Filter,
        root: &Cursor,
        presentation: &mut Presentation,
        limits: &Limits,
    ) -> Result<Selection, Error> {
        let schema = root.view().schema;
        let selection = filter.outline(schema).map_or_else(|| filter.select(root, limits), Ok)?;
        let target = match filter {
            Filter::XPath(expr) if reach::trunk(schema, expr.ast()).is_none() => only_list(schema, &selection),
            _ => target(schema, &trunk(schema, filter)),
        };
        let page = match target.filter(|_| self.needs_list() || self.cursor.is_some()) {
            Some(list) => {
                let place = only_place(root, &selection, list)?;
                let shown = place.as_ref().and_then(|(parent, chosen)| presentation.shown_entries(parent, chosen));
                let shown = shown.as_ref().map(|shown| shown as &dyn Fn(&Step) -> bool);
                Some(self.page(schema, place.as_ref().map(|(parent, _)| parent), list, shown, limits)?)
            }
            None if self.needs_list() && !selection.is_nothing() => {
                let message = "where, direction, offset, cursor and limit need a filter that selects one list or \
                               leaf-list; sublist-limit cuts the lists below any node";
                return Err(invalid(message.into()));
            }
            None => None,
        };
        presentation.cuts = Cuts { target, page, ..self.sublists() };
        Ok(selection)
    }
}

/// The way down that all of a filter takes, with the keys that it gives.
fn trunk(schema: &Schema, filter: &Filter) -> Vec<Step> {
    match filter {
        Filter::Everything => Vec::new(),
        Filter::Subtree(filter) => filter.trunk(),
        Filter::XPath(expr) => reach::trunk(schema, expr.ast()).unwrap_or_default(),
        Filter::Target(path) => path.to_vec(),
    }
}

/// The innermost list that the trunk gives no keys for, or else the one in which it ends.
fn target(schema: &Schema, trunk: &[Step]) -> Option<NodeId> {
    let is_list = |step: &&Step| schema[step.schema].list().is_some();
    let open = trunk.iter().rev().filter(is_list).find(|step| step.key.is_none());
    open.or_else(|| trunk.last().filter(is_list)).map(|step| step.schema)
}

/// The list whose entries are all that is selected.
fn only_list(schema: &Schema, selection: &Selection) -> Option<NodeId> {
    let Selection::Children(chosen) = selection else { return None };
    let mut lists = chosen.iter().map(|(step, below)| match below {
        Selection::All => schema[step.schema].list().map(|_| step.schema),
        Selection::Children(_) => only_list(schema, below),
    });
    let first = lists.next()??;
    lists.all(|other| other == Some(first)).then_some(first)
}

fn only_place<'a, 's>(
    root: &Cursor<'a>,
    selection: &'s Selection,
    list: NodeId,
) -> Result<Option<Place<'a, 's>>, Error> {
    let schema = root.view().schema;
    let way: Vec<NodeId> = PathPattern::of_node(schema, list).0.iter().map(|step| step.schema).collect();
    let mut places = Vec::new();
    find_places(root, selection, &way, &mut places);
    if let [(first, _), (second, _)] = &places[..] {
        return Err(invalid(format!(
            "the filter selects \"{}\" both in {} and in {}, but a page is of one list; give the keys of the entries \
             above it",
            schema[list].name,
            first.path().display(schema),
            second.path().display(schema)
        )));
    }
    Ok(places.pop())
}

/// Stops at the second.
fn find_places<'a, 's>(parent: &Cursor<'a>, selection: &'s Selection, way: &[NodeId], places: &mut Vec<Place<'a, 's>>) {
    let Some((&id, rest)) = way.split_first() else { return };
    let chosen = selection.of_child(id);
    let mut instances: Box<dyn Iterator<Item = Cursor<'a>>> = match chosen.first() {
        Some((Step { key: None, .. }, _)) => parent.instances(id),
        _ => Box::new(chosen.iter().filter_map(|(step, _)| parent.get(step))),
    };
    if rest.is_empty() {
        return places.extend(instances.next().map(|_| (parent.clone(), chosen)));
    }
    while let Some(instance) = instances.next().filter(|_| places.len() < 2) {
        if let Some(below) = of_entry(chosen, instance.step()) {
            find_places(&instance, below, rest, places);
        }
    }
}
