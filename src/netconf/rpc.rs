//! The `<rpc>` envelope, and finding the operation in it (RFC 6241 section 4).

use std::fmt::Write;
use std::io;

use super::operations::{self, Call, Progress};
use super::read::Read;
use super::reply::{Failure, Outbox};
use super::state::{Flow, SessionState};
use crate::codec::namespace::{NETCONF, YANG, means_netconf};
use crate::codec::xml::{Reader, escape_attribute};
use crate::data::{Error, Info, Layer, Tag};
use crate::metrics::Tally;
use crate::schema::builtin::{HISTORY_MODULE, LAB_MODULE, is_yielding};
use crate::schema::types::quoted;
use crate::schema::{Kind, NodeId, Schema};

/// Sends exactly one reply.
pub fn answer(session: &mut SessionState, message: &[u8], outbox: &mut Outbox, tally: &mut Tally) -> io::Result<Flow> {
    let progress = begin(session, message, outbox, tally)?;
    if let Some(read) = progress.read {
        finish(session, read, outbox, tally)?;
    }
    Ok(if progress.is_closing { Flow::Close } else { Flow::Continue })
}

/// Answers all but a read of a datastore, which is left for [`finish`].
pub fn begin(
    session: &mut SessionState,
    message: &[u8],
    outbox: &mut Outbox,
    tally: &mut Tally,
) -> io::Result<Progress> {
    let (service, entry) = (session.service.clone(), session.entry.clone());
    let mut reader = Reader::new(message, &service.datastore.limits);
    let mut progress = Progress::default();
    let outcome = open_envelope(&mut reader, message, &mut outbox.attributes).map_err(Failure::from).and_then(|()| {
        let operation = find_operation(&service.datastore.schema, &reader);
        if let Ok(found) = operation {
            tally.name(found.map_or("action", |id| &service.datastore.schema[id].name));
        }
        let request = service.datastore.request(&entry.actor, reader.name());
        let call = Call { session, request, reader, outbox, progress: &mut progress };
        match operation {
            Ok(operation) => operations::run(operation, call),
            Err(refusal) => operations::unmodelled(call, refusal),
        }
    });
    if let Err(failure) = outcome {
        report(session, failure, progress.is_counted, outbox, tally)?;
    }
    Ok(progress)
}

pub fn finish(session: &SessionState, mut read: Read, outbox: &mut Outbox, tally: &mut Tally) -> io::Result<()> {
    read.answer(session, outbox).or_else(|failure| report(session, failure, true, outbox, tally))
}

/// `is_counted` says whether the request is among the correct ones already.
fn report(
    session: &SessionState,
    failure: Failure,
    is_counted: bool,
    outbox: &mut Outbox,
    tally: &mut Tally,
) -> io::Result<()> {
    let SessionState { service, entry, .. } = session;
    tally.fail();
    let errors = match failure {
        Failure::Io(error) => return Err(error),
        Failure::Refused(errors) => errors,
    };
    if !is_counted {
        let is_bad = errors.iter().any(|error| error.layer == Layer::Rpc);
        service.sessions.count(entry, |counters| if is_bad { &counters.in_bad_rpcs } else { &counters.in_rpcs });
    }
    service.sessions.count(entry, |counters| &counters.out_rpc_errors);
    outbox.errors(errors)
}

/// Leaves `reader` in the operation, and in `echo` the attributes that the reply must repeat.
pub fn open_envelope(reader: &mut Reader, message: &[u8], echo: &mut String) -> Result<(), Error> {
    let refuse = |tag, element: &str, message: String| {
        Error::new(tag, message).in_layer(Layer::Rpc).with(Info::BadElement(element.into()))
    };
    if !reader.next_child().inspect_err(|_| *echo = salvage_message_id(message))? {
        return Err(Error::new(Tag::MalformedMessage, "the message is empty; it must be an <rpc>"));
    }
    for (prefix, namespace) in reader.declarations().iter().filter(|(prefix, _)| !prefix.is_empty()) {
        let _ = write!(echo, " xmlns:{prefix}=\"{}\"", escape_attribute(namespace));
    }
    for attribute in reader.attributes() {
        let colon = if attribute.prefix.is_empty() { "" } else { ":" };
        let _ =
            write!(echo, " {}{colon}{}=\"{}\"", attribute.prefix, attribute.name, escape_attribute(&attribute.value));
    }
    if reader.name() != "rpc" {
        return Err(refuse(
            Tag::UnknownElement,
            reader.name(),
            format!("after the hello each message must be an <rpc>, not <{}>", reader.name()),
        ));
    }
    if !is_base(reader.namespace()) {
        let error = refuse(Tag::UnknownNamespace, "rpc", format!("<rpc> must be in namespace {NETCONF}"));
        return Err(error.with(Info::BadNamespace(reader.namespace().into())));
    }
    if reader.attribute("message-id").is_none() {
        let error = Error::new(Tag::MissingAttribute, "<rpc> needs a message-id attribute").in_layer(Layer::Rpc);
        return Err(error.with(Info::BadAttribute("message-id".into())).with(Info::BadElement("rpc".into())));
    }
    if !reader.next_child()? {
        return Err(refuse(Tag::MissingElement, "rpc", "<rpc> must hold an operation, such as <get-config>".into()));
    }
    Ok(())
}

/// Whether an element of the protocol may have this namespace.
pub fn is_base(namespace: &str) -> bool {
    namespace.is_empty() || means_netconf(namespace)
}

/// ncclient ends the session on a reply without its `message-id`, so look for one even in a broken start tag.
fn salvage_message_id(message: &[u8]) -> String {
    let start = String::from_utf8_lossy(&message[..message.len().min(4096)]);
    let id = start.split_once("message-id=").and_then(|(_, rest)| {
        let quote = rest.chars().next().filter(|character| matches!(character, '"' | '\''))?;
        rest[1..].split_once(quote).map(|(id, _)| id)
    });
    id.map(|id| format!(" message-id=\"{}\"", escape_attribute(id))).unwrap_or_default()
}

/// None for `<action>`. An operation without a namespace of its own is found by its name, as ncclient sends `m.my_rpc()`.
pub fn find_operation(schema: &Schema, reader: &Reader) -> Result<Option<NodeId>, Error> {
    let (name, namespace) = (reader.name(), reader.namespace());
    let mut named: Vec<NodeId> =
        schema.children_named(NodeId::ROOT, name).filter(|&id| matches!(schema[id].kind, Kind::Operation)).collect();
    let namespace_of = |id: NodeId| schema[schema[id].module].namespace.as_str();
    // A bare `<reset/>` or `<rollback>` must mean what it would without yangd's own, which is at most advised.
    let module_of = |id: NodeId| schema[schema[id].module].name.as_str();
    let is_own = |id: NodeId| matches!(module_of(id), LAB_MODULE | HISTORY_MODULE);
    let gives_way = |id: NodeId| is_own(id) || is_yielding(module_of(id));
    if named.len() > 1 || named.iter().any(|&id| schema.is_hidden(id)) {
        named.retain(|&id| !gives_way(id) || namespace_of(id) == namespace);
    }
    let is_bare = is_base(namespace);
    let in_namespace = |wanted: &str| named.iter().find(|&&id| namespace_of(id) == wanted);
    let exact = in_namespace(namespace).or_else(|| in_namespace(NETCONF).filter(|_| is_bare));
    let candidates = || named.iter().map(|&id| namespace_of(id)).collect::<Vec<_>>().join(" or ");
    let message = match (exact, &named[..]) {
        (Some(&id), _) => return Ok(Some(id)),
        (None, _) if name == "action" && (is_bare || namespace == YANG) => return Ok(None),
        (None, &[only]) if is_bare && !is_own(only) => return Ok(Some(only)),
        (None, []) => schema
            .explain_removal(NodeId::ROOT, schema.module_with_namespace(namespace).filter(|_| !is_bare), name)
            .unwrap_or_else(|| format!("no module on this server has an operation {}", quoted(name))),
        (None, _) => format!("<{name}> must be in namespace {}", candidates()),
    };
    Err(Error::new(Tag::OperationNotSupported, message).with(Info::BadElement(name.into())))
}
