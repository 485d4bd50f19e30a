//! XML, through a whole NETCONF session.

use std::sync::Arc;

use super::documents::{read_as_xml, well_formed};
use super::{framing, server};
use crate::codec::namespace::NETCONF;
use crate::datastore::Actor;
use crate::netconf::framing::Framing;
use crate::netconf::{Flow, Session};
use crate::service::Service;

pub const DELIMITER: &str = "]]>]]>";

/// Takes messages with `]]>]]>` between them, for a new server. One more at the end stands for base 1.0.
pub fn xml(input: &[u8]) {
    let (input, framing) = match input.strip_suffix(DELIMITER.as_bytes()) {
        Some(input) => (input, Framing::EndOfMessage),
        None => (input, Framing::Chunked),
    };
    let service = server::start();
    let mut session = open_session(&service, framing, &mut Vec::new());
    let mut rest = input;
    while !rest.is_empty() {
        let end = memchr::memmem::find(rest, DELIMITER.as_bytes()).unwrap_or(rest.len());
        let message = &rest[..end];
        rest = rest.get(end + DELIMITER.len()..).unwrap_or_default();
        read_as_xml(message);
        if !message.is_empty() && !matches!(ask(&service, &mut session, framing, message), Flow::Continue) {
            break;
        }
    }
    server::holds_sound_data(&service);
    drop(session);
    service.datastore.close();
}

pub fn framed(framing: Framing, message: &[u8]) -> Vec<u8> {
    match framing {
        // The space keeps a last `]]>` of the message from joining the delimiter.
        Framing::EndOfMessage => [message, b" ", DELIMITER.as_bytes()].concat(),
        Framing::Chunked => [format!("\n#{}\n", message.len()).as_bytes(), message, b"\n##\n"].concat(),
    }
}

fn ask(service: &Service, session: &mut Session, framing: Framing, message: &[u8]) -> Flow {
    let before = service.datastore.snapshot();
    let mut output = format!("<hello/>{DELIMITER}").into_bytes();
    assert!(session.feed(&framed(framing, message)));
    let flow = session.work(&mut output).unwrap();

    let decoded = framing::decode(&output, framing, usize::MAX, &[usize::MAX]);
    assert!(decoded.error.is_none() && !decoded.is_mid_message);
    let texts = decoded.messages[1..].iter().map(|message| std::str::from_utf8(message).unwrap());
    let documents: Vec<_> = texts.map(well_formed).collect();
    let (reply, notifications) = documents.split_first().expect("there is no reply");
    assert!(reply.root_element().has_tag_name((NETCONF, "rpc-reply")));
    assert!(notifications.iter().all(|sent| sent.root_element().has_tag_name("notification")));

    let is_refused = reply.root_element().children().any(|child| child.has_tag_name("rpc-error"));
    // A request can ask to keep its good parts, with an `error-option`.
    if is_refused && memchr::memmem::find(message, b"error-option").is_none() {
        server::is_unchanged(service, &before, reply.input_text());
    }
    flow
}

/// The user is under access control, which the configuration sets to permit nearly everything.
pub fn open_session(service: &Arc<Service>, framing: Framing, greeting: &mut Vec<u8>) -> Session {
    let mut session = Session::open(service, Actor::new("tester", false, None), Arc::new(|| ())).unwrap();
    session.greet(greeting).unwrap();
    let version = if framing == Framing::Chunked { "1.1" } else { "1.0" };
    let hello = format!(
        "<hello xmlns='{NETCONF}'><capabilities><capability>urn:ietf:params:netconf:base:{version}</capability>\
         </capabilities></hello>{DELIMITER}"
    );
    session.feed(hello.as_bytes());
    session.work(&mut Vec::new()).unwrap();
    assert!(session.has_hello());
    session
}
