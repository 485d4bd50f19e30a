//! State data from files, which lets the server stand in for a device.

use std::path::PathBuf;

use parking_lot::RwLock;

use super::ServerError;
use crate::codec::{Mode, file};
use crate::data::{Error, Node};
use crate::datastore::{StateQuery, StateSource};
use crate::limits::Limits;
use crate::models;
use crate::schema::Schema;

pub struct StateFiles {
    files: Vec<PathBuf>,
    tree: RwLock<Node>,
}

impl StateFiles {
    pub fn read(files: Vec<PathBuf>, schema: &Schema, limits: &Limits) -> Result<Self, ServerError> {
        let state = Self { files, tree: RwLock::new(Node::root()) };
        state.reload(schema, limits).map(|()| state)
    }

    /// Later files win over earlier ones.
    pub fn reload(&self, schema: &Schema, limits: &Limits) -> Result<(), ServerError> {
        let mut tree = Node::root();
        for path in &self.files {
            let mut read = file::read(path, schema, Mode::State, limits).map_err(ServerError::new)?;
            // A reply saved from a device describes that device's library and sessions, not this server's.
            for step in models::own_trees(schema) {
                if read.remove(&step).is_some() {
                    tracing::warn!(
                        "{}: /{} is left out, since the server reports its own",
                        path.display(),
                        schema[step.schema].name
                    );
                }
            }
            tree.merge(schema, &read);
        }
        *self.tree.write() = tree;
        Ok(())
    }
}

impl StateSource for StateFiles {
    fn state(&self, _: &StateQuery) -> Result<Node, Error> {
        Ok(self.tree.read().clone())
    }
}
