//! From notices and terms to data.

use std::sync::Arc;
use std::time::Duration;

use super::{MODULE, PUSH, URI};
use crate::data::{Any, Record};
use crate::datastore::difference::fill_patch;
use crate::datastore::events::Event;
use crate::datastore::{Datastore, Source};
use crate::schema::Schema;
use crate::subscriptions::filter::{FilterChoice, Written};
use crate::subscriptions::notice::Content;
use crate::subscriptions::terms::{Subject, Trigger};
use crate::subscriptions::{Encoding, Notice, Subscriber, Terms};

impl Subscriber {
    /// The next notification to send, if there is one yet.
    pub fn next_event(&mut self, datastore: &Datastore) -> Option<Arc<Event>> {
        std::iter::from_fn(|| self.poll(datastore)).find_map(|notice| notice.into_event(&datastore.schema))
    }
}

impl Notice {
    /// None if the modules that are served lack its notification.
    fn into_event(self, schema: &Schema) -> Option<Arc<Event>> {
        let (module, name) = match &self.content {
            Content::Event(event) => return Some(event.clone()),
            Content::ReplayCompleted => (MODULE, "replay-completed"),
            Content::Update(_) => (PUSH, "push-update"),
            Content::Changes { .. } => (PUSH, "push-change-update"),
            Content::Modified(..) => (MODULE, "subscription-modified"),
            Content::Suspended(_) => (MODULE, "subscription-suspended"),
            Content::Resumed => (MODULE, "subscription-resumed"),
            Content::Terminated(_) => (MODULE, "subscription-terminated"),
        };
        let mut event = Event::build(schema, &format!("{module}:{name}"), |record| {
            fill_content(record.leaf("id", self.subscription), self.content);
        });
        event.time = self.time;
        (!event.path.is_empty()).then(|| Arc::new(event))
    }
}

fn fill_content(record: &mut Record, content: Content) {
    match content {
        Content::Event(_) | Content::ReplayCompleted | Content::Resumed => {}
        Content::Update(Some(holder)) => {
            _ = record.any("datastore-contents", Any::Tree { holder, names_members: false })
        }
        Content::Update(None) => _ = record.leaf("incomplete-update", ""),
        Content::Changes { number, edits, is_complete } => {
            let patch = |patch: &mut Record| fill_patch(patch, &number.to_string(), &edits, |_, _| ());
            record.child("datastore-changes", |changes| _ = changes.child("yang-patch", patch));
            record.leaves("incomplete-update", (!is_complete).then_some(""));
        }
        Content::Modified(terms, address) => fill_terms(record.leaves(URI, address), &terms),
        Content::Suspended(reason) | Content::Terminated(reason) => _ = record.leaf("reason", reason.identity()),
    }
}

pub fn fill_terms(record: &mut Record, terms: &Terms) {
    let encoding = if terms.encoding == Encoding::Xml { "encode-xml" } else { "encode-json" };
    record.leaves("stop-time", terms.stop).leaf("encoding", format!("{MODULE}:{encoding}"));
    let (kind, by_name) = match &terms.subject {
        Subject::Stream { name, replay_from } => {
            record.leaf("stream", name).leaves("replay-start-time", *replay_from);
            ("stream", "stream-filter-name")
        }
        Subject::Datastore(source, trigger) => {
            let name = match source {
                Source::Config(target) => target.name(),
                Source::FactoryDefault => "factory-default",
                Source::Intended => "intended",
                Source::Operational | Source::Unified => "operational",
            };
            fill_trigger(record.leaf("ietf-yang-push:datastore", format!("ietf-datastores:{name}")), trigger);
            ("ietf-yang-push:datastore", "ietf-yang-push:selection-filter-ref")
        }
    };
    match &terms.filter {
        FilterChoice::Named(name) => record.leaf(by_name, name),
        FilterChoice::Given(Written::Everything) => record,
        FilterChoice::Given(Written::XPath(text)) => record.leaf(&format!("{kind}-xpath-filter"), text),
        FilterChoice::Given(Written::Subtree(_, any)) => record.any(&format!("{kind}-subtree-filter"), Any::clone(any)),
    };
}

fn fill_trigger(record: &mut Record, trigger: &Trigger) {
    let centiseconds = |time: &Duration| time.as_millis() / 10;
    match trigger {
        Trigger::Periodic { period, anchor } => record.child("ietf-yang-push:periodic", |periodic| {
            periodic.leaf("period", centiseconds(period)).leaves("anchor-time", *anchor);
        }),
        Trigger::OnChange(options) => record.child("ietf-yang-push:on-change", |on_change| {
            on_change.leaf("dampening-period", centiseconds(&options.dampening));
            on_change.leaf("sync-on-start", options.syncs_on_start).leaves("excluded-change", &options.excluded);
        }),
    };
}
