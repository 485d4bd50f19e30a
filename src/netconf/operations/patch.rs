//! yangd's own `patch`, which takes a YANG Patch.

use super::Call;
use crate::codec::namespace::OPERATIONS;
use crate::codec::xml::Reader;
use crate::data::{Element, Error, Info, Layer, Resource, Tag};
use crate::datastore::patch::Patch;
use crate::datastore::{Target, Write};
use crate::limits::Limits;
use crate::netconf::parameters::check_attributes;
use crate::netconf::reply::Outcome;
use crate::schema::Schema;
use crate::schema::types::{quoted, trim};

pub fn patch(mut call: Call) -> Outcome {
    let schema = call.request.schema();
    let (target, mut patch) = parameters(&mut call.reader, schema)?;
    call.close_envelope()?;
    call.session.service.library.offer.require_datastore(target, true)?;
    patch.label(&mut call.request);
    call.request.saves = true;
    let (request, write) = (&call.request, Write::to(target));
    let error = request.edit(write, |editor, _| patch.apply(request, editor)).err();
    let status = patch.status(error.as_ref()).to_xml(schema, OPERATIONS);
    match error {
        None => Ok(call.outbox.reply(|writer| writer.write_all(status.as_bytes()))?),
        Some(error) => Err(error.with(Info::Other(element(&status)?)).into()),
    }
}

fn parameters(reader: &mut Reader, schema: &Schema) -> Result<(Target, Patch), Error> {
    let (mut target, mut patch) = (None, None);
    while reader.next_child()? {
        let name = reader.name();
        check_attributes(reader, schema, &[])?;
        let is_repeat = match name {
            "datastore" => target.replace(datastore(&reader.text()?)?).is_some(),
            "yang-patch" => patch.replace(Patch::from_xml(reader, schema, &Resource::default())?).is_some(),
            _ => {
                let message = format!("<patch> has no parameter {}; it has datastore and yang-patch", quoted(name));
                return Err(refuse(Tag::UnknownElement, name, message));
            }
        };
        if is_repeat {
            return Err(refuse(Tag::BadElement, name, format!("only one <{name}> may be given")));
        }
    }
    let missing = || refuse(Tag::MissingElement, "yang-patch", "<patch> needs a <yang-patch>".into());
    Ok((target.unwrap_or(Target::Running), patch.ok_or_else(missing)?))
}

fn datastore(text: &str) -> Result<Target, Error> {
    Target::named(trim(text)).filter(|&target| target != Target::Startup).ok_or_else(|| {
        let message = format!("a patch goes to running or candidate, not {}", quoted(text));
        refuse(Tag::InvalidValue, "datastore", message)
    })
}

fn element(xml: &str) -> Result<Element, Error> {
    let mut reader = Reader::from_text(xml, &Limits::default());
    reader.next_child()?;
    reader.element()
}

fn refuse(tag: Tag, parameter: &str, message: String) -> Error {
    Error::new(tag, message).in_layer(Layer::Protocol).with(Info::BadElement(parameter.into()))
}
