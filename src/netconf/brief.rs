//! Trying a read where its request arrives, since waking a thread and hearing back costs more than most reads do.
//! One that turns out to be long is put off, and a thread takes it up with no need to parse it again.

use std::io::{self, Write};

use super::read::Read;
use super::rpc;
use super::state::SessionState;
use crate::codec::xml::Reader;
use crate::datastore::{Actor, Datastore};
use crate::metrics::Tally;

const LONGEST_REQUEST: usize = 2 << 10;

/// A read that has been counted and permitted, but not answered.
pub struct PutOff {
    read: Read,
    /// Those that the reply repeats.
    attributes: String,
    tally: Tally,
}

/// Whether `message` is a short request to read a datastore, going by its first two tags, and nothing has to be
/// prepared for it.
pub fn may_try(datastore: &Datastore, actor: &Actor, message: &[u8]) -> bool {
    let schema = &*datastore.schema;
    let is_read = || {
        let mut reader = Reader::new(message, &datastore.limits);
        let is_opened = reader.next_child().ok()? && reader.next_child().ok()?;
        let module = match is_opened.then(|| reader.name())? {
            "get" | "get-config" => "ietf-netconf",
            "get-data" => "ietf-netconf-nmda",
            _ => return None,
        };
        Some(schema[schema[rpc::find_operation(schema, &reader).ok()??].module].name == module)
    };
    let has_rules =
        || actor.is_admin || datastore.access.is_at_hand(schema, &datastore.snapshot().running, &actor.user);
    datastore.interceptor().is_none() && message.len() <= LONGEST_REQUEST && is_read() == Some(true) && has_rules()
}

/// Leaves the answer to a message that [`may_try`] allows in the empty `reply`, or else puts it off.
pub fn attempt(session: &mut SessionState, message: &[u8], reply: &mut Vec<u8>) -> io::Result<Option<PutOff>> {
    let (mut tally, mut outbox) = (session.service.meter.begin("netconf"), session.outbox(reply));
    let Some(mut read) = rpc::begin(session, message, &mut outbox, &mut tally)?.read else { return Ok(None) };
    if read.answer_briefly(session, &mut outbox) {
        return Ok(None);
    }
    let attributes = outbox.attributes;
    reply.clear();
    Ok(Some(PutOff { read, attributes, tally }))
}

impl PutOff {
    pub fn answer(mut self, session: &SessionState, out: &mut dyn Write) -> io::Result<()> {
        let mut outbox = session.outbox(out);
        outbox.attributes = self.attributes;
        rpc::finish(session, self.read, &mut outbox, &mut self.tally)
    }
}
