//! State data from files, which lets the server stand in for a device.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use parking_lot::RwLock;

use super::ServerError;
use crate::data::{Error, Node};
use crate::datastore::{StateQuery, StateSource};
use crate::inputs::Inputs;
use crate::limits::Limits;
use crate::schema::Schema;
use crate::stand_in::configured::remove_copies;

pub struct StateFiles {
    files: Vec<PathBuf>,
    is_lenient: bool,
    /// The configurations of the start: that of the init files and that of the store.
    configured: OnceLock<Vec<Node>>,
    tree: RwLock<Node>,
}

impl StateFiles {
    pub fn read(
        files: Vec<PathBuf>,
        is_lenient: bool,
        schema: &Arc<Schema>,
        limits: &Limits,
    ) -> Result<Self, ServerError> {
        let state = Self { files, is_lenient, configured: OnceLock::new(), tree: RwLock::new(Node::root()) };
        state.reload(schema, limits).map(|()| state)
    }

    /// From now on, the files' copies of what these configurations hold are ignored.
    pub fn ignore_copies_of(&self, schema: &Schema, configurations: Vec<Node>) {
        if !self.files.is_empty() {
            self.configured.get_or_init(|| configurations);
            self.remove_copies(schema, &mut self.tree.write());
        }
    }

    /// Later files win over earlier ones.
    pub fn reload(&self, schema: &Arc<Schema>, limits: &Limits) -> Result<(), ServerError> {
        let (mut tree, mut inputs) = (Node::root(), Inputs::new(schema, limits, self.is_lenient));
        for file in &self.files {
            if let Some(document) = inputs.open(file) {
                tree.merge(schema, &inputs.state(&document));
            }
        }
        inputs.finish().map_err(ServerError::new)?;
        self.remove_copies(schema, &mut tree);
        *self.tree.write() = tree;
        Ok(())
    }

    fn remove_copies(&self, schema: &Schema, tree: &mut Node) {
        self.configured
            .get()
            .into_iter()
            .flatten()
            .for_each(|configuration| remove_copies(schema, tree, configuration));
    }
}

impl StateSource for StateFiles {
    fn state(&self, _: &StateQuery) -> Result<Node, Error> {
        Ok(self.tree.read().clone())
    }
}
