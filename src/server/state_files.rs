//! State data from files, which lets the server stand in for a device.

use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;

use super::ServerError;
use crate::codec::Mode;
use crate::data::{Error, Node};
use crate::datastore::{Identity, StateQuery, StateSource, Watchability};
use crate::inputs::DeviceFiles;
use crate::limits::Limits;
use crate::schema::Schema;
use crate::stand_in::configured::remove_copies;

pub struct StateFiles {
    files: Vec<PathBuf>,
    is_lenient: bool,
    schema: Arc<Schema>,
    /// The state that a device last worked out, for the next to share.
    latest: Mutex<Node>,
}

/// What the files say of one device.
pub struct FileState {
    files: Arc<StateFiles>,
    /// The configurations of the start, whose copies in the files are ignored.
    configured: Vec<Node>,
    tree: Mutex<Tree>,
}

struct Tree {
    root: Node,
    /// Taking them out costs what the files hold, so a device of a fleet leaves it until it is asked.
    has_copies: bool,
}

impl StateFiles {
    pub fn new(files: Vec<PathBuf>, is_lenient: bool, schema: &Arc<Schema>) -> Arc<Self> {
        Arc::new(Self { files, is_lenient, schema: schema.clone(), latest: Mutex::new(Node::root()) })
    }

    /// A tree for each device. Later files win over earlier ones.
    pub fn read<'d>(
        &self,
        limits: &Limits,
        devices: impl Iterator<Item = &'d Identity>,
    ) -> Result<Vec<Node>, ServerError> {
        let mut files = DeviceFiles::open(&self.files, Mode::State, self.is_lenient, &self.schema, limits);
        let read = |device: &Identity| {
            let _inside = device.span.enter();
            let tree = files.tree(device.number, |inputs, documents| {
                let mut tree = Node::root();
                documents.iter().for_each(|document| tree.merge(&self.schema, &inputs.state(document)));
                tree
            });
            tree.map_err(|partial| ServerError::new(device.label(partial.faults)))
        };
        devices.map(read).collect()
    }
}

impl FileState {
    pub fn new(files: &Arc<StateFiles>, configured: Vec<Node>) -> Self {
        let configured = if files.files.is_empty() { Vec::new() } else { configured };
        Self { files: files.clone(), configured, tree: Mutex::new(Tree { root: Node::root(), has_copies: false }) }
    }

    pub fn replace(&self, root: Node, device: &Identity) {
        let mut tree = Tree { root, has_copies: true };
        if device.number.is_none() {
            self.remove_copies(&mut tree);
        }
        *self.tree.lock() = tree;
    }

    fn remove_copies(&self, tree: &mut Tree) {
        self.configured
            .iter()
            .for_each(|configuration| remove_copies(&self.files.schema, &mut tree.root, configuration));
        tree.has_copies = false;
    }
}

impl StateSource for FileState {
    fn state(&self, _: &StateQuery) -> Result<Node, Error> {
        let mut tree = self.tree.lock();
        if tree.has_copies {
            self.remove_copies(&mut tree);
            let latest = self.files.latest.lock().clone();
            tree.root = tree.root.sharing_with(&latest);
            *self.files.latest.lock() = tree.root.clone();
        }
        Ok(tree.root.clone())
    }

    fn is_at_hand(&self) -> bool {
        self.tree.try_lock().is_some_and(|tree| !tree.has_copies)
    }

    fn watchability(&self) -> Watchability {
        Watchability::Held
    }
}
