//! Data as a request or file gives it: typed and checked node by node, in document order, with its edit directives.

use std::sync::Arc;

use smol_str::SmolStr;

use super::{Any, Body, Error, Info, Key, Meta, Node, Path, Step, Tag, Text, Value};
use crate::schema::{AnnotationId, NodeId, Schema};

/// One element: a container, a leaf, or one entry of a list or leaf-list. Siblings may repeat.
#[derive(Clone, Debug)]
pub struct Draft {
    pub schema: NodeId,
    pub directives: Option<Box<Directives>>,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    Value(Value),
    /// An empty leaf that may not need a value: it has an annotation other than `type`, or is deleted or removed.
    /// Holds what the empty text reads as, for when it does need one. Never a key or a leaf-list entry.
    Blank(Result<Value, Error>),
    /// A list entry has all of its keys among them, in any position.
    Children(Vec<Draft>),
    Any(Arc<Any>),
    /// In the place of several entries of this list, in document order. Only a decoder that is asked to makes these,
    /// and only an editor takes them.
    Built(Vec<Node>),
}

#[derive(Clone, Debug, Default)]
pub struct Directives {
    pub operation: Option<Operation>,
    pub insert: Option<Insert>,
    /// Never set outside configuration, nor to true on a key.
    pub inactive: Option<bool>,
    /// Other than `inactive` and `type`.
    pub annotations: Vec<(AnnotationId, Value)>,
    /// For a key or leaf-list entry of a union type that came without `type`: its text, if that is not canonical.
    /// A look-up tries it first, since another member may hold it unchanged.
    pub as_sent: Option<Text>,
    /// The value came with `type`.
    pub typed: bool,
    /// The `type` of a blank leaf, which is for the value that it keeps.
    pub kept_as: Option<SmolStr>,
    /// The leaf came with `default="true"` (RFC 6243).
    pub to_default: bool,
    /// The element was in another namespace than the node that it is taken for.
    pub is_guessed: bool,
    /// The entry came with the annotations of a page that lacks some of its list.
    pub heads_page: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Merge,
    Replace,
    Create,
    Delete,
    Remove,
    None,
}

/// The entry to go before or after is given as its possible keys: the text as sent, then the canonical form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Insert {
    First,
    Last,
    Before(Vec<Key>),
    After(Vec<Key>),
}

type OnRepeat<'a> = dyn FnMut(Error) -> Result<(), Error> + 'a;

impl Draft {
    pub fn new(schema: NodeId, content: Content) -> Self {
        Self { schema, directives: None, content }
    }

    /// The draft that describes a stored node, with its annotations. Of a list, give one entry.
    pub fn of(node: &Node) -> Self {
        let content = match node.body() {
            Body::Leaf(value) => Content::Value(value.clone()),
            Body::Any(any) => Content::Any(any.clone()),
            Body::Branch(_) | Body::Entries(_) => Content::Children(Self::of_children(node)),
        };
        let directives = node.meta().map(|meta| Directives {
            inactive: meta.inactive.then_some(true),
            annotations: meta.annotations.clone(),
            ..Directives::default()
        });
        Self { schema: node.schema, directives: directives.map(Box::new), content }
    }

    pub fn of_children(node: &Node) -> Vec<Self> {
        node.children().iter().flat_map(Node::instances).map(|(_, child)| Self::of(child)).collect()
    }

    pub fn directives_mut(&mut self) -> &mut Directives {
        self.directives.get_or_insert_default()
    }

    pub fn operation(&self) -> Option<Operation> {
        self.directives.as_ref().and_then(|directives| directives.operation)
    }

    pub fn children(&self) -> &[Draft] {
        match &self.content {
            Content::Children(children) => children,
            _ => &[],
        }
    }

    /// The canonical key of a list or leaf-list entry; none for other nodes and for entries known only by position.
    pub fn key(&self, schema: &Schema) -> Option<Key> {
        self.key_from(schema, Draft::text)
    }

    /// The key with each value that is in doubt as the first member that it may have.
    pub fn first_key(&self, schema: &Schema) -> Option<Key> {
        self.key_from(schema, |leaf| {
            let (Content::Value(value), definition) = (&leaf.content, &schema[leaf.schema]) else { return None };
            let first = definition.leaf()?.ty.alternatives(schema, definition.module, value).into_iter().next();
            Some(first.map_or_else(|| value.text.clone(), |first| first.text.clone()))
        })
    }

    /// The instance that the draft names: the entry with the key as it was sent if that `exists`, or else the canonical.
    pub fn step(&self, schema: &Schema, exists: impl FnOnce(&Step) -> bool) -> Step {
        let as_sent = self.key_as_sent(schema).map(|key| Step::entry(self.schema, key));
        as_sent.filter(exists).unwrap_or_else(|| Step { schema: self.schema, key: self.key(schema) })
    }

    /// The key as it was sent, where that differs from the canonical one.
    pub fn key_as_sent(&self, schema: &Schema) -> Option<Key> {
        let as_sent = |leaf: &Draft| leaf.directives.as_ref().and_then(|directives| directives.as_sent.clone());
        std::iter::once(self).chain(self.children()).find_map(as_sent)?;
        self.key_from(schema, |leaf| as_sent(leaf).or_else(|| leaf.text()))
    }

    /// The annotations that the draft carries, laid over `base`.
    pub fn meta_over(&self, base: Option<&Meta>) -> Meta {
        let mut meta = base.cloned().unwrap_or_default();
        if let Some(directives) = &self.directives {
            meta.inactive = directives.inactive.unwrap_or(meta.inactive);
            for (id, value) in &directives.annotations {
                meta.set(*id, value.clone());
            }
        }
        meta
    }

    /// The tree that a document without edit directives describes. `parent` is where it stands, for errors.
    /// Repeated containers are joined; any other repeat is an error.
    pub fn into_node(self, schema: &Schema, parent: &Path) -> Result<Node, Error> {
        self.into_node_joining(schema, parent, &mut Err)
    }

    /// As [`Draft::into_node`], but a repeat that `on_repeat` lets pass is laid over the earlier copy.
    pub fn into_node_joining(self, schema: &Schema, parent: &Path, on_repeat: &mut OnRepeat) -> Result<Node, Error> {
        let mut path = parent.clone();
        if self.schema != NodeId::ROOT {
            path.0.push(Step { schema: self.schema, key: self.key(schema) });
        }
        self.build(schema, &mut path, None, on_repeat)
    }

    fn build(
        self,
        schema: &Schema,
        path: &mut Path,
        earlier: Option<Node>,
        on_repeat: &mut OnRepeat,
    ) -> Result<Node, Error> {
        let meta = self.meta_over(earlier.as_ref().and_then(Node::meta));
        let node = match self.content {
            Content::Value(value) => Node::leaf(self.schema, value),
            Content::Blank(value) => Node::leaf(self.schema, value?),
            Content::Any(any) => Node::any(self.schema, any),
            Content::Built(_) => {
                return Err(Error::new(Tag::OperationFailed, "internal error: built entries outside an edit"));
            }
            Content::Children(children) => {
                let mut node = earlier.unwrap_or_else(|| Node::empty(self.schema));
                for child in children {
                    let step = Step { schema: child.schema, key: child.key(schema) };
                    let earlier = match &step.key {
                        _ if schema[child.schema].is_positional() => None,
                        // An entry keeps its place.
                        Some(_) => node.get(&step).cloned(),
                        None => node.remove(&step),
                    };
                    let can_join = step.key.is_none() && matches!(child.content, Content::Children(_));
                    path.0.push(step);
                    if earlier.is_some() && !can_join && !schema[child.schema].is_key() {
                        on_repeat(given_twice(schema, path))?;
                    }
                    node.put(schema, child.build(schema, path, earlier, on_repeat)?);
                    path.0.pop();
                }
                node
            }
        };
        Ok(node.with_meta(meta))
    }

    fn text(&self) -> Option<Text> {
        match &self.content {
            Content::Value(value) => Some(value.text.clone()),
            _ => None,
        }
    }

    fn key_from(&self, schema: &Schema, text: impl Fn(&Draft) -> Option<Text>) -> Option<Key> {
        let definition = &schema[self.schema];
        if definition.list().is_none() || definition.is_positional() {
            return None;
        }
        let text_of = |leaf: &NodeId| self.children().iter().find(|child| child.schema == *leaf).and_then(&text);
        match definition.keys() {
            [] => text(self).map(Key::single),
            [leaf] => text_of(leaf).map(Key::single),
            leaves => leaves.iter().map(text_of).collect::<Option<Vec<_>>>().map(Key::from_parts),
        }
    }
}

/// The error for a node that a document holds more than once.
pub fn given_twice(schema: &Schema, path: &Path) -> Error {
    let name = &schema[path.schema()].name;
    Error::new(Tag::BadElement, format!("\"{name}\" is given twice; it may appear only once"))
        .at(path.clone())
        .with(Info::BadElement(name.to_string()))
}
