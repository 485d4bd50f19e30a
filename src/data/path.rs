//! Naming one instance in a tree.

use std::cmp::Ordering;
use std::fmt::Write;

use smol_str::{SmolStrBuilder, ToSmolStr};

use super::Text;
use crate::schema::{Kind, NodeId, Schema};

/// No YANG value can hold this character.
const KEY_SEPARATOR: char = '\0';

/// The identity of an entry: the canonical text of a list's keys, a leaf-list's value, or else its position from 1.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key(Text);

/// One level of a path. Without a key, a step to a list or leaf-list means all of its entries.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step {
    pub schema: NodeId,
    pub key: Option<Key>,
}

/// The steps from the root, which is the empty path.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path(pub Vec<Step>);

impl Key {
    /// In bytes. The keys of a list entry are part of the path of each node below it, so their length multiplies every cost.
    pub const MAX_SIZE: usize = 64 << 10;

    pub fn single(value: impl Into<Text>) -> Self {
        Self(value.into())
    }

    /// From canonical values in key order.
    pub fn from_parts<Part: AsRef<str>>(parts: impl IntoIterator<Item = Part>) -> Self {
        let mut text = SmolStrBuilder::new();
        for (index, part) in parts.into_iter().enumerate() {
            if index > 0 {
                text.push(KEY_SEPARATOR);
            }
            text.push_str(part.as_ref());
        }
        Self::single(text.finish().as_str())
    }

    pub fn position(position: usize) -> Self {
        Self::single(position.to_smolstr().as_str())
    }

    pub fn parts(&self) -> impl Iterator<Item = &str> {
        self.0.split(KEY_SEPARATOR)
    }

    /// In bytes.
    pub fn size(&self) -> usize {
        self.0.len()
    }
}

/// Runs of digits compare as numbers, so that `eth2` comes before `eth10`.
impl Ord for Key {
    fn cmp(&self, other: &Self) -> Ordering {
        let (left, right) = (self.0.as_bytes(), other.0.as_bytes());
        // What they have in common is passed over a word at a time.
        let blocks = left.as_chunks::<8>().0.iter().zip(right.as_chunks::<8>().0);
        let skipped = 8 * blocks.take_while(|(a, b)| a == b).count();
        let rest = left[skipped..].iter().zip(&right[skipped..]);
        let common = skipped + rest.take_while(|(a, b)| a == b).count();
        let digits = |text: &[u8]| text[common..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let (left_digits, right_digits) = (digits(left), digits(right));
        let in_number = (left_digits > 0 && right_digits > 0) || left[..common].last().is_some_and(u8::is_ascii_digit);
        let by_length = if in_number { left_digits.cmp(&right_digits) } else { Ordering::Equal };
        by_length.then_with(|| left.get(common).cmp(&right.get(common)))
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Step {
    pub fn to(schema: NodeId) -> Self {
        Self { schema, key: None }
    }

    pub fn entry(schema: NodeId, key: Key) -> Self {
        Self { schema, key: Some(key) }
    }

    /// Whether `other` is this step, or one of the entries that it stands for.
    pub fn covers(&self, other: &Step) -> bool {
        self.schema == other.schema && (self.key.is_none() || self.key == other.key)
    }
}

impl Path {
    pub fn join(&self, step: Step) -> Self {
        Self(self.0.iter().cloned().chain([step]).collect())
    }

    /// The schema node that the path leads to.
    pub fn schema(&self) -> NodeId {
        self.0.last().map_or(NodeId::ROOT, |step| step.schema)
    }

    /// The bytes in all of its keys.
    pub fn key_size(&self) -> usize {
        self.0.iter().filter_map(|step| step.key.as_ref()).map(Key::size).sum()
    }

    /// Whether `other` is at or below this path.
    pub fn covers(&self, other: &Path) -> bool {
        self.0.len() <= other.0.len() && self.0.iter().zip(&other.0).all(|(mine, theirs)| mine.covers(theirs))
    }

    /// As an instance-identifier in JSON form: `/ietf-interfaces:interfaces/interface[name='eth0']`.
    pub fn display(&self, schema: &Schema) -> String {
        let mut text = String::new();
        for step in &self.0 {
            let node = &schema[step.schema];
            text.push('/');
            if schema.needs_module(step.schema) {
                let _ = write!(text, "{}:", schema[node.module].name);
            }
            text.push_str(&node.name);
            let Some(key) = &step.key else { continue };
            if node.is_positional() {
                let _ = write!(text, "[{}]", key.0);
            } else if matches!(node.kind, Kind::LeafList(..)) {
                let _ = write!(text, "[.={}]", Self::literal(&key.0));
            } else {
                for (&leaf, value) in node.keys().iter().zip(key.parts()) {
                    let _ = write!(text, "[{}={}]", schema[leaf].name, Self::literal(value));
                }
            }
        }
        if text.is_empty() { "/".to_owned() } else { text }
    }

    /// `value` as an XPath expression. A literal cannot hold both kinds of quote, so that takes `concat`.
    pub fn literal(value: &str) -> String {
        match (value.contains('\''), value.contains('"')) {
            (false, _) => format!("'{value}'"),
            (true, false) => format!("\"{value}\""),
            (true, true) => format!("concat('{}')", value.replace('\'', "',\"'\",'")),
        }
    }
}

impl std::ops::Deref for Path {
    type Target = [Step];

    fn deref(&self) -> &[Step] {
        &self.0
    }
}

impl From<&[Step]> for Path {
    fn from(steps: &[Step]) -> Self {
        Self(steps.to_vec())
    }
}
