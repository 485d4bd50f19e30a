//! `yangd convert`: an instance file as XML or JSON.

use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::ValueHint;

use super::limit_flags::ReadingLimitFlags;
use super::module_flags::ModuleFlags;
use super::offline::{self, Encoding, Verdict};
use crate::codec::{Decoder, Mode, TypeAnnotations, file};
use crate::data::Node;
use crate::schema::Schema;

#[derive(clap::Args)]
pub struct Flags {
    /// The encoding to print
    #[arg(long, value_name = "ENCODING")]
    to: Encoding,
    /// Configuration or state, in XML or JSON; `-` is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    #[command(flatten)]
    modules: ModuleFlags,
    #[command(flatten)]
    limits: ReadingLimitFlags,
}

pub fn run(flags: Flags) -> anyhow::Result<ExitCode> {
    let (schema, root) = match read(&flags) {
        Ok(read) => read,
        Err(verdict) => return Ok(verdict.into()),
    };
    // `type` stays where the file has it, and is added only where the value would otherwise change its member.
    file::write_bare(io::stdout().lock(), &schema, &root, flags.to.into(), TypeAnnotations::Explicit)?;
    Ok(ExitCode::SUCCESS)
}

fn read(flags: &Flags) -> Result<(Arc<Schema>, Node), Verdict> {
    let limits = flags.limits.limits();
    let bytes = offline::read(&flags.file)?;
    let set = flags.modules.module_set();
    let schema = Arc::new(offline::load(&set, &limits)?.schema);
    let decoder = Decoder::new(&schema, Mode::Data).keep_types();
    let root = offline::tree(&flags.file, &bytes, &schema, &limits, set.lenient, decoder)?;
    Ok((schema, root))
}
