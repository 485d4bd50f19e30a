//! One NETCONF session, from hello to close. Its transport feeds it bytes and gives it somewhere to write.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::brief::{self, PutOff};
use super::framing::{Decoder, FramingError};
use super::state::{Flow, SessionState};
use super::{hello, intercept};
use crate::data::{Error, Layer, Tag};
use crate::datastore::Actor;
use crate::datastore::events::{Delivery, Subscription, Wake};
use crate::models::sessions::Ending;
use crate::service::Service;

/// After notifications have been sent for this long, requests get a turn.
const NOTIFICATION_TURN: Duration = Duration::from_millis(10);

/// Dropping it releases all that it holds, which may wait for a commit in progress.
pub struct Session {
    state: SessionState,
    decoder: Decoder,
    put_off: Option<PutOff>,
}

impl Session {
    /// `wake` asks for a call of [`Session::work`] when a notification waits or the session was killed.
    pub fn open(service: &Arc<Service>, actor: Actor, wake: Wake) -> Result<Self, Error> {
        let entry = service.sessions.open(&service.datastore, actor, wake)?;
        let decoder = Decoder::new(service.datastore.limits.message_size, &service.budget);
        Ok(Self {
            state: SessionState {
                service: service.clone(),
                entry,
                subscription: None,
                subscriber: None,
                framing: None,
            },
            decoder,
            put_off: None,
        })
    }

    pub fn greet(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let hello = hello::of_server(&self.state.service.library, self.state.entry.actor.session);
        self.state.outbox(out).send(|writer| writer.write_all(hello.as_bytes()))
    }

    /// Takes in bytes. True if there is work now.
    pub fn feed(&mut self, bytes: &[u8]) -> bool {
        self.decoder.feed(bytes)
    }

    pub fn is_mid_message(&self) -> bool {
        self.decoder.is_mid_message()
    }

    pub fn has_hello(&self) -> bool {
        self.state.framing.is_some()
    }

    pub fn time_out(&self) {
        self.state.end(Ending::Timeout);
    }

    /// Answers the message that has arrived into the empty `reply`, if that takes microseconds and waits for nothing.
    /// False if [`Session::work`] has to.
    pub fn work_briefly(&mut self, reply: &mut Vec<u8>) -> io::Result<bool> {
        let SessionState { service, entry, .. } = &self.state;
        let may_try = self.has_hello()
            && !entry.actor.has_ended()
            && self
                .decoder
                .only_message()
                .is_some_and(|message| brief::may_try(&service.datastore, &entry.actor, message));
        let Some(Ok(Some(message))) = may_try.then(|| self.decoder.next_message()) else { return Ok(false) };
        service.secrets.trace("received", entry.actor.session, &message);
        self.put_off = brief::attempt(&mut self.state, &message, reply)?;
        Ok(self.put_off.is_none())
    }

    /// Answers the whole messages that have arrived, in order, then sends the notifications that wait.
    pub fn work(&mut self, out: &mut dyn Write) -> io::Result<Flow> {
        loop {
            if self.state.entry.actor.has_ended() {
                return Ok(Flow::Abort);
            }
            if let Some(read) = self.put_off.take() {
                read.answer(&self.state, out)?;
                continue;
            }
            let message = match self.decoder.next_message() {
                Ok(Some(message)) => message,
                Ok(None) => return self.send_notifications(out),
                Err(error) => return self.give_up_on_framing(&error, out),
            };
            self.state.service.secrets.trace("received", self.state.entry.actor.session, &message);
            let flow = if self.has_hello() {
                intercept::answer(&mut self.state, &message, out)?
            } else {
                self.take_hello(&message, out)?
            };
            if !matches!(flow, Flow::Continue) {
                return Ok(flow);
            }
        }
    }

    fn take_hello(&mut self, message: &[u8], out: &mut dyn Write) -> io::Result<Flow> {
        let SessionState { service, entry, .. } = &self.state;
        match hello::read(message, &entry.actor, &service.library.offer, &service.datastore.limits) {
            Ok(framing) => {
                self.decoder.set_framing(framing);
                self.state.framing = Some(framing);
                Ok(Flow::Continue)
            }
            Err(error) => self.abort(error, Ending::BadHello, out),
        }
    }

    fn give_up_on_framing(&mut self, error: &FramingError, out: &mut dyn Write) -> io::Result<Flow> {
        let tag = match error {
            FramingError::TooBig { .. } => Tag::TooBig,
            FramingError::OverBudget { .. } => Tag::ResourceDenied,
            FramingError::Malformed { .. } => Tag::MalformedMessage,
        };
        if self.has_hello() {
            self.state.service.sessions.count(&self.state.entry, |counters| &counters.in_bad_rpcs);
        }
        let ending = if self.has_hello() { Ending::Other } else { Ending::BadHello };
        self.abort(Error::new(tag, error.to_string()).in_layer(Layer::Rpc), ending, out)
    }

    /// Tells the client why, since a closed connection alone leaves a person guessing.
    fn abort(&mut self, error: Error, ending: Ending, out: &mut dyn Write) -> io::Result<Flow> {
        tracing::warn!(session = self.state.entry.actor.session, cause = error.message.as_str(), "closing the session");
        self.state.end(ending);
        self.state.outbox(out).errors(vec![error]).map(|()| Flow::Abort)
    }

    fn send_notifications(&mut self, out: &mut dyn Write) -> io::Result<Flow> {
        let began = Instant::now();
        loop {
            let SessionState { service, subscription, subscriber, .. } = &mut self.state;
            let dynamic = subscriber.as_mut().and_then(|subscriber| subscriber.next_event(&service.datastore));
            let event = match dynamic
                .map(Delivery::Event)
                .or_else(|| subscription.as_mut().and_then(Subscription::poll))
            {
                None => return Ok(Flow::Continue),
                Some(Delivery::Event(event)) => event,
                Some(Delivery::Last(event)) => {
                    self.state.subscription = None;
                    event
                }
                Some(Delivery::Overflow) => {
                    let limit = self.state.service.datastore.limits.subscriber_queue;
                    let message = format!(
                        "this session fell more than {limit} notifications behind (--max-subscriber-queue), so it is closed"
                    );
                    return self.abort(Error::new(Tag::ResourceDenied, message), Ending::Other, out);
                }
            };
            self.state.service.sessions.count(&self.state.entry, |counters| &counters.out_notifications);
            self.state.outbox(out).send(|writer| {
                event.write_xml(&self.state.service.datastore.schema, self.state.service.style, writer)
            })?;
            if began.elapsed() >= NOTIFICATION_TURN {
                (self.state.entry.wake)();
                return Ok(Flow::Continue);
            }
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.state.end(Ending::Dropped);
    }
}
