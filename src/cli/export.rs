//! `yangd export`: the stored configuration, in a form that `--init` restores.

use std::fs::{DirEntry, ReadDir};
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Context;
use clap::ValueHint;

use super::limit_flags::ReadingLimitFlags;
use super::module_flags::{ModuleFlags, WaiveFlag};
use super::offline::{self, Encoding};
use crate::codec::{TypeAnnotations, file};
use crate::data::Node;
use crate::datastore::store::{self, Store, Stored};
use crate::datastore::validate::{Fault, Validator};
use crate::models::Tags;
use crate::schema::Schema;

const MOST_WARNINGS: usize = 100;

#[derive(clap::Args)]
pub struct Flags {
    /// The encoding to print
    #[arg(long, alias = "format", value_name = "ENCODING", default_value = "xml")]
    to: Encoding,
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
    modules: ModuleFlags,
    #[command(flatten)]
    waive: WaiveFlag,
    #[command(flatten)]
    limits: ReadingLimitFlags,
}

/// A broken constraint is only a warning, since this is the way out for a configuration that breaks one.
pub fn run(flags: Flags) -> anyhow::Result<ExitCode> {
    let schema = match offline::load(&flags.modules.module_set(), &flags.limits.limits()) {
        Ok(loaded) => Arc::new(loaded.schema),
        Err(verdict) => return Ok(verdict.into()),
    };
    let folder = store::folder_of(&flags.data_dir, flags.device);
    let Stored { mut root, seeded } = Store::read(&folder, &schema)?.with_context(|| {
        let is_fleet = |mut entries: ReadDir| entries.any(|entry| entry.is_ok_and(|entry| is_device(&entry)));
        let cure = match flags.data_dir.read_dir().is_ok_and(is_fleet) {
            true => "give the number of one of the fleet's devices with --device",
            false => "give the server's --data-dir",
        };
        format!("{} holds no stored configuration; {cure}", folder.display())
    })?;
    let mut seeded = Arc::unwrap_or_clone(seeded);
    let tags = Tags::new(schema.clone(), Vec::new())?;
    tags.follow_revisions(&mut root, &mut seeded);
    tags.mark_removed(&mut root, &mut seeded);
    if let Err(verdict) = offline::waive(&schema, &flags.waive) {
        return Ok(verdict.into());
    }
    if !flags.modules.lenient {
        warn_of_faults(&schema, &root);
    }
    file::write(io::stdout().lock(), &schema, &root, flags.to.into(), TypeAnnotations::Explicit)?;
    Ok(ExitCode::SUCCESS)
}

fn is_device(entry: &DirEntry) -> bool {
    entry.file_name().to_string_lossy().starts_with("device") && store::is_in(&entry.path())
}

fn warn_of_faults(schema: &Arc<Schema>, root: &Node) {
    let mut room = 1..MOST_WARNINGS;
    // The only error is the one that ends the warnings.
    let _ = Validator::new(schema).judge_data(root, false, &[], &mut |Fault { error, .. }| {
        let path = error.path.clone().unwrap_or_default().display(schema);
        tracing::warn!("stored data at {path}: {error}. It is exported, but --init will refuse it");
        room.next().map(drop).ok_or(error)
    });
}
