//! The configuration that a server starts with: the store's, or else that of the init file.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::{Builder, ServerError};
use crate::codec::file::{self, FileError};
use crate::codec::{Decoder, Mode};
use crate::data::{Error, Node};
use crate::datastore::edit::Editor;
use crate::datastore::store::Store;
use crate::datastore::{Applications, Boot, BootError, Datastore};
use crate::limits::Limits;
use crate::models::Tags;
use crate::schema::Schema;

pub fn boot(
    builder: &Builder,
    schema: &Arc<Schema>,
    tags: &Tags,
    applications: Applications,
) -> Result<Arc<Datastore>, ServerError> {
    let (mut store, stored) = match builder.is_ephemeral {
        true => (None, None),
        false => Store::open(&builder.data_dir, schema)
            .map(|(store, stored)| (Some(store), stored))
            .map_err(ServerError::new)?,
    };
    let is_stored = stored.is_some();
    let init_file = builder.init_file.as_deref().filter(|_| stored.is_none());
    let (mut root, mut seeded) = match (stored, init_file) {
        (Some(stored), _) => (stored.root, stored.seeded),
        (None, Some(file)) => {
            (read_init_file(file, schema, &builder.limits).map_err(ServerError::new)?, BTreeSet::new())
        }
        (None, None) => (Node::root(), BTreeSet::new()),
    };
    if let Some(ignored) = builder.init_file.as_ref().filter(|_| init_file.is_none()) {
        tracing::info!(
            "{} is not read, since {} holds a configuration already",
            ignored.display(),
            builder.data_dir.display()
        );
    }
    for moved in tags.seed(&mut root, &mut seeded) {
        store.iter_mut().for_each(|store| store.relocate_parked(&moved.from, &moved.to, &root));
    }
    let boot = Boot { root, is_stored, seeded, store, has_startup: builder.modules.startup, applications };
    Datastore::boot(schema.clone(), builder.limits.clone(), boot).map_err(|error| match (error, init_file) {
        (BootError::Invalid(error), Some(file)) => ServerError::new(FileError::invalid(file, schema, &error)),
        (BootError::Invalid(error), None) => ServerError::new(format!(
            "the configuration in {} does not fit the loaded modules: {}. Nothing was changed. Start with the modules that it was \
             written under and correct it, or correct the output of `yangd export` and give that to --init with a new --data-dir",
            builder.data_dir.display(),
            with_path(schema, &error)
        )),
        (BootError::Refused(error), _) => ServerError::new(format!("the configuration could not be put into effect: {}", with_path(schema, &error))),
    })
}

/// It goes through the editor like any edit, which hashes clear-text passwords.
fn read_init_file(file: &Path, schema: &Schema, limits: &Limits) -> Result<Node, FileError> {
    let bytes = std::fs::read(file).map_err(|error| FileError::unreadable(file, &error))?;
    let drafts = file::drafts(file, &bytes, Decoder::new(schema, Mode::Config), limits)?;
    Editor::whole(schema, drafts).map_err(|error| FileError::invalid_in(file, &bytes, schema, &error))
}

fn with_path(schema: &Schema, error: &Error) -> String {
    match &error.path {
        Some(path) => format!("{}: {error}", path.display(schema)),
        None => error.to_string(),
    }
}
