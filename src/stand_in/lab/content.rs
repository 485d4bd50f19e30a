//! Reading the anydata of `set-state` and `send-notification` by the device's models.

use crate::codec::{Decoder, Mode, json, xml};
use crate::data::{Any, Body, Content, Draft, Error, Info, Node, Path, Tag};
use crate::datastore::Request;
use crate::schema::{Kind, NodeId, Schema};

pub fn state(request: &Request, input: &Node) -> Result<Node, Error> {
    tree(request, Decoder::new(request.schema(), Mode::State), input, "data")
}

/// The path of the one notification, and the tree that holds it there.
pub fn event(request: &Request, input: &Node) -> Result<(Path, Node), Error> {
    let schema = request.schema();
    let root = tree(request, Decoder::new(schema, Mode::State).with_notifications(), input, "event")?;
    let (mut path, mut node) = (Path::default(), &root);
    while !matches!(schema[node.schema].kind, Kind::Notification) {
        let mut onward =
            node.children().iter().filter(|child| !schema[child.schema].is_key()).flat_map(Node::instances);
        let (Some((step, next)), None) = (onward.next(), onward.next()) else {
            let message = "\"event\" must hold one notification, and of the nodes above it only their keys";
            return Err(Error::new(Tag::InvalidValue, message).with(Info::BadElement("event".into())));
        };
        path.0.push(step);
        node = next;
    }
    Ok((path, root))
}

fn tree(request: &Request, mut decoder: Decoder, input: &Node, parameter: &str) -> Result<Node, Error> {
    let (schema, limits, top) = (request.schema(), &request.datastore.limits, Path::default());
    let drafts = match any(schema, input, parameter) {
        None => Vec::new(),
        Some(Any::Tree { holder, .. }) => return Ok(holder.clone()),
        Some(Any::Json(text)) => decoder.json_children(&mut json::Reader::new(text.as_bytes(), limits), &top)?,
        Some(Any::Xml(content)) => {
            let mut text = String::new();
            xml::push_markup(&mut text, content, None);
            decoder.xml_children(&mut xml::Reader::from_text(&text, limits), &top)?
        }
    };
    Draft::new(NodeId::ROOT, Content::Children(drafts)).into_node(schema, &top)
}

fn any<'a>(schema: &Schema, input: &'a Node, parameter: &str) -> Option<&'a Any> {
    match input.child(schema.descend(input.schema, parameter)?)?.body() {
        Body::Any(any) => Some(any),
        _ => None,
    }
}
