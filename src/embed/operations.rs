//! Carrying out RPCs and actions.

use std::sync::Arc;

use super::workers::Workers;
use super::{Data, Error, Handle, document};
use crate::data::{self, Node, Path, Step, Tag};
use crate::datastore::{Handler, Request};

pub type Operate = dyn Fn(&Call) -> Result<String, Error> + Send + Sync;

/// One call of an RPC or action. See [`Builder::operation`](crate::Builder::operation).
#[derive(Debug)]
pub struct Call {
    input: Data,
    target: Data,
    handle: Handle,
    device: Option<u32>,
}

impl Call {
    /// The `input` node, which is valid and has its defaults.
    pub fn input(&self) -> &Data {
        &self.input
    }

    /// The node that an action is invoked on, with its keys and configuration. For an RPC it is the root.
    pub fn target(&self) -> &Data {
        &self.target
    }

    /// Who is calling. Access control has allowed it.
    pub fn user(&self) -> Option<&str> {
        self.handle.user()
    }

    /// In a [fleet](crate::Builder::devices), the number of the device that is called.
    pub fn device(&self) -> Option<u32> {
        self.device
    }

    /// A handle to that device, which acts as the caller: with that user's rights, that session's locks and that name in the audit line.
    pub fn handle(&self) -> &Handle {
        &self.handle
    }
}

/// An application's handler as the datastore sees it.
pub(super) struct Adapter {
    pub operate: Arc<Operate>,
    pub workers: Workers,
}

impl Handler for Adapter {
    fn call(&self, request: &Request, path: &Path, input: &Node) -> Result<Node, data::Error> {
        let (schema, limits) = (&request.datastore.schema, &request.datastore.limits);
        let running = request.datastore.snapshot().running.clone();
        let input_path = path.join(Step::to(input.schema));
        let message = document::rooted(schema, &running, &input_path, input.clone())?;
        let input = Data::root(schema, &running, Some(message.clone())).at(&input_path);
        // The action may be on state, of which only the keys are at hand.
        let owner = &path[..path.len().saturating_sub(1)];
        let mut keys = message;
        keys.modify(schema, owner, |node| node.remove(&Step::to(path.schema())));
        let target = Data::root(schema, &running, Some(keys)).at(owner);
        let target = target.or_else(|| input.as_ref()?.parent()?.parent());
        let (Some(input), Some(target)) = (input, target) else {
            let message = "the node that has this action has just been deactivated";
            return Err(data::Error::new(Tag::DataMissing, message).at(owner.into()));
        };
        let handle = Handle::to(request.datastore).acting_as(request.actor);
        let call = Call { input, target, handle, device: request.datastore.identity.number };
        let operate = self.operate.clone();
        let text = self.workers.call(move || operate(&call), drop)?;
        let text = text.map_err(|error| error.for_client(schema, &running))?;
        let output = path.join(Step::to(schema.output(path.schema())));
        document::node(schema, limits, &output, &text)
            .map_err(|error| document::blame("the operation ran, but its output", error))
    }
}
