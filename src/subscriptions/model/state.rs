//! `/streams` and `/subscriptions`.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::output::fill_terms;
use super::{URI, is_served};
use crate::data::{Error, Node, PathPattern, Record};
use crate::datastore::read::Presentation;
use crate::datastore::{Actor, Applications, StateQuery, StateSource};
use crate::models::Offer;
use crate::schema::{NodeId, Schema};
use crate::subscriptions::Subscriptions;
use crate::subscriptions::subscription::Subscription;

const STREAMS: &str = "ietf-subscribed-notifications:streams";
const SUBSCRIPTIONS: &str = "ietf-subscribed-notifications:subscriptions";

struct Streams;

/// Makes the subscriptions of one device, and adds their state to `applications`.
pub fn register(applications: &mut Applications, schema: &Schema, offer: &Offer) -> Arc<Subscriptions> {
    let subscriptions = Subscriptions::new(Presentation::default().with_defaults(Some(offer.basic_mode())));
    let sources: [(&str, Arc<dyn StateSource>); 2] =
        [(STREAMS, Arc::new(Streams)), (SUBSCRIPTIONS, subscriptions.clone())];
    for (name, source) in sources.into_iter().filter(|_| is_served(schema)) {
        if let Some(id) = schema.descend(NodeId::ROOT, name) {
            applications.add_source(PathPattern::of_node(schema, id), source);
        }
    }
    subscriptions
}

impl StateSource for Streams {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let events = &query.request.datastore.events;
        let fill = |streams: &mut Record| {
            for stream in events.streams() {
                streams.child("stream", |entry| {
                    entry.leaf("name", stream.name).leaf("description", stream.description).leaf("replay-support", "");
                    entry.leaf("replay-log-creation-time", events.created).leaves("replay-log-aged-time", stream.aged);
                });
            }
        };
        Ok(Record::build(query.request.schema(), NodeId::ROOT, |root| _ = root.child(STREAMS, fill)))
    }
}

impl StateSource for Subscriptions {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let fill = |list: &mut Record| {
            for subscription in self.all() {
                list.child("subscription", |entry| describe(entry, &subscription, query.request.actor));
            }
        };
        Ok(Record::build(query.request.schema(), NodeId::ROOT, |root| _ = root.child(SUBSCRIPTIONS, fill)))
    }
}

fn describe(entry: &mut Record, subscription: &Subscription, reader: &Actor) {
    let owner = &subscription.owner;
    fill_terms(entry.leaf("id", subscription.id), &subscription.terms());
    entry.leaves(URI, subscription.address().filter(|_| reader.is_admin || reader.user == owner.user));
    let name = match owner.session {
        0 => format!("{} over RESTCONF", owner.user),
        session => format!("{} in NETCONF session {session}", owner.user),
    };
    let fill = |receiver: &mut Record| {
        receiver.leaf("name", name).leaf("state", if subscription.is_suspended() { "suspended" } else { "active" });
        receiver.leaf("sent-event-records", subscription.sent.load(Ordering::Relaxed));
        receiver.leaf("excluded-event-records", subscription.excluded.load(Ordering::Relaxed));
    };
    entry.child("receivers", |receivers| _ = receivers.child("receiver", fill));
}
