//! GET and HEAD of a datastore or of data in it.

use std::io;
use std::iter::Peekable;

use axum::http::StatusCode;

use super::conditions::{Conditions, Version};
use super::media::{Encoding, XML_LIST, wants_xml_list};
use super::reply::{Head, Outcome, Refusal, send_nodes, send_xml_list};
use super::{Call, fields, paging};
use crate::data::{Key, Path, Resource, Visitor};
use crate::datastore::read::{Filter, Page, Paging, Presentation, Selection};
use crate::datastore::view::{Cursor, Defaults};
use crate::datastore::{Source, Target};
use crate::schema::{Kind, Role, Schema, SchemaNode};

const DEFAULTS_MODES: [&str; 4] = ["explicit", "report-all", "report-all-tagged", "trim"];

pub fn get(call: Call, source: Source, resource: &Resource) -> Outcome {
    let (schema, id) = (call.schema(), resource.path().schema());
    let is_datastore = resource.path().is_empty();
    let (paging, is_paged) = paging::parameters(&call, resource)?;
    let mut presentation = Presentation { cuts: paging.sublists(), ..presentation(&call, source)? };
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

    let interest = match paging.has_test() {
        true if paging.looks_outside() => Filter::Everything,
        true => interest(schema, resource, &Selection::All),
        false => interest(schema, resource, &selection),
    };
    let reading = call.request.read(source, &interest)?;
    let view = reading.view(defaults);
    let root = view.cursor();
    let path = resource.locate_in(schema, view.root, |steps| root.find(steps).is_some());
    let mut found = match is_paged {
        true if schema[id].role == Role::State && !has_state => return Err(absent(schema, resource.path()).into()),
        true => find_page(&call, &root, &path, &paging, &presentation)?,
        false => find_instances(&root, &path, &presentation),
    }
    .ok_or_else(|| absent(schema, resource.path()))?;
    let is_list = resource.is_whole_list(schema);
    let is_xml_list = call.encoding == Encoding::Xml && !is_datastore && wants_xml_list(&call.parts.headers, is_list);
    if call.encoding == Encoding::Xml && !is_xml_list {
        found.require_one(&schema[id].name)?;
    }

    let mut head = Head::new(StatusCode::OK);
    let is_configuration = schema[id].role == Role::Config && presentation.only != Some(Role::State);
    if is_configuration && source != Source::Operational {
        let versioned = if paging.looks_outside() { &[] } else { &path[..path.len() - usize::from(is_list)] };
        let version = Version::of(&call.service.datastore, source, versioned, &reading.snapshot);
        head = version.stamp(head, call.encoding);
        if Conditions(&call.parts.headers).check_read(&version, call.encoding)? {
            call.outlet.begin(Head { status: StatusCode::NOT_MODIFIED, ..head });
            return Ok(());
        }
    }
    if is_xml_list {
        let out = call.outlet.begin(head.negotiated(XML_LIST));
        return Ok(send_xml_list(out, call.service, |visitor| found.show(&presentation, &selection, visitor))?);
    }
    let out = call.outlet.begin(head.encoded(call.encoding));
    if matches!(found, Found::NoEntries) {
        // An encoder writes a list only when it is shown an entry.
        return Ok(writeln!(out, "{{\"{}:{}\":[]}}", schema[schema[id].module].name, schema[id].name)?);
    }
    Ok(send_nodes(out, call.service, call.encoding, is_datastore, |visitor| {
        if !is_datastore {
            return found.show(&presentation, &selection, visitor);
        }
        // The datastore is the first level, unless `fields` starts the count further down.
        let depth = presentation.depth.map(|depth| depth - u16::from(selection == Selection::All));
        match depth {
            Some(0) => Ok(()),
            _ => Presentation { depth, ..presentation.clone() }.children(&root, &selection, visitor),
        }
    })?)
}

/// What a URL leads to.
enum Found<'a> {
    /// The first, and the rest.
    Instances(Cursor<'a>, Peekable<Box<dyn Iterator<Item = Cursor<'a>> + 'a>>),
    /// The parent of a list, and a page of that.
    Page(Cursor<'a>, Page),
    /// An empty page.
    NoEntries,
}

impl Found<'_> {
    /// An XML document is one element.
    fn require_one(&mut self, name: &str) -> Result<(), Refusal> {
        let has_several = match self {
            Self::Instances(_, rest) => rest.peek().is_some(),
            Self::Page(_, page) => page.keys.len() > 1,
            Self::NoEntries => {
                let message = format!("this page of \"{name}\" is empty, which only JSON and {XML_LIST} can say");
                return Err(Refusal::not_found(message));
            }
        };
        let advice = format!("name it, or accept JSON or {XML_LIST}");
        match has_several {
            true => Err(Refusal::invalid(format!("\"{name}\" has several entries, and XML holds one; {advice}"))),
            false => Ok(()),
        }
    }

    fn show(self, presentation: &Presentation, selection: &Selection, visitor: &mut dyn Visitor) -> io::Result<()> {
        match self {
            Self::Instances(first, rest) => {
                [first].into_iter().chain(rest).try_for_each(|cursor| presentation.node(&cursor, selection, visitor))
            }
            Self::Page(parent, page) => presentation.page(&parent, &page, selection, visitor),
            Self::NoEntries => Ok(()),
        }
    }
}

fn find_instances<'a>(root: &Cursor<'a>, path: &Path, presentation: &Presentation) -> Option<Found<'a>> {
    let (only, is_datastore) = (presentation.only, path.is_empty());
    let mut found: Box<dyn Iterator<Item = Cursor<'a>>> =
        Box::new(instances(root, path).filter(move |cursor| is_datastore || is_there(cursor, only)));
    Some(Found::Instances(found.next()?, found.peekable()))
}

/// A list with no entries has an empty page, as long as what would hold it is there.
fn find_page<'a>(
    call: &Call,
    root: &Cursor<'a>,
    path: &Path,
    paging: &Paging,
    presentation: &Presentation,
) -> Result<Option<Found<'a>>, Refusal> {
    let (schema, above) = (call.schema(), &path[..path.len() - 1]);
    let holder = above.iter().rposition(|step| !schema[step.schema].is_structural()).map_or(0, |index| index + 1);
    if root.find(&above[..holder]).is_none() || !suits(&schema[path.schema()], presentation.only) {
        return Ok(None);
    }
    let parent = root.find(above);
    let page = paging.page(schema, parent.as_ref(), path.schema(), None, &call.service.datastore.limits);
    let page = page.map_err(paging::refusal)?;
    Ok(Some(parent.filter(|_| !page.keys.is_empty()).map_or(Found::NoEntries, |parent| Found::Page(parent, page))))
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

fn is_there(cursor: &Cursor, only: Option<Role>) -> bool {
    suits(cursor.definition(), only) && has_substance(cursor)
}

/// `content` picks among the descendants, but leaves nothing of a target that is a value of the other kind.
fn suits(node: &SchemaNode, only: Option<Role>) -> bool {
    let leads_to_state = node.role == Role::Config && matches!(node.kind, Kind::Container { .. } | Kind::List(_));
    leads_to_state || only.is_none_or(|only| only == node.role)
}

/// A structural container whose content is all hidden must look like one that has none.
fn has_substance(cursor: &Cursor) -> bool {
    !cursor.definition().is_structural()
        || cursor.node().is_some_and(|node| node.meta().is_some())
        || cursor.children().any(|child| has_substance(&child))
}
