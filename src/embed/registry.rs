//! What an application has asked to take part in, until there is a schema to check it against.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::hook::CommitHook;
use super::operations::{self, Operate};
use super::state::{self, Supply};
use super::workers::{Within, Workers};
use super::{Handle, Participant, commits};
use crate::codec::TypeAnnotations;
use crate::data::PathPattern;
use crate::datastore::{Applications, Watchability};
use crate::schema::builtin::is_yielding;
use crate::schema::{Kind, NodeId, Role, Schema};

pub struct Registry {
    pub handle: Handle,
    pub participants: Vec<(String, Arc<dyn Participant>)>,
    pub hooks: Vec<PathBuf>,
    pub suppliers: Vec<(String, Arc<Supply>, Watchability)>,
    pub operations: Vec<(String, Arc<Operate>)>,
}

impl Default for Registry {
    fn default() -> Self {
        Self {
            handle: Handle::unconnected(),
            participants: Vec::new(),
            hooks: Vec::new(),
            suppliers: Vec::new(),
            operations: Vec::new(),
        }
    }
}

impl Registry {
    /// Adds it all to `applications`. Hooks come last, since theirs is the dearest consent to take back.
    pub fn install(
        &self,
        applications: &mut Applications,
        schema: &Schema,
        patience: Duration,
        types: TypeAnnotations,
    ) -> Result<(), String> {
        let workers = |role: &str, path: &str, within| Workers::new(format!("the {role} for {path}"), within, patience);
        for (path, participant) in &self.participants {
            let pattern = configuration(schema, path).map_err(|cause| format!("cannot add a participant: {cause}"))?;
            let workers = workers("participant", path, Within { commit: true, state: false });
            let (participant, depth) = (participant.clone(), pattern.0.len());
            let adapter = commits::Adapter { participant, depth, workers };
            applications.participants.push((pattern, Arc::new(adapter)));
        }
        for program in &self.hooks {
            let hook = CommitHook::new(program, patience, types)?;
            applications.participants.push((PathPattern::default(), Arc::new(hook)));
        }
        for (path, supply, watchability) in &self.suppliers {
            let pattern = data(schema, path).map_err(|cause| format!("cannot add a supplier of state: {cause}"))?;
            let workers = workers("supplier of state", path, Within { commit: false, state: true });
            let adapter = state::Adapter { supply: supply.clone(), workers, watchability: *watchability };
            applications.add_source(pattern, Arc::new(adapter));
        }
        let mut taken = Vec::new();
        for (path, operate) in &self.operations {
            let refuse = |cause| format!("cannot add a handler: {cause}");
            let node = operation(schema, path).map_err(refuse)?;
            let workers = workers("handler", path, Within::default());
            let adapter = operations::Adapter { operate: operate.clone(), workers };
            let may_replace = is_yielding(&schema[schema[node].module].name) && !taken.contains(&node);
            if applications.handlers.insert(node, Arc::new(adapter)).is_some() && !may_replace {
                return Err(refuse(format!("{path} has one already")));
            }
            taken.push(node);
        }
        Ok(())
    }
}

fn data(schema: &Schema, path: &str) -> Result<PathPattern, String> {
    let pattern = PathPattern::parse(schema, path, None).map_err(|error| error.to_string())?;
    match schema[pattern.schema()].role {
        Role::Message => Err(format!("{path} belongs to an operation or notification, not to data")),
        Role::Config | Role::State => Ok(pattern),
    }
}

fn configuration(schema: &Schema, path: &str) -> Result<PathPattern, String> {
    let pattern = data(schema, path)?;
    match schema[pattern.schema()].role {
        Role::Config => Ok(pattern),
        _ => Err(format!("{path} is state, which no commit changes")),
    }
}

fn operation(schema: &Schema, path: &str) -> Result<NodeId, String> {
    let pattern = PathPattern::parse(schema, path, None).map_err(|error| error.to_string())?;
    let node = pattern.schema();
    if !matches!(schema[node].kind, Kind::Operation) {
        return Err(format!("{path} is neither an RPC nor an action"));
    }
    if pattern != PathPattern::of_node(schema, node) {
        return Err(format!("one handler serves all entries, so leave the keys out of {path}"));
    }
    let module = schema[schema[node].module].name.as_str();
    if SERVERS_OWN.contains(&module) {
        return Err(format!("the server carries out {path} itself"));
    }
    Ok(node)
}

/// The modules whose operations never reach a handler.
const SERVERS_OWN: [&str; 5] =
    ["ietf-netconf", "ietf-netconf-monitoring", "ietf-netconf-nmda", "notifications", "yangd-operations"];
