//! Anydata and anyxml in the other encoding than they came in.
//!
//! Content that the loaded modules describe is converted exactly. Other content is converted by its shape: repeated
//! elements are arrays, attributes are metadata, and all values from XML are strings.

use foldhash::HashMap;
use smol_str::SmolStr;

use super::json::{Token, quote};
use super::namespace::UNKNOWN_MODULE;
use super::{Decoder, Mode, Style, TypeAnnotations, json, xml};
use crate::data::{Any, Attribute, Content, Draft, Element, Markup, Node, Path, Scope};
use crate::limits::Limits;
use crate::schema::types::trim;
use crate::schema::{Kind, ModuleId, NodeId, Schema};

/// Of the element that holds, as text, anydata which has no shape in XML.
const SHAPELESS: &str = "urn:yangd:json";
/// XML repeats a name for each item of an array, so content with a longer one is kept as text.
const LONGEST_NAME: usize = 256;
const STYLE: Style = Style { types: TypeAnnotations::Explicit, indent: None };

/// The content of the node's element.
pub fn to_xml(schema: &Schema, any: &Any, node: NodeId, types: TypeAnnotations) -> String {
    let namespace = &schema[schema[node].module].namespace;
    let mut out = String::new();
    match any {
        Any::Xml(content) => xml::push_markup(&mut out, content, Some(namespace)),
        Any::Tree { holder, names_members } => {
            return tree_to_xml(schema, holder, tree_style(types, *names_members)).unwrap_or_default();
        }
        Any::Json(text) => match modelled_json_to_xml(schema, text) {
            Some(converted) => return converted,
            None => xml::push_markup(&mut out, &json_to_markup(schema, text, node), Some(namespace)),
        },
    }
    out
}

/// The content as it is written, whatever the models say of it, as a subtree filter needs it.
pub fn to_markup(schema: &Schema, any: &Any, node: NodeId) -> Vec<Markup> {
    match any {
        Any::Xml(content) => content.clone(),
        Any::Json(text) => json_to_markup(schema, text, node),
        Any::Tree { .. } => Vec::new(),
    }
}

/// JSON that has no shape in XML, such as an array of arrays, is kept as text. Anydata may hold only elements.
fn json_to_markup(schema: &Schema, text: &str, node: NodeId) -> Vec<Markup> {
    let is_anyxml = matches!(schema[node].kind, Kind::Any { xml: true, .. });
    let namespace = &schema[schema[node].module].namespace;
    let as_text = || vec![Markup::Text(text.to_owned())];
    match markup_of(schema, &mut json::Reader::new(text.as_bytes(), &no_limits()), namespace) {
        Some(shaped) if is_anyxml || shaped.text().is_empty() => shaped.content,
        _ if is_anyxml => as_text(),
        _ => {
            let (name, namespace) = ("json".into(), SHAPELESS.into());
            vec![Markup::Element(Element { name, namespace, content: as_text(), ..Element::default() })]
        }
    }
}

/// The node's value.
pub fn to_json(schema: &Schema, any: &Any, module: ModuleId, types: TypeAnnotations) -> String {
    match any {
        Any::Tree { holder, names_members } => {
            tree_to_json(schema, holder, tree_style(types, *names_members)).unwrap_or_default()
        }
        Any::Json(text) => text.clone(),
        Any::Xml(content) => modelled_xml_to_json(schema, content).unwrap_or_else(|| {
            let holder =
                Element { namespace: schema[module].namespace.clone(), content: content.clone(), ..Element::default() };
            json_value(schema, &holder)
        }),
    }
}

/// The content was within the limits when it came in.
fn no_limits() -> Limits {
    Limits { nesting: usize::MAX, attributes: usize::MAX, markup_size: usize::MAX, ..Limits::default() }
}

fn modelled_json_to_xml(schema: &Schema, text: &str) -> Option<String> {
    let mut reader = json::Reader::new(text.as_bytes(), &no_limits());
    let drafts = Decoder::new(schema, Mode::Data).exact().json_children(&mut reader, &Path::default()).ok()?;
    tree_to_xml(schema, &tree_of(schema, drafts)?, STYLE)
}

fn tree_style(types: TypeAnnotations, names_members: bool) -> Style {
    let is_raised = names_members && types == TypeAnnotations::Explicit;
    Style { types: if is_raised { TypeAnnotations::Always } else { types }, indent: None }
}

fn tree_to_xml(schema: &Schema, holder: &Node, style: Style) -> Option<String> {
    let mut encoder = xml::Encoder::new(schema, Vec::new(), style);
    holder.visit_children(schema, Scope::Stored, &mut encoder).ok()?;
    String::from_utf8(encoder.finish().ok()?).ok()
}

fn modelled_xml_to_json(schema: &Schema, content: &[Markup]) -> Option<String> {
    let mut text = String::new();
    xml::push_markup(&mut text, content, None);
    let mut reader = xml::Reader::from_text(&text, &no_limits());
    let drafts = Decoder::new(schema, Mode::Data).exact().xml_children(&mut reader, &Path::default()).ok()?;
    tree_to_json(schema, &tree_of(schema, drafts)?, STYLE)
}

fn tree_to_json(schema: &Schema, holder: &Node, style: Style) -> Option<String> {
    let mut encoder = json::Encoder::new(schema, Vec::new(), style);
    holder.visit_children(schema, Scope::Stored, &mut encoder).ok()?;
    String::from_utf8(encoder.finish().ok()?).ok()
}

/// None if the tree would leave something out, as it does an empty container.
fn tree_of(schema: &Schema, drafts: Vec<Draft>) -> Option<Node> {
    fn is_kept(schema: &Schema, draft: &Draft) -> bool {
        let is_void = schema[draft.schema].is_structural() && draft.children().is_empty();
        !is_void && draft.children().iter().all(|child| is_kept(schema, child))
    }
    let root = Draft::new(NodeId::ROOT, Content::Children(drafts));
    is_kept(schema, &root).then(|| root.into_node(schema, &Path::default()).ok())?
}

/// The members that `elements` become in an object whose own namespace is `outer`.
pub fn json_members<'e>(
    schema: &Schema,
    elements: impl IntoIterator<Item = &'e Element>,
    outer: Option<&str>,
) -> Vec<String> {
    let mut groups: Vec<(String, Vec<&Element>)> = Vec::new();
    let mut places: HashMap<String, usize> = HashMap::default();
    for element in elements {
        let namespace = if outer == Some(&element.namespace) { "" } else { &element.namespace };
        let place = *places.entry(json_name(schema, namespace, &element.name)).or_insert_with_key(|name| {
            groups.push((name.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(element);
    }
    let mut members = Vec::new();
    for (name, group) in groups {
        let member = |name: &str, values: Vec<String>| match &values[..] {
            [only] => format!("{}:{only}", quote(name)),
            _ => format!("{}:[{}]", quote(name), values.join(",")),
        };
        members.push(member(&name, group.iter().map(|element| json_value(schema, element)).collect()));
        let beside =
            |element: &&Element| json_metadata(schema, element).filter(|_| element.children().next().is_none());
        let metadata: Vec<_> = group.iter().map(beside).collect();
        if metadata.iter().any(Option::is_some) {
            let or_null = metadata.into_iter().map(|object| object.unwrap_or_else(|| "null".into()));
            members.push(member(&format!("@{name}"), or_null.collect()));
        }
    }
    members
}

fn json_value(schema: &Schema, element: &Element) -> String {
    let text = element.text();
    if element.children().next().is_none() {
        // An identity's prefix means nothing without its declaration, so it becomes the module's name.
        let qualified = text.split_once(':').filter(|(_, name)| xml::is_name(name)).and_then(|(prefix, name)| {
            let (_, namespace) = element.prefixes.iter().find(|(declared, _)| declared == prefix)?;
            Some(format!("{}:{name}", module_name(schema, namespace)?))
        });
        return quote(&qualified.unwrap_or(text));
    }
    let mut members: Vec<_> =
        json_metadata(schema, element).map(|object| format!("\"@\":{object}")).into_iter().collect();
    members.extend(json_members(schema, element.children(), Some(&element.namespace)));
    if !trim(&text).is_empty() {
        members.push(format!("\"#text\":{}", quote(&text)));
    }
    format!("{{{}}}", members.join(","))
}

fn json_metadata(schema: &Schema, element: &Element) -> Option<String> {
    let member = |attribute: &Attribute| {
        format!("{}:{}", quote(&json_name(schema, &attribute.namespace, &attribute.name)), quote(&attribute.value))
    };
    let members: Vec<_> = element.attributes.iter().map(member).collect();
    (!members.is_empty()).then(|| format!("{{{}}}", members.join(",")))
}

fn json_name(schema: &Schema, namespace: &str, name: &str) -> String {
    module_name(schema, namespace).map_or_else(|| name.into(), |module| format!("{module}:{name}"))
}

fn module_name<'a>(schema: &'a Schema, namespace: &'a str) -> Option<&'a str> {
    let loaded = schema.module_with_namespace(namespace).map(|module| schema[module].name.as_str());
    loaded.or_else(|| namespace.strip_prefix(UNKNOWN_MODULE))
}

/// The next value as an element that still lacks its name, or `None` if XML has no such shape.
fn markup_of(schema: &Schema, reader: &mut json::Reader, namespace: &SmolStr) -> Option<Element> {
    let mut element = Element { namespace: namespace.clone(), ..Element::default() };
    match reader.token().ok()? {
        Token::Array => return None,
        Token::Null => reader.skip().ok()?,
        Token::Object => fill_from_object(schema, reader, &mut element)?,
        _ => {
            let text = reader.scalar().ok()?.into_owned();
            if let Some(identity) = schema.identity(&text) {
                let module = &schema[schema[identity].module];
                element.prefixes.push((module.name.clone(), module.namespace.clone()));
            }
            element.content.push(Markup::Text(text));
        }
    }
    Some(element)
}

fn fill_from_object(schema: &Schema, reader: &mut json::Reader, element: &mut Element) -> Option<()> {
    // Where each member's elements are in the content, and the metadata that waits for them.
    let mut places = HashMap::default();
    let mut metadata = Vec::new();
    reader.enter_object().ok()?;
    while let Some(member) = reader.next_member().ok()? {
        if member == "@" {
            element.attributes = attributes_of(schema, reader)?;
        } else if member == "#text" {
            element.content.push(Markup::Text(reader.string().ok()?.into_owned()));
        } else if let Some(annotated) = member.strip_prefix('@') {
            metadata.push((annotated.to_owned(), one_or_many(reader, |reader| attributes_of(schema, reader))?));
        } else {
            let (namespace, name) = xml_name(schema, &member, &element.namespace)?;
            let children = one_or_many(reader, |reader| markup_of(schema, reader, &namespace))?;
            let start = element.content.len();
            places.insert(member.to_string(), start..start + children.len());
            element
                .content
                .extend(children.into_iter().map(|child| Markup::Element(Element { name: name.clone(), ..child })));
        }
    }
    for (member, lists) in metadata {
        for (child, attributes) in element.content.get_mut(places.remove(&member)?)?.iter_mut().zip(lists) {
            if let (Markup::Element(child), false) = (child, attributes.is_empty()) {
                child.attributes = attributes;
            }
        }
    }
    Some(())
}

fn one_or_many<T>(reader: &mut json::Reader, mut read: impl FnMut(&mut json::Reader) -> Option<T>) -> Option<Vec<T>> {
    if reader.token().ok()? != Token::Array {
        return Some(vec![read(reader)?]);
    }
    reader.enter_array().ok()?;
    let mut items = Vec::new();
    while reader.next_item().ok()? {
        items.push(read(reader)?);
    }
    Some(items)
}

fn attributes_of(schema: &Schema, reader: &mut json::Reader) -> Option<Vec<Attribute>> {
    let mut attributes: Vec<Attribute> = Vec::new();
    if reader.token().ok()? == Token::Null {
        return reader.skip().ok().map(|()| attributes);
    }
    reader.enter_object().ok()?;
    while let Some(member) = reader.next_member().ok()? {
        let (namespace, name) = xml_name(schema, &member, &SmolStr::default())?;
        let repeats = attributes.iter().any(|known| known.name == name && known.namespace == namespace);
        if repeats || name == "xmlns" || attributes.len() == Limits::default().attributes {
            return None;
        }
        attributes.push(Attribute { name, namespace, value: reader.scalar().ok()?.into_owned() });
    }
    Some(attributes)
}

/// The namespace and local name of a member.
fn xml_name(schema: &Schema, member: &str, inherited: &SmolStr) -> Option<(SmolStr, SmolStr)> {
    if member.len() > LONGEST_NAME {
        return None;
    }
    let (namespace, name) = match member.split_once(':') {
        None => (inherited.clone(), member),
        Some((module, name)) => match schema.module_named(module) {
            Some(module) => (schema[module].namespace.clone(), name),
            None if xml::is_name(module) => ([UNKNOWN_MODULE, module].concat().into(), name),
            None => return None,
        },
    };
    xml::is_name(name).then(|| (namespace, name.into()))
}
