//! Notifications as server-sent events (RFC 8040 section 6).

use std::io::{self, Write};
use std::sync::Arc;

use axum::http::{StatusCode, header};

use super::Call;
use super::media::Encoding;
use super::reply::{Head, Outcome, Refusal};
use crate::codec::{Style, json};
use crate::data::Scope;
use crate::datastore::Datastore;
use crate::datastore::events::{Delivery, Event, Subscribe, Subscription};
use crate::datastore::read::Filter;
use crate::subscriptions::Subscriber;
use crate::xpath::Expr;

pub const MEDIA: &str = "text/event-stream";
/// Bytes after which the events that wait are left for the next round.
const BATCH: usize = 32 << 10;

pub struct EventStream {
    origin: Origin,
    datastore: Arc<Datastore>,
    style: Style,
    encoding: Encoding,
}

pub(super) enum Origin {
    Stream(Subscription),
    /// A dynamic subscription, which ends when this is dropped.
    Dynamic(Subscriber),
}

/// What a stream has to send now.
pub struct Events {
    pub bytes: Vec<u8>,
    pub are_last: bool,
}

/// The last segment of a stream's URL.
pub fn segment(stream: &str, encoding: Encoding) -> String {
    match encoding {
        Encoding::Xml => stream.to_owned(),
        Encoding::Json => format!("{stream}-JSON"),
    }
}

/// The stream and the encoding that the last segment of a URL names.
pub fn named(datastore: &Datastore, text: &str) -> Option<(String, Encoding)> {
    let streams = datastore.events.streams();
    let mut all = streams.iter().flat_map(|stream| Encoding::BOTH.map(|encoding| (stream.name.to_owned(), encoding)));
    all.find(|(name, encoding)| segment(name, *encoding) == text)
}

pub(super) fn subscribe(call: Call, stream: &str) -> Outcome {
    call.authorize_as("notifications:create-subscription")?;
    let datastore = &call.service.datastore;
    let module = |prefix: &str| datastore.schema.module_named(prefix).map(|id| id.0);
    let filter = match call.query.text("filter") {
        None => Filter::Everything,
        Some(text) => Expr::parse(text, module, datastore.limits.nesting).map(Filter::XPath).map_err(|error| {
            Refusal::invalid(format!("the filter is not valid XPath with module names as prefixes: {error}"))
        })?,
    };
    let (start, stop) = (call.query.time("start-time")?, call.query.time("stop-time")?);
    let request = Subscribe { stream: stream.to_owned(), filter, start, stop };
    let subscription = datastore
        .subscribe(call.request.actor, request, call.outlet.wake())
        .map_err(|error| if error.info.is_empty() { error.into() } else { Refusal::invalid(error.message.clone()) })?;
    let encoding = call.encoding;
    send(call, Origin::Stream(subscription), encoding)
}

pub(super) fn head() -> Head {
    Head::new(StatusCode::OK).with(header::CONTENT_TYPE, MEDIA)
}

pub(super) fn send(call: Call, origin: Origin, encoding: Encoding) -> Outcome {
    let (datastore, style) = (call.service.datastore.clone(), call.service.style);
    call.outlet.stream(head(), EventStream { origin, datastore, style, encoding });
    Ok(())
}

impl EventStream {
    /// Filters and encodes the events that wait. It fails if the reader has fallen too far behind.
    pub fn take(&mut self) -> io::Result<Events> {
        let mut events = Events { bytes: Vec::new(), are_last: false };
        while events.bytes.len() < BATCH && !events.are_last {
            let delivery = match &mut self.origin {
                Origin::Stream(subscription) => subscription.poll(),
                Origin::Dynamic(subscriber) => subscriber.next_event(&self.datastore).map(Delivery::Event),
            };
            let Some(delivery) = delivery else {
                events.are_last = matches!(&self.origin, Origin::Dynamic(subscriber) if subscriber.is_finished());
                break;
            };
            events.are_last = matches!(delivery, Delivery::Last(_));
            let (Delivery::Event(event) | Delivery::Last(event)) = delivery else {
                return Err(io::Error::other("it fell more than --max-subscriber-queue notifications behind"));
            };
            // A line break in a value must not end the field. Both encoders escape carriage returns.
            for line in self.encode(&event)?.split(|&byte| byte == b'\n') {
                events.bytes.extend([b"data: ", line, b"\n"].into_iter().flatten());
            }
            events.bytes.push(b'\n');
        }
        Ok(events)
    }

    fn encode(&self, event: &Event) -> io::Result<Vec<u8>> {
        let mut text = Vec::new();
        if self.encoding == Encoding::Xml {
            return event.write_xml(&self.datastore.schema, self.style, &mut text).map(|()| text);
        }
        let mut encoder = json::Encoder::new(&self.datastore.schema, Vec::new(), self.style);
        event.root.visit_children(&self.datastore.schema, Scope::Stored, &mut encoder)?;
        let object = encoder.finish()?;
        write!(text, r#"{{"ietf-restconf:notification":{{"eventTime":"{:.6}","#, event.time)?;
        text.extend(object.strip_prefix(b"{").unwrap_or(&object));
        text.push(b'}');
        Ok(text)
    }
}
