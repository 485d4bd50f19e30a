//! Paths as RESTCONF and YANG Patch write them (RFC 8040 section 3.5.3): `/module:list=key1,key2/leaf`.

mod parse;
#[cfg(test)]
mod tests;

pub use parse::child_named;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{Draft, Error, Key, Path, Step};
use crate::schema::{ModuleId, Schema};

/// All but the unreserved characters of RFC 3986.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The module that a prefix is declared for, where the path stands in XML.
type Declared<'a> = &'a dyn Fn(&str) -> Option<ModuleId>;

/// A path as a client wrote it. Only its last step may be a list without keys.
///
/// A URL cannot say which member of a union a key is, so such a key may name the entry with the text as sent, or else
/// the one with its canonical form. [`Resource::locate`] decides.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Resource {
    canonical: Path,
    /// The keys that differ from the canonical ones, each with the index of its step.
    as_sent: Vec<(usize, Key)>,
}

impl Resource {
    /// Reads a path from the datastore. A name that the schema lacks is `unknown-element`.
    pub fn parse(schema: &Schema, text: &str) -> Result<Self, Error> {
        Self::default().join(schema, text)
    }

    /// Reads a path that starts at this resource.
    pub fn join(&self, schema: &Schema, text: &str) -> Result<Self, Error> {
        self.join_declared(schema, text, &|_| None)
    }

    /// As [`Resource::join`], where a prefix may be a declared one as well as the name of a module.
    pub fn join_declared(&self, schema: &Schema, text: &str, declared: Declared) -> Result<Self, Error> {
        parse::extend(self.clone(), schema, text, declared)
    }

    /// The child that `draft` describes.
    pub fn child(&self, schema: &Schema, draft: &Draft) -> Self {
        let mut child = self.clone();
        let as_sent = draft.key_as_sent(schema).or_else(|| draft.key(schema));
        child.push(Step { schema: draft.schema, key: draft.first_key(schema) }, as_sent);
        child
    }

    /// The datastore is its own parent.
    pub fn parent(&self) -> Self {
        let mut parent = self.clone();
        parent.canonical.0.pop();
        parent.as_sent.retain(|(index, _)| *index < parent.canonical.len());
        parent
    }

    /// With canonical keys.
    pub fn path(&self) -> &Path {
        &self.canonical
    }

    /// The steps before the first whose key is in doubt.
    pub fn certain_steps(&self) -> &[Step] {
        &self.canonical[..self.as_sent.first().map_or(self.canonical.len(), |(index, _)| *index)]
    }

    /// With the keys as they were sent.
    pub fn as_sent(&self) -> Path {
        let mut path = self.canonical.clone();
        for (index, key) in &self.as_sent {
            path.0[*index].key = Some(key.clone());
        }
        path
    }

    /// The keys that the last step may mean, in the order to try them.
    pub fn keys(&self) -> Vec<Key> {
        let as_sent = self.as_sent.last().filter(|(index, _)| index + 1 == self.canonical.len());
        let canonical = self.canonical.last().and_then(|step| step.key.as_ref());
        as_sent.map(|(_, key)| key).into_iter().chain(canonical).cloned().collect()
    }

    /// Whether this is a list or leaf-list as a whole, and so not one instance.
    pub fn is_whole_list(&self, schema: &Schema) -> bool {
        let last = self.canonical.last();
        last.is_some_and(|step| step.key.is_none() && schema[step.schema].list().is_some())
    }

    /// Refuses a list or leaf-list as a whole.
    pub fn require_instance(&self, schema: &Schema) -> Result<(), Error> {
        match self.is_whole_list(schema) {
            true => Err(parse::needs_keys(schema, &self.canonical, None)),
            false => Ok(()),
        }
    }

    fn push(&mut self, step: Step, as_sent: Option<Key>) {
        let differing = as_sent.filter(|key| step.key.as_ref() != Some(key));
        self.as_sent.extend(differing.map(|key| (self.canonical.len(), key)));
        self.canonical.0.push(step);
    }
}

impl Path {
    /// As a RESTCONF path from the datastore, in ASCII: `/ietf-interfaces:interfaces/interface=eth0%2F1`.
    pub fn to_resource(&self, schema: &Schema) -> String {
        let mut text = String::new();
        for step in self.iter() {
            let node = &schema[step.schema];
            text.push('/');
            if schema.needs_module(step.schema) {
                text.extend([schema[node.module].name.as_str(), ":"]);
            }
            text.push_str(&node.name);
            for (index, part) in step.key.iter().flat_map(|key| key.parts()).enumerate() {
                text.push(if index == 0 { '=' } else { ',' });
                text.extend(utf8_percent_encode(part, RESERVED));
            }
        }
        if text.is_empty() { "/".to_owned() } else { text }
    }
}
