//! The operations on dynamic subscriptions (RFC 8640).

use super::Call;
use crate::codec::{Decoder, Mode};
use crate::data::{Content, Draft, Error, Path, Scope, Step, Tag};
use crate::netconf::parameters::check_attributes;
use crate::netconf::reply::Outcome;
use crate::schema::NodeId;
use crate::subscriptions::model::Caller;
pub use crate::subscriptions::model::Operation;
use crate::subscriptions::{Encoding, Subscriber};

pub fn run(mut call: Call, operation: Operation, rpc: NodeId) -> Outcome {
    let (schema, path) = (call.request.schema(), Path(vec![Step::to(rpc)]));
    check_attributes(&call.reader, schema, &[])?;
    let input = schema.input(rpc);
    let parameters = Decoder::new(schema, Mode::Data).xml_children(&mut call.reader, &path.join(Step::to(input)));
    if parameters.is_ok() {
        call.close_envelope()?;
    }
    let input = parameters.and_then(|given| Draft::new(input, Content::Children(given)).into_node(schema, &path));
    let session = &mut *call.session;
    if operation == Operation::Establish && session.subscription.is_some() {
        return Err(mixed("create-subscription").into());
    }
    let (subscriptions, offer) = (&session.service.subscriptions, &session.service.library.offer);
    let subscriber =
        session.subscriber.get_or_insert_with(|| Subscriber::new(subscriptions, session.entry.wake.clone()));
    let caller = Caller { request: &call.request, offer, encoding: Encoding::Xml, subscriber: Some(subscriber) };
    let output = operation.run(subscriptions, caller, rpc, input).map_err(|refusal| refusal.error)?;
    if output.children().is_empty() {
        return call.outbox.ok();
    }
    call.outbox.nodes(["", ""], |visitor| output.visit_children(schema, Scope::Stored, visitor))
}

/// RFC 8640 section 3.
pub fn mixed(earlier: &str) -> Error {
    let message = format!("this session has a subscription from <{earlier}>; open another session for the other kind");
    Error::new(Tag::OperationNotSupported, message)
}
