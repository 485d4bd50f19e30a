//! Dynamic subscriptions (RFC 8650): their operations, and the URI at which each is fetched.

use axum::http::{Method, StatusCode};

use super::Call;
use super::media::Encoding;
use super::reply::{Head, Outcome, Refusal, send_nodes};
use super::stream::{self, Origin};
use crate::data::{Node, Scope, Tag};
use crate::schema::NodeId;
use crate::subscriptions::model::{Caller, Operation};
use crate::subscriptions::{self as engine, Reason};

pub fn run(call: Call, operation: Operation, rpc: NodeId, input: Result<Node, Refusal>) -> Outcome {
    let input = match input {
        Err(refusal) if refusal.head.status != StatusCode::BAD_REQUEST => return Err(refusal.into()),
        input => input.map_err(|refusal| refusal.error),
    };
    let is_xml = call.body_type().map_or(call.encoding, |(encoding, _)| encoding) == Encoding::Xml;
    let encoding = if is_xml { engine::Encoding::Xml } else { engine::Encoding::Json };
    let caller = Caller { request: &call.request, offer: &call.service.library.offer, encoding, subscriber: None };
    let output = operation.run(&call.service.subscriptions, caller, rpc, input).map_err(refusal)?;
    // RFC 8650 section 3.3 has 200 even where there is no output.
    if output.children().is_empty() {
        call.outlet.begin(Head::new(StatusCode::OK));
        return Ok(());
    }
    let schema = call.schema();
    let out = call.outlet.begin(Head::new(StatusCode::OK).encoded(call.encoding));
    Ok(send_nodes(out, call.service, call.encoding, false, |visitor| output.visit(schema, Scope::Stored, visitor))?)
}

/// Another user's subscription is answered as one that does not exist.
pub fn fetch(call: Call, locator: &str) -> Outcome {
    let subscriptions = &call.service.subscriptions;
    let absent =
        || refusal(engine::Refusal::new(Reason::NoSuchSubscription, "this user has no subscription at this URI"));
    let taken = || Refusal::new(StatusCode::CONFLICT, Tag::InUse, "this subscription is being fetched already");
    let (id, is_free) = subscriptions.locate(call.request.actor, locator).ok_or_else(absent)?;
    if call.parts.method == Method::HEAD && is_free {
        call.outlet.begin(stream::head());
        return Ok(());
    }
    let (subscriber, encoding) = subscriptions.claim(&call.request, id, call.outlet.wake()).ok_or_else(taken)?;
    let encoding = if encoding == engine::Encoding::Xml { Encoding::Xml } else { Encoding::Json };
    stream::send(call, Origin::Dynamic(subscriber), encoding)
}

/// RFC 8650 section 3.3.
fn refusal(engine::Refusal { error, reason, .. }: engine::Refusal) -> Refusal {
    match reason {
        Some(Reason::NoSuchSubscription | Reason::NoSuchSubscriptionResync) => {
            Refusal::from(error).with_status(StatusCode::NOT_FOUND)
        }
        _ => error.into(),
    }
}
