//! The seam for the RPCs and actions that have no handler, whether or not they have a model.

use foldhash::HashSet;
use smol_str::SmolStr;

use super::policy::Unmodelled;
use super::{Datastore, Handler, Request};
use crate::data::{Error, Path, Step};
use crate::schema::builtin::is_yielding;
use crate::schema::{Kind, NodeId, Schema};

/// Knows operations by their names alone. As a [`Handler`] it gets the input without defaults, as it was sent.
pub trait FallbackHandler: Handler {
    fn knows(&self, name: &str) -> bool;

    /// Answers `operation`, an element as NETCONF sends it. `model` is its definition, if it has one.
    fn relay(&self, request: &Request, name: &str, model: Option<NodeId>, operation: &str) -> Result<Relayed, Error>;
}

/// The content of an `<rpc-reply>`, well formed and with no comments or CDATA.
pub struct Relayed {
    pub content: String,
    pub has_error: bool,
}

pub struct Fallback {
    handler: Box<dyn FallbackHandler>,
    action_names: HashSet<SmolStr>,
}

impl Fallback {
    pub fn new(schema: &Schema, handler: Box<dyn FallbackHandler>) -> Self {
        let actions =
            schema.nodes.iter().filter(|node| matches!(node.kind, Kind::Operation) && node.parent != NodeId::ROOT);
        Self { handler, action_names: actions.map(|node| node.name.clone()).collect() }
    }
}

impl Datastore {
    pub fn fallback(&self) -> Option<&dyn FallbackHandler> {
        self.applications.fallback.as_ref().map(|fallback| &*fallback.handler)
    }
}

impl<'a> Request<'a> {
    pub fn fallback(&self) -> Option<&'a dyn FallbackHandler> {
        self.datastore.fallback()
    }

    /// The fallback, if it is what would answer this RPC or action.
    pub fn fallback_for(&self, operation: NodeId) -> Option<&'a dyn FallbackHandler> {
        let module = &self.schema()[self.schema()[operation].module].name;
        let has_handler = || self.datastore.applications.handlers.contains_key(&operation) && !is_yielding(module);
        self.fallback().filter(|fallback| !has_handler() && fallback.knows(&self.schema()[operation].name))
    }

    /// Whether a handler or the fallback would answer this RPC or action.
    pub fn has_application_for(&self, operation: NodeId) -> bool {
        self.datastore.applications.handlers.contains_key(&operation) || self.fallback_for(operation).is_some()
    }

    /// Checks the right to run an operation that has no model.
    ///
    /// The fallback goes by names, so another namespace must not lead round the rules for a modelled namesake.
    pub fn authorize_unmodelled(&self, operation: Unmodelled) -> Result<(), Error> {
        let (Some(policy), Some(fallback)) = (&self.policy, &self.datastore.applications.fallback) else {
            return Ok(());
        };
        let schema = self.schema();
        let mut namesakes = schema.children_named(NodeId::ROOT, operation.name).collect::<Vec<_>>();
        namesakes.retain(|&id| matches!(schema[id].kind, Kind::Operation));
        namesakes.iter().try_for_each(|&id| self.authorize(&Path(vec![Step::to(id)])))?;
        let is_settled = !namesakes.is_empty() && operation.below.is_none();
        let refusal = if fallback.action_names.contains(operation.name) {
            policy.denial_of_stray_action(operation.name)
        } else if is_settled || policy.permits_unmodelled(schema, operation) {
            return Ok(());
        } else {
            policy.denial_of_unmodelled(operation.name)
        };
        self.datastore.access.denied_operations.add_one();
        Err(refusal)
    }
}
