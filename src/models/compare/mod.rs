//! The operation `compare` (RFC 9144).

mod inactive;
mod reference;

use std::sync::Arc;

use inactive::InactiveNodes;

use super::Library;
use crate::data::{Error, Info, Node, Path, Record, Scope, Tag};
use crate::datastore::difference::{self, Edit, Form, Side, fill_patch, holding};
use crate::datastore::read::{Filter, Presentation, Selection};
use crate::datastore::view::{Defaults, View};
use crate::datastore::{Applications, Handler, Reading, Request, Source};
use crate::schema::{NodeId, Role, Schema};

const MODULE: &str = "ietf-nmda-compare";

struct Compare {
    library: Arc<Library>,
    inactive: InactiveNodes,
}

/// Each device has a handler of its own.
pub fn register(applications: &mut Applications, schema: &Schema, library: &Arc<Library>) {
    if let Some(rpc) = schema.descend(NodeId::ROOT, "ietf-nmda-compare:compare").filter(|_| schema.serves_own(MODULE)) {
        let compare = Compare { library: library.clone(), inactive: InactiveNodes::default() };
        applications.handlers.insert(rpc, Arc::new(compare));
    }
}

impl Handler for Compare {
    /// A `reference-point` means more when it is given than as a default.
    fn wants_defaults(&self) -> bool {
        false
    }

    fn call(&self, request: &Request, path: &Path, input: &Node) -> Result<Node, Error> {
        let (schema, limits) = (request.schema(), &request.datastore.limits);
        let parameter = |name| input.child(schema.descend(input.schema, name)?);
        let sources = [self.source(schema, input, "source")?, self.source(schema, input, "target")?];
        let given = parameter("subtree-filter").or(parameter("xpath-filter"));
        let filter = given.map_or(Ok(Filter::Everything), |node| Filter::from_node(schema, limits, node))?;

        let [(first, then), (second, now)] = reference::sides(request, input, sources);
        let is_one_reading = first == second && Arc::ptr_eq(&then, &now);
        let old = request.read_in(then, first, &filter)?;
        // State is fetched once, or counters would differ from themselves.
        let new = (!is_one_reading).then(|| request.read_in(now, second, &filter)).transpose()?;
        let has_state = [first, second].map(|source| source == Source::Operational);
        let with_state = parameter("all").is_some() || has_state[0] == has_state[1];
        let terms = Terms { filter: &filter, with_state, with_origins: parameter("report-origin").is_some() };
        let differences = self.differences(request, [&old, new.as_ref().unwrap_or(&old)], &terms)?;

        let name = |leaf| input.text(schema, leaf).and_then(|name| name.rsplit(':').next()).unwrap_or_default();
        Ok(Record::build(schema, schema.output(path.schema()), |output| match differences {
            None => _ = output.leaf("no-matches", ""),
            Some(Differences { edits, source_values }) => {
                let (id, mut source_values) =
                    (format!("{}-to-{}", name("source"), name("target")), source_values.into_iter());
                let add_source_value = |entry: &mut Record, _: &Edit| {
                    if let Some(value) = source_values.next().flatten() {
                        entry.any("source-value", holding(value, false));
                    }
                };
                output.child("differences", |holder| {
                    holder.child("yang-patch", |patch| fill_patch(patch, &id, &edits, add_source_value));
                });
            }
        }))
    }
}

struct Terms<'a> {
    filter: &'a Filter,
    with_state: bool,
    with_origins: bool,
}

struct Differences {
    edits: Vec<Edit>,
    /// One for each edit.
    source_values: Vec<Option<Node>>,
}

impl Compare {
    fn source(&self, schema: &Schema, input: &Node, leaf: &str) -> Result<Source, Error> {
        let identity = input.text(schema, leaf).unwrap_or_default();
        match Source::named(identity) {
            Some(Source::Config(target)) => {
                self.library.offer.require_datastore(target, false).map(|()| Source::Config(target))
            }
            Some(source) => Ok(source),
            None => {
                let message = format!("this server has no datastore {identity}; its YANG library lists those it has");
                Err(Error::new(Tag::InvalidValue, message).with(Info::BadElement(leaf.into())))
            }
        }
    }

    /// None if there is a filter, and it selects nothing on either side.
    fn differences(
        &self,
        request: &Request,
        readings: [&Reading; 2],
        terms: &Terms,
    ) -> Result<Option<Differences>, Error> {
        let schema = request.schema();
        // A default that nobody set is in use wherever it could be, so it is no difference.
        let views = readings.map(|reading| reading.view(Defaults::Explicit));
        let [old, new] = views.each_ref().map(|view| terms.filter.select(&view.cursor(), &request.datastore.limits));
        // Otherwise a node would seem to come or go when only the outcome of a predicate has changed.
        let selection = Selection::union_of([old?, new?]);
        let only = (!terms.with_state).then_some(Role::Config);
        let plain = Presentation { only, ..Presentation::default() };
        let with_origin = Presentation { with_origin: true, ..plain.clone() };
        let side = |index: usize, presentation| Side::new(views[index].cursor(), &selection, presentation);
        // Where a value comes from is no difference either.
        let has_state = views.iter().any(|view| view.state.is_some());
        let [old, new] =
            [0, 1].map(|index| if has_state { side(index, &plain).without_origins() } else { side(index, &plain) });
        if !matches!(terms.filter, Filter::Everything) && old.is_empty() && new.is_empty() {
            return Ok(None);
        }
        let suspects = self.suspects(&views, terms.with_state);
        let mut changes = difference::narrowed(&old, &new, difference::between(&old, &new, &suspects));
        changes.retain(|change| !difference::is_respelling([&old, &new], change));
        let mut edits = difference::edits(schema, &changes, Form::PATCH, &|path| new.find(path));

        let shown =
            |index: usize| (terms.with_origins && views[index].state.is_some()).then(|| side(index, &with_origin));
        if let Some(new) = shown(1) {
            edits.iter_mut().filter(|edit| edit.value.is_some()).for_each(|edit| edit.value = edit.value_in(&new));
        }
        let old = shown(0).unwrap_or(old);
        let source_value =
            |edit: &Edit| (!matches!(edit.operation, "create" | "insert")).then(|| edit.value_in(&old))?;
        Ok(Some(Differences { source_values: edits.iter().map(source_value).collect(), edits }))
    }

    /// All the places where the two can differ.
    fn suspects(&self, [old, new]: &[View; 2], with_state: bool) -> Selection {
        let mut parts = vec![difference::suspects(old.schema, old.root, new.root)];
        if old.scope != new.scope {
            let active = if old.scope == Scope::Active { old } else { new };
            parts.push(self.inactive.of(active.schema, active.root));
        }
        if old.state.is_some() != new.state.is_some() {
            parts.extend(
                old.state.or(new.state).map(|state| difference::where_state_shows(old.schema, state, with_state)),
            );
        }
        Selection::union_of(parts)
    }
}
