//! XML attributes and JSON metadata: annotations, and the directives of an edit.

use smol_str::SmolStr;

use super::{Decoder, Mode, removes};
use crate::codec::namespace;
use crate::codec::style::{ANNOTATIONS_MODULE, DEFAULTS_MODULE};
use crate::data::{Directives, Error, Info, Insert, Key, Operation, Tag, Value};
use crate::schema::builtin::PAGINATION_MODULE;
use crate::schema::types::{Form, Reading, listing, quoted, trim};
use crate::schema::{Annotation, AnnotationId, ModuleId, NodeId, Role, Schema};

/// What the attributes of one node say.
#[derive(Default)]
pub struct Notes {
    pub directives: Option<Box<Directives>>,
    /// The value of `type`.
    pub type_name: Option<SmolStr>,
    /// It has an annotation other than `type`.
    pub is_annotated: bool,
    /// It, or an ancestor, is deleted or removed.
    pub is_deleted: bool,
    /// The entry that `key` or `value` names.
    anchor: Vec<Key>,
}

/// Whose attribute it is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    /// It has no namespace.
    Nobody,
    Netconf,
    Yang,
    Defaults,
    Module(ModuleId),
    Unknown,
}

impl Owner {
    pub fn of_namespace(schema: &Schema, namespace: &str) -> Self {
        match namespace {
            "" => Self::Nobody,
            namespace::NETCONF => Self::Netconf,
            namespace::YANG => Self::Yang,
            namespace::DEFAULTS => Self::Defaults,
            _ if let Some(id) = schema.module_with_namespace(namespace) => Self::of_module(schema, &schema[id].name),
            _ if namespace::means_netconf(namespace) => Self::Netconf,
            _ => Self::Unknown,
        }
    }

    pub fn of_module(schema: &Schema, name: &str) -> Self {
        match name {
            "" => Self::Nobody,
            "ietf-netconf" => Self::Netconf,
            "yang" => Self::Yang,
            DEFAULTS_MODULE => Self::Defaults,
            _ => schema.module_named(name).map_or(Self::Unknown, Self::Module),
        }
    }
}

/// One attribute, or one member of a metadata object.
pub struct Note<'a> {
    pub owner: Owner,
    pub name: &'a str,
    pub text: &'a str,
    pub reading: Reading<'a>,
}

impl Note<'_> {
    /// The value, where it is a name or a keyword.
    fn word(&self) -> &str {
        self.reading.form.trim(self.text)
    }
}

impl Notes {
    pub fn below(is_deleted: bool) -> Self {
        Self { is_deleted, ..Self::default() }
    }

    pub fn directives(&mut self) -> &mut Directives {
        self.directives.get_or_insert_default()
    }
}

impl Decoder<'_> {
    pub(super) fn take_note(&self, notes: &mut Notes, node: NodeId, note: &Note) -> Result<(), Error> {
        let outcome = match (note.owner, note.name) {
            (Owner::Netconf | Owner::Nobody, "operation")
            | (Owner::Yang | Owner::Nobody, "insert" | "key" | "value") => self.directive(notes, node, note),
            (Owner::Defaults, "default") if self.schema[node].leaf().is_some() => default_mark(notes, note),
            (Owner::Module(module), name) if let Some(id) = self.schema.annotation(module, name) => {
                self.annotation(notes, node, id, note)
            }
            _ => Err(Error::new(Tag::UnknownAttribute, self.unknown(note))),
        };
        outcome.map_err(|error| self.about(error, node, note.name))
    }

    /// Checks an attribute of the protocol's `element`, on which it has no effect.
    pub(super) fn check_note(&self, element: &str, note: &Note) -> Result<(), Error> {
        let unknown = |message| Err(Error::new(Tag::UnknownAttribute, message));
        let outcome = match (note.owner, note.name) {
            (Owner::Module(module), name) if let Some(id) = self.schema.annotation(module, name) => {
                annotation_value(&self.schema[id], note).map(drop)
            }
            (_, "operation") => unknown(format!(
                "\"operation\" cannot stand on <{element}>; put it on a data node, or use <default-operation>"
            )),
            _ => unknown(format!("<{element}> has no attribute {}; leave it out", quoted(note.name))),
        };
        outcome.map_err(|error| error.with(Info::BadAttribute(note.name.into())).with(Info::BadElement(element.into())))
    }

    /// Checks the attributes against each other, once all are taken.
    pub(super) fn settle(&self, mut notes: Notes, node: NodeId) -> Result<Notes, Error> {
        let anchor = std::mem::take(&mut notes.anchor);
        let name = self.anchor_name(node);
        match notes.directives.as_mut().and_then(|directives| directives.insert.as_mut()) {
            Some(Insert::Before(_) | Insert::After(_)) if anchor.is_empty() => {
                let message = format!("inserting before or after an entry needs the attribute \"{name}\" to say which");
                return Err(self.about(Error::new(Tag::MissingAttribute, message), node, name));
            }
            Some(Insert::Before(keys) | Insert::After(keys)) => *keys = anchor,
            None if !anchor.is_empty() => {
                let message = format!("the attribute \"{name}\" needs insert=\"before\" or insert=\"after\" beside it");
                return Err(self.about(Error::new(Tag::MissingAttribute, message), node, "insert"));
            }
            _ => {}
        }
        Ok(notes)
    }

    pub(super) fn about(&self, error: Error, node: NodeId, attribute: &str) -> Error {
        error.with(Info::BadAttribute(attribute.into())).with(Info::BadElement(self.schema[node].name.to_string()))
    }

    fn annotation(&self, notes: &mut Notes, node: NodeId, id: AnnotationId, note: &Note) -> Result<(), Error> {
        let (annotation, definition) = (&self.schema[id], &self.schema[node]);
        let is_common = self.schema[annotation.module].name == ANNOTATIONS_MODULE;
        let is_type = is_common && note.name == "type";
        if is_type && !definition.leaf().is_some_and(|leaf| leaf.ty.is_union) {
            return Ok(());
        }
        if is_type {
            notes.type_name = Some(note.word().into());
            if !self.keeps_types {
                return Ok(());
            }
        }
        let value = annotation_value(annotation, note)?;
        let module = &self.schema[annotation.module];
        if matches!(self.mode, Mode::Edit | Mode::Config) && module.is_own && module.name == PAGINATION_MODULE {
            // They describe a reply, and would be false once stored.
            notes.directives().heads_page |= definition.list().is_some() && !value.text.is_empty();
            return Ok(());
        }
        notes.is_annotated |= !is_type;
        if is_common && note.name == "inactive" {
            let inactive = value.text == "true";
            if definition.role != Role::Config || self.mode == Mode::State {
                return Ok(());
            }
            if inactive && definition.is_key() {
                return Err(bad(format!(
                    "the key \"{}\" cannot be inactive; mark its list entry instead",
                    definition.name
                )));
            }
            notes.directives().inactive = Some(inactive);
        } else {
            notes.directives().annotations.push((id, value));
        }
        Ok(())
    }

    fn directive(&self, notes: &mut Notes, node: NodeId, note: &Note) -> Result<(), Error> {
        let (name, definition) = (note.name, &self.schema[node]);
        let misplaced = |message: String| Err(Error::new(Tag::UnknownAttribute, message));
        if self.mode != Mode::Edit {
            return misplaced(format!("the attribute \"{name}\" belongs only in edit-config and edit-data"));
        }
        if name != "operation" && !definition.list().is_some_and(|list| list.user_ordered) {
            return misplaced(format!(
                "\"{name}\" is only for lists that are ordered by the user, unlike \"{}\"",
                definition.name
            ));
        }
        match name {
            "operation" => {
                let operation = operation(note.word())?;
                if notes.directives().operation.replace(operation).is_some_and(|earlier| earlier != operation) {
                    return Err(bad("two different operations are given, with and without a namespace".into()));
                }
                notes.is_deleted |= removes(operation);
            }
            "insert" => notes.directives().insert = Some(insert(note.word())?),
            _ if name == self.anchor_name(node) => notes.anchor = self.anchor(node, note)?,
            _ => {
                return misplaced(format!(
                    "entries of \"{}\" are named by \"{}\"",
                    definition.name,
                    self.anchor_name(node)
                ));
            }
        }
        Ok(())
    }

    fn anchor_name(&self, node: NodeId) -> &'static str {
        if self.schema[node].leaf().is_some() { "value" } else { "key" }
    }

    /// The keys that the entry named by `key` or `value` may have: as sent, then canonical.
    fn anchor(&self, node: NodeId, note: &Note) -> Result<Vec<Key>, Error> {
        let schema = self.schema;
        let keys = schema[node].keys();
        let sent = if keys.is_empty() {
            vec![(node, note.text)]
        } else {
            key_predicates(schema, keys, note.text).ok_or_else(|| {
                let form: String = keys.iter().map(|&key| format!("[{}='...']", schema[key].name)).collect();
                bad(format!("{} does not name an entry; write {form}", quoted(note.text)))
            })?
        };
        let form = if keys.is_empty() && note.reading.form == Form::Xml { Form::Xml } else { Form::Text };
        let reading = Reading { form, ..note.reading };
        let leaves =
            sent.iter().filter_map(|&(leaf, text)| Some(schema[leaf].leaf()?.ty.read_existing(text, &reading)));
        let canonical: Vec<_> = leaves
            .map(|value| value.map(|value| value.text.clone()))
            .collect::<Result<_, _>>()
            .map_err(|refusal| bad(format!("in the attribute \"{}\": {refusal}", note.name)))?;
        let mut possible = vec![Key::from_parts(sent.iter().map(|(_, text)| text)), Key::from_parts(canonical)];
        possible.dedup();
        Ok(possible)
    }

    fn unknown(&self, note: &Note) -> String {
        let schema = self.schema;
        let spelling = |annotation: &Annotation| {
            let module = &schema[annotation.module];
            match note.reading.form {
                Form::Json(_) => format!("{}:{}", module.name, annotation.name),
                _ => format!("{0}:{1} with xmlns:{0}=\"{2}\"", module.xml_prefix, annotation.name, module.namespace),
            }
        };
        let fault = format!(
            "no implemented module defines the annotation {} as it is written, or its feature is off",
            quoted(note.name)
        );
        let namesakes: Vec<_> =
            schema.annotations.iter().filter(|known| known.name == note.name).map(spelling).collect();
        if !namesakes.is_empty() {
            return format!("{fault}; write {}", listing(&namesakes));
        }
        match note.name {
            "operation" => format!("the attribute \"operation\" must be in the namespace {}", namespace::NETCONF),
            "insert" | "key" | "value" => {
                format!("the attribute \"{}\" must be in the namespace {}", note.name, namespace::YANG)
            }
            _ => {
                let known =
                    schema.annotations.iter().map(|known| format!("{}:{}", schema[known.module].name, known.name));
                format!("{fault}; the annotations are {}", listing(&known.collect::<Vec<_>>()))
            }
        }
    }
}

fn annotation_value(annotation: &Annotation, note: &Note) -> Result<Value, Error> {
    annotation.ty.read(note.text, &note.reading).map_err(|refusal| {
        let mut error = bad(format!("in the annotation \"{}\": {refusal}", note.name));
        error.app_tag = refusal.app_tag.map(Into::into);
        error
    })
}

fn default_mark(notes: &mut Notes, note: &Note) -> Result<(), Error> {
    match note.word() {
        "true" | "1" => notes.directives().to_default = true,
        "false" | "0" => {}
        other => {
            return Err(bad(format!("the attribute \"default\" must be true or false, not {}", quoted(other))));
        }
    }
    Ok(())
}

fn operation(text: &str) -> Result<Operation, Error> {
    Ok(match text {
        "merge" => Operation::Merge,
        "replace" => Operation::Replace,
        "create" => Operation::Create,
        "delete" => Operation::Delete,
        "remove" => Operation::Remove,
        _ => {
            return Err(bad(format!(
                "the operation must be merge, replace, create, delete or remove, not {}",
                quoted(text)
            )));
        }
    })
}

fn insert(text: &str) -> Result<Insert, Error> {
    Ok(match text {
        "first" => Insert::First,
        "last" => Insert::Last,
        "before" => Insert::Before(Vec::new()),
        "after" => Insert::After(Vec::new()),
        _ => {
            return Err(bad(format!("insert must be first, last, before or after, not {}", quoted(text))));
        }
    })
}

/// Reads `[p:name='value']...` with each key once, and returns them in key order. A key's name says all, so prefixes
/// are not looked at.
fn key_predicates<'t>(schema: &Schema, keys: &[NodeId], text: &'t str) -> Option<Vec<(NodeId, &'t str)>> {
    let mut values = vec![None; keys.len()];
    let mut rest = trim(text);
    while !rest.is_empty() {
        let (name, after) = rest.strip_prefix('[')?.split_once('=')?;
        let quote = trim(after).chars().next().filter(|c| matches!(c, '\'' | '"'))?;
        let (value, after) = trim(after).strip_prefix(quote)?.split_once(quote)?;
        rest = trim(trim(after).strip_prefix(']')?);
        let name = trim(name).rsplit(':').next()?;
        let index = keys.iter().position(|&key| schema[key].name == name)?;
        if values[index].replace((keys[index], value)).is_some() {
            return None;
        }
    }
    values.into_iter().collect()
}

fn bad(message: String) -> Error {
    Error::new(Tag::BadAttribute, message)
}
