//! `yangd export`: the stored configuration, in a form that `--init` restores.

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Context;
use clap::ValueHint;

use super::limit_flags::ReadingLimitFlags;
use super::module_flags::ModuleFlags;
use super::offline::{self, Encoding};
use crate::codec::{TypeAnnotations, file};
use crate::datastore::store::{Store, Stored};
use crate::models::Tags;

#[derive(clap::Args)]
pub struct Flags {
    /// The encoding to print
    #[arg(long, alias = "format", value_name = "ENCODING", default_value = "xml")]
    to: Encoding,
    /// Where the configuration is stored
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, default_value = "data")]
    data_dir: PathBuf,
    /// Take the data folder, the modules and the limits from the server's TOML file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    config: Option<PathBuf>,
    #[command(flatten)]
    modules: ModuleFlags,
    #[command(flatten)]
    limits: ReadingLimitFlags,
}

/// No constraint is checked, since this is the way out for a configuration that breaks one.
pub fn run(flags: Flags) -> anyhow::Result<ExitCode> {
    let schema = match offline::load(&flags.modules.module_set(), &flags.limits.limits()) {
        Ok(loaded) => Arc::new(loaded.schema),
        Err(verdict) => return Ok(verdict.into()),
    };
    let Stored { mut root, seeded } = Store::read(&flags.data_dir, &schema)?.with_context(|| {
        let folder = flags.data_dir.display();
        format!("{folder} holds no stored configuration; give the server's --data-dir")
    })?;
    Tags::new(schema.clone(), Vec::new())?.mark_removed(&mut root, &seeded);
    file::write(io::stdout().lock(), &schema, &root, flags.to.into(), TypeAnnotations::Explicit)?;
    Ok(ExitCode::SUCCESS)
}
