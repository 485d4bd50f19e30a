//! GET and HEAD of a datastore or of data in it.

use axum::http::StatusCode;

use super::conditions::{Conditions, Version};
use super::media::Encoding;
use super::reply::{Head, Outcome, Refusal, send_nodes};
use super::{Call, fields};
use crate::data::{Key, Path, Resource};
use crate::datastore::read::{Filter, Presentation, Selection};
use crate::datastore::view::{Cursor, Defaults};
use crate::datastore::{Source, Target};
use crate::schema::{Kind, Role, Schema};

const DEFAULTS_MODES: [&str; 4] = ["explicit", "report-all", "report-all-tagged", "trim"];

pub fn get(call: Call, source: Source, resource: &Resource) -> Outcome {
    let (schema, id) = (call.schema(), resource.path().schema());
    let is_datastore = resource.path().is_empty();
    let mut presentation = presentation(&call, source)?;
    let asked = call.query.one_of("with-defaults", &DEFAULTS_MODES)?;
    let mut defaults =
        presentation.with_defaults(call.service.library.offer.defaults_mode(asked, presentation.in_use)?);
    if schema[id].leaf().is_some() {
        // A leaf that is asked for by name shows its default (RFC 8040 section 3.5.4).
        defaults = Defaults::All;
    }
    let selection = call.query.text("fields").map_or(Ok(Selection::All), |text| fields::parse(schema, id, text))?;
    let source = match (source, presentation.only) {
        (Source::Unified, Some(Role::Config)) => Source::Config(Target::Running),
        _ => source,
    };
    let has_state = matches!(source, Source::Unified | Source::Operational);
    call.authorize_as(if has_state { "ietf-netconf:get" } else { "ietf-netconf:get-config" })?;

    let reading = call.request.read(source, &interest(schema, resource, &selection))?;
    let view = reading.view(defaults);
    let root = view.cursor();
    let path = resource.locate_in(schema, view.root, |steps| root.find(steps).is_some());
    let mut found = instances(&root, &path).filter(|cursor| is_datastore || is_there(cursor, &presentation));
    let first = found.next().ok_or_else(|| absent(schema, resource.path()))?;
    let mut found = found.peekable();
    if call.encoding == Encoding::Xml && found.peek().is_some() {
        let message =
            format!("\"{}\" has several entries, and XML holds one; name it, or accept JSON", schema[id].name);
        return Err(Refusal::invalid(message).into());
    }

    let mut head = Head::new(StatusCode::OK);
    let is_configuration = schema[id].role == Role::Config && presentation.only != Some(Role::State);
    if is_configuration && source != Source::Operational {
        let versioned = &path[..path.len() - usize::from(resource.is_whole_list(schema))];
        let version = Version::of(&call.service.datastore, source, versioned, &reading.snapshot);
        head = version.stamp(head, call.encoding);
        if Conditions(&call.parts.headers).check_read(&version, call.encoding)? {
            call.outlet.begin(Head { status: StatusCode::NOT_MODIFIED, ..head });
            return Ok(());
        }
    }
    let out = call.outlet.begin(head.encoded(call.encoding));
    Ok(send_nodes(out, call.service, call.encoding, is_datastore, |visitor| {
        if !is_datastore {
            return [first]
                .into_iter()
                .chain(found)
                .try_for_each(|cursor| presentation.node(&cursor, &selection, visitor));
        }
        // The datastore is the first level, unless `fields` starts the count further down.
        let depth = presentation.depth.map(|depth| depth - u16::from(selection == Selection::All));
        match depth {
            Some(0) => Ok(()),
            _ => Presentation { depth, ..presentation.clone() }.children(&root, &selection, visitor),
        }
    })?)
}

/// The same for what is not there and for what the user may not read.
pub fn absent(schema: &Schema, path: &Path) -> Refusal {
    Refusal::not_found(format!("{} does not exist", path.to_resource(schema)))
}

fn presentation(call: &Call, source: Source) -> Result<Presentation, Refusal> {
    Ok(Presentation {
        only: match call.query.one_of("content", &["all", "config", "nonconfig"])? {
            Some("config") => Some(Role::Config),
            Some("nonconfig") => Some(Role::State),
            _ => None,
        },
        depth: call.query.depth()?,
        in_use: source == Source::Operational,
        with_origin: call.query.flag("with-origin")?,
        ..Presentation::default()
    })
}

/// The narrowest path that holds all the state which the reply can show.
fn interest(schema: &Schema, resource: &Resource, selection: &Selection) -> Filter {
    let mut path = Path::from(resource.certain_steps());
    if let Some(last) = path.0.last_mut().filter(|last| schema[last.schema].is_positional()) {
        last.key = None;
    }
    if let Selection::Children(chosen) = selection
        && let [(only, _)] = &chosen[..]
        && path.len() == resource.path().len()
    {
        path.0.push(only.clone());
    }
    Filter::Target(path)
}

/// One instance, or all the entries of a list that is named without keys.
fn instances<'a>(root: &Cursor<'a>, path: &Path) -> Box<dyn Iterator<Item = Cursor<'a>> + 'a> {
    let Some((step, above)) = path.split_last() else {
        return Box::new([root.clone()].into_iter());
    };
    let Some(parent) = root.find(above) else { return Box::new(std::iter::empty()) };
    match &step.key {
        None => parent.instances(step.schema),
        // The entries of a leaf-list in state data are held by position, and may repeat.
        Some(key) if root.view().schema[step.schema].is_positional() => {
            let has_value = |entry: &Cursor| entry.value().is_some_and(|value| Key::single(value.text.clone()) == *key);
            Box::new(parent.instances(step.schema).find(has_value).into_iter())
        }
        Some(_) => Box::new(parent.get(step).into_iter()),
    }
}

/// `content` picks among the descendants, but leaves nothing of a target that is a value of the other kind.
fn is_there(cursor: &Cursor, presentation: &Presentation) -> bool {
    let node = cursor.definition();
    let leads_to_state = node.role == Role::Config && matches!(node.kind, Kind::Container { .. } | Kind::List(_));
    (leads_to_state || presentation.only.is_none_or(|only| only == node.role)) && has_substance(cursor)
}

/// A structural container whose content is all hidden must look like one that has none.
fn has_substance(cursor: &Cursor) -> bool {
    !cursor.definition().is_structural()
        || cursor.node().is_some_and(|node| node.meta().is_some())
        || cursor.children().any(|child| has_substance(&child))
}
