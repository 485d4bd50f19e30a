//! `{{device}}` in the files of a fleet.
//!
//! What a device gets is defined by text: the files, with its number in place of the marker. To read them whole for
//! each device would take too long, so its tree is patched from another's wherever that has proved to give the same.

mod pattern;
mod skeleton;

use std::borrow::Cow;

use pattern::{Pattern, Values};

use crate::codec::Mode;
use crate::codec::file::Document;
use crate::data::Node;
use crate::limits::Limits;
use crate::schema::Schema;

pub const MARKER: &str = "{{device}}";

/// Files that make one tree together.
pub struct Template<'a> {
    reader: Reader<'a>,
    documents: Vec<Document>,
    is_marked: bool,
    /// Those of the documents that have the marker. They are cut once there is a tree to tell the names of keys.
    skeletons: Vec<Document>,
    pattern: Option<Pattern>,
    /// The last tree that was read whole.
    latest: Option<Node>,
}

/// How the files are decoded.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub schema: &'a Schema,
    pub limits: &'a Limits,
    pub mode: Mode,
    pub is_lenient: bool,
}

impl<'a> Template<'a> {
    pub fn new(reader: Reader<'a>, documents: Vec<Document>) -> Self {
        let is_marked = documents.iter().any(has_marker);
        Self { reader, documents, is_marked, skeletons: Vec::new(), pattern: None, latest: None }
    }

    pub fn is_marked(&self) -> bool {
        self.is_marked
    }

    /// The files as `device` has them. For a lone server the marker is text like any other.
    pub fn documents(&self, device: Option<u32>) -> Cow<'_, [Document]> {
        match device.filter(|_| self.is_marked) {
            Some(number) => self.documents.iter().map(|document| filled(document, number)).collect(),
            None => Cow::Borrowed(&self.documents),
        }
    }

    /// The tree that `read` makes of the device's documents, though it is seldom called.
    pub fn tree<E>(
        &mut self,
        device: Option<u32>,
        read: impl FnOnce(&[Document]) -> Result<Node, E>,
    ) -> Result<Node, E> {
        let Some(number) = device else { return read(&self.documents) };
        if let Some(common) = self.latest.as_ref().filter(|_| !self.is_marked) {
            return Ok(common.clone());
        }
        let (schema, mut values) = (self.reader.schema, self.values(number));
        let patched = self.pattern.as_ref().zip(values.as_ref()).and_then(|(from, to)| from.patch(schema, to));
        if let Some(patched) = patched.as_ref().filter(|patched| patched.is_proven) {
            return Ok(patched.tree.clone());
        }
        let whole = read(&self.documents(device))?;
        if let Some((pattern, patched)) = self.pattern.as_mut().zip(patched.as_ref())
            && pattern.prove(patched, &whole)
        {
            return Ok(patched.tree.clone());
        }
        let tree = self.latest.as_ref().map_or(whole.clone(), |latest| whole.sharing_with(latest));
        if self.latest.replace(tree.clone()).is_none() && self.is_marked {
            let keys = skeleton::key_names(schema, &tree);
            self.skeletons =
                self.documents.iter().filter(|it| has_marker(it)).map(|it| skeleton::cut(it, &keys)).collect();
            values = self.values(number);
        }
        // A proven pattern stays, unless it was wrong: this device may be the odd one.
        if patched.is_some() || !self.pattern.as_ref().is_some_and(Pattern::has_proof) {
            self.pattern = values.map(|values| Pattern::new(schema, values, tree.clone()));
        }
        Ok(tree)
    }

    fn values(&self, number: u32) -> Option<Values> {
        Values::read(self.reader, self.skeletons.iter().map(|skeleton| filled(skeleton, number)))
    }
}

fn has_marker(document: &Document) -> bool {
    document.text().contains(MARKER)
}

fn filled(document: &Document, number: u32) -> Document {
    document.with_text(document.text().replace(MARKER, &number.to_string()))
}
