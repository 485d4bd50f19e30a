//! XML, through a whole NETCONF session.

use std::sync::{Arc, LazyLock};

use super::documents::{read_as_xml, survives_encoding, well_formed};
use super::{framing, limits, model};
use crate::codec::namespace::NETCONF;
use crate::codec::{Secrets, Style};
use crate::datastore::validate::Validator;
use crate::datastore::{Actor, Applications, Boot, Datastore};
use crate::limits::Budget;
use crate::models::sessions::Sessions;
use crate::models::{self, Library, Service, Tags};
use crate::netconf::framing::Framing;
use crate::netconf::{Flow, Session};

const DELIMITER: &str = "]]>]]>";

/// Takes messages with `]]>]]>` between them, for a new server. One more at the end stands for base 1.0.
pub fn xml(input: &[u8]) {
    let (input, framing) = match input.strip_suffix(DELIMITER.as_bytes()) {
        Some(input) => (input, Framing::EndOfMessage),
        None => (input, Framing::Chunked),
    };
    let service = start_server();
    let mut session = open_session(&service, framing);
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
    let (schema, snapshot) = (&service.datastore.schema, service.datastore.snapshot());
    if !snapshot.running.is_same(&model::CONFIGURATION) {
        survives_encoding(schema, &snapshot.running, None);
        static VALIDATOR: LazyLock<Validator> = LazyLock::new(|| Validator::new(&model::SCHEMA));
        if let Err(error) = VALIDATOR.check_all(snapshot.running.clone()) {
            panic!("running was left invalid: {error}");
        }
    }
    if let Ok(candidate) = snapshot.root(crate::datastore::Target::Candidate)
        && !candidate.is_same(&snapshot.running)
    {
        survives_encoding(schema, candidate, None);
    }
    drop(session);
    service.datastore.close();
}

fn ask(service: &Service, session: &mut Session, framing: Framing, message: &[u8]) -> Flow {
    let framed = match framing {
        // The space keeps a last `]]>` of the message from joining the delimiter.
        Framing::EndOfMessage => [message, b" ", DELIMITER.as_bytes()].concat(),
        Framing::Chunked => [format!("\n#{}\n", message.len()).as_bytes(), message, b"\n##\n"].concat(),
    };
    let before = service.datastore.snapshot();
    let mut output = format!("<hello/>{DELIMITER}").into_bytes();
    assert!(session.feed(&framed));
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
        let after = service.datastore.snapshot();
        let is_kept = before.targets().all(|target| before.root(target).ok() == after.root(target).ok());
        assert!(is_kept, "a refused request changed a datastore: {}", reply.input_text());
    }
    flow
}

/// The user is under access control, which the configuration sets to permit nearly everything.
fn open_session(service: &Arc<Service>, framing: Framing) -> Session {
    let mut session = Session::open(service, Actor::new("tester", false, None), Arc::new(|| ())).unwrap();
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

/// Unlike [`crate::Builder`], it compiles no schema and starts no thread, so each input can have its own.
fn start_server() -> Arc<Service> {
    static LIBRARY: LazyLock<Arc<Library>> = LazyLock::new(|| Arc::new(Library::new(model::SCHEMA.clone(), true)));
    let (schema, limits) = (model::SCHEMA.clone(), limits());
    let tags = Arc::new(Tags::new(schema.clone(), Vec::new()).unwrap());
    let sessions = Arc::new(Sessions::new(limits.sessions));
    let mut applications = Applications::default();
    models::register(&mut applications, &schema, &LIBRARY, &tags, &sessions);
    let root = model::CONFIGURATION.clone();
    let boot = Boot { root, seeded: Default::default(), store: None, has_startup: true, applications };
    let budget = Budget::new(limits.buffered_total);
    let Ok(datastore) = Datastore::boot(schema.clone(), limits, boot) else {
        panic!("the model's configuration is not valid");
    };
    let (library, style, secrets) = (LIBRARY.clone(), Style::default(), Secrets::new(schema));
    Arc::new(Service { datastore, library, sessions, style, budget, secrets })
}
