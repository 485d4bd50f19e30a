//! The faults that wait for their requests.

use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::data::{Error, Info, Node, Tag};
use crate::datastore::{Arrival, OperationName, Request, Verdict};
use crate::schema::builtin::LAB_MODULE;
use crate::schema::types::quoted;
use crate::schema::{Kind, NodeId, Schema};

/// How often a delayed request looks whether its client is still there, so that a lock does not outlast its holder.
const PATROL: Duration = Duration::from_millis(20);

#[derive(Default)]
pub struct Faults {
    queue: Mutex<Queue>,
    was_reset: Condvar,
}

#[derive(Default)]
struct Queue {
    /// Oldest first.
    faults: Vec<Fault>,
    resets: u64,
}

struct Fault {
    target: Target,
    left: u32,
    effect: Effect,
}

/// The operations of one name, in any module unless one is given.
struct Target {
    module: Option<String>,
    name: String,
}

#[derive(Clone)]
enum Effect {
    Delay(Duration),
    Error(Error),
    DisconnectBefore,
    DisconnectAfter,
}

impl Faults {
    /// `input` is that of `add-fault`.
    pub fn add(&self, request: &Request, input: &Node) -> Result<(), Error> {
        let schema = request.schema();
        let target = Target::read(request, input.text(schema, "operation").unwrap_or_default().trim())?;
        let left = input.text(schema, "count").and_then(|count| count.parse().ok()).unwrap_or(1);
        self.queue.lock().faults.push(Fault { target, left, effect: Effect::read(schema, input) });
        Ok(())
    }

    /// Also refuses the requests that are being delayed, which would otherwise change the device afterwards.
    pub fn reset(&self) {
        let mut queue = self.queue.lock();
        *queue = Queue { faults: Vec::new(), resets: queue.resets + 1 };
        self.was_reset.notify_all();
    }

    pub fn apply(&self, arrival: Arrival) -> Verdict {
        let mut queue = self.queue.lock();
        let Some(effect) = queue.take(arrival.operation) else { return Verdict::Proceed };
        let resets = queue.resets;
        drop(queue);
        let (user, session) = (arrival.actor.user.as_str(), arrival.actor.session);
        tracing::info!(user, session, operation = arrival.operation.name, effect = effect.describe(), "fault");
        match effect {
            Effect::Delay(delay) => self.wait(Instant::now() + delay, resets, arrival.is_awaited),
            Effect::Error(error) => Verdict::Refuse(error),
            Effect::DisconnectBefore => Verdict::HangUp,
            Effect::DisconnectAfter => Verdict::ProceedAndHangUp,
        }
    }

    fn wait(&self, until: Instant, resets: u64, is_awaited: &mut dyn FnMut() -> bool) -> Verdict {
        let mut queue = self.queue.lock();
        while queue.resets == resets {
            let now = Instant::now();
            if now >= until {
                return Verdict::Proceed;
            }
            self.was_reset.wait_until(&mut queue, until.min(now + PATROL));
            if !MutexGuard::unlocked(&mut queue, &mut *is_awaited) {
                return Verdict::HangUp;
            }
        }
        let message = "the device was reset while a fault delayed this request, so it was not carried out";
        Verdict::Refuse(Error::new(Tag::OperationFailed, message))
    }
}

impl Queue {
    fn take(&mut self, operation: OperationName) -> Option<Effect> {
        let index = self.faults.iter().position(|fault| fault.target.matches(operation))?;
        let fault = &mut self.faults[index];
        fault.left = fault.left.saturating_sub(1);
        Some(if fault.left == 0 { self.faults.remove(index).effect } else { fault.effect.clone() })
    }
}

impl Target {
    /// Refuses a name that no request can have, since a test with a slip in it would pass for the wrong reason.
    fn read(request: &Request, text: &str) -> Result<Self, Error> {
        let schema = request.schema();
        let (module, name) = text.split_once(':').map_or((None, text), |(module, name)| (Some(module), name));
        let target = Self { module: module.map(Into::into), name: name.into() };
        // RPCs first, which spares most calls the scan for actions.
        let nodes = schema.children_named(NodeId::ROOT, name).chain((0..schema.nodes.len() as u32).map(NodeId));
        let mut namesakes = nodes
            .filter(|&id| matches!(schema[id].kind, Kind::Operation))
            .map(|id| OperationName::of(schema, id))
            .filter(|&operation| target.matches(operation))
            .peekable();
        let message = match namesakes.peek() {
            Some(_) => format!("{} is an operation of {LAB_MODULE}, to which no fault applies", quoted(text)),
            None => format!("this server has no RPC or action {}; give a name such as edit-config", quoted(text)),
        };
        let has_reply = module.is_none() && request.fallback().is_some_and(|replies| replies.knows(name));
        if has_reply || namesakes.any(|operation| operation.module != Some(LAB_MODULE)) {
            return Ok(target);
        }
        Err(Error::new(Tag::InvalidValue, message).with(Info::BadElement("operation".into())))
    }

    fn matches(&self, operation: OperationName) -> bool {
        self.name == operation.name && self.module.as_deref().is_none_or(|module| operation.module == Some(module))
    }
}

impl Effect {
    /// The model sees to it that `input` has exactly one.
    fn read(schema: &Schema, input: &Node) -> Self {
        let text = |name| input.text(schema, name);
        if let Some(tag) = text("error-tag").and_then(Tag::named) {
            let error = Error::new(tag, text("error-message").unwrap_or("this fault was added by add-fault"));
            // Clients look for the holder, and 0 is one that is no NETCONF session.
            return Self::Error(if tag == Tag::LockDenied { error.with(Info::SessionId(0)) } else { error });
        }
        match text("disconnect") {
            Some("before") => Self::DisconnectBefore,
            Some(_) => Self::DisconnectAfter,
            None => Self::Delay(Duration::from_millis(text("delay").and_then(|ms| ms.parse().ok()).unwrap_or(0))),
        }
    }

    fn describe(&self) -> String {
        match self {
            Self::Delay(delay) => format!("delay {} ms", delay.as_millis()),
            Self::Error(error) => format!("error {}", error.tag.as_str()),
            Self::DisconnectBefore => "disconnect before".into(),
            Self::DisconnectAfter => "disconnect after".into(),
        }
    }
}
