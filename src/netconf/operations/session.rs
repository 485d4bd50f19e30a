//! The operations on what a session holds: locks, a subscription, and the session itself.

use super::Call;
use crate::data::{Error, Layer, Tag};
use crate::datastore::events::{STREAM, Subscribe};
use crate::models::sessions::Ending;
use crate::netconf::parameters::Parameters;
use crate::netconf::reply::Outcome;
use crate::subscriptions::Subscriber;

pub fn lock(call: Call, mut parameters: Parameters) -> Outcome {
    call.request.lock(parameters.target()?)?;
    call.outbox.ok()
}

pub fn unlock(call: Call, mut parameters: Parameters) -> Outcome {
    call.request.unlock(parameters.target()?)?;
    call.outbox.ok()
}

/// The locks are free by the time the client has its answer.
pub fn close(call: Call, _: Parameters) -> Outcome {
    call.session.end(Ending::Closed);
    call.progress.is_closing = true;
    call.outbox.ok()
}

pub fn kill(call: Call, parameters: Parameters) -> Outcome {
    let (service, own_id) = (&call.session.service, call.request.actor.session);
    let id = parameters.required("session-id")?;
    let message = match id.parse().ok().and_then(|id| service.sessions.get(id)) {
        None => {
            format!("there is no session {id}; /netconf-state/sessions lists those that are open")
        }
        Some(victim) if victim.actor.session == own_id => "a session cannot kill itself; use close-session".to_owned(),
        Some(victim) => {
            service.sessions.end(&service.datastore, &victim, Ending::KilledBy(own_id));
            return call.outbox.ok();
        }
    };
    Err(parameters.refuse(Tag::InvalidValue, "session-id", message).into())
}

pub fn subscribe(call: Call, mut parameters: Parameters) -> Outcome {
    if call.session.subscriber.as_ref().is_some_and(Subscriber::has_subscriptions) {
        return Err(super::subscriptions::mixed("establish-subscription").into());
    }
    if call.session.subscription.is_some() {
        return Err(Error::new(
            Tag::OperationFailed,
            "this session has a subscription already; open another session for a second",
        )
        .in_layer(Layer::Protocol)
        .into());
    }
    let filter = parameters.filter();
    let time = |name| {
        let unusable =
            |error| parameters.refuse(Tag::BadElement, name, format!("<{name}> is not a usable time: {error}"));
        parameters.text(name).map(str::parse).transpose().map_err(unusable)
    };
    let stream = parameters.text("stream").map_or(STREAM, str::trim).to_owned();
    let request = Subscribe { stream, filter, start: time("startTime")?, stop: time("stopTime")? };
    let entry = &call.session.entry;
    call.session.subscription =
        Some(call.session.service.datastore.subscribe(&entry.actor, request, entry.wake.clone())?);
    call.outbox.ok()
}
