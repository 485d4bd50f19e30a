//! Documents to drafts: each node is found in the schema and its value checked as it is read.
//!
//! An invalid node does not end the reading at once. Its error is kept and gains a step as each ancestor ends, so the
//! path has all the keys even where they come after the fault.

mod halves;
mod json;
mod lookup;
mod notes;
mod survey;
mod target;
mod xml;

use smol_str::SmolStr;

use super::position;
use crate::data::{Content, Draft, Error, Info, Key, MAX_ERRORS, Operation, Path, Step, Tag, Value};
use crate::schema::types::{Form, Reading, ValueError, trim};
use crate::schema::{Kind, Leaf, NodeId, Schema};
use notes::Notes;
use survey::Survey;
pub use survey::Tolerance;

/// What a document may hold. The parameters of an operation or notification read the same in every mode but `Edit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Configuration with `operation`, `insert`, `key` and `value`.
    Edit,
    Config,
    /// Configuration and state.
    Data,
    /// As `Data`, but all of it describes state, so `inactive` is ignored everywhere.
    State,
}

/// Each entry point leaves the reader after what it was asked to read, unless the document is malformed.
/// `parent` is the path of the node whose children are read; for parameters it ends with the operation and its input.
pub struct Decoder<'s> {
    schema: &'s Schema,
    mode: Mode,
    keeps_going: bool,
    survey: Option<Survey<'s>>,
    keeps_types: bool,
    guesses_names: bool,
    takes_notifications: bool,
    builds_entries: bool,
    /// No list is split before the reading has passed this offset.
    split_from: usize,
    /// With the offset of each. Their paths are reversed and unfinished until the entry point returns.
    errors: Vec<(Error, usize)>,
    /// How many of `errors` earlier calls have finished.
    finished: usize,
    first_offset: Option<usize>,
    /// Some `Content::Blank` holds an error that has no path yet.
    has_blank_errors: bool,
    /// The drafts of all the open nodes' children, so that each node allocates once and exactly.
    pending: Vec<Draft>,
    offsets: Option<Vec<usize>>,
}

/// Where the children and the errors of an open node begin.
#[derive(Clone, Copy)]
struct Mark {
    children: usize,
    errors: usize,
    offsets: usize,
}

impl<'s> Decoder<'s> {
    pub fn new(schema: &'s Schema, mode: Mode) -> Self {
        Self {
            schema,
            mode,
            keeps_going: false,
            survey: None,
            keeps_types: false,
            guesses_names: true,
            takes_notifications: false,
            builds_entries: false,
            split_from: 0,
            errors: Vec::new(),
            finished: 0,
            first_offset: None,
            has_blank_errors: false,
            pending: Vec::new(),
            offsets: None,
        }
    }

    /// Leaves out invalid nodes instead of failing (a whole entry if its key is invalid). See [`Decoder::take_errors`].
    pub fn keep_going(self) -> Self {
        Self { keeps_going: true, ..self }
    }

    /// Also keeps each `type` annotation among the others, so that an encoder writes it again where it stood.
    pub fn keep_types(self) -> Self {
        Self { keeps_types: true, ..self }
    }

    /// Reads a notification where it stands in the tree, as if it were a container.
    pub fn with_notifications(self) -> Self {
        Self { takes_notifications: true, ..self }
    }

    /// For drafts that go straight to an editor: the plain entries of long lists in XML become [`Content::Built`],
    /// and very long ones are read on two cores.
    pub fn build_entries(self) -> Self {
        Self { builds_entries: true, ..self }
    }

    /// For converting content unchanged: no name is guessed, and `type` is kept.
    pub(super) fn exact(self) -> Self {
        Self { guesses_names: false, ..self.keep_types() }
    }

    /// Notes where each node starts. See [`Decoder::take_offsets`].
    pub(super) fn keep_offsets(self) -> Self {
        Self { offsets: Some(Vec::new()), ..self }
    }

    /// The offset of each draft, children before their parent.
    pub(super) fn take_offsets(&mut self) -> Vec<usize> {
        self.offsets.take().unwrap_or_default()
    }

    pub fn schema(&self) -> &'s Schema {
        self.schema
    }

    /// The errors of the nodes that were left out.
    pub fn take_errors(&mut self) -> Vec<Error> {
        self.finished = 0;
        self.errors.drain(..).map(|(error, _)| error).collect()
    }

    /// Where in the document the node is whose error was returned.
    pub fn error_offset(&self) -> Option<usize> {
        self.first_offset
    }

    /// Ends an entry point that has read the children of `parent`.
    fn conclude(&mut self, outcome: Result<(), Error>, parent: &Path) -> Result<Vec<Draft>, Error> {
        let mut drafts = std::mem::take(&mut self.pending);
        drafts.shrink_to_fit();
        if let Err(fatal) = outcome {
            self.errors.truncate(self.finished);
            return Err(fatal);
        }
        for (error, _) in &mut self.errors[self.finished..] {
            let steps = &mut error.path.get_or_insert_default().0;
            steps.extend(parent.iter().rev().cloned());
            steps.reverse();
        }
        self.finished = self.errors.len();
        if self.has_failed() && self.survey.is_none() {
            let mut error = self.first_error();
            if self.keeps_going {
                error.message += &format!(" (over {MAX_ERRORS} nodes are invalid, so none is taken)");
            }
            return Err(error);
        }
        if std::mem::take(&mut self.has_blank_errors) {
            place_blank_errors(self.schema, &mut drafts, &mut parent.clone());
        }
        Ok(drafts)
    }

    /// As `conclude`, where one node was read.
    fn conclude_one(&mut self, outcome: Result<(), Error>, parent: &Path) -> Result<Draft, Error> {
        self.conclude(outcome, parent)?.pop().ok_or_else(|| self.first_error())
    }

    fn first_error(&mut self) -> Error {
        self.first_offset = self.errors.first().map(|(_, offset)| *offset);
        let first = self.take_errors().into_iter().next();
        first.unwrap_or_else(|| Error::new(Tag::MissingElement, "the document holds no data"))
    }

    /// Whether nothing more is wanted but the keys for the error's path.
    fn has_failed(&self) -> bool {
        self.errors.len() > self.survey.map_or(if self.keeps_going { MAX_ERRORS } else { 0 }, |survey| survey.most)
    }

    /// Keeps the error of an invalid node, and passes on one that ends the reading.
    fn record(&mut self, error: Error, offset: usize) -> Result<(), Error> {
        if position::is_fatal(&error) {
            return Err(error);
        }
        if !self.has_failed() {
            self.errors.push((error, offset));
        }
        Ok(())
    }

    fn or_record<T>(&mut self, outcome: Result<T, Error>, offset: usize) -> Result<Option<T>, Error> {
        outcome.map(Some).or_else(|error| self.record(error, offset).map(|()| None))
    }

    fn push(&mut self, draft: Draft, offset: usize) {
        self.pending.push(draft);
        if let Some(offsets) = &mut self.offsets {
            offsets.push(offset);
        }
    }

    fn mark(&self) -> Mark {
        Mark {
            children: self.pending.len(),
            errors: self.errors.len(),
            offsets: self.offsets.as_ref().map_or(0, Vec::len),
        }
    }

    /// Ends a container or list entry. Without `notes` its own attributes were invalid, and it is left out.
    fn close(&mut self, node: NodeId, mark: Mark, notes: Option<Notes>, offset: usize) -> Result<(), Error> {
        let mut draft = Draft::new(node, Content::Children(self.pending.drain(mark.children..).collect()));
        let count = |key: NodeId| draft.children().iter().filter(|child| child.schema == key).count();
        let bad_key = self.schema[node].keys().iter().copied().find(|&key| count(key) != 1);
        if let Some(key) = bad_key {
            let is_reported = |(error, _): &(Error, usize)| {
                error.path.as_ref().is_some_and(|path| path.first().is_some_and(|step| step.schema == key))
            };
            if !self.errors[mark.errors..].iter().any(is_reported) {
                self.record(self.key_error(node, key, count(key)), offset)?;
            }
        }
        if self.errors.len() > mark.errors {
            let step = Step { schema: node, key: draft.key(self.schema) };
            for (error, _) in &mut self.errors[mark.errors..] {
                error.path.get_or_insert_default().0.push(step.clone());
            }
        }
        if let (Some(notes), None) = (notes, bad_key) {
            draft.directives = notes.directives;
            self.push(draft, offset);
        } else if let Some(offsets) = &mut self.offsets {
            offsets.truncate(mark.offsets);
        }
        Ok(())
    }

    fn key_error(&self, list: NodeId, key: NodeId, count: usize) -> Error {
        let (list, key) = (&self.schema[list].name, &self.schema[key].name);
        let error = match count {
            0 => Error::new(Tag::MissingElement, format!("an entry of \"{list}\" needs its key \"{key}\"")),
            _ => Error::new(
                Tag::BadElement,
                format!("the key \"{key}\" is given twice; each entry needs its own \"{list}\""),
            ),
        };
        error.with(Info::BadElement(key.to_string()))
    }

    /// A leaf or leaf-list entry. `text` is none where JSON gives no value.
    fn leaf(
        &mut self,
        node: NodeId,
        leaf: &Leaf,
        mut notes: Notes,
        text: Option<&str>,
        reading: &Reading,
    ) -> Result<Draft, Error> {
        let definition = &self.schema[node];
        let sent = text.unwrap_or_default();
        let value = match &notes.type_name {
            Some(type_name) => leaf.ty.read_as(sent, type_name, reading),
            None => leaf.ty.read(sent, reading),
        };
        // A stored value can be deleted although it could not be written.
        let value = value.or_else(|refusal| {
            let existing = notes.is_deleted.then(|| leaf.ty.read_existing(sent, reading).ok()).flatten();
            let is_named =
                |value: &Value| notes.type_name.as_ref().is_none_or(|name| leaf.ty.member(value).answers_to(name));
            existing.filter(is_named).ok_or(refusal)
        });
        let value =
            value.map(|first| leaf.ty.defer(first, sent, notes.type_name.as_deref(), definition.module, reading));
        let identifies = leaf.is_key || matches!(definition.kind, Kind::LeafList(..));
        if leaf.ty.is_union
            && let Ok(value) = &value
        {
            if notes.type_name.is_some() {
                notes.directives().typed = true;
            } else if identifies && value.text != sent {
                notes.directives().as_sent = Some(sent.into());
            }
        }
        // An empty JSON string is a value, since JSON can leave the member out to give none.
        let is_empty = match reading.form {
            Form::Json(_) => text.is_none(),
            _ => sent.is_empty() || (trim(sent).is_empty() && value.is_err()),
        };
        let may_be_blank = is_empty && !identifies && (notes.is_annotated || notes.is_deleted);
        if may_be_blank && let Some(type_name) = notes.type_name.take() {
            notes.directives().kept_as = Some(type_name);
        }
        let content = match value {
            Ok(value) if may_be_blank => Content::Blank(Ok(value)),
            Ok(value) => Content::Value(value),
            Err(error) if may_be_blank && !error.no_such_member => {
                self.has_blank_errors = true;
                Content::Blank(Err(value_error(&definition.name, error)))
            }
            Err(error) => return Err(value_error(&definition.name, error)),
        };
        Ok(Draft { schema: node, directives: notes.directives, content })
    }

    /// Takes in a node that has no children, or its error. `text` identifies a leaf-list entry in the error's path.
    fn accept(
        &mut self,
        node: NodeId,
        outcome: Result<Draft, Error>,
        text: Option<&str>,
        offset: usize,
    ) -> Result<(), Error> {
        match outcome {
            Ok(draft) => self.push(draft, offset),
            Err(error) => {
                let definition = &self.schema[node];
                let is_named = matches!(definition.kind, Kind::LeafList(..)) && !definition.is_positional();
                // An invalid value is no entry's identity, and the message quotes it already.
                let key =
                    text.filter(|_| is_named && error.tag != Tag::InvalidValue).map(|text| Key::single(trim(text)));
                self.record(error.at(Path(vec![Step { schema: node, key }])), offset)?;
            }
        }
        Ok(())
    }
}

fn value_error(name: &SmolStr, refusal: ValueError) -> Error {
    let mut error = if refusal.no_such_member {
        Error::new(Tag::BadAttribute, refusal.message).with(Info::BadAttribute("type".into()))
    } else {
        Error::new(Tag::InvalidValue, refusal.message)
    };
    error.app_tag = refusal.app_tag.map(Into::into);
    error.with(Info::BadElement(name.to_string()))
}

fn place_blank_errors(schema: &Schema, drafts: &mut [Draft], path: &mut Path) {
    for draft in drafts {
        path.0.push(Step { schema: draft.schema, key: draft.key(schema) });
        match &mut draft.content {
            Content::Blank(Err(error)) => error.path = Some(path.clone()),
            Content::Children(children) => place_blank_errors(schema, children, path),
            _ => {}
        }
        path.0.pop();
    }
}

fn removes(operation: Operation) -> bool {
    matches!(operation, Operation::Delete | Operation::Remove)
}
