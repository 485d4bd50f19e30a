//! `yangd check`: modules and instance files, without a server.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::ValueHint;

use super::limit_flags::ReadingLimitFlags;
use super::module_flags::ModuleFlags;
use super::offline::{self, Verdict};
use crate::codec::file::{self, FileError};
use crate::codec::{Decoder, Mode};
use crate::datastore::edit::Editor;
use crate::datastore::validate::Validator;

#[derive(clap::Args)]
pub struct Flags {
    /// YANG modules, and XML or JSON instance files to check against them; `-` is standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// Allow state nodes in instance files, and require the mandatory ones
    #[arg(long)]
    data: bool,
    /// Fail on any warning
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    modules: ModuleFlags,
    #[command(flatten)]
    limits: ReadingLimitFlags,
}

pub fn run(flags: Flags) -> anyhow::Result<ExitCode> {
    let is_strict = flags.strict;
    let verdict = check(flags).unwrap_or_else(|verdict| verdict);
    Ok(if is_strict { verdict.strictly() } else { verdict }.into())
}

fn check(flags: Flags) -> Result<Verdict, Verdict> {
    let limits = flags.limits.limits();
    let mut set = flags.modules.module_set();
    let mut instances = Vec::new();
    for path in flags.files {
        let bytes = offline::read(&path)?;
        let is_instance = match path.extension().and_then(|extension| extension.to_str()) {
            _ if path.as_os_str() == "-" || file::is_instance_data(&bytes) => true,
            extension => matches!(extension, Some("xml" | "json")),
        };
        if is_instance { instances.push((path, bytes)) } else { set.files.push(path) }
    }
    let loaded = offline::load(&set, &limits)?;
    if instances.is_empty() {
        let is_sound = loaded.skipped.is_empty() && !loaded.warnings.iter().any(|warning| warning.is_tolerated_error);
        return Ok(if is_sound { Verdict::Valid } else { Verdict::Invalid });
    }

    // A module that is asked for by name must have its mandatory nodes. One of a whole folder may have no data.
    let required = if set.all_modules { Vec::new() } else { loaded.named };
    let schema = Arc::new(loaded.schema);
    let validator = Validator::new(&schema);
    let verdicts = instances.into_iter().map(|(path, bytes)| {
        let invalid = |error| FileError::invalid_in(&path, &bytes, &schema, &error);
        let root = match flags.data {
            true => file::parse(&path, &bytes, Decoder::new(&schema, Mode::Data), &limits),
            false => file::drafts(&path, &bytes, Decoder::new(&schema, Mode::Config), &limits)
                .and_then(|drafts| Editor::whole(&schema, drafts).map_err(invalid)),
        };
        let outcome = root.and_then(|root| validator.check_data(&root, flags.data, &required).map_err(invalid));
        outcome.map_or_else(offline::refuse, |()| Verdict::Valid)
    });
    Ok(verdicts.max().unwrap_or(Verdict::Valid))
}
