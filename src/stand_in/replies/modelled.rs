//! Between data and the XML of NETCONF, so that the same file or program serves RESTCONF.

use super::content::is_protocol;
use crate::codec::xml::{Encoder, Reader};
use crate::codec::{Style, TypeAnnotations, namespace};
use crate::data::{Error, Info, Layer, Node, Path, Scope, Step, Tag};
use crate::datastore::Request;
use crate::embed::document;

/// The element that a NETCONF client would have sent.
pub fn operation(request: &Request, path: &Path, input: &Node) -> Result<String, Error> {
    let (schema, running) = (request.schema(), &request.datastore.snapshot().running);
    let root = document::rooted(schema, running, path, Node::branch(path.schema(), input.children().to_vec()))?;
    let mut encoder = Encoder::new(schema, Vec::new(), Style { types: TypeAnnotations::Explicit, indent: None });
    let bytes = root.visit_children(schema, Scope::Stored, &mut encoder).and_then(|()| encoder.finish());
    let bytes = bytes.map_err(|error| Error::new(Tag::OperationFailed, error.to_string()))?;
    let text = String::from_utf8_lossy(&bytes);
    Ok(if path.len() == 1 { text.into() } else { format!("<action xmlns=\"{}\">{text}</action>", namespace::YANG) })
}

/// The `output` node, or the error that the reply holds. The outer error says that it is neither.
pub fn output(request: &Request, path: &Path, content: &str) -> Result<Result<Node, Error>, Error> {
    let (schema, limits) = (request.schema(), &request.datastore.limits);
    let (mut reader, mut parameters) = (Reader::from_text(content, limits), String::new());
    while reader.next_child()? {
        if is_protocol(&reader, "rpc-error") {
            if let Some(error) = saved_error(&mut reader)? {
                return Ok(Err(error));
            }
        } else if is_protocol(&reader, "ok") {
            reader.skip()?;
        } else {
            let default = reader.resolve("").unwrap_or_default().to_owned();
            reader.copy_element(&default, &mut parameters)?;
        }
    }
    document::node(schema, limits, &path.join(Step::to(schema.output(path.schema()))), &parameters).map(Ok)
}

/// None for a warning, which RESTCONF cannot send.
fn saved_error(reader: &mut Reader) -> Result<Option<Error>, Error> {
    let element = reader.element()?;
    let child = |name: &str| element.children().find(|child| child.name == name);
    let field = |name: &str| child(name).map(|child| child.text().trim().to_owned());
    if field("error-severity").as_deref() == Some("warning") {
        return Ok(None);
    }
    let tag = field("error-tag").and_then(|tag| Tag::named(&tag)).unwrap_or(Tag::OperationFailed);
    let mut error = Error::new(tag, field("error-message").unwrap_or_else(|| tag.as_str().into()));
    let (layers, layer) = ([Layer::Rpc, Layer::Protocol, Layer::Application], field("error-type"));
    error.layer = layers.into_iter().find(|known| Some(known.as_str()) == layer.as_deref()).unwrap_or(error.layer);
    error.app_tag = field("error-app-tag");
    let details = child("error-info").into_iter().flat_map(|info| info.children());
    Ok(Some(details.fold(error, |error, detail| {
        error.with(match detail.name.as_str() {
            "bad-element" => Info::BadElement(detail.text()),
            "bad-attribute" => Info::BadAttribute(detail.text()),
            "bad-namespace" => Info::BadNamespace(detail.text()),
            _ => Info::Other(detail.clone()),
        })
    })))
}
