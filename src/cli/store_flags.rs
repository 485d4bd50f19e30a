//! The flags of the commands that read a store, which a server may be using.

use std::fs::{DirEntry, ReadDir};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Context;
use clap::ValueHint;

use super::limit_flags::ReadingLimitFlags;
use super::module_flags::{ModuleFlags, WaiveFlag};
use super::offline::{self, Verdict};
use crate::datastore::store::{self, StoreError};
use crate::schema::Schema;

#[derive(clap::Args)]
pub struct StoreFlags {
    /// Where the configuration is stored
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, default_value = "data")]
    data_dir: PathBuf,
    /// Which device of a fleet
    #[arg(long, value_name = "NUMBER")]
    device: Option<u32>,
    /// Take the data folder, the modules and the limits from the server's TOML file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    config: Option<PathBuf>,
    #[command(flatten)]
    pub modules: ModuleFlags,
    #[command(flatten)]
    pub waive: WaiveFlag,
    #[command(flatten)]
    limits: ReadingLimitFlags,
}

impl StoreFlags {
    pub fn schema(&self) -> Result<Arc<Schema>, Verdict> {
        Ok(Arc::new(offline::load(&self.modules.module_set(), &self.limits.limits())?.schema))
    }

    /// What `read` finds in the store's folder. It finds none if there is no store.
    pub fn read<T>(&self, read: impl FnOnce(&Path) -> Result<Option<T>, StoreError>) -> anyhow::Result<T> {
        let folder = store::folder_of(&self.data_dir, self.device);
        read(&folder)?.with_context(|| {
            let is_fleet = |mut entries: ReadDir| entries.any(|entry| entry.is_ok_and(|entry| is_device(&entry)));
            let cure = match self.data_dir.read_dir().is_ok_and(is_fleet) {
                true => "give the number of one of the fleet's devices with --device",
                false => "give the server's --data-dir",
            };
            format!("{} holds no stored configuration; {cure}", folder.display())
        })
    }
}

fn is_device(entry: &DirEntry) -> bool {
    entry.file_name().to_string_lossy().starts_with("device") && store::is_in(&entry.path())
}
