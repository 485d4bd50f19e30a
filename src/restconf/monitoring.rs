//! The state of ietf-restconf-monitoring: capabilities and streams.

use std::sync::Arc;

use super::media::Encoding;
use super::{paging, stream};
use crate::data::{Error, Node, PathPattern, Record};
use crate::datastore::events::Stream;
use crate::datastore::{Applications, StateQuery, StateSource};
use crate::models::{Capability, Offer};
use crate::schema::{NodeId, Schema};

const STATE: &str = "ietf-restconf-monitoring:restconf-state";
/// Each with the NETCONF capability that it goes with. `defaults` is apart, since it has a parameter.
const CAPABILITIES: [(&str, Option<Capability>); 8] = [
    ("depth:1.0", None),
    ("fields:1.0", None),
    ("filter:1.0", Some(Capability::Notification)),
    ("replay:1.0", Some(Capability::Notification)),
    ("with-defaults:1.0", Some(Capability::WithDefaults)),
    ("with-operational-defaults:1.0", Some(Capability::WithOperationalDefaults)),
    ("with-origin:1.0", Some(Capability::Nmda)),
    ("yang-patch:1.0", None),
];

struct Monitoring(Offer);

pub fn register(applications: &mut Applications, schema: &Schema, offer: &Offer) {
    if let Some(state) = schema.descend(NodeId::ROOT, STATE) {
        applications.add_source(PathPattern::of_node(schema, state), Arc::new(Monitoring(offer.clone())));
    }
}

impl StateSource for Monitoring {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let request = query.request;
        let describe = |entry: &mut Record, base: &str, stream: &Stream| {
            entry.leaf("name", stream.name).leaf("description", stream.description).leaf("replay-support", true);
            entry.leaf("replay-log-creation-time", request.datastore.events.created);
            for encoding in Encoding::BOTH {
                let location = format!("{base}/streams/{}", stream::segment(stream.name, encoding));
                entry.child("access", |access| _ = access.leaf("encoding", encoding.name()).leaf("location", location));
            }
        };
        let fill = |state: &mut Record| {
            let defaults = format!("defaults:1.0?basic-mode={}", self.0.basic_mode());
            let offered = CAPABILITIES.into_iter().filter(|(_, needs)| needs.is_none_or(|needs| self.0.has(needs)));
            let names = [&*defaults].into_iter().chain(offered.map(|(name, _)| name));
            let paging = paging::offered(request.schema()).iter().map(|name| format!("{name}:1.0"));
            let uris =
                names.map(String::from).chain(paging).map(|name| format!("urn:ietf:params:restconf:capability:{name}"));
            state.child("capabilities", |list| _ = list.leaves("capability", uris));
            // A stream's URL has the host that the client used, so there is none for a NETCONF client.
            if let Some(base) = request.actor.base_url.as_ref().filter(|_| self.0.has(Capability::Notification)) {
                state.child("streams", |streams| {
                    for stream in request.datastore.events.streams() {
                        streams.child("stream", |entry| describe(entry, base, &stream));
                    }
                });
            }
        };
        Ok(Record::build(request.schema(), NodeId::ROOT, |root| _ = root.child(STATE, fill)))
    }
}
