//! Subscriptions as the data of ietf-subscribed-notifications, ietf-yang-push and ietf-restconf-subscribed-notifications.

mod input;
mod output;
mod state;

use std::sync::Arc;

use input::Input;
pub use state::register;

use super::refusal::Hint;
use super::terms::Subject;
use super::{Encoding, Reason, Refusal, Subscriber, Subscriptions};
use crate::data::{Element, Error, Info, Markup, Node, Record, Tag};
use crate::datastore::{Request, Source};
use crate::models::Offer;
use crate::schema::builtin::SUBSCRIPTIONS_MODULE as MODULE;
use crate::schema::{NodeId, Schema};

const PUSH: &str = "ietf-yang-push";
const URI: &str = "ietf-restconf-subscribed-notifications:uri";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Establish,
    Modify,
    Delete,
    Kill,
    Resync,
}

/// Who calls an operation, and by what.
pub struct Caller<'a> {
    pub request: &'a Request<'a>,
    pub offer: &'a Offer,
    /// That of the request, which is also the default for its notifications.
    pub encoding: Encoding,
    /// Where the caller's session takes its notifications. Without one they are fetched apart, in either encoding.
    pub subscriber: Option<&'a mut Subscriber>,
}

impl Operation {
    /// None for any other RPC, and for one that an application or a canned reply answers.
    pub fn of(request: &Request, rpc: NodeId) -> Option<Self> {
        let (schema, node) = (request.schema(), &request.schema()[rpc]);
        let operation = match (schema[node.module].name.as_str(), node.name.as_str()) {
            (MODULE, "establish-subscription") => Self::Establish,
            (MODULE, "modify-subscription") => Self::Modify,
            (MODULE, "delete-subscription") => Self::Delete,
            (MODULE, "kill-subscription") => Self::Kill,
            (PUSH, "resync-subscription") => Self::Resync,
            _ => return None,
        };
        let is_taken = request.datastore.has_handler(rpc) || request.fallback_for(rpc).is_some();
        (is_served(schema) && !is_taken).then_some(operation)
    }

    /// Returns the `output` node. `input` may have failed to decode, since the RFCs name some of those faults.
    pub fn run(
        self,
        subscriptions: &Arc<Subscriptions>,
        caller: Caller,
        rpc: NodeId,
        input: Result<Node, Error>,
    ) -> Result<Node, Refusal> {
        let Caller { request, offer, encoding, subscriber } = caller;
        let (schema, input) = (request.schema(), input.map_err(|error| explain(request.schema(), error))?);
        let input = Input::new(schema, &input)?;
        let mut output = Node::empty(schema.output(rpc));
        let mut is_about_datastore = input.is_about_datastore();
        let check_offer = |source: Option<Source>| {
            let offered = source.map_or(Ok(()), |source| offer.require_datastore(source.basis().0, false));
            offered.map_err(|error| Refusal::new(Reason::DatastoreNotSubscribable, error.message.clone()))
        };
        let outcome = check_offer(input.source()?).and_then(|()| match self {
            Self::Establish => {
                let terms = input.terms(encoding)?;
                if subscriber.is_some() && terms.encoding != encoding {
                    return Err(Refusal::new(
                        Reason::EncodingUnsupported,
                        "a NETCONF session has its notifications in XML",
                    ));
                }
                let established = subscriptions.establish(request, subscriber, terms)?;
                output = Record::build(schema, output.schema, |output| {
                    output.leaf("id", established.id).leaves(URI, established.address);
                    output.leaves("replay-start-time-revision", established.revised_start);
                });
                Ok(())
            }
            Self::Modify => subscriptions.modify(request, input.id()?, subscriber.is_none(), |old| {
                is_about_datastore = matches!(old.subject, Subject::Datastore(..));
                input.amend(old)
            }),
            Self::Delete => subscriptions.delete(request.actor, input.id()?),
            Self::Kill => subscriptions.kill(input.id()?),
            Self::Resync => subscriptions.resync(request, input.id()?),
        });
        outcome.map(|()| output).map_err(|refusal| with_hint(schema, refusal, &schema[rpc].name, is_about_datastore))
    }
}

/// A user's own draft of the module is served too, if it has the shape that matters most.
fn is_served(schema: &Schema) -> bool {
    let id = schema.descend(NodeId::ROOT, "ietf-subscribed-notifications:establish-subscription/output/id");
    id.is_some() && schema.shows_module(MODULE)
}

/// Gives a fault in the input the identity that the RFCs have for it, if they have one.
fn explain(schema: &Schema, error: Error) -> Refusal {
    let element =
        error.info.iter().find_map(|info| if let Info::BadElement(name) = info { Some(name.as_str()) } else { None });
    let reason = match element.or(error.path.as_ref().map(|path| schema[path.schema()].name.as_str())) {
        Some("dscp") => Reason::DscpUnavailable,
        Some("encoding") => Reason::EncodingUnsupported,
        Some("datastore") if error.tag == Tag::InvalidValue => Reason::DatastoreNotSubscribable,
        Some("stream-xpath-filter" | "datastore-xpath-filter") if error.tag == Tag::InvalidValue => {
            Reason::FilterUnsupported
        }
        _ => return error.into(),
    };
    Refusal::new(reason, error.message.clone())
}

/// Puts a hint into `error-info`, in the structure for this operation and kind of subscription (RFC 8640 section 7).
fn with_hint(schema: &Schema, mut refusal: Refusal, operation: &str, is_about_datastore: bool) -> Refusal {
    let (module, kind) = if is_about_datastore { (PUSH, "datastore") } else { (MODULE, "stream") };
    let Some((hint, module)) = refusal.hint.take().zip(schema.module_named(module)) else { return refusal };
    let container = format!("{operation}-{kind}-error-info");
    let element = |name: &str, content| Element {
        name: name.into(),
        namespace: schema[module].namespace.clone(),
        content: vec![content],
        ..Element::default()
    };
    refusal.error.info.push(match hint {
        Hint::Period(value) => Info::Number { module, container, leaf: "period-hint", value },
        Hint::FilterFailure(text) => {
            Info::Other(element(&container, Markup::Element(element("filter-failure-hint", Markup::Text(text)))))
        }
    });
    refusal
}
