//! The `yang-patch` document, in XML and in JSON.

use foldhash::HashSet;

use super::Patch;
use super::edit::{Payload, invalid};
use super::fields::{Field, Fields, missing};
use crate::codec::json::{self, Token};
use crate::codec::{namespace, xml};
use crate::data::{Error, Info, Layer, Resource, Tag};
use crate::schema::Schema;
use crate::schema::types::quoted;

const PATCH_CHILDREN: &str = "patch-id, comment and edit";
const EDIT_CHILDREN: &str = "edit-id, operation, target, point, where and value";

/// A patch in the making. A fault in its frame refuses it whole; one in an edit is that edit's to report.
struct Assembly<'s> {
    schema: &'s Schema,
    base: &'s Resource,
    patch: Patch,
    seen: HashSet<String>,
}

impl Patch {
    /// Reads the current element. `base` is the resource that is being patched.
    pub fn from_xml(reader: &mut xml::Reader, schema: &Schema, base: &Resource) -> Result<Self, Error> {
        if own_name(reader)? != "yang-patch" {
            return Err(unknown("a YANG Patch", reader.name(), "yang-patch"));
        }
        let mut assembly = Assembly::new(schema, base);
        while reader.next_child()? {
            match own_name(reader)? {
                "edit" => assembly.add(xml_edit(reader)?)?,
                name => set(assembly.leaf(name)?, name, reader.text()?.into_owned())?,
            }
        }
        Ok(assembly.patch)
    }

    /// Reads the next value, an object whose one member is the patch.
    pub fn from_json(reader: &mut json::Reader, schema: &Schema, base: &Resource) -> Result<Self, Error> {
        let mut patch = None;
        reader.enter_object()?;
        while let Some(member) = reader.next_member()? {
            if local_name(&member) != "yang-patch" {
                return Err(unknown("a YANG Patch", &member, "ietf-yang-patch:yang-patch"));
            }
            set(&mut patch, &member, Assembly::new(schema, base).json_patch(reader)?)?;
        }
        patch.ok_or_else(|| missing("a YANG Patch", "ietf-yang-patch:yang-patch"))
    }
}

impl<'s> Assembly<'s> {
    fn new(schema: &'s Schema, base: &'s Resource) -> Self {
        Self { schema, base, patch: Patch::default(), seen: HashSet::default() }
    }

    fn json_patch(mut self, reader: &mut json::Reader) -> Result<Patch, Error> {
        reader.enter_object()?;
        while let Some(member) = reader.next_member()? {
            match (local_name(&member), reader.token()?) {
                ("edit", Token::Object) => self.add(json_edit(reader)?)?,
                ("edit", _) => {
                    reader.enter_array()?;
                    while reader.next_item()? {
                        self.add(json_edit(reader)?)?;
                    }
                }
                (name, _) => set(self.leaf(name)?, name, reader.string()?.into_owned())?,
            }
        }
        Ok(self.patch)
    }

    fn leaf(&mut self, name: &str) -> Result<&mut Option<String>, Error> {
        match name {
            "patch-id" => Ok(&mut self.patch.id),
            "comment" => Ok(&mut self.patch.comment),
            _ => Err(unknown("\"yang-patch\"", name, PATCH_CHILDREN)),
        }
    }

    fn add(&mut self, mut fields: Fields) -> Result<(), Error> {
        let id = fields.id.take().ok_or_else(|| missing("an edit", "edit-id"))?.text;
        if !self.seen.insert(id.clone()) {
            return Err(invalid(format!("two edits have the edit-id {}; each needs its own", quoted(&id))));
        }
        // No edit is reached after one that cannot be read.
        if self.patch.edits.last().is_none_or(Result::is_ok) {
            self.patch.edit_ids.push(id);
            self.patch.edits.push(fields.into_edit(self.schema, self.base));
        }
        Ok(())
    }
}

fn xml_edit<'a>(reader: &mut xml::Reader<'a>) -> Result<Fields<'a>, Error> {
    let mut fields = Fields::default();
    while reader.next_child()? {
        match own_name(reader)? {
            "value" => set(&mut fields.value, "value", Payload::Xml(Box::new(reader.bookmark()?)))?,
            name => {
                let slot = edit_leaf(&mut fields, name)?;
                set(slot, name, Field { text: reader.text()?.into_owned(), element: Some(reader.clone()) })?;
            }
        }
    }
    Ok(fields)
}

fn json_edit<'a>(reader: &mut json::Reader<'a>) -> Result<Fields<'a>, Error> {
    let mut fields = Fields::default();
    reader.enter_object()?;
    while let Some(member) = reader.next_member()? {
        match local_name(&member) {
            "value" => set(&mut fields.value, "value", Payload::Json(reader.bookmark()?))?,
            name => {
                set(edit_leaf(&mut fields, name)?, name, Field { text: reader.string()?.into_owned(), element: None })?
            }
        }
    }
    Ok(fields)
}

fn edit_leaf<'f, 'a>(fields: &'f mut Fields<'a>, name: &str) -> Result<&'f mut Option<Field<'a>>, Error> {
    fields.leaf(name).ok_or_else(|| unknown("an edit", name, EDIT_CHILDREN))
}

/// The name of an element of the patch's own frame, which is no data node and so has no annotations.
fn own_name<'a>(reader: &xml::Reader<'a>) -> Result<&'a str, Error> {
    let name = reader.name();
    let error = match reader.attributes().first() {
        _ if !namespace::is_unspecific(reader.namespace()) => {
            let message = format!("{} must be in namespace {}", quoted(name), namespace::YANG_PATCH);
            Error::new(Tag::UnknownNamespace, message).with(Info::BadNamespace(reader.namespace().into()))
        }
        Some(attribute) => {
            let message = format!("{} takes no attributes; annotate the data in <value>", quoted(name));
            Error::new(Tag::UnknownAttribute, message).with(Info::BadAttribute(attribute.name.into()))
        }
        None => return Ok(name),
    };
    Err(error.in_layer(Layer::Protocol).with(Info::BadElement(name.into())))
}

fn local_name(member: &str) -> &str {
    member.strip_prefix("ietf-yang-patch:").unwrap_or(member)
}

fn set<T>(slot: &mut Option<T>, name: &str, value: T) -> Result<(), Error> {
    match slot.replace(value) {
        None => Ok(()),
        Some(_) => Err(Error::new(Tag::BadElement, format!("{} is given twice", quoted(name)))
            .in_layer(Layer::Protocol)
            .with(Info::BadElement(name.into()))),
    }
}

fn unknown(owner: &str, name: &str, known: &str) -> Error {
    Error::new(Tag::UnknownElement, format!("{owner} holds {known}, not {}", quoted(name)))
        .in_layer(Layer::Protocol)
        .with(Info::BadElement(name.into()))
}
