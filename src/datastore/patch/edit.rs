//! One operation on one data resource.

use crate::codec::{Decoder, Mode, json, xml};
use crate::data::{Content, Draft, Error, Insert, Layer, Operation, Path, Resource, Step, Tag};
use crate::datastore::Request;
use crate::datastore::edit::Editor;
use crate::schema::types::quoted;
use crate::schema::{Role, Schema};

pub struct Edit {
    /// Always one instance of a configuration node.
    pub target: Resource,
    action: Action,
    placement: Option<Placement>,
}

enum Action {
    Write(Operation, Draft),
    Remove(Operation),
    Move,
}

/// Where an entry of a user-ordered list goes.
pub struct Placement {
    insert: Insert,
    point: Option<Resource>,
}

/// Data that is yet to be decoded.
pub enum Payload<'a> {
    /// In the element of the node.
    Xml(Box<xml::Reader<'a>>),
    /// Before an object that has the node as its member.
    Json(json::Reader<'a>),
}

impl Edit {
    /// Creates, merges or replaces the child of `parent` that `draft` describes.
    pub fn write(schema: &Schema, operation: Operation, parent: &Resource, draft: Draft) -> Self {
        let target = parent.child(schema, &draft);
        Self { target, action: Action::Write(operation, draft), placement: None }
    }

    /// `operation` is delete or remove.
    pub fn remove(schema: &Schema, operation: Operation, target: Resource) -> Result<Self, Error> {
        check_target(schema, &target)?;
        Ok(Self { target, action: Action::Remove(operation), placement: None })
    }

    /// It does nothing until it is [`Edit::placed`].
    pub fn reorder(schema: &Schema, target: Resource) -> Result<Self, Error> {
        check_target(schema, &target)?;
        Ok(Self { target, action: Action::Move, placement: None })
    }

    pub fn placed(self, schema: &Schema, placement: Placement) -> Result<Self, Error> {
        let list = &schema[self.target.path().schema()];
        let message = if !list.list().is_some_and(|list| list.user_ordered) {
            format!("\"{}\" is not ordered by the user, so nothing can be placed in it", list.name)
        } else if placement.point.as_ref().is_some_and(|point| !are_siblings(point, &self.target)) {
            format!("the point must be an entry of the same \"{}\" as the target", list.name)
        } else {
            return Ok(Self { placement: Some(placement), ..self });
        };
        Err(invalid(message).at(self.target.path().clone()))
    }

    pub fn apply(self, request: &Request, editor: &mut Editor) -> Result<(), Error> {
        let path = self.target.locate(request.schema(), editor.root());
        let insert = self.placement.map(|place| place.into_insert(request, editor)).transpose()?;
        match (self.action, insert) {
            (Action::Write(operation, mut draft), insert) => {
                if insert.is_some() {
                    draft.directives_mut().insert = insert;
                }
                editor.apply(&self.target.parent().locate(request.schema(), editor.root()), vec![draft], operation)
            }
            (Action::Remove(operation), _) => editor.remove(&path, operation),
            (Action::Move, Some(insert)) => editor.move_entry(&path, &insert),
            (Action::Move, None) => Ok(()),
        }
    }
}

impl Placement {
    /// `word` is first, last, before or after, given as the parameter `name`.
    pub fn new(name: &str, word: &str, point: Option<Resource>) -> Result<Self, Error> {
        let insert = match (word, &point) {
            ("first", None) => Insert::First,
            ("last", None) => Insert::Last,
            ("before", Some(point)) => Insert::Before(point.keys()),
            ("after", Some(point)) => Insert::After(point.keys()),
            ("first" | "last", Some(_)) => {
                return Err(invalid(format!("with a point, \"{name}\" must be before or after")));
            }
            ("before" | "after", None) => {
                return Err(invalid(format!("\"{word}\" needs a point, the path of an entry")));
            }
            _ => {
                let word = quoted(word);
                return Err(invalid(format!("\"{name}\" is first, last, before or after, not {word}")));
            }
        };
        Ok(Self { insert, point })
    }

    /// An entry that the user may not read is as good as absent.
    fn into_insert(self, request: &Request, editor: &Editor) -> Result<Insert, Error> {
        let Some(point) = &self.point else { return Ok(self.insert) };
        let path = point.locate(request.schema(), editor.root());
        if request.may_read(&path) && editor.root().find(&path).is_some() {
            return Ok(self.insert);
        }
        let message = format!("the point {} does not exist", point.path().display(request.schema()));
        Err(Error::new(Tag::BadAttribute, message).with_app_tag("missing-instance"))
    }
}

impl Payload<'_> {
    /// A lone `"@"` annotates what is there. To replace with it would empty the node, which nobody means.
    pub fn check_suits(&self, operation: Operation) -> Result<(), Error> {
        let (Self::Json(reader), Operation::Replace) = (self, operation) else { return Ok(()) };
        let mut ahead = reader.clone();
        ahead.enter_object()?;
        if ahead.next_member()?.as_deref() != Some("@") {
            return Ok(());
        }
        ahead.skip()?;
        match ahead.next_member()? {
            Some(_) => Ok(()),
            None => Err(invalid("to replace a node, send all of it; to set only its \"@\", use PATCH or merge")),
        }
    }

    /// Reads the data as the node at `target`. If that is a list as a whole, the data says which entry.
    pub fn decode(&mut self, schema: &Schema, mode: Mode, target: &Resource) -> Result<Draft, Error> {
        let (mut decoder, as_sent) = (Decoder::new(schema, mode), target.as_sent());
        let draft = match self {
            Self::Xml(reader) => decoder.xml_target(reader, &as_sent),
            Self::Json(reader) => decoder.json_target(reader, &as_sent),
        }?;
        if changes_key(schema, target, &draft) {
            let message = "the data has another key than the path; to rename an entry, delete it and create another";
            return Err(Error::new(Tag::InvalidValue, message).at(as_sent));
        }
        Ok(draft)
    }
}

/// The decoder lets two members of a union pass as one key, and does not look at a key leaf that is itself the target.
fn changes_key(schema: &Schema, target: &Resource, draft: &Draft) -> bool {
    let keys = schema[schema[draft.schema].data_parent].keys();
    match (keys.iter().position(|&key| key == draft.schema), &draft.content) {
        (Some(index), Content::Value(value)) => {
            !target.parent().keys().iter().any(|key| key.parts().nth(index) == Some(&value.text))
        }
        _ => {
            let named = target.keys();
            let given = [draft.key(schema), draft.first_key(schema)];
            !named.is_empty() && given.iter().all(|key| key.as_ref().is_some_and(|key| !named.contains(key)))
        }
    }
}

fn check_target(schema: &Schema, target: &Resource) -> Result<(), Error> {
    let node = &schema[target.path().schema()];
    if node.role != Role::Config {
        let message = format!("\"{}\" is not configuration, so it cannot be edited", node.name);
        return Err(invalid(message).at(target.path().clone()));
    }
    target.require_instance(schema)
}

/// Whether the two are entries of one list.
pub(super) fn are_siblings(one: &Resource, other: &Resource) -> bool {
    let list = |entry: &Resource| -> Path { entry.parent().path().join(Step::to(entry.path().schema())) };
    !one.keys().is_empty() && list(one) == list(other)
}

pub(super) fn invalid(message: impl Into<String>) -> Error {
    Error::new(Tag::InvalidValue, message).in_layer(Layer::Protocol)
}
