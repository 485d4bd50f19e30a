//! The exchange of capabilities (RFC 6241 section 8.1).

use super::framing::Framing;
use super::rpc::is_base;
use crate::codec::namespace::NETCONF;
use crate::codec::xml::{Reader, escape};
use crate::data::{Error, Layer, Tag};
use crate::datastore::Actor;
use crate::limits::Limits;
use crate::models::{Capability, Library, Offer};

const BASE_1_0: &str = "urn:ietf:params:netconf:base:1.0";
const BASE_1_1: &str = "urn:ietf:params:netconf:base:1.1";
const PRIVATE_CANDIDATE: &str = "urn:ietf:params:netconf:capability:private-candidate:1.0";

pub fn of_server(library: &Library, session: u32) -> String {
    let capabilities: String =
        library.capabilities.iter().map(|uri| format!("<capability>{}</capability>", escape(uri))).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?><hello xmlns=\"{NETCONF}\"><capabilities>{capabilities}</capabilities>\
         <session-id>{session}</session-id></hello>"
    )
}

/// The framing that the client's hello settles on. It also settles which candidate `actor` uses.
pub fn read(message: &[u8], actor: &Actor, offer: &Offer, limits: &Limits) -> Result<Framing, Error> {
    let refuse = |message: String| Err(Error::new(Tag::OperationFailed, message).in_layer(Layer::Rpc));
    let mut reader = Reader::new(message, limits);
    if !reader.next_child()? || reader.name() != "hello" || !is_base(reader.namespace()) {
        return refuse(format!("the first message must be a <hello> in namespace {NETCONF}"));
    }
    let (mut has_1_0, mut has_1_1) = (false, false);
    while reader.next_child()? {
        match reader.name() {
            "session-id" => return refuse("a client's hello must not have a <session-id>".into()),
            "capabilities" => {
                while reader.next_child()? {
                    // Parameters of the URI are ignored. Some old clients give the XML namespace for 1.0.
                    let uri = reader.text()?;
                    let uri = uri.trim().split('?').next();
                    has_1_0 |= matches!(uri, Some(BASE_1_0 | NETCONF));
                    has_1_1 |= uri == Some(BASE_1_1);
                    if uri == Some(PRIVATE_CANDIDATE) && offer.has(Capability::PrivateCandidate) {
                        actor.use_private_candidate();
                    }
                }
            }
            _ => reader.skip()?,
        }
    }
    reader.finish()?;
    let versions = [(Capability::Base10, BASE_1_0), (Capability::Base11, BASE_1_1)];
    match (has_1_0 && offer.has(Capability::Base10), has_1_1 && offer.has(Capability::Base11)) {
        (_, true) => Ok(Framing::Chunked),
        (true, false) => Ok(Framing::EndOfMessage),
        (false, false) => {
            let offered: Vec<_> =
                versions.into_iter().filter(|(base, _)| offer.has(*base)).map(|(_, uri)| uri).collect();
            refuse(format!("the hello must list the capability {}", offered.join(" or ")))
        }
    }
}
