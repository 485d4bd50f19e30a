//! The operations that the fallback answers. Request and reply pass as they were written.

use super::{Call, gate};
use crate::codec::xml::Reader;
use crate::data::{Error, Tag};
use crate::datastore::{FallbackHandler, Unmodelled};
use crate::netconf::reply::Outcome;
use crate::schema::{Kind, NodeId};

/// For an operation that no model has. `refusal` says so, and stands unless the fallback knows the name.
pub fn unmodelled(mut call: Call, refusal: Error) -> Outcome {
    let Some(fallback) = call.request.fallback() else { return Err(refusal.into()) };
    let rpc = Some(Unmodelled { name: call.reader.name(), below: None });
    let action = if call.reader.name() == "action" { find_action(call.reader.clone(), fallback)? } else { None };
    let Some(operation) = action.or_else(|| rpc.filter(|rpc| fallback.knows(rpc.name))) else {
        return Err(refusal.into());
    };
    gate::check_session(call.session, operation.name)?;
    call.request.authorize_unmodelled(operation)?;
    let element = call.reader.bookmark()?;
    call.close_envelope()?;
    relay(call, fallback, operation.name, None, element)
}

/// For an `<action>` that could not be read. `element` is still in it.
pub fn unreadable_action<'a>(mut call: Call<'a, '_>, element: Reader<'a>, refusal: Error) -> Outcome {
    let schema = call.request.schema();
    let mut way = refusal.path.iter().flat_map(|path| path.iter());
    let is_in_input = way.any(|step| matches!(schema[step.schema].kind, Kind::Operation));
    if is_in_input || !matches!(refusal.tag, Tag::UnknownElement | Tag::UnknownNamespace) {
        return Err(refusal.into());
    }
    call.reader = element;
    unmodelled(call, refusal)
}

/// `element` is in the operation, or in the `<action>` around it.
pub fn relay(
    call: Call,
    fallback: &dyn FallbackHandler,
    name: &str,
    model: Option<NodeId>,
    mut element: Reader,
) -> Outcome {
    let (default, mut operation) = (element.resolve("").unwrap_or_default().to_owned(), String::new());
    element.copy_element(&default, &mut operation)?;
    let reply = fallback.relay(&call.request, name, model, &operation)?;
    if reply.has_error {
        call.session.service.sessions.count(&call.session.entry, |counters| &counters.out_rpc_errors);
    }
    Ok(call.outbox.reply(|writer| writer.write_all(reply.content.as_bytes()))?)
}

/// Without a model, the action is the first element below the top whose name is known, and that has no value as a
/// key has. ConfD's form of `<action>` has a `<data>` around the top.
pub fn find_action<'a>(
    mut reader: Reader<'a>,
    fallback: &dyn FallbackHandler,
) -> Result<Option<Unmodelled<'a>>, Error> {
    let (outside, mut top) = (reader.depth(), None);
    while reader.depth() >= outside {
        if !reader.copy_to_next_child(&mut String::new())? {
            continue;
        }
        let (name, depth) = (reader.name(), reader.depth());
        match top {
            Some((below, top_depth)) if depth > top_depth => {
                if fallback.knows(name) && reader.clone().next_child().is_ok() {
                    return Ok(Some(Unmodelled { name, below: Some(below) }));
                }
            }
            _ if name == "data" && depth == outside + 1 => top = None,
            _ => top = Some((name, depth)),
        }
    }
    Ok(None)
}
