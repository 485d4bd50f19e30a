//! Supplying state on demand.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::workers::Workers;
use super::{Data, Error, document};
use crate::data::{self, Node, Path};
use crate::datastore::{Actor, StateQuery, StateSource, Watchability};
use crate::schema::Schema;

/// A read that names more entries than this is served by one call for everything.
const MOST_CALLS: usize = 32;

pub type Supply = dyn Fn(&StateRequest) -> Result<String, Error> + Send + Sync;

/// A read that needs state. See [`Builder::state`](crate::Builder::state).
pub struct StateRequest {
    schema: Arc<Schema>,
    actor: Arc<Actor>,
    /// Ends in an entry, or is the root.
    wanted: Path,
    config: Data,
    device: Option<u32>,
}

impl StateRequest {
    /// If only one entry of the list named `list` is wanted, the value of its key `key`.
    /// Names are without their module. Supplying more than is wanted only costs time.
    pub fn key(&self, list: &str, key: &str) -> Option<&str> {
        let step = self.wanted.iter().find(|step| self.schema[step.schema].name == list)?;
        let mut keys = self.schema[step.schema].keys().iter();
        step.key.as_ref()?.parts().nth(keys.position(|&leaf| self.schema[leaf].name == key)?)
    }

    /// The root of the configuration that the state will be shown with.
    pub fn config(&self) -> &Data {
        &self.config
    }

    /// In a [fleet](crate::Builder::devices), the number of the device that is read.
    pub fn device(&self) -> Option<u32> {
        self.device
    }

    /// Who is reading. None for the server itself. The server applies access control to the answer.
    pub fn user(&self) -> Option<&str> {
        self.actor.name()
    }
}

impl fmt::Debug for StateRequest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("StateRequest").field(&self.wanted.display(&self.schema)).finish()
    }
}

/// An application's supplier of state as the datastore sees it.
pub(super) struct Adapter {
    pub supply: Arc<Supply>,
    pub workers: Workers,
    pub watchability: Watchability,
}

impl StateSource for Adapter {
    fn state(&self, query: &StateQuery) -> Result<Node, data::Error> {
        let (schema, limits) = (&query.request.datastore.schema, &query.request.datastore.limits);
        let mut state = Node::root();
        for wanted in entries(query.wanted) {
            let request = StateRequest {
                schema: schema.clone(),
                actor: query.request.actor.clone(),
                wanted,
                config: Data::root(schema, query.running, None),
                device: query.request.datastore.identity.number,
            };
            let supply = self.supply.clone();
            let text = self.workers.call(move || supply(&request), drop)?;
            let text = text.map_err(|error| error.for_client(schema, query.running))?;
            let tree = document::node(schema, limits, &Path::default(), &text)
                .map_err(|error| document::blame(&format!("the answer of {}", self.workers.name), error))?;
            state.merge(schema, &tree);
        }
        Ok(state)
    }

    fn watchability(&self) -> Watchability {
        self.watchability
    }
}

/// The entries that cover all of `wanted`, or else the root alone.
fn entries(wanted: &[Path]) -> BTreeSet<Path> {
    let innermost_entry = |path: &Path| {
        let last = path.iter().rposition(|step| step.key.is_some())?;
        Some(Path::from(&path[..=last]))
    };
    let entries: Option<BTreeSet<Path>> = wanted.iter().map(innermost_entry).collect();
    let Some(mut entries) = entries.filter(|entries| entries.len() <= MOST_CALLS) else {
        return [Path::default()].into();
    };
    let all = entries.clone();
    entries.retain(|entry| !all.iter().any(|other| other != entry && other.covers(entry)));
    entries
}
