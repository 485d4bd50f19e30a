//! What the store's tests share: the fixture's two modules, and a tree that is edited by short paths.

mod damage;
mod faults;
mod fixture;
mod history;
mod modules;
mod returning;
mod round_trip;
mod upgrades;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path as FilePath, PathBuf};
use std::sync::{Arc, LazyLock};

use tempfile::TempDir;

use super::{Notes, Store, StoreError, Stored, frame, log, member};
use crate::data::{Any, Attribute, Body, Element, Key, Markup, Meta, Node, Path, Place, Step, Value};
use crate::limits::Limits;
use crate::schema::types::LeafType;
use crate::schema::{self, ModuleSet, NodeId, Schema};

const SHOP: &str = include_str!("../../../../tests/fixtures/store-v1/shop.yang");
const ANNEX: &str = include_str!("../../../../tests/fixtures/store-v1/annex.yang");

static BOTH: LazyLock<Arc<Schema>> = LazyLock::new(|| compile(&[SHOP, ANNEX], &[]));
static SHOP_ONLY: LazyLock<Arc<Schema>> = LazyLock::new(|| compile(&[SHOP], &[]));

fn compile(texts: &[&str], without_features: &[&str]) -> Arc<Schema> {
    let set = ModuleSet {
        texts: texts.iter().map(|&text| text.to_owned()).collect(),
        features: without_features.iter().map(|&module| (module.to_owned(), Vec::new())).collect(),
        ..Default::default()
    };
    Arc::new(schema::load(&set, &Limits::default()).unwrap().schema)
}

impl Store {
    /// With nothing for the history.
    fn save(&mut self, root: &Node, seeded: &Notes, keeps_parked: bool) -> Result<(), StoreError> {
        self.save_with(&Stored::new(root.clone(), seeded.clone()), keeps_parked, &self.history.unchanged())
    }
}

/// Paths are like `shop/shelf=1,2/label`. A value may name its member, as in `007 as string`.
#[derive(Clone)]
struct Config {
    schema: Arc<Schema>,
    root: Node,
    seeded: Notes,
}

impl Config {
    fn open(dir: &FilePath, schema: &Arc<Schema>) -> (Store, Self) {
        let (store, stored) = Store::open(dir, schema).unwrap();
        (store, Self::from_stored(schema, stored))
    }

    fn from_stored(schema: &Arc<Schema>, stored: Option<Stored>) -> Self {
        let Stored { root, seeded, .. } = stored.unwrap_or_else(|| Stored::new(Node::root(), Notes::default()));
        Self { schema: schema.clone(), root, seeded }
    }

    fn save(&self, store: &mut Store) {
        store.save(&self.root, &self.seeded, true).unwrap();
    }

    fn stored(&self) -> Option<Stored> {
        Some(Stored::new(self.root.clone(), self.seeded.clone()))
    }

    /// Makes the node and those above it.
    fn add(&mut self, path: &str) -> &mut Self {
        let (schema, path) = (self.schema.clone(), self.path(path));
        for (depth, step) in path.iter().enumerate() {
            let definition = &schema[step.schema];
            if definition.is_structural() || self.root.find(&path[..=depth]).is_some() {
                continue;
            }
            let parts: Vec<_> = step.key.iter().flat_map(Key::parts).collect();
            let node = match (definition.leaf(), &parts[..]) {
                (Some(_), [text]) => self.leaf(step.schema, text),
                _ => Node::branch(
                    step.schema,
                    definition.keys().iter().zip(parts).map(|(&id, text)| self.leaf(id, text)).collect(),
                ),
            };
            self.root.modify(&schema, &path[..depth], |parent| parent.put(&schema, node)).unwrap();
        }
        self
    }

    fn set(&mut self, path: &str, text: &str) -> &mut Self {
        let leaf = self.leaf(self.path(path).schema(), text);
        self.change(path, |node| node.set_body(&leaf))
    }

    fn set_any(&mut self, path: &str, any: Any) -> &mut Self {
        self.change(path, |node| node.set_body(&Node::any(node.schema, any)))
    }

    fn annotate(&mut self, path: &str, name: &str, text: &str) -> &mut Self {
        let (module, name) = name.split_once(':').unwrap();
        let id = self.schema.annotation(self.schema.module_named(module).unwrap(), name).unwrap();
        let value = self.value(&self.schema[id].ty, text);
        self.change_meta(path, |meta| meta.set(id, value))
    }

    fn change_meta(&mut self, path: &str, change: impl FnOnce(&mut Meta)) -> &mut Self {
        self.change(path, |node| {
            let mut meta = node.meta().cloned().unwrap_or_default();
            change(&mut meta);
            node.set_meta(meta);
        })
    }

    fn change(&mut self, path: &str, change: impl FnOnce(&mut Node)) -> &mut Self {
        let steps = self.add(path).path(path);
        self.root.modify(&self.schema, &steps, change).unwrap();
        self
    }

    fn delete(&mut self, path: &str) -> &mut Self {
        self.in_parent(path, |parent, step| drop(parent.remove(step)))
    }

    fn place(&mut self, path: &str, place: Place) -> &mut Self {
        self.add(path).in_parent(path, |parent, step| {
            parent.move_entry(step.schema, step.key.as_ref().unwrap(), &place);
        })
    }

    fn in_parent(&mut self, path: &str, change: impl FnOnce(&mut Node, &Step)) -> &mut Self {
        let path = self.path(path);
        let (step, parent) = path.split_last().unwrap();
        self.root.modify(&self.schema, parent, |parent| change(parent, step));
        self
    }

    fn path(&self, text: &str) -> Path {
        text.split('/').filter(|step| !step.is_empty()).fold(Path::default(), |path, step| {
            let (name, key) = step.split_once('=').map_or((step, None), |(name, key)| (name, Some(key)));
            let schema = self.schema.children_named(path.schema(), name).next().unwrap();
            path.join(Step { schema, key: key.map(|key| Key::from_parts(key.split(','))) })
        })
    }

    fn leaf(&self, id: NodeId, text: &str) -> Node {
        Node::leaf(id, self.value(&self.schema[id].leaf().unwrap().ty, text))
    }

    fn value(&self, ty: &LeafType, text: &str) -> Value {
        match text.split_once(" as ") {
            Some((text, name)) => Value::new(text, (0..8).find(|&index| member::name(ty, index) == name).unwrap()),
            None => ty.restore(&self.schema, text, "").unwrap(),
        }
    }

    /// A line for each node, in a form that does not depend on ids.
    fn listing(&self) -> String {
        let mut lines = format!("seeded {:?}\n", self.seeded);
        self.list(&Path::default(), &self.root, &mut lines);
        lines
    }

    fn list(&self, path: &Path, node: &Node, lines: &mut String) {
        let schema = &self.schema;
        let show = |ty, value: &Value| format!("{:?} as {}", value.text, member::name(ty, value.member()));
        *lines += &path.display(schema);
        match node.body() {
            Body::Leaf(value) => *lines += &format!(" = {}", show(&schema[node.schema].leaf().unwrap().ty, value)),
            Body::Any(any) if **any == sample_xml() => *lines += " = the sample XML",
            Body::Any(any) => *lines += &format!(" = {any:?}"),
            _ => {}
        }
        let annotations = node.meta().into_iter().flat_map(|meta| &meta.annotations);
        let annotations =
            annotations.map(|(id, value)| format!(" @{} {}", schema[*id].name, show(&schema[*id].ty, value)));
        lines.extend(annotations.collect::<BTreeSet<_>>());
        *lines += if node.is_inactive() { " inactive\n" } else { "\n" };
        let mut children: Vec<_> = node.children().iter().collect();
        children.sort_by_key(|child| &schema[child.schema].name);
        for (step, child) in children.into_iter().flat_map(Node::instances) {
            self.list(&path.join(step), child, lines);
        }
    }
}

fn sample_xml() -> Any {
    let element = Element {
        name: "sale".into(),
        namespace: "urn:example:poster".into(),
        attributes: vec![Attribute {
            name: "until".into(),
            namespace: "urn:example:dates".into(),
            value: "d:May".into(),
        }],
        prefixes: vec![("d".into(), "urn:example:dates".into())],
        content: vec![
            Markup::Text("all <must> go".into()),
            Markup::Element(Element { name: "br".into(), ..Element::default() }),
        ],
    };
    Any::Xml(vec![Markup::Element(element), Markup::Text("\r\n".into())])
}

fn file_in(dir: &TempDir) -> PathBuf {
    dir.path().join(log::FILE)
}

fn compact(store: &mut Store) {
    store.finish_compaction();
    store.start_compaction();
    store.finish_compaction();
}

/// How many records the file has, and where they end.
fn records(dir: &TempDir) -> (usize, usize) {
    let bytes = fs::read(file_in(dir)).unwrap();
    let (payloads, extent) = frame::scan(&bytes).unwrap();
    (payloads.len(), extent.end as usize)
}

/// Why the store in `dir` cannot be opened. Trying must not change it.
fn refusal(dir: &TempDir, schema: &Arc<Schema>) -> StoreError {
    let before = fs::read(file_in(dir)).unwrap();
    let error = Store::open(dir.path(), schema).err().expect("the store should be refused");
    assert!(fs::read(file_in(dir)).unwrap() == before, "the file was changed");
    error
}
