//! Reading the paths and the data that an application gives as text.

use crate::codec::{Decoder, Mode, json, xml};
use crate::data::{Content, Draft, Error, Meta, Node, Path, PathPattern, Step, Tag};
use crate::limits::Limits;
use crate::schema::Schema;

/// Quotes a key's value for a path, whatever characters it has.
///
/// ```
/// let path = format!("/lamps:lamps/lamp[name={}]", yangd::quote("Bob's"));
/// assert_eq!(path, r#"/lamps:lamps/lamp[name="Bob's"]"#);
/// ```
pub fn quote(value: &str) -> String {
    Path::literal(value)
}

/// The one instance, or whole list, that `text` names.
pub fn path(schema: &Schema, root: &Node, text: &str) -> Result<Path, Error> {
    PathPattern::parse(schema, text, None)?.to_path(schema, root)
}

/// The children of the node at `parent`: a JSON object, XML elements, or nothing.
pub fn drafts(schema: &Schema, limits: &Limits, mode: Mode, parent: &Path, text: &str) -> Result<Vec<Draft>, Error> {
    let mut decoder = Decoder::new(schema, mode);
    let text = text.trim_start();
    match text.chars().next() {
        None => Ok(Vec::new()),
        Some('<') => decoder.xml_children(&mut xml::Reader::from_text(text, limits), parent),
        Some('{') => {
            let mut reader = json::Reader::new(text.as_bytes(), limits);
            let drafts = decoder.json_children(&mut reader, parent)?;
            reader.finish().map(|()| drafts)
        }
        Some(_) => Err(Error::new(
            Tag::MalformedMessage,
            "the data is neither XML, which starts with `<`, nor a JSON object, with `{`",
        )),
    }
}

/// The node at `path`, outside configuration, whose children `text` holds.
pub fn node(schema: &Schema, limits: &Limits, path: &Path, text: &str) -> Result<Node, Error> {
    let children = drafts(schema, limits, Mode::State, path, text)?;
    let parent = Path::from(&path[..path.len().saturating_sub(1)]);
    Draft::new(path.schema(), Content::Children(children)).into_node(schema, &parent)
}

/// A tree that holds `node` at `path`, and of the entries above it only their keys.
/// An entry that is in `running` lends its keys, which know their union members.
pub fn rooted(schema: &Schema, running: &Node, path: &Path, node: Node) -> Result<Node, Error> {
    (0..path.len()).rev().try_fold(node, |child, depth| {
        let above = Path::from(&path[..depth]);
        let mut parent = Node::empty(above.schema());
        let texts = above.last().and_then(|step| step.key.as_ref());
        let texts = texts.into_iter().flat_map(|key| key.parts());
        for (&key, text) in schema[above.schema()].keys().iter().zip(texts) {
            let at = above.join(Step::to(key));
            match (running.find(&at), schema[key].leaf()) {
                (Some(stored), _) => {
                    parent.put(schema, stored.clone().with_meta(Meta::default()));
                }
                (None, Some(leaf)) => {
                    let value = leaf.ty.read_plain(schema, schema[key].module, text);
                    let value = value.map_err(|error| Error::new(Tag::InvalidValue, error.message).at(at))?;
                    parent.put(schema, Node::leaf(key, value));
                }
                (None, None) => {}
            }
        }
        parent.put(schema, child);
        Ok(parent)
    })
}

/// The error that a client gets when an application's own data does not fit the model.
pub fn blame(what: &str, mut error: Error) -> Error {
    let mut blamed = Error::new(Tag::OperationFailed, format!("{what} is not valid: {error}"));
    blamed.path = error.path.take();
    tracing::error!(cause = ?blamed.message, "an application failed");
    blamed
}
