//! Changes to the tree, as the operations of one record. Everything is named, since ids change with the module set.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::wire::{KEY_SEPARATOR, Writer, form, op, place};
use super::{frame, markup, member};
use crate::codec::{TypeAnnotations, any_as_json};
use crate::data::{Any, Body, Change, ChangeKind, Key, Node, Place, Scope, Step, Value, diff};
use crate::limits::Pages;
use crate::schema::types::LeafType;
use crate::schema::{AnnotationId, NodeId, Schema};

/// Up to this many bytes of keys, operations never give way to a snapshot.
const WORDY: u64 = 1 << 20;

pub struct Record<'a> {
    pub schema: &'a Schema,
    pub out: Writer,
    /// The words made so far, so that each name is spelled only once.
    words: HashMap<Named, usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Named {
    Node(NodeId),
    LeafMember(NodeId, u16),
    Annotation(AnnotationId),
    AnnotationMember(AnnotationId, u16),
}

impl<'a> Record<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        let mut record = Self::unframed(schema);
        record.out.bytes.resize(frame::HEAD);
        record
    }

    /// For a payload that goes inside another record. [`Writer::finish`] ends it.
    pub fn unframed(schema: &'a Schema) -> Self {
        Self { schema, out: Writer::default(), words: HashMap::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.out.bytes.len() == frame::HEAD
    }

    /// The record in its frame.
    pub fn finish(self) -> Pages {
        frame::seal(self.out.finish())
    }

    /// Writes what turns `old` into `new`, but stops soon after `most` bytes. False if they do not differ.
    pub fn transition(&mut self, old: &Node, new: &Node, most: usize) -> bool {
        let changes = diff(self.schema, old, new, Scope::Stored);
        if is_wordy(&changes, 0) {
            self.put(&[], new, None);
            return true;
        }
        for change in &changes {
            if self.out.bytes.len() <= most {
                self.change(change);
            }
        }
        !changes.is_empty()
    }

    pub fn change(&mut self, Change { path, kind }: &Change) {
        match kind {
            ChangeKind::Created(node, place) => self.put(path, node, place.as_ref()),
            ChangeKind::Deleted(_) => self.begin(op::DELETE, path),
            ChangeKind::Updated { new, .. } => {
                let own_part = if matches!(new.body(), Body::Branch(_)) { new.hollow() } else { new.clone() };
                self.begin_with_node(op::UPDATE, path, &own_part);
            }
            ChangeKind::Moved(place) => {
                self.begin(op::MOVE, path);
                self.place(Some(place));
            }
        }
    }

    pub fn put(&mut self, path: &[Step], node: &Node, place: Option<&Place>) {
        self.begin_with_node(op::PUT, path, node);
        self.place(place);
    }

    pub fn seeded(&mut self, modules: &BTreeSet<String>) {
        self.begin(op::SEEDED, &[]);
        let block = self.out.begin_block();
        modules.iter().for_each(|module| self.out.text(module));
        self.out.end_block(block);
    }

    /// What every operation starts with. One that carries a node has the path of that node's parent.
    pub fn begin(&mut self, operation: u8, path: &[Step]) {
        self.out.byte(operation);
        self.out.number(path.len());
        for step in path {
            self.step(step.schema, step.key.as_ref());
        }
    }

    pub fn place(&mut self, place: Option<&Place>) {
        let (code, anchor) = match place {
            None => (place::KEEP, None),
            Some(Place::First) => (place::FIRST, None),
            Some(Place::Last) => (place::LAST, None),
            Some(Place::Before(anchor)) => (place::BEFORE, Some(anchor)),
            Some(Place::After(anchor)) => (place::AFTER, Some(anchor)),
        };
        self.out.byte(code);
        if let Some(anchor) = anchor {
            self.key(anchor);
        }
    }

    fn begin_with_node(&mut self, operation: u8, path: &[Step], node: &Node) {
        let (key, parent) = path.split_last().map_or((None, path), |(step, parent)| (step.key.as_ref(), parent));
        self.begin(operation, parent);
        self.node(node, key);
    }

    fn node(&mut self, node: &Node, key: Option<&Key>) {
        let body_form = match node.body() {
            Body::Entries(entries) => {
                return entries.iter().for_each(|(key, entry)| self.node(entry, Some(key)));
            }
            Body::Branch(_) => form::BRANCH,
            Body::Leaf(_) => form::VALUE,
            Body::Any(any) if matches!(**any, Any::Xml(_)) => form::XML,
            Body::Any(_) => form::JSON,
        };
        let annotations = node.meta().map_or(&[][..], |meta| &meta.annotations);
        let inactive = if node.is_inactive() { form::INACTIVE } else { 0 };
        self.step(node.schema, key);
        self.out.byte(body_form | inactive | if annotations.is_empty() { 0 } else { form::ANNOTATED });
        if !annotations.is_empty() {
            let block = self.out.begin_block();
            for (id, value) in annotations {
                let name = self.word(Named::Annotation(*id));
                self.out.number(name);
                self.value(Named::AnnotationMember(*id, value.member()), value);
            }
            self.out.end_block(block);
        }
        let block = self.out.begin_block();
        match node.body() {
            Body::Leaf(value) => self.value(Named::LeafMember(node.schema, value.member()), value),
            Body::Any(any) => match &**any {
                Any::Xml(content) => markup::write(&mut self.out, content),
                Any::Json(text) => self.out.text(text),
                tree => {
                    let module = self.schema[node.schema].module;
                    self.out.text(&any_as_json(self.schema, tree, module, TypeAnnotations::Explicit));
                }
            },
            _ => node.children().iter().for_each(|child| self.node(child, None)),
        }
        self.out.end_block(block);
    }

    fn step(&mut self, node: NodeId, key: Option<&Key>) {
        let word = self.word(Named::Node(node));
        self.out.name(word, key.is_some());
        if let Some(key) = key {
            self.key(key);
        }
    }

    fn key(&mut self, key: &Key) {
        let block = self.out.begin_block();
        for (index, part) in key.parts().enumerate() {
            if index > 0 {
                self.out.byte(KEY_SEPARATOR as u8);
            }
            self.out.bytes.extend_from_slice(part.as_bytes());
        }
        self.out.end_block(block);
    }

    fn value(&mut self, member: Named, value: &Value) {
        let member = self.word(member);
        self.out.number(member);
        self.out.text(&value.text);
    }

    fn word(&mut self, named: Named) -> usize {
        self.words.get(&named).copied().unwrap_or_else(|| self.new_word(named))
    }

    #[cold]
    fn new_word(&mut self, named: Named) -> usize {
        let word = self.out.intern(&spell(self.schema, named));
        self.words.insert(named, word);
        word
    }
}

/// Each operation spells its whole path, so many changes below a long key can far outgrow the tree itself.
pub fn is_wordy(changes: &[Change], allowance: u64) -> bool {
    let spelled: usize = changes.iter().map(|change| change.path.key_size()).sum();
    spelled as u64 > WORDY + allowance + 256 * changes.len() as u64
}

/// `module:name`, followed for a list by its keys, each after a space. The root's name is empty.
pub fn node_name(schema: &Schema, id: NodeId) -> String {
    if id == NodeId::ROOT {
        return String::new();
    }
    let node = &schema[id];
    let name = format!("{}:{}", schema[node.module].name, node.name);
    node.keys().iter().fold(name, |name, &key| name + " " + &schema[key].name)
}

fn spell(schema: &Schema, named: Named) -> String {
    let member_of = |ty: Option<&LeafType>, index| ty.map(|ty| member::word(ty, index)).unwrap_or_default();
    match named {
        Named::Node(id) => node_name(schema, id),
        Named::LeafMember(id, member) => member_of(schema[id].leaf().map(|leaf| &leaf.ty), member),
        Named::Annotation(id) => format!("{}:{}", schema[schema[id].module].name, schema[id].name),
        Named::AnnotationMember(id, member) => member_of(Some(&schema[id].ty), member),
    }
}
