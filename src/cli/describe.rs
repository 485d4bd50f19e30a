//! `yangd schema`: the compiled modules as a tree diagram or a grammar.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ValueEnum, ValueHint};

use super::limit_flags::ReadingLimitFlags;
use super::module_flags::ModuleFlags;
use super::offline;
use crate::{codec, schema};

#[derive(clap::Args)]
pub struct Flags {
    /// What to print
    #[arg(long, default_value = "tree")]
    format: Format,
    /// Module files, beside any that --module names
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    modules: ModuleFlags,
    #[command(flatten)]
    limits: ReadingLimitFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// The tree diagram of RFC 8340
    Tree,
    /// A RELAX NG grammar of configuration and state, annotations included
    Relaxng,
}

pub fn run(flags: Flags) -> anyhow::Result<ExitCode> {
    // The grammar is for all that a server may send.
    let for_server = matches!(flags.format, Format::Relaxng);
    let set = schema::ModuleSet { files: flags.files, for_server, ..flags.modules.module_set() };
    let loaded = match offline::load(&set, &flags.limits.limits()) {
        Ok(loaded) => loaded,
        Err(verdict) => return Ok(verdict.into()),
    };
    let text = match flags.format {
        Format::Tree => schema::tree(&loaded.schema, &loaded.named),
        Format::Relaxng => codec::relaxng(&loaded.schema),
    };
    io::stdout().write_all(text.as_bytes())?;
    Ok(ExitCode::SUCCESS)
}
