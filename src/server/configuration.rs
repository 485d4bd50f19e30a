//! The configuration that each device starts with: its store's, or else that of the init files.

use std::path::Path;
use std::sync::Arc;

use super::{Builder, ServerError};
use crate::codec::Mode;
use crate::data::{Error, Node};
use crate::datastore::store::{self, Store, Stored};
use crate::datastore::{Baseline, Examined, Examiner};
use crate::inputs::{DeviceFiles, Inputs, Partial};
use crate::metrics::Meter;
use crate::models::{Seeder, Tags};
use crate::schema::Schema;
use crate::stand_in::lenient::waive;

/// Finds the configurations of the devices one after another. It writes none, so a fault in any leaves all as they were.
pub struct Configurations<'a> {
    builder: &'a Builder,
    schema: &'a Arc<Schema>,
    tags: &'a Tags,
    /// Opened when they are first needed.
    init_files: Option<DeviceFiles<'a>>,
    /// One for new stores and one for old, since each remembers only its last configuration.
    seeders: [Seeder<'a>; 2],
    examiner: Examiner,
    /// What the last store held. The next is likely to hold much the same.
    last_stored: Option<Stored>,
    has_warned_of_files: bool,
    is_first: bool,
}

pub struct Configuration {
    pub examined: Examined,
    pub store: Option<Store>,
    /// That of the init files, and that of the store if it has one.
    pub originals: Vec<Node>,
    /// Made here, since the store reports to it.
    pub meter: Meter,
    /// What the store begins with, if it is new.
    pub first: Option<Node>,
    /// With `--lab`, what a new store begins with, or why none could.
    pub baseline: Option<Result<Baseline, String>>,
}

impl<'a> Configurations<'a> {
    pub fn new(builder: &'a Builder, schema: &'a Arc<Schema>, tags: &'a Tags) -> Result<Self, ServerError> {
        waive::by_name(schema, &builder.waived).map_err(ServerError::new)?;
        if builder.devices.is_some() && !builder.is_ephemeral && store::is_in(&builder.data_dir) {
            let folder = builder.data_dir.display();
            tracing::warn!("{folder} holds a lone server's configuration, which no device of a fleet reads or changes");
        }
        let (seeders, examiner) =
            ([Seeder::new(tags), Seeder::new(tags)], Examiner::new(schema, !builder.is_ephemeral));
        let (init_files, last_stored) = (None, None);
        Ok(Self {
            builder,
            schema,
            tags,
            init_files,
            seeders,
            examiner,
            last_stored,
            has_warned_of_files: false,
            is_first: true,
        })
    }

    pub fn find(&mut self, device: Option<u32>) -> Result<Configuration, ServerError> {
        let folder = store::folder_of(&self.builder.data_dir, device);
        // Without HTTPS nobody could read it.
        let meter = self.builder.addresses.https.map_or_else(Meter::default, |_| Meter::on());
        let (mut store, stored) = self.open_store(&folder, &meter)?;
        let is_new = stored.is_none();
        let (initial, init_fault) = match &stored {
            Some(stored) => self.read_beside_store(device, &folder, stored),
            None => (self.read_for_new_store(device)?, None),
        };
        let mut given = stored.clone().unwrap_or_else(|| Stored::new(initial.clone(), Arc::default()));
        self.tags.carry_over(&mut given).map_err(|error| {
            ServerError::new(format!("the module tags in {} cannot change their form: {error}", folder.display()))
        })?;
        let originals =
            [initial.clone()].into_iter().chain(stored.as_ref().map(|stored| stored.root.clone())).collect();
        for moved in self.seeders[usize::from(!is_new)].seed(&mut given) {
            store.iter_mut().for_each(|store| store.relocate_parked(&moved.from, &moved.to, &given.root));
        }
        let examined = self.examine(&given, is_new).map_err(|error| match is_new {
            true => match self.init_files().explain(device, &given.root) {
                Some(faults) => ServerError::new(faults),
                None => ServerError::new(with_path(self.schema, &error)),
            },
            false => ServerError::new(format!(
                "the configuration in {} does not fit the loaded modules: {}. Nothing was changed. Start with the modules that it was \
                 written under and correct it, or correct the output of `yangd export` and give that to --init with a new --data-dir, \
                 or waive what it breaks with --lenient",
                folder.display(),
                with_path(self.schema, &error)
            )),
        })?;
        let baseline = self.builder.modules.lab.then(|| match init_fault {
            Some(fault) => Err(fault),
            None if is_new => Ok(examined.baseline()),
            None => self.baseline_beside_store(initial),
        });
        self.is_first = false;
        self.last_stored = stored.or(self.last_stored.take());
        Ok(Configuration { examined, store, originals, meter, first: is_new.then_some(given.root), baseline })
    }

    fn baseline_beside_store(&mut self, initial: Node) -> Result<Baseline, String> {
        let mut given = Stored::new(initial, Arc::default());
        self.seeders[0].seed(&mut given);
        self.examine(&given, true).map(|examined| examined.baseline()).map_err(|error| with_path(self.schema, &error))
    }

    fn open_store(&self, folder: &Path, meter: &Meter) -> Result<(Option<Store>, Option<Stored>), ServerError> {
        if self.builder.is_ephemeral {
            return Ok((None, None));
        }
        let (mut store, stored) = Store::open_metered(folder, self.schema, meter).map_err(ServerError::new)?;
        let stored = self.last_stored.as_ref().map_or(stored, |last| store.share_with(last));
        Ok((Some(store), stored))
    }

    fn examine(&mut self, given: &Stored, is_new: bool) -> Result<Examined, Error> {
        let is_lenient = self.builder.modules.lenient;
        // With `--lenient` only an access rule can still be at fault, and it then denies the more, as in a store.
        let was_accepted = !is_new || is_lenient;
        if let Some(examined) = self.examiner.follow_precedent(given, was_accepted) {
            return Ok(examined);
        }
        // The first device's evidence was taken as its files were read.
        if is_lenient && !self.is_first {
            let mut inputs = Inputs::new(self.schema, &self.builder.limits, true);
            inputs.take_as_evidence(&given.root);
            inputs.log_warnings();
        }
        self.examiner.examine(given, was_accepted)
    }

    /// The constraints are left to the datastore, unless there are other faults to list them with.
    fn read_for_new_store(&mut self, device: Option<u32>) -> Result<Node, ServerError> {
        let takes_evidence = self.is_first && self.builder.modules.lenient;
        let root = self.init_files().tree(device, |inputs, documents| {
            let root = inputs.configuration(documents);
            if takes_evidence {
                inputs.waive_state_readers();
            }
            if inputs.has_faults() || takes_evidence {
                inputs.validate(documents, &root, false, &[]);
            }
            root
        });
        root.map_err(|partial| ServerError::new(partial.faults))
    }

    /// The init files still tell what the device enforces, what in the state files is configuration, and what the lab
    /// resets to. Also gives their first fault.
    fn read_beside_store(&mut self, device: Option<u32>, folder: &Path, stored: &Stored) -> (Node, Option<String>) {
        let is_needed =
            self.builder.modules.lenient || self.builder.modules.lab || !self.builder.state_files.is_empty();
        for file in self.builder.init_files.iter().filter(|_| self.last_stored.is_none()) {
            let (file, folder) = (file.display(), folder.display());
            let fate = if is_needed { "is not loaded" } else { "is not read" };
            let others = if device.is_some() { ", nor is it for any other device that has one" } else { "" };
            tracing::info!("{file} {fate}, since {folder} holds a configuration already{others}");
        }
        if !is_needed {
            return (Node::root(), None);
        }
        let takes_evidence = self.is_first;
        let initial = self.init_files().tree(device, |inputs, documents| {
            let initial = inputs.configuration(documents);
            if takes_evidence {
                inputs.waive_state_readers();
                [&initial, &stored.root].into_iter().for_each(|root| inputs.take_as_evidence(root));
            }
            initial
        });
        initial.map(|tree| (tree, None)).unwrap_or_else(|Partial { tree, faults }| {
            let fault = faults.listed().first().map(ToString::to_string);
            if !std::mem::replace(&mut self.has_warned_of_files, true) {
                fault
                    .iter()
                    .for_each(|fault| tracing::warn!("{fault}; the store's configuration is served all the same"));
            }
            (tree, fault)
        })
    }

    fn init_files(&mut self) -> &mut DeviceFiles<'a> {
        let Builder { init_files, modules, limits, .. } = self.builder;
        self.init_files
            .get_or_insert_with(|| DeviceFiles::open(init_files, Mode::Config, modules.lenient, self.schema, limits))
    }
}

pub fn with_path(schema: &Schema, error: &Error) -> String {
    match &error.path {
        Some(path) => format!("{}: {error}", path.display(schema)),
        None => error.to_string(),
    }
}
