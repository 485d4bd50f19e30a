//! A filter that comes as modelled data: anydata for a subtree filter, or a `yang:xpath1.0` leaf.

use super::{Filter, SubtreeFilter};
use crate::codec::{TypeAnnotations, any_as_xml, xml};
use crate::data::{Any, Body, Element, Error, Info, Node, Tag};
use crate::limits::Limits;
use crate::schema::Schema;
use crate::schema::types::{foreign, xml_text};
use crate::xpath::{Expr, NO_MODULE};

impl Filter {
    pub fn from_node(schema: &Schema, limits: &Limits, node: &Node) -> Result<Self, Error> {
        let definition = &schema[node.schema];
        let subtree = |element: &Element| Self::Subtree(SubtreeFilter::new(schema, element));
        match (node.body(), definition.leaf()) {
            (Body::Any(any), _) => Ok(match &**any {
                Any::Xml(content) => subtree(&Element { content: content.clone(), ..Element::default() }),
                other => {
                    let content = any_as_xml(schema, other, node.schema, TypeAnnotations::Never);
                    let text = format!("<filter>{content}</filter>");
                    let mut reader = xml::Reader::from_text(&text, limits);
                    reader.next_child()?;
                    subtree(&reader.element()?)
                }
            }),
            (Body::Leaf(value), Some(leaf)) => {
                // The canonical text leaves out a prefix that is inherited, and this one does not.
                let text = xml_text(schema, &leaf.ty, value, &mut |_| ());
                let module = |prefix: &str| match schema.modules.iter().find(|module| module.xml_prefix == prefix) {
                    Some(module) => schema.module_named(&module.name).map(|id| id.0),
                    None => foreign::carried(prefix).map(|_| NO_MODULE),
                };
                Expr::parse(&text, module, limits.nesting).map(Self::XPath).map_err(|error| {
                    Error::new(Tag::InvalidValue, format!("the XPath filter is not valid: {error}"))
                        .with(Info::BadElement(definition.name.to_string()))
                })
            }
            _ => Ok(Self::Everything),
        }
    }
}
