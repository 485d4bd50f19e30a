//! The read-only view of data that applications get.

use std::sync::Arc;
use std::{fmt, io};

use crate::codec::{Style, TypeAnnotations, json, xml};
use crate::data::{Node, Path, PathPattern, Scope, Step, StepPattern, Visitor};
use crate::datastore::read::{Presentation, Selection};
use crate::datastore::view::{Cursor, Defaults, View};
use crate::schema::Schema;

const STYLE: Style = Style { types: TypeAnnotations::Explicit, indent: None };

/// One node of a snapshot: the root, a container, a list entry, a leaf or a leaf-list entry.
///
/// It never changes, is cheap to clone, and may be kept or sent to another thread. Inactive nodes are not there.
/// Defaults in use are, and so is each container without `presence` that could hold one.
///
/// A path is relative to this node (`ipv4/address[ip='10.0.0.1']`) unless it starts with `/`. A path that the model
/// does not have finds nothing.
#[derive(Clone)]
pub struct Data {
    tree: Arc<Tree>,
    path: Path,
    node: Node,
}

struct Tree {
    schema: Arc<Schema>,
    config: Node,
    state: Option<Node>,
}

impl Data {
    /// The first node at `path`.
    pub fn get(&self, path: &str) -> Option<Data> {
        self.select(path, 1).pop()
    }

    /// Every node at `path`, in order. A list whose keys are left out stands for all of its entries.
    pub fn all(&self, path: &str) -> Vec<Data> {
        self.select(path, usize::MAX)
    }

    /// The value of the first leaf at `path`.
    pub fn text(&self, path: &str) -> Option<String> {
        self.get(path)?.value().map(str::to_owned)
    }

    /// The nodes directly below this one, in order.
    pub fn children(&self) -> Vec<Data> {
        let view = self.view(Defaults::All);
        let children = view.cursor().find(&self.path).into_iter().flat_map(|here| here.children());
        children.map(|child| self.of(&child)).collect()
    }

    /// The node directly above this one. The root has none.
    pub fn parent(&self) -> Option<Data> {
        self.at(self.path.split_last()?.1)
    }

    /// The node's name without its module. That of the root is empty.
    pub fn name(&self) -> &str {
        if self.path.is_empty() { "" } else { &self.tree.schema[self.node.schema].name }
    }

    /// The node's absolute path, as in `/ietf-interfaces:interfaces/interface[name='eth0']`.
    pub fn path(&self) -> String {
        self.path.display(&self.tree.schema)
    }

    /// The canonical value of a leaf or leaf-list entry. An identity is `module:name`.
    pub fn value(&self) -> Option<&str> {
        self.node.value().map(|value| value.text.as_str())
    }

    /// The value of the annotation `module:name`. For a union, `ietf-yang-annotations:type` gives the member.
    pub fn annotation(&self, name: &str) -> Option<&str> {
        let schema = &*self.tree.schema;
        if name == "ietf-yang-annotations:type" {
            let ty = &schema[self.node.schema].leaf().filter(|leaf| leaf.ty.is_union)?.ty;
            return Some(&ty.member(self.node.value()?).name);
        }
        let (module, name) = name.split_once(':')?;
        let wanted = schema.annotation(schema.module_named(module)?, name)?;
        let (_, value) = self.node.annotations().iter().find(|(id, _)| *id == wanted)?;
        Some(&value.text)
    }

    /// A JSON object (RFC 7951) whose one member is this node, or for the root, the top-level nodes.
    /// It has annotations, and leaves out defaults below this node that nobody set.
    pub fn to_json(&self) -> String {
        let mut encoder = json::Encoder::new(&self.tree.schema, Vec::new(), STYLE);
        into_text(self.show(&mut encoder).and_then(|()| encoder.finish()))
    }

    /// As [`Data::to_json`], in XML.
    pub fn to_xml(&self) -> String {
        let mut encoder = xml::Encoder::new(&self.tree.schema, Vec::new(), STYLE);
        into_text(self.show(&mut encoder).and_then(|()| encoder.finish()))
    }

    pub(super) fn root(schema: &Arc<Schema>, config: &Node, state: Option<Node>) -> Self {
        let tree = Tree { schema: schema.clone(), config: config.clone(), state };
        Self { tree: Arc::new(tree), path: Path::default(), node: Node::root() }
    }

    /// The node at an absolute path in the same snapshot.
    pub(super) fn at(&self, path: &[Step]) -> Option<Self> {
        self.view(Defaults::All).cursor().find(path).map(|cursor| self.of(&cursor))
    }

    fn of(&self, cursor: &Cursor) -> Self {
        let id = cursor.schema_id();
        let supplied = || cursor.value().map_or_else(|| Node::empty(id), |value| Node::leaf(id, value.clone()));
        let node = cursor.node().cloned().unwrap_or_else(supplied);
        Self { tree: self.tree.clone(), path: cursor.path(), node }
    }

    fn view(&self, defaults: Defaults) -> View<'_> {
        let Tree { schema, config, state } = &*self.tree;
        View { defaults, state: state.as_ref(), ..View::plain(schema, config, Scope::Active) }
    }

    fn select(&self, path: &str, most: usize) -> Vec<Self> {
        let start = if path.starts_with('/') { &[][..] } else { &self.path };
        let parent = Path::from(start).schema();
        let Ok(pattern) = PathPattern::parse_below(&self.tree.schema, parent, path) else {
            return Vec::new();
        };
        let view = self.view(Defaults::All);
        let mut found: Box<dyn Iterator<Item = Cursor>> = Box::new(view.cursor().find(start).into_iter());
        for step in &pattern.0 {
            found = Box::new(found.flat_map(move |parent| matching(&parent, step)));
        }
        found.take(most).map(|cursor| self.of(&cursor)).collect()
    }

    fn show(&self, visitor: &mut dyn Visitor) -> io::Result<()> {
        let (view, presentation) = (self.view(Defaults::Explicit), Presentation::default());
        match view.cursor().find(&self.path) {
            Some(root) if self.path.is_empty() => presentation.children(&root, &Selection::All, visitor),
            Some(cursor) => presentation.node(&cursor, &Selection::All, visitor),
            None => self.node.visit(view.schema, Scope::Active, visitor),
        }
    }
}

/// Values may be secret, so only the path is shown.
impl fmt::Debug for Data {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Data").field(&self.path()).finish()
    }
}

fn matching<'a>(parent: &Cursor<'a>, step: &'a StepPattern) -> Box<dyn Iterator<Item = Cursor<'a>> + 'a> {
    match step.keys(parent.view().schema) {
        Some(keys) => {
            let entry = keys.into_iter().find_map(|key| parent.get(&Step::entry(step.schema, key)));
            Box::new(entry.into_iter())
        }
        None => Box::new(parent.instances(step.schema).filter(|child| step.matches(child.step()))),
    }
}

/// Writing to memory cannot fail, and the encoders write UTF-8.
fn into_text(bytes: io::Result<Vec<u8>>) -> String {
    bytes.ok().and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or_default()
}
