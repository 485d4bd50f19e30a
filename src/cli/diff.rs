//! `yangd diff`: what differs between two instance files, by meaning.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::ValueHint;

use super::changes::ChangeFlags;
use super::limit_flags::ReadingLimitFlags;
use super::module_flags::ModuleFlags;
use super::offline::{self, Verdict};
use super::{MISUSE, logging};
use crate::codec::file::Document;
use crate::codec::{Decoder, Mode};
use crate::datastore::decide_alone;

#[derive(clap::Args)]
pub struct Flags {
    /// Configuration or state, in XML or JSON; `-` is standard input
    #[arg(value_name = "A", value_hint = ValueHint::FilePath)]
    old: PathBuf,
    /// What A is to become
    #[arg(value_name = "B", value_hint = ValueHint::FilePath)]
    new: PathBuf,
    #[command(flatten)]
    output: ChangeFlags,
    #[command(flatten)]
    modules: ModuleFlags,
    #[command(flatten)]
    limits: ReadingLimitFlags,
}

/// As for diff(1), 1 means that the files differ, so every fault is 2.
pub fn run(flags: &Flags) -> ExitCode {
    compare(flags).map_or(ExitCode::from(MISUSE), |differs| ExitCode::from(u8::from(differs)))
}

fn compare(flags: &Flags) -> Result<bool, Verdict> {
    let trouble = |message: &str| {
        logging::fatal(message);
        Verdict::Misuse
    };
    if flags.old == Path::new("-") && flags.new == flags.old {
        return Err(trouble("only one of the two files can be standard input"));
    }
    let (limits, set) = (flags.limits.limits(), flags.modules.module_set());
    let texts = [offline::read(&flags.old)?, offline::read(&flags.new)?];
    let schema = Arc::new(offline::load(&set, &limits)?.schema);
    let tree = |file: &Path, bytes| {
        let root = offline::tree(file, bytes, &schema, &limits, set.lenient, Decoder::new(&schema, Mode::Data))?;
        decide_alone(&schema, root).map_err(|error| {
            let placed = Document::new(file, bytes).map(|document| document.fault(&schema, &error));
            offline::refuse(placed.unwrap_or_else(|unreadable| unreadable))
        })
    };
    let (old, new) = (tree(&flags.old, &texts[0])?, tree(&flags.new, &texts[1])?);
    let printed = flags.output.print(&schema, &old, &new, "diff", None);
    printed.map_err(|error| trouble(&format!("the differences could not be written: {error}")))
}
