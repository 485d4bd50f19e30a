//! The `<list-pagination>` parameter of the reads (draft-ietf-netconf-list-pagination-nc).

use super::parameters::{Parameters, check_attributes, module_of};
use crate::codec::xml::Reader;
use crate::data::{Error, Info, Layer, Tag};
use crate::datastore::read::Paging;
use crate::limits::Limits;
use crate::schema::types::{listing, quoted, trim};
use crate::schema::{NodeId, Schema};

const MODULE: &str = "ietf-list-pagination-nc";
const ELEMENT: &str = "list-pagination";

/// Whether `parameter` is this one, on a server that stands in for a device without it.
pub fn is_withheld(schema: &Schema, parameter: NodeId) -> bool {
    let module = &schema[schema[parameter].module];
    module.is_own && module.is_hidden && module.name == MODULE
}

/// Whether the reader is at this parameter of `input`, and not at another module's of the same name.
pub fn is_at(reader: &Reader, schema: &Schema, input: NodeId) -> bool {
    let named = || schema.children_named(input, ELEMENT).map(|id| &schema[schema[id].module]);
    reader.name() == ELEMENT
        && named().any(|module| module.name == MODULE && schema.serves_own(MODULE))
        && !named().any(|module| module.name != MODULE && module.namespace == reader.namespace())
}

pub fn read(parameters: &Parameters, reader: &mut Reader, schema: &Schema, limits: &Limits) -> Result<Paging, Error> {
    let (mut paging, mut given) = (Paging::default(), Vec::new());
    while reader.next_child()? {
        let name = reader.name();
        let about = |mut error: Error| {
            error.path = parameters.refuse(error.tag, ELEMENT, "").path.take();
            error.with(Info::BadElement(name.into()))
        };
        let refuse = |tag, message: String| about(Error::new(tag, message).in_layer(Layer::Protocol));
        if name == "locale" {
            return Err(about(Error::new(Tag::InvalidValue, Paging::explain_sorting(name))));
        }
        if Paging::SORTING.contains(&name) {
            return Err(refuse(Tag::UnknownElement, Paging::explain_sorting(name)));
        }
        if !Paging::PARAMETERS.contains(&name) {
            let message = format!("<{ELEMENT}> has no {}; it has {}", quoted(name), listing(&Paging::PARAMETERS));
            return Err(refuse(Tag::UnknownElement, message));
        }
        if given.contains(&name) {
            return Err(refuse(Tag::BadElement, format!("only one <{name}> may be given")));
        }
        given.push(name);
        check_attributes(reader, schema, &[])?;
        let text = reader.text()?;
        paging.set(name, trim(&text), |prefix| module_of(schema, prefix, reader), limits).map_err(about)?;
    }
    Ok(paging)
}
