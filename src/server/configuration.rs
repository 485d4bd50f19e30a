//! The configuration that a server starts with: the store's, or else that of the init files.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::state_files::StateFiles;
use super::{Builder, ServerError};
use crate::codec::file::Document;
use crate::data::{Error, Node};
use crate::datastore::store::Store;
use crate::datastore::{Applications, Baseline, Boot, BootError, Datastore};
use crate::inputs::Inputs;
use crate::models::Tags;
use crate::schema::Schema;
use crate::stand_in::lab::Lab;
use crate::stand_in::lenient::waive;

pub fn boot(
    builder: &Builder,
    schema: &Arc<Schema>,
    has_startup: bool,
    tags: &Tags,
    state_files: &StateFiles,
    lab: Option<&Lab>,
    applications: Applications,
) -> Result<Arc<Datastore>, ServerError> {
    waive::by_name(schema, &builder.waived).map_err(ServerError::new)?;
    let (mut store, stored) = match builder.is_ephemeral {
        true => (None, None),
        false => Store::open(&builder.data_dir, schema)
            .map(|(store, stored)| (Some(store), stored))
            .map_err(ServerError::new)?,
    };
    let is_new = stored.is_none();
    let (documents, (initial, init_fault)) = match &stored {
        Some(stored) => (Vec::new(), read_beside_store(builder, schema, &stored.root)),
        None => read_for_new_store(builder, schema).map(|(documents, initial)| (documents, (initial, None)))?,
    };
    let (mut root, mut seeded) =
        stored.map_or_else(|| (initial.clone(), BTreeSet::new()), |stored| (stored.root, stored.seeded));
    state_files
        .ignore_copies_of(schema, [initial.clone()].into_iter().chain((!is_new).then(|| root.clone())).collect());
    for moved in tags.seed(&mut root, &mut seeded) {
        store.iter_mut().for_each(|store| store.relocate_parked(&moved.from, &moved.to, &root));
    }
    // With `--lenient` only an access rule can still be at fault, and it then denies the more, as in a store.
    let was_accepted = !is_new || builder.modules.lenient;
    let boot = Boot { root: root.clone(), was_accepted, seeded, store, has_startup, applications };
    let datastore = Datastore::boot(schema.clone(), builder.limits.clone(), boot).map_err(|error| match error {
        BootError::Invalid(error) if is_new => {
            let mut inputs = Inputs::new(schema, &builder.limits, false);
            inputs.validate(&documents, &root, false, &[]);
            inputs.finish().map_or_else(ServerError::new, |()| ServerError::new(with_path(schema, &error)))
        }
        BootError::Invalid(error) => ServerError::new(format!(
            "the configuration in {} does not fit the loaded modules: {}. Nothing was changed. Start with the modules that it was \
             written under and correct it, or correct the output of `yangd export` and give that to --init with a new --data-dir, \
             or waive what it breaks with --lenient",
            builder.data_dir.display(),
            with_path(schema, &error)
        )),
        BootError::Refused(error) => ServerError::new(format!("the configuration could not be put into effect: {}", with_path(schema, &error))),
    })?;
    if let Some(lab) = lab {
        lab.reset_to(match init_fault {
            Some(fault) => Err(fault),
            None if is_new => Ok(datastore.baseline()),
            None => baseline_beside_store(&datastore, tags, initial),
        });
    }
    Ok(datastore)
}

/// What a new store would have begun with.
fn baseline_beside_store(datastore: &Datastore, tags: &Tags, mut initial: Node) -> Result<Baseline, String> {
    tags.seed(&mut initial, &mut BTreeSet::new());
    datastore.baseline_of(initial).map_err(|error| with_path(&datastore.schema, &error))
}

/// The constraints are left to the datastore, unless there are other faults to list them with.
fn read_for_new_store(builder: &Builder, schema: &Arc<Schema>) -> Result<(Vec<Document>, Node), ServerError> {
    let mut inputs = Inputs::new(schema, &builder.limits, builder.modules.lenient);
    let documents: Vec<_> = builder.init_files.iter().filter_map(|file| inputs.open(file)).collect();
    let root = inputs.configuration(&documents);
    inputs.waive_state_readers();
    if inputs.has_faults() || builder.modules.lenient {
        inputs.validate(&documents, &root, false, &[]);
    }
    inputs.finish().map(|()| (documents, root)).map_err(ServerError::new)
}

/// The init files still tell what the device enforces, what in the state files is configuration, and what the lab
/// resets to. Also gives their first fault.
fn read_beside_store(builder: &Builder, schema: &Arc<Schema>, stored: &Node) -> (Node, Option<String>) {
    let mut inputs = Inputs::new(schema, &builder.limits, builder.modules.lenient);
    let is_needed = builder.modules.lenient || builder.modules.lab || !builder.state_files.is_empty();
    for file in &builder.init_files {
        let (file, folder) = (file.display(), builder.data_dir.display());
        let fate = if is_needed { "is not loaded" } else { "is not read" };
        tracing::info!("{file} {fate}, since {folder} holds a configuration already");
    }
    let documents: Vec<_> =
        builder.init_files.iter().filter(|_| is_needed).filter_map(|file| inputs.open(file)).collect();
    let initial = inputs.configuration(&documents);
    inputs.waive_state_readers();
    [&initial, stored].into_iter().for_each(|root| inputs.take_as_evidence(root));
    let fault = inputs.finish().err().and_then(|faults| faults.listed().first().map(ToString::to_string));
    fault.iter().for_each(|fault| tracing::warn!("{fault}; the store's configuration is served all the same"));
    (initial, fault)
}

fn with_path(schema: &Schema, error: &Error) -> String {
    match &error.path {
        Some(path) => format!("{}: {error}", path.display(schema)),
        None => error.to_string(),
    }
}
