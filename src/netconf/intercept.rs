//! Putting a request to the datastore's interceptor, and doing as it says.

use std::io::{self, Write};

use super::operations::find_action;
use super::rpc;
use super::state::{Flow, SessionState};
use crate::codec::xml::Reader;
use crate::codec::{Decoder, Mode};
use crate::datastore::{Arrival, Datastore, OperationName, Verdict};
use crate::metrics::Tally;
use crate::models::sessions::Ending;

/// As [`rpc::answer`], unless the interceptor has other plans.
pub fn answer(session: &mut SessionState, message: &[u8], out: &mut dyn Write) -> io::Result<Flow> {
    let (mut attributes, tally) = (String::new(), &mut session.service.meter.begin("netconf"));
    match ask(session, message, &mut attributes, out, tally) {
        Verdict::Proceed => return rpc::answer(session, message, &mut session.outbox(out), tally),
        Verdict::Refuse(error) => {
            tally.fail();
            session.service.sessions.count(&session.entry, |counters| &counters.in_rpcs);
            session.service.sessions.count(&session.entry, |counters| &counters.out_rpc_errors);
            let mut outbox = session.outbox(out);
            outbox.attributes = attributes;
            return outbox.errors(vec![error]).map(|()| Flow::Continue);
        }
        Verdict::HangUp => tally.fail(),
        Verdict::ProceedAndHangUp => _ = rpc::answer(session, message, &mut session.outbox(&mut io::sink()), tally)?,
    }
    session.end(Ending::Dropped);
    Ok(Flow::Cut)
}

/// Leaves in `attributes` those that a reply must repeat.
fn ask(
    session: &SessionState,
    message: &[u8],
    attributes: &mut String,
    out: &mut dyn Write,
    tally: &mut Tally,
) -> Verdict {
    let (datastore, actor) = (&*session.service.datastore, &*session.entry.actor);
    let Some(interceptor) = datastore.interceptor() else { return Verdict::Proceed };
    let mut reader = Reader::new(message, &datastore.limits);
    if rpc::open_envelope(&mut reader, message, attributes).is_err() {
        return Verdict::Proceed;
    }
    let is_action = reader.name() == "action";
    let operation = identify(datastore, reader);
    // Without a module, the name is the client's text.
    if operation.module.is_some() {
        tally.name(if is_action { "action" } else { operation.name });
    }
    // A flush fails once the client has hung up.
    let is_awaited = &mut || !actor.has_ended() && out.flush().is_ok();
    interceptor.intercept(Arrival { datastore, actor, operation, is_awaited })
}

fn identify<'a>(datastore: &'a Datastore, reader: Reader<'a>) -> OperationName<'a> {
    let schema = &*datastore.schema;
    let modelled = rpc::find_operation(schema, &reader).and_then(|rpc| match rpc {
        Some(rpc) => Ok(rpc),
        None => Decoder::new(schema, Mode::Data).xml_action(&mut reader.clone()).map(|(path, _)| path.schema()),
    });
    modelled.map(|operation| OperationName::of(schema, operation)).unwrap_or_else(|_| {
        let fallback = datastore.fallback().filter(|_| reader.name() == "action");
        let action = fallback.and_then(|fallback| find_action(reader.clone(), fallback).ok()?);
        OperationName { module: None, name: action.map_or(reader.name(), |action| action.name) }
    })
}
