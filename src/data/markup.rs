//! Content that no schema describes: anydata, anyxml and subtree filters.

use smol_str::SmolStr;

use super::Node;

/// The content of an `anydata` or `anyxml` node, in the encoding that it came in.
#[derive(Clone, Debug, PartialEq)]
pub enum Any {
    Xml(Vec<Markup>),
    /// One JSON value, as compact text.
    Json(String),
    /// Data that the server puts in a message of its own: the children of `holder`, from any depth of the schema.
    Tree {
        holder: Node,
        /// Every union value is sent with `type`, where any is.
        names_members: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Markup {
    Element(Element),
    Text(String),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Element {
    pub name: SmolStr,
    /// Empty for none.
    pub namespace: SmolStr,
    pub attributes: Vec<Attribute>,
    /// Prefix and namespace of the declarations in scope that its text or attribute values seem to use.
    pub prefixes: Vec<(SmolStr, SmolStr)>,
    pub content: Vec<Markup>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribute {
    pub name: SmolStr,
    /// Empty for none.
    pub namespace: SmolStr,
    pub value: String,
}

impl Element {
    pub fn children(&self) -> impl Iterator<Item = &Element> {
        self.content.iter().filter_map(|item| match item {
            Markup::Element(child) => Some(child),
            Markup::Text(_) => None,
        })
    }

    /// The text directly inside the element.
    pub fn text(&self) -> String {
        let pieces = self.content.iter().filter_map(|item| match item {
            Markup::Text(text) => Some(text.as_str()),
            Markup::Element(_) => None,
        });
        pieces.collect()
    }
}
