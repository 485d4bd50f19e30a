//! `--lab`: the operations of yangd-lab, by which tests control a running device.

mod content;
mod faults;
mod state;

use std::sync::{Arc, OnceLock};

use faults::Faults;
use state::State;

use crate::codec::TypeAnnotations;
use crate::codec::file::{self, Format};
use crate::data::{Error, Layer, Node, Path, Tag, Value};
use crate::datastore::{
    Actor, Applications, Arrival, Baseline, Datastore, Fetch, Handler, Interceptor, Request, StateSource, Target,
    Verdict,
};
use crate::schema::builtin::LAB_MODULE;
use crate::schema::{NodeId, Schema};

/// One device's.
pub struct Lab {
    state: Arc<State>,
    faults: Faults,
    /// What `reset` returns to, or why there is nothing.
    initial: OnceLock<Result<Baseline, String>>,
}

/// Takes the `input` node, and gives the text of the output if there is one.
type Operate = fn(&Lab, &Request, &Node) -> Result<Option<String>, Error>;

const OPERATIONS: [(&str, Operate); 6] = [
    ("set-state", Lab::set_state),
    ("clear-state", Lab::clear_state),
    ("send-notification", Lab::send_notification),
    ("add-fault", Lab::add_fault),
    ("show-config", Lab::show_config),
    ("reset", Lab::reset),
];

struct Operation(Arc<Lab>, Operate);

impl Lab {
    /// Adds the operations, the faults and the state to `applications`. That state stands in for the state files'.
    pub fn install(applications: &mut Applications, schema: &Schema, state_files: Arc<dyn StateSource>) -> Arc<Self> {
        let state = Arc::new(State::over(state_files));
        let lab = Arc::new(Self { state: state.clone(), faults: Faults::default(), initial: OnceLock::new() });
        applications.add_source(Default::default(), state);
        applications.interceptor = Some(lab.clone());
        for (name, operate) in OPERATIONS {
            if let Some(rpc) = schema.descend(NodeId::ROOT, &format!("{LAB_MODULE}:{name}")) {
                applications.handlers.insert(rpc, Arc::new(Operation(lab.clone(), operate)));
            }
        }
        lab
    }

    /// Call before the ports open.
    pub fn reset_to(&self, initial: Result<Baseline, String>) {
        if let Err(cause) = self.initial.get_or_init(|| initial) {
            tracing::warn!("reset will be refused, since the initial configuration is not usable: {cause}");
        }
    }

    fn set_state(&self, request: &Request, input: &Node) -> Result<Option<String>, Error> {
        self.state.set(request, content::state(request, input)?)?;
        request.datastore.held_state_changed();
        Ok(None)
    }

    fn clear_state(&self, request: &Request, input: &Node) -> Result<Option<String>, Error> {
        self.state.clear(request.schema(), input.text(request.schema(), "path").unwrap_or_default())?;
        request.datastore.held_state_changed();
        Ok(None)
    }

    fn send_notification(&self, request: &Request, input: &Node) -> Result<Option<String>, Error> {
        let (path, root) = content::event(request, input)?;
        request.notify(path, root, Fetch::AsNeeded).map(|()| None)
    }

    fn add_fault(&self, request: &Request, input: &Node) -> Result<Option<String>, Error> {
        self.faults.add(request, input).map(|()| None)
    }

    fn show_config(&self, request: &Request, input: &Node) -> Result<Option<String>, Error> {
        let (schema, snapshot) = (request.schema(), request.datastore.snapshot());
        let root = snapshot.root(input.text(schema, "datastore").and_then(Target::named).unwrap_or(Target::Running))?;
        let format = if input.text(schema, "format") == Some("json") { Format::Json } else { Format::Xml };
        let mut text = Vec::new();
        // A vector has no I/O to fail.
        let _ = file::write(&mut text, schema, root, format, TypeAnnotations::Explicit);
        Ok(Some(String::from_utf8_lossy(&text).into_owned()))
    }

    /// The configuration comes first, since only that can be refused.
    fn reset(&self, request: &Request, _: &Node) -> Result<Option<String>, Error> {
        let unusable = |cause: &str| {
            let message = format!("the initial configuration is not usable, so nothing was reset: {cause}");
            Error::new(Tag::OperationFailed, message)
        };
        let initial = self.initial.get().ok_or_else(|| unusable("the server is still starting"))?;
        request.restore(initial.as_ref().map_err(|cause| unusable(cause))?)?;
        self.faults.reset();
        self.state.reset();
        request.datastore.held_state_changed();
        request.datastore.events.forget();
        Ok(None)
    }
}

impl Interceptor for Lab {
    fn intercept(&self, arrival: Arrival) -> Verdict {
        if arrival.operation.module != Some(LAB_MODULE) {
            return self.faults.apply(arrival);
        }
        // Ahead of access control, whose refusal would advise a rule that cannot help.
        require_admin(arrival.datastore, arrival.actor).map_or_else(Verdict::Refuse, |()| Verdict::Proceed)
    }
}

impl Handler for Operation {
    fn call(&self, request: &Request, path: &Path, input: &Node) -> Result<Node, Error> {
        let (Self(lab, operate), schema) = (self, request.schema());
        require_admin(request.datastore, request.actor)?;
        let text = operate(lab, request, input)?;
        let (user, session) = (request.actor.user.as_str(), request.actor.session);
        tracing::info!(user, session, operation = schema[path.schema()].name.as_str(), "lab");
        let mut output = Node::empty(schema.output(path.schema()));
        if let Some((leaf, text)) = schema.descend(output.schema, "config-text").zip(text) {
            output.put(schema, Node::leaf(leaf, Value::new(text, 0)));
        }
        Ok(output)
    }
}

fn require_admin(datastore: &Datastore, actor: &Actor) -> Result<(), Error> {
    if actor.is_admin {
        return Ok(());
    }
    datastore.access.denied_operations.add_one();
    let message = format!(
        "the operations of {LAB_MODULE} are for admins alone, and no access rule grants them; \"{}\" is not one",
        actor.user
    );
    Err(Error::new(Tag::AccessDenied, message).in_layer(Layer::Protocol))
}
