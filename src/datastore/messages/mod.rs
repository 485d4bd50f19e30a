//! Checking an operation's input or output, or a notification. Its constraints see running and all state (RFC 7950
//! section 6.4.1), of which only what they can read is fetched.

mod reach;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(super) use reach::{paths_read_by, paths_referred_to};

use super::view::View;
use super::{Actor, Request, doubts};
use crate::data::{Error, Node, Path, Scope, Tag};
use crate::schema::{NodeId, Role, Schema};

/// What the constraints are evaluated on.
pub(super) struct Setting {
    pub running: Node,
    pub state: Option<Node>,
}

/// Which state is still to be fetched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fetch {
    AsNeeded,
    /// That of the instance which has the action is at hand.
    BeyondOwner,
    /// For a message from a supplier of state, which would wait for itself.
    Nothing,
}

pub(super) struct Valid {
    pub as_given: Node,
    pub with_defaults: Node,
}

impl Setting {
    pub fn view<'a>(&'a self, schema: &'a Schema) -> View<'a> {
        View { state: self.state.as_ref(), ..View::accessible(schema, &self.running, Scope::Active) }
    }

    fn add_state(&mut self, schema: &Schema, state: &Node) {
        self.state.get_or_insert_with(Node::root).merge(schema, state);
    }
}

impl Request<'_> {
    /// Validates `message`, which belongs to the instance at `owner`, and leaves in `setting` the state that it took.
    pub(super) fn check_message(
        &self,
        setting: &mut Setting,
        fetch: Fetch,
        owner: &Path,
        message: &Node,
    ) -> Result<Valid, Error> {
        let schema = self.schema();
        let mut paths = if fetch == Fetch::Nothing { Vec::new() } else { reach::paths_read(schema, owner, message) };
        paths.retain(|path| fetch != Fetch::BeyondOwner || !owner.covers(path));
        let (state, configuration): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|path| holds_state(schema, path.schema()));
        self.fetch_into(setting, &state)?;
        match self.check_in(setting, owner, message) {
            // State can add entries that the system has created, but most references are met without asking.
            Err(_) if !configuration.is_empty() => {
                self.fetch_into(setting, &configuration)?;
                self.check_in(setting, owner, message)
            }
            verdict => verdict,
        }
    }

    /// Output may refer to what the operation has made, or to what it has removed from `before`.
    pub(super) fn check_output(&self, mut before: Setting, owner: &Path, output: &Node) -> Result<Node, Error> {
        let mut after = Setting { running: self.datastore.snapshot().running.clone(), state: None };
        let valid = self.check_message(&mut after, Fetch::AsNeeded, owner, output).or_else(|error| {
            after.state.iter().for_each(|state| before.add_state(self.schema(), state));
            self.check_in(&before, owner, output).or(Err(error))
        })?;
        Ok(valid.as_given)
    }

    fn check_in(&self, setting: &Setting, owner: &Path, message: &Node) -> Result<Valid, Error> {
        let as_given = doubts::decide_message(&setting.view(self.schema()), owner, message.clone())?;
        let validator = &self.datastore.validator;
        let with_defaults = validator.check_message(&setting.running, setting.state.as_ref(), owner, &as_given)?;
        Ok(Valid { as_given, with_defaults })
    }

    /// The server itself reads, since a constraint holds whoever asks.
    fn fetch_into(&self, setting: &mut Setting, paths: &[Path]) -> Result<(), Error> {
        if paths.is_empty() {
            return Ok(());
        }
        let server = Arc::new(Actor::server());
        let is_named = |top: NodeId| paths.iter().any(|path| path.first().is_some_and(|step| step.schema == top));
        let state = self.datastore.request(&server, self.operation).state(&setting.running, paths, is_named);
        setting.add_state(self.schema(), &state.map_err(|error| self.without_state_in(error))?);
        Ok(())
    }

    /// A supplier's error may quote state that this user may not read.
    fn without_state_in(&self, error: Error) -> Error {
        if self.policy.is_none() {
            return error;
        }
        tracing::error!(cause = ?error.message, "the state that a constraint reads could not be fetched");
        Error::new(
            Tag::OperationFailed,
            "the state that a constraint reads could not be fetched; the log has the cause",
        )
    }
}

fn holds_state(schema: &Schema, node: NodeId) -> bool {
    (node.0..schema[node].end.0).any(|id| schema[NodeId(id)].role == Role::State)
}
