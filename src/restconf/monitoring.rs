//! The state of ietf-restconf-monitoring: capabilities and streams.

use std::sync::Arc;

use super::media::Encoding;
use super::stream;
use crate::data::{Error, Node, PathPattern, Record};
use crate::datastore::events::STREAM;
use crate::datastore::{Applications, StateQuery, StateSource};
use crate::schema::{NodeId, Schema};

const STATE: &str = "ietf-restconf-monitoring:restconf-state";
const CAPABILITIES: [&str; 9] = [
    "defaults:1.0?basic-mode=explicit",
    "depth:1.0",
    "fields:1.0",
    "filter:1.0",
    "replay:1.0",
    "with-defaults:1.0",
    "with-operational-defaults:1.0",
    "with-origin:1.0",
    "yang-patch:1.0",
];

struct Monitoring;

pub fn register(applications: &mut Applications, schema: &Schema) {
    if let Some(state) = schema.descend(NodeId::ROOT, STATE) {
        applications.add_source(PathPattern::of_node(schema, state), Arc::new(Monitoring));
    }
}

impl StateSource for Monitoring {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let request = query.request;
        let describe = |entry: &mut Record, base: &str| {
            entry.leaf("name", STREAM).leaf("description", "Every notification").leaf("replay-support", true);
            entry.leaf("replay-log-creation-time", request.datastore.events.created);
            for encoding in Encoding::BOTH {
                let location = format!("{base}/streams/{}", stream::name(encoding));
                entry.child("access", |access| _ = access.leaf("encoding", encoding.name()).leaf("location", location));
            }
        };
        let fill = |state: &mut Record| {
            let uris = CAPABILITIES.map(|name| format!("urn:ietf:params:restconf:capability:{name}"));
            state.child("capabilities", |list| _ = list.leaves("capability", uris));
            // A stream's URL has the host that the client used, so there is none for a NETCONF client.
            if let Some(base) = &request.actor.base_url {
                state.child("streams", |streams| _ = streams.child("stream", |entry| describe(entry, base)));
            }
        };
        Ok(Record::build(request.schema(), NodeId::ROOT, |root| _ = root.child(STATE, fill)))
    }
}
