//! What the fields of one entry of a patch's `edit` list mean together.

use super::edit::{Edit, Payload, Placement, are_siblings, invalid};
use crate::codec::{Mode, xml};
use crate::data::{Draft, Error, Info, Layer, Operation, Resource, Tag};
use crate::schema::Schema;
use crate::schema::types::{Prefixes, quoted, trim};

#[derive(Default)]
pub struct Fields<'a> {
    pub id: Option<Field<'a>>,
    pub operation: Option<Field<'a>>,
    pub target: Option<Field<'a>>,
    pub point: Option<Field<'a>>,
    pub place: Option<Field<'a>>,
    pub value: Option<Payload<'a>>,
}

/// One leaf of an edit.
pub struct Field<'a> {
    pub text: String,
    /// In XML, the reader that has just left the element, and so knows its prefixes.
    pub element: Option<xml::Reader<'a>>,
}

impl Field<'_> {
    /// Without the layout that XML may have around it.
    fn word(&self) -> &str {
        if self.element.is_some() { trim(&self.text) } else { &self.text }
    }

    fn path_from(&self, schema: &Schema, base: &Resource) -> Result<Resource, Error> {
        let declared = |prefix: &str| self.element.as_ref()?.prefixes(schema).module(Some(prefix));
        base.join_declared(schema, self.word(), &declared)
    }
}

impl<'a> Fields<'a> {
    /// The leaf with this name.
    pub fn leaf(&mut self, name: &str) -> Option<&mut Option<Field<'a>>> {
        Some(match name {
            "edit-id" => &mut self.id,
            "operation" => &mut self.operation,
            "target" => &mut self.target,
            "point" => &mut self.point,
            "where" => &mut self.place,
            _ => return None,
        })
    }

    /// `base` is the resource that is being patched.
    pub fn into_edit(self, schema: &Schema, base: &Resource) -> Result<Edit, Error> {
        let name = self.operation.as_ref().ok_or_else(|| missing("an edit", "operation"))?.word();
        let target = self.target.ok_or_else(|| missing("an edit", "target"))?.path_from(schema, base)?;
        if target.path().is_empty() {
            return Err(invalid("a target must name a data node; \"/\" here is the whole datastore"));
        }
        let operation = match name {
            "create" | "insert" => Some(Operation::Create),
            "merge" => Some(Operation::Merge),
            "replace" => Some(Operation::Replace),
            "delete" => Some(Operation::Delete),
            "remove" => Some(Operation::Remove),
            "move" => None,
            _ => {
                let known = "create, delete, insert, merge, move, replace or remove";
                return Err(invalid(format!("an operation is {known}, not {}", quoted(name))));
            }
        };
        if let (Some(value), Some(operation)) = (&self.value, operation) {
            value.check_suits(operation)?;
        }
        let value = self.value.map(|value| decode(value, schema, &target)).transpose()?;
        let edit = match operation {
            None => Edit::reorder(schema, named(schema, name, target, value)?)?,
            Some(operation @ (Operation::Delete | Operation::Remove)) => {
                Edit::remove(schema, operation, named(schema, name, target, value)?)?
            }
            Some(operation) => {
                let draft = value.ok_or_else(|| missing(&format!("\"{name}\""), "value"))?;
                Edit::write(schema, operation, &target.parent(), draft)
            }
        };
        if matches!(name, "insert" | "move") {
            let point = self.point.map(|field| point(schema, base, &edit.target, &field));
            let word = self.place.as_ref().map_or("last", Field::word);
            edit.placed(schema, Placement::new("where", word, point.transpose()?)?)
        } else if self.place.is_some() || self.point.is_some() {
            Err(invalid(format!("\"where\" and \"point\" go with insert and move, not with {name}")))
        } else {
            Ok(edit)
        }
    }
}

/// `value` is in the element `<value>`, or before the object that `"value"` is.
fn decode(mut value: Payload, schema: &Schema, target: &Resource) -> Result<Draft, Error> {
    let step_on = |value: &mut Payload, is_expected: bool| match value {
        Payload::Xml(reader) => match reader.next_child()? == is_expected {
            true => Ok(()),
            false => {
                let name = &schema[target.path().schema()].name;
                Err(invalid(format!("<value> must hold one <{name}>")).at(target.path().clone()))
            }
        },
        Payload::Json(_) => Ok(()),
    };
    step_on(&mut value, true)?;
    let draft = value.decode(schema, Mode::Config, target)?;
    step_on(&mut value, false).map(|()| draft)
}

/// The target of an operation that takes no data. A value may still say which entry is meant.
fn named(schema: &Schema, operation: &str, target: Resource, value: Option<Draft>) -> Result<Resource, Error> {
    let Some(draft) = value else { return Ok(target) };
    let is_bare = |draft: &Draft| {
        let directives = draft.directives.as_deref();
        directives.is_none_or(|given| given.inactive.is_none() && given.annotations.is_empty())
    };
    let is_key = |child: &Draft| schema[child.schema].is_key() && is_bare(child);
    if draft.key(schema).is_some() && is_bare(&draft) && draft.children().iter().all(is_key) {
        return Ok(target.parent().child(schema, &draft));
    }
    Err(invalid(format!("\"{operation}\" takes no value, other than the keys of an entry")))
}

/// The RFC's examples give a point from the patched resource, and its module calls it absolute, so both are tried.
fn point(schema: &Schema, base: &Resource, target: &Resource, field: &Field) -> Result<Resource, Error> {
    match field.path_from(schema, &Resource::default()) {
        Ok(absolute) if are_siblings(&absolute, target) => Ok(absolute),
        _ => field.path_from(schema, base),
    }
}

pub fn missing(owner: &str, name: &str) -> Error {
    Error::new(Tag::MissingElement, format!("{owner} needs its \"{name}\""))
        .in_layer(Layer::Protocol)
        .with(Info::BadElement(name.into()))
}
