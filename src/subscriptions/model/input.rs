//! From an operation's input to terms.
//!
//! It is checked here and not against the schema, since `modify-subscription` may leave out what stays as it is (RFC 8641
//! section 4.4.2), even where the module makes that mandatory.

use std::time::Duration;

use jiff::Timestamp;

use crate::data::{Error, Info, Layer, Node, Tag};
use crate::datastore::Source;
use crate::schema::Schema;
use crate::subscriptions::filter::{FilterChoice, Written};
use crate::subscriptions::terms::{OnChange, Subject, Trigger};
use crate::subscriptions::{Encoding, Reason, Refusal, Terms};

#[derive(Clone, Copy)]
pub struct Input<'a> {
    schema: &'a Schema,
    node: &'a Node,
}

impl<'a> Input<'a> {
    pub fn new(schema: &'a Schema, node: &'a Node) -> Result<Self, Refusal> {
        for (index, one) in node.children().iter().enumerate() {
            if let Some(other) = node.children()[..index].iter().find(|other| schema.excludes(one.schema, other.schema))
            {
                let (one, other) = (&schema[one.schema].name, &schema[other.schema].name);
                return Err(refuse(Tag::BadElement, one, format!("give \"{other}\" or \"{one}\", not both")));
            }
        }
        Ok(Self { schema, node })
    }

    pub fn id(self) -> Result<u32, Refusal> {
        self.text("id")
            .and_then(|id| id.parse().ok())
            .ok_or_else(|| missing("id", "the operation needs the subscription's \"id\""))
    }

    pub fn is_about_datastore(self) -> bool {
        self.names().any(|name| {
            name.starts_with("datastore") || matches!(name, "selection-filter-ref" | "periodic" | "on-change")
        })
    }

    pub fn source(self) -> Result<Option<Source>, Refusal> {
        let source = |identity: &str| {
            let message = format!("this server has no datastore {identity}; its YANG library lists those it has");
            Source::named(identity).ok_or_else(|| Refusal::new(Reason::DatastoreNotSubscribable, message))
        };
        self.text("datastore").map(source).transpose()
    }

    /// Those of `establish-subscription`.
    pub fn terms(self, default: Encoding) -> Result<Terms, Refusal> {
        if self.text("dscp").is_some_and(|dscp| dscp != "0") {
            return Err(Refusal::new(
                Reason::DscpUnavailable,
                "this server does not mark its packets; leave out \"dscp\"",
            ));
        }
        let subject = match (self.text("stream"), self.source()?, self.trigger(None)?) {
            (Some(name), _, None) => {
                Subject::Stream { name: name.trim().into(), replay_from: self.time("replay-start-time")? }
            }
            (Some(_), _, Some(_)) => return Err(self.misplaced("a stream")),
            (None, Some(source), Some(trigger)) => Subject::Datastore(source, trigger),
            (None, Some(_), None) => {
                return Err(missing("periodic", "a subscription to a datastore needs \"periodic\" or \"on-change\""));
            }
            (None, None, _) => {
                let name = if self.is_about_datastore() { "datastore" } else { "stream" };
                return Err(missing(name, "a subscription needs a \"stream\" or a \"datastore\""));
            }
        };
        let encoding = match self.text("encoding") {
            None => default,
            Some("ietf-subscribed-notifications:encode-xml") => Encoding::Xml,
            Some("ietf-subscribed-notifications:encode-json") => Encoding::Json,
            Some(other) => {
                return Err(Refusal::new(
                    Reason::EncodingUnsupported,
                    format!("this server has XML and JSON, not {other}"),
                ));
            }
        };
        let filter = self.filter().unwrap_or(FilterChoice::Given(Written::Everything));
        Ok(Terms { subject, filter, stop: self.time("stop-time")?, encoding })
    }

    /// Those of `modify-subscription`.
    pub fn amend(self, old: &Terms) -> Result<Terms, Refusal> {
        let subject = match &old.subject {
            Subject::Stream { .. } if self.is_about_datastore() => return Err(self.misplaced("a stream")),
            Subject::Stream { .. } => old.subject.clone(),
            Subject::Datastore(..) if self.names().any(|name| name.starts_with("stream")) => {
                return Err(self.misplaced("a datastore"));
            }
            Subject::Datastore(source, trigger) => Subject::Datastore(
                self.source()?.unwrap_or(*source),
                self.trigger(Some(trigger))?.unwrap_or_else(|| trigger.clone()),
            ),
        };
        let filter = self.filter().unwrap_or_else(|| old.filter.clone());
        Ok(Terms { subject, filter, stop: self.time("stop-time")?.or(old.stop), encoding: old.encoding })
    }

    fn filter(self) -> Option<FilterChoice> {
        let name = self.text("stream-filter-name").or(self.text("selection-filter-ref"));
        let given = || self.node.children().iter().find_map(|child| Written::of(self.schema, child));
        name.map(|name| FilterChoice::Named(name.into())).or_else(|| given().map(FilterChoice::Given))
    }

    /// What is not given stays as in `old`.
    fn trigger(self, old: Option<&Trigger>) -> Result<Option<Trigger>, Refusal> {
        if let Some(given) = self.child("periodic") {
            let (period, anchor) = match old {
                Some(Trigger::Periodic { period, anchor }) => (Some(*period), *anchor),
                _ => (None, None),
            };
            let period = given.centiseconds("period").or(period);
            let period = period.ok_or_else(|| missing("period", "\"periodic\" needs a \"period\", in centiseconds"))?;
            return Ok(Some(Trigger::Periodic { period, anchor: given.time("anchor-time")?.or(anchor) }));
        }
        let Some(given) = self.child("on-change") else { return Ok(None) };
        let mut options = match old {
            Some(Trigger::OnChange(options)) => options.clone(),
            _ => {
                let excluded = given.child("excluded-change").into_iter().flat_map(|list| list.node.instances());
                let mut excluded: Vec<_> =
                    excluded.filter_map(|(_, entry)| Some(entry.value()?.text.to_string())).collect();
                excluded.sort_unstable();
                excluded.dedup();
                OnChange {
                    dampening: Duration::ZERO,
                    syncs_on_start: given.text("sync-on-start") != Some("false"),
                    excluded,
                }
            }
        };
        options.dampening = given.centiseconds("dampening-period").unwrap_or(options.dampening);
        Ok(Some(Trigger::OnChange(options)))
    }

    fn misplaced(self, kind: &str) -> Refusal {
        let fits = |name: &&str| {
            matches!(*name, "id" | "stop-time" | "encoding") || name.contains("stream") == (kind == "a stream")
        };
        let name = self.names().find(|name| !fits(name) && *name != "replay-start-time").unwrap_or_default();
        refuse(Tag::InvalidValue, name, format!("\"{name}\" has no place in a subscription to {kind}"))
    }

    fn names(self) -> impl Iterator<Item = &'a str> {
        self.node.children().iter().map(move |child| self.schema[child.schema].name.as_str())
    }

    /// Of any module.
    fn child(self, name: &str) -> Option<Self> {
        self.node
            .children()
            .iter()
            .find(|child| self.schema[child.schema].name == name)
            .map(|node| Self { node, ..self })
    }

    fn text(self, name: &str) -> Option<&'a str> {
        Some(&self.child(name)?.node.value()?.text)
    }

    fn centiseconds(self, name: &str) -> Option<Duration> {
        self.text(name)?.parse::<u32>().ok().map(|centiseconds| Duration::from_millis(u64::from(centiseconds) * 10))
    }

    fn time(self, name: &str) -> Result<Option<Timestamp>, Refusal> {
        let unusable = |error| refuse(Tag::InvalidValue, name, format!("\"{name}\" is not a usable time: {error}"));
        self.text(name).map(str::parse).transpose().map_err(unusable)
    }
}

fn missing(name: &str, message: &str) -> Refusal {
    refuse(Tag::MissingElement, name, message.into())
}

fn refuse(tag: Tag, name: &str, message: String) -> Refusal {
    Error::new(tag, message).in_layer(Layer::Application).with(Info::BadElement(name.into())).into()
}
