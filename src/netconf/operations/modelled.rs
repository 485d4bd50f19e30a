//! The RPCs and actions that models define, which applications carry out.

use super::{Call, relayed};
use crate::codec::xml::Reader;
use crate::codec::{Decoder, Mode};
use crate::data::{Content, Draft, Error, Path, Scope, Step, Tag};
use crate::netconf::parameters::check_attributes;
use crate::netconf::reply::Outcome;
use crate::schema::NodeId;

pub fn rpc(mut call: Call, operation: NodeId) -> Outcome {
    let (schema, element) = (call.request.schema(), call.reader.clone());
    let (path, input) = (Path(vec![Step::to(operation)]), schema.input(operation));
    let parameters = Decoder::new(schema, Mode::Data).xml_children(&mut call.reader, &path.join(Step::to(input)))?;
    invoke(call, element, &path, Draft::new(input, Content::Children(parameters)))
}

/// One of the server's own operations that an application answers. A canned reply may be meant for a namesake that has
/// no model, so only an element in the module's namespace is held to this one.
pub fn yielded(call: Call, operation: NodeId) -> Outcome {
    let schema = call.request.schema();
    if call.request.fallback_for(operation).is_some()
        && call.reader.namespace() != schema[schema[operation].module].namespace
    {
        return relayed::unmodelled(call, Error::new(Tag::OperationNotSupported, "its canned reply is gone"));
    }
    call.request.authorize(&Path(vec![Step::to(operation)]))?;
    rpc(call, operation)
}

pub fn action(mut call: Call) -> Outcome {
    let element = call.reader.clone();
    match Decoder::new(call.request.schema(), Mode::Data).xml_action(&mut call.reader) {
        Ok((path, input)) => invoke(call, element, &path, input),
        Err(refusal) => relayed::unreadable_action(call, element, refusal),
    }
}

/// `element` is still in the element that the input was read from.
fn invoke(mut call: Call, element: Reader, path: &Path, input: Draft) -> Outcome {
    let (schema, operation) = (call.request.schema(), path.schema());
    let fallback = call.request.fallback_for(operation);
    // The fallback gets the attributes too, such as the `format` of Junos, which no model has.
    if fallback.is_none() {
        check_attributes(&element, schema, &[])?;
    }
    call.close_envelope()?;
    let input = input.into_node(schema, path)?;
    if let Some(fallback) = fallback {
        call.request.check_call(path, &input)?;
        return relayed::relay(call, fallback, &schema[operation].name, Some(operation), element);
    }
    let output = call.request.invoke(path, input)?;
    if output.children().is_empty() {
        return call.outbox.ok();
    }
    call.outbox.nodes(["", ""], |visitor| output.visit_children(schema, Scope::Stored, visitor))
}
