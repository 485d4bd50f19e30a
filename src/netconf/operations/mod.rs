//! Each operation, from its parameters to its reply.

mod edit;
mod gate;
mod modelled;
mod partial_lock;
mod patch;
mod read;
mod relayed;
mod session;
mod subscriptions;

pub use relayed::{find_action, unmodelled};

use super::parameters::{Parameters, check_attributes};
use super::read::Read;
use super::reply::{Outbox, Outcome};
use super::state::SessionState;
use crate::codec::xml::Reader;
use crate::data::{Error, Info, Layer, Path, Step, Tag};
use crate::datastore::Request;
use crate::schema::NodeId;
use crate::schema::builtin::{PARTIAL_LOCK_MODULE, PRIVATE_CANDIDATE_MODULE, SESSION_MODULES};

/// One request in hand. `reader` is in the operation's element.
pub struct Call<'a, 'o> {
    pub session: &'a mut SessionState,
    pub request: Request<'a>,
    pub reader: Reader<'a>,
    pub outbox: &'a mut Outbox<'o>,
    pub progress: &'a mut Progress,
}

#[derive(Default)]
pub struct Progress {
    /// Among the correct requests.
    pub is_counted: bool,
    pub is_closing: bool,
    /// What is still to be answered.
    pub read: Option<Read>,
}

/// `operation` is none for `<action>`.
pub fn run(operation: Option<NodeId>, mut call: Call) -> Outcome {
    gate::check_session(call.session, call.request.operation)?;
    let Some(operation) = operation else { return modelled::action(call) };
    let datastore = call.request.datastore;
    let (schema, node) = (&*datastore.schema, &datastore.schema[operation]);
    if call.leaves_to_application(operation) {
        return modelled::yielded(call, operation);
    }
    call.session.service.library.offer.require_operation(&schema[node.module].name, &node.name)?;
    call.request.authorize(&Path(vec![Step::to(operation)]))?;
    let carry_out: fn(Call, Parameters) -> Outcome = match (schema[node.module].name.as_str(), node.name.as_str()) {
        ("ietf-netconf", "get") => read::get,
        ("ietf-netconf", "get-config") => read::get_config,
        ("ietf-netconf", "edit-config") => edit::edit_config,
        ("ietf-netconf", "copy-config") => edit::copy_config,
        ("ietf-netconf", "delete-config") => edit::delete_config,
        ("ietf-netconf", "validate") => edit::validate,
        ("ietf-netconf", "commit") => edit::commit,
        ("ietf-netconf", "cancel-commit") => edit::cancel_commit,
        ("ietf-netconf", "discard-changes") => edit::discard_changes,
        ("ietf-netconf", "lock") => session::lock,
        ("ietf-netconf", "unlock") => session::unlock,
        ("ietf-netconf", "close-session") => session::close,
        ("ietf-netconf", "kill-session") => session::kill,
        ("ietf-netconf-nmda", "get-data") => read::get_data,
        ("ietf-netconf-nmda", "edit-data") => edit::edit_data,
        ("ietf-netconf-monitoring", "get-schema") => read::get_schema,
        ("notifications", "create-subscription") => session::subscribe,
        (PRIVATE_CANDIDATE_MODULE, "update") => edit::update,
        (PARTIAL_LOCK_MODULE, "partial-unlock") => partial_lock::unlock,
        (PARTIAL_LOCK_MODULE, "partial-lock") => {
            check_attributes(&call.reader, schema, &[])?;
            return partial_lock::lock(call);
        }
        ("yangd-operations", "patch") => {
            check_attributes(&call.reader, schema, &[])?;
            return patch::patch(call);
        }
        _ => {
            return match subscriptions::Operation::of(&call.request, operation) {
                Some(kind) => subscriptions::run(call, kind, operation),
                None => modelled::rpc(call, operation),
            };
        }
    };
    check_attributes(&call.reader, schema, &[])?;
    let parameters =
        Parameters::read(&mut call.reader, schema, &datastore.limits, operation, call.request.is_restricted())?;
    call.close_envelope()?;
    gate::check_parameters(&call.session.service.library.offer, schema, &node.name, &parameters)?;
    carry_out(call, parameters)
}

impl Call<'_, '_> {
    /// Whether an application answers in the server's place. None can update a private candidate.
    fn leaves_to_application(&self, operation: NodeId) -> bool {
        let schema = self.request.schema();
        let module = &schema[schema[operation].module];
        let is_update = module.name == PRIVATE_CANDIDATE_MODULE && self.request.actor.private_candidate().is_some();
        SESSION_MODULES.contains(&module.name.as_str())
            && (!module.is_own || (self.request.has_application_for(operation) && !is_update))
    }

    /// Checks that the operation was all that the message held. Nothing is carried out before this has passed.
    fn close_envelope(&mut self) -> Result<(), Error> {
        if self.reader.next_child()? {
            let name = self.reader.name();
            let message = format!("an <rpc> holds one operation; send <{name}> in an <rpc> of its own");
            return Err(Error::new(Tag::UnknownElement, message)
                .in_layer(Layer::Rpc)
                .with(Info::BadElement(name.into())));
        }
        self.reader.finish()?;
        self.session.service.sessions.count(&self.session.entry, |counters| &counters.in_rpcs);
        self.progress.is_counted = true;
        Ok(())
    }
}
