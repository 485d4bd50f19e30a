//! Copying a device over NETCONF into a folder from which yangd can stand in for it.

mod address;
mod device;
mod folder;
mod inventory;
mod known_hosts;
mod login;
mod message;
mod progress;
mod schemas;
mod session;
mod state;
mod transport;

use std::path::PathBuf;
use std::time::Duration;

pub use address::Address;
use anyhow::{Context, Result, bail};
use device::{Device, Read};
use folder::{Folder, HELLO, LIBRARY, MODELS, RUNNING, SETTINGS, STORE};
use message::Data;
use progress::Progress;

use crate::limits::Limits;
use crate::schema::{ModuleSet, Schema};

/// What reads a device's answers, and needs no connection.
#[cfg(any(test, fuzzing))]
pub mod readers {
    pub use super::device::Read;
    pub use super::inventory::Inventory;
    pub use super::message::{Hello, Message, Refusal};
    pub use super::schemas::file_name;
}

pub struct Order {
    pub address: Address,
    pub folder: PathBuf,
    pub key_file: Option<PathBuf>,
    pub accepts_host_key: bool,
    /// How long the device may say nothing.
    pub patience: Duration,
}

pub struct Summary {
    pub settings: PathBuf,
    pub schemas: usize,
    pub state_files: usize,
    /// How many things the copy lacks.
    pub misses: usize,
    /// A store from an earlier run of the copy, which keeps the new configuration from being read.
    pub old_store: Option<PathBuf>,
}

struct Cloning {
    device: Device,
    folder: Folder,
    progress: Progress,
}

pub fn copy(order: &Order) -> Result<Summary> {
    let (device, hello) = Device::connect(order)?;
    let folder = Folder::open(&order.folder, &hello)?;
    let mut cloning = Cloning { device, folder, progress: Progress::new() };
    // This is the one part that a copy cannot do without, so its failure should come early.
    cloning.fetch_running()?;
    let inventory = cloning.take_inventory(&hello)?;
    cloning.folder.create(MODELS)?;
    let schemas = cloning.fetch_schemas(inventory)?;
    let like: Vec<&str> = [HELLO, LIBRARY].into_iter().filter(|file| cloning.folder.has(file)).collect();
    let schema = cloning.compile(&like);
    let state = cloning.fetch_state(schema.as_ref())?;

    let Cloning { device, mut folder, progress } = cloning;
    folder.finish(&like, &state)?;
    device.close();
    let old_store = folder.has(STORE).then(|| folder.path(STORE));
    Ok(Summary {
        settings: folder.path(SETTINGS),
        schemas,
        state_files: state.len(),
        misses: progress.misses,
        old_store,
    })
}

impl Cloning {
    fn fetch_running(&mut self) -> Result<()> {
        self.progress.begin("Running", 1);
        let what = "the running configuration";
        match self.read_data(&Read::Running, what)?.with_context(|| format!("cannot read {what}"))? {
            Data { error: Some(error), .. } => bail!("cannot read all of {what}: {error}"),
            Data { document, .. } => self.folder.write(RUNNING, document.as_deref().unwrap_or("<data/>")),
        }
    }

    /// The errors are those of [`Device::read`].
    fn read_data(&mut self, read: &Read, what: &str) -> Result<Result<Data>> {
        Ok(self.device.read(read)?.and_then(|reply| {
            if reply.is_mended {
                self.progress.miss(format!("{what} has characters that XML forbids, which are saved as U+FFFD"));
            }
            reply.data()
        }))
    }

    /// The modules as the copy will have them. None if the folder has none.
    fn compile(&mut self, like: &[&str]) -> Option<Schema> {
        self.progress.begin("Modules", 1);
        let models = self.folder.path(MODELS);
        models.read_dir().ok()?.next()?.ok()?;
        let like = like.iter().map(|file| self.folder.path(file)).collect();
        let set = ModuleSet { yang_dirs: vec![models], like, lenient: true, ..ModuleSet::default() };
        match super::like::load(&set, &Limits::default()) {
            Ok((loaded, _)) => Some(loaded.schema),
            Err(error) => {
                self.progress.miss(format!(
                    "the modules do not load, so the copy will not start: {}",
                    one_line(&error.to_string())
                ));
                None
            }
        }
    }
}

/// A device's text, cut short and made safe to show on a terminal.
fn one_line(text: &str) -> String {
    const LONGEST: usize = 300;
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    words.chars().take(LONGEST).map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }).collect()
}
