//! Notifications as server-sent events (RFC 8040 section 6).

use std::io::{self, Write};
use std::sync::Arc;

use axum::http::{StatusCode, header};

use super::Call;
use super::media::Encoding;
use super::reply::{Head, Outcome, Refusal};
use crate::codec::{Style, json};
use crate::data::Scope;
use crate::datastore::events::{Delivery, Event, STREAM, Subscribe, Subscription};
use crate::datastore::read::Filter;
use crate::schema::Schema;
use crate::xpath::Expr;

pub const MEDIA: &str = "text/event-stream";
/// Bytes after which the events that wait are left for the next round.
const BATCH: usize = 32 << 10;

pub struct EventStream {
    subscription: Subscription,
    schema: Arc<Schema>,
    style: Style,
    encoding: Encoding,
}

/// What a stream has to send now.
pub struct Events {
    pub bytes: Vec<u8>,
    pub are_last: bool,
}

/// The last segment of the stream's URL.
pub fn name(encoding: Encoding) -> String {
    match encoding {
        Encoding::Xml => STREAM.to_owned(),
        Encoding::Json => format!("{STREAM}-JSON"),
    }
}

pub(super) fn subscribe(call: Call) -> Outcome {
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
    let request = Subscribe { stream: STREAM.to_owned(), filter, start, stop };
    let subscription = datastore
        .subscribe(call.request.actor, request, call.outlet.wake())
        .map_err(|error| if error.info.is_empty() { error.into() } else { Refusal::invalid(error.message.clone()) })?;
    let (schema, style) = (datastore.schema.clone(), call.service.style);
    let events = EventStream { subscription, schema, style, encoding: call.encoding };
    call.outlet.stream(Head::new(StatusCode::OK).with(header::CONTENT_TYPE, MEDIA), events);
    Ok(())
}

impl EventStream {
    /// Filters and encodes the events that wait. It fails if the reader has fallen too far behind.
    pub fn take(&mut self) -> io::Result<Events> {
        let mut events = Events { bytes: Vec::new(), are_last: false };
        while events.bytes.len() < BATCH && !events.are_last {
            let Some(delivery) = self.subscription.poll() else { break };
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
            return event.write_xml(&self.schema, self.style, &mut text).map(|()| text);
        }
        let mut encoder = json::Encoder::new(&self.schema, Vec::new(), self.style);
        event.root.visit_children(&self.schema, Scope::Stored, &mut encoder)?;
        let object = encoder.finish()?;
        write!(text, r#"{{"ietf-restconf:notification":{{"eventTime":"{:.6}","#, event.time)?;
        text.extend(object.strip_prefix(b"{").unwrap_or(&object));
        text.push(b'}');
        Ok(text)
    }
}
