//! Reading a RESTCONF path against the schema. The drafts' key predicates are accepted too.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

use super::{Declared, Resource};
use crate::data::{Error, Info, Key, Layer, Path, Step, Tag};
use crate::schema::types::{Form, Reading, listing, quoted};
use crate::schema::{Kind, NodeId, Schema};

/// One segment of a path, decoded.
struct Segment {
    name: String,
    keys: Keys,
}

enum Keys {
    None,
    /// `=one,two`
    InOrder(Vec<String>),
    /// `[name='one']`
    Named(Vec<(String, String)>),
}

pub fn extend(mut resource: Resource, schema: &Schema, text: &str, declared: Declared) -> Result<Resource, Error> {
    let mut rest = text.strip_prefix('/').unwrap_or(text);
    while !rest.is_empty() {
        let (written, after) = split_segment(rest);
        // A slash in a key ends its segment early, and the rest of the key is then taken for the next one.
        let follows_key = resource.path().last().is_some_and(|step| step.key.is_some());
        let segment = Segment::read(written).map_err(|error| blame_slash(error, follows_key))?;
        if resource.is_whole_list(schema) {
            let example = meant_key(schema, resource.path().schema(), &segment, written);
            return Err(needs_keys(schema, resource.path(), example));
        }
        let parent = resource.path().schema();
        let node = declared_child(schema, parent, &segment.name, declared)
            .map_or_else(|| child_named(schema, parent, &segment.name), Ok)
            .map_err(|error| blame_slash(error, follows_key))?;
        let is_cut =
            || written.len() < rest.len() && schema[node].list().is_some() && !starts_with_child(schema, node, after);
        let (key, as_sent) =
            read_key(schema, node, segment.keys, declared).map_err(|error| blame_slash(error, is_cut()))?.unzip();
        resource.push(Step { schema: node, key }, as_sent);
        rest = after;
    }
    Ok(resource)
}

fn blame_slash(mut error: Error, is_likely: bool) -> Error {
    if is_likely {
        error.message += "; in a key, write / as %2F";
    }
    error
}

fn starts_with_child(schema: &Schema, parent: NodeId, text: &str) -> bool {
    Segment::read(split_segment(text).0).is_ok_and(|next| child_named(schema, parent, &next.name).is_ok())
}

/// The error for a list without its keys. `example` is what to show after the `=`.
pub fn needs_keys(schema: &Schema, path: &Path, example: Option<&str>) -> Error {
    let list = &schema[path.schema()];
    if matches!(list.kind, Kind::List(_)) && list.keys().is_empty() {
        return invalid(format!("the list \"{}\" has no keys, so no path names one entry", list.name));
    }
    let form = match example {
        Some(key) => quoted(&format!("{}={key}", list.name)),
        None => usage(schema, path.schema()),
    };
    invalid(format!("the path must name one entry of \"{}\"; write {form}", list.name))
}

/// The key that older drafts put in the segment after its list: `song/1` or `interface/name=eth0`.
fn meant_key<'t>(schema: &Schema, list: NodeId, segment: &Segment, written: &'t str) -> Option<&'t str> {
    match (child_named(schema, list, &segment.name), written.split_once('=')) {
        _ if schema[list].keys().len() > 1 => None,
        (Ok(leaf), Some((_, value))) if schema[leaf].is_key() => Some(value),
        (Err(_), None) => Some(written),
        _ => None,
    }
}

/// Splits at the first slash that is not inside a predicate's quotes.
fn split_segment(text: &str) -> (&str, &str) {
    let has_predicates = text.chars().find(|c| matches!(c, '/' | '=' | '[')) == Some('[');
    let mut quote = None;
    let is_end = |character: char| {
        match (quote, character) {
            (None, '\'' | '"') if has_predicates => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            _ => {}
        }
        quote.is_none() && character == '/'
    };
    text.split_once(is_end).unwrap_or((text, ""))
}

impl Segment {
    fn read(written: &str) -> Result<Self, Error> {
        let decoded = decode(written)?;
        let (name, rest) = decoded.split_at(decoded.find(['=', '[']).unwrap_or(decoded.len()));
        let keys = match (rest.strip_prefix('='), written.split_once('=')) {
            _ if rest.is_empty() => Keys::None,
            (Some(_), Some((before, values))) if decode(before)? == name => {
                let values = values.split(',').map(|value| decode(value).map(Cow::into_owned));
                Keys::InOrder(values.collect::<Result<_, _>>()?)
            }
            // The client encoded the whole segment, its `=` too.
            (Some(values), _) => Keys::InOrder(values.split(',').map(str::to_owned).collect()),
            (None, _) => Keys::Named(
                predicates(rest).ok_or_else(|| invalid(format!("{} is not of the form list=key", quoted(&decoded))))?,
            ),
        };
        if name.is_empty() {
            return Err(invalid("the path has a segment without a name"));
        }
        Ok(Self { name: name.to_owned(), keys })
    }
}

fn decode(text: &str) -> Result<Cow<'_, str>, Error> {
    let not_text = |_| invalid(format!("{} does not decode to UTF-8", quoted(text)));
    percent_decode_str(text).decode_utf8().map_err(not_text)
}

fn predicates(mut text: &str) -> Option<Vec<(String, String)>> {
    let mut pairs = Vec::new();
    while !text.is_empty() {
        let (name, literal) = text.strip_prefix('[')?.split_once('=')?;
        let literal = literal.trim_start();
        let quote = literal.chars().next().filter(|c| matches!(c, '\'' | '"'))?;
        let (value, after) = literal.strip_prefix(quote)?.split_once(quote)?;
        text = after.trim_start().strip_prefix(']')?;
        pairs.push((name.trim().to_owned(), value.to_owned()));
    }
    Some(pairs)
}

/// The child of `parent` that `prefix:name` stands for, if the prefix is a declared one.
fn declared_child(schema: &Schema, parent: NodeId, written: &str, declared: Declared) -> Option<NodeId> {
    let (prefix, name) = written.split_once(':')?;
    child_named(schema, parent, &format!("{}:{name}", schema[declared(prefix)?].name)).ok()
}

/// The child of `parent` that `[module:]name` stands for. The module may be left out where only one fits.
pub fn child_named(schema: &Schema, parent: NodeId, written: &str) -> Result<NodeId, Error> {
    let (module, name) = match written.split_once(':') {
        Some((module, name)) => (Some(module), name),
        None => (None, written),
    };
    // What lies in an operation or a notification is no resource.
    let is_open = !matches!(schema[parent].kind, Kind::Operation | Kind::Notification);
    let namesakes: Vec<_> = schema.children_named(parent, name).filter(|_| is_open).collect();
    let module_of = |id: NodeId| schema[schema[id].module].name.as_str();
    let wanted = module.or((parent != NodeId::ROOT).then(|| module_of(parent)));
    let removal = || match module {
        Some(module) => schema.explain_removal(parent, Some(schema.module_named(module)?), name),
        None => schema.explain_removal(parent, None, name),
    };
    let message = match (namesakes.iter().find(|&&id| Some(module_of(id)) == wanted), module) {
        (Some(&id), _) => return Ok(id),
        (None, None) if namesakes.len() == 1 => return Ok(namesakes[0]),
        _ if removal().is_some() => removal().unwrap_or_default(),
        _ if !namesakes.is_empty() => {
            let forms: Vec<_> = namesakes.iter().map(|&id| format!("{}:{name}", module_of(id))).collect();
            format!("{} needs the name of its module; write {}", quoted(written), listing(&forms))
        }
        (None, Some(module)) if schema.module_named(module).is_none() => {
            format!("the module {} of {} is not loaded", quoted(module), quoted(name))
        }
        _ => no_such_child(schema, parent, written, is_open),
    };
    Err(Error::new(Tag::UnknownElement, message).in_layer(Layer::Protocol).with(Info::BadElement(name.into())))
}

fn no_such_child(schema: &Schema, parent: NodeId, written: &str, is_open: bool) -> String {
    if parent == NodeId::ROOT {
        return format!("no loaded module has a top-level node {}", quoted(written));
    }
    let children = schema[parent].data_children().iter().filter(|_| is_open);
    let names: Vec<_> = children.map(|&id| schema[id].name.as_str()).collect();
    let mut message = format!("\"{}\" has no child {}", schema[parent].name, quoted(written));
    if !names.is_empty() {
        message += &format!("; it has {}", listing(&names));
    }
    message
}

/// The canonical key, and the key with its union values as they were sent.
fn read_key(schema: &Schema, id: NodeId, keys: Keys, declared: Declared) -> Result<Option<(Key, Key)>, Error> {
    let node = &schema[id];
    let leaves = if matches!(node.kind, Kind::LeafList(..)) { &[id][..] } else { node.keys() };
    let texts = match keys {
        Keys::None => return Ok(None),
        _ if leaves.is_empty() => {
            return Err(invalid(format!("\"{}\" has no keys; write its name alone", node.name)));
        }
        Keys::InOrder(texts) => Some(texts),
        Keys::Named(pairs) => {
            let text_of = |&leaf: &NodeId| {
                let wanted = if leaf == id { "." } else { schema[leaf].name.as_str() };
                let pair = pairs.iter().find(|(name, _)| name.rsplit(':').next() == Some(wanted));
                pair.map(|(_, text)| text.clone())
            };
            (pairs.len() == leaves.len()).then(|| leaves.iter().map(text_of).collect()).flatten()
        }
    };
    let Some(texts) = texts.filter(|texts| texts.len() == leaves.len()) else {
        let form = usage(schema, id);
        return Err(invalid(format!("write each key once, as in {form}, and a comma in one as %2C")));
    };
    let (mut canonical, mut as_sent) = (Vec::new(), Vec::new());
    for (leaf, text) in leaves.iter().map(|&leaf| &schema[leaf]).zip(texts) {
        let Some(ty) = leaf.leaf().map(|leaf| &leaf.ty) else { continue };
        let plain = ty.read_existing_plain(schema, leaf.module, &text);
        let module = |prefix: Option<&str>| {
            prefix.map_or(Some(leaf.module), |prefix| declared(prefix).or_else(|| schema.module_named(prefix)))
        };
        let prefixed = ty.read_existing(&text, &Reading { schema, prefixes: &module, form: Form::Text }).ok();
        // Declared prefixes mean nothing outside their document, so such a key has only its canonical spelling.
        let prefixed = prefixed.filter(|value| plain.as_ref().ok() != Some(value));
        let text = prefixed.as_ref().map_or(text, |value| value.text.to_string());
        let value = prefixed
            .map_or(plain, Ok)
            .map_err(|error| invalid(format!("for \"{}\" in the path, {error}", leaf.name)))?;
        as_sent.push(if ty.is_union { text.into() } else { value.text.clone() });
        canonical.push(value.text.clone());
    }
    Ok(Some((Key::from_parts(canonical), Key::from_parts(as_sent))))
}

/// Such as `route=<prefix>,<table>`.
fn usage(schema: &Schema, list: NodeId) -> String {
    let keys: Vec<_> = schema[list].keys().iter().map(|&key| schema[key].name.as_str()).collect();
    let keys = if keys.is_empty() { "value".to_owned() } else { keys.join(">,<") };
    format!("{}=<{keys}>", schema[list].name)
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(Tag::InvalidValue, message).in_layer(Layer::Protocol)
}
