//! `yangd check`: modules and instance files, without a server.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::ValueHint;

use super::limit_flags::ReadingLimitFlags;
use super::logging;
use super::module_flags::{ModuleFlags, WaiveFlag};
use super::offline::{self, Verdict};
use crate::codec::file::{self, Document};
use crate::codec::{Decoder, Mode};
use crate::inputs::Inputs;

#[derive(clap::Args)]
pub struct Flags {
    /// YANG modules, and XML or JSON instance files to check against them; `-` is standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// Allow state nodes in instance files, and require the mandatory ones
    #[arg(long)]
    data: bool,
    /// Judge this file as `yangd serve --state` would: it may be partial; repeatable
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    state: Vec<PathBuf>,
    /// Fail on any warning
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    modules: ModuleFlags,
    #[command(flatten)]
    waive: WaiveFlag,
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
    let states = flags.state.into_iter().map(|path| offline::read(&path).map(|bytes| (path, bytes)));
    let states = states.collect::<Result<Vec<_>, _>>()?;
    // A saved `get` may hold what only a server's schema has.
    set.for_server = !states.is_empty();
    let loaded = offline::load(&set, &limits)?;
    offline::waive(&loaded.schema, &flags.waive)?;
    if instances.is_empty() && states.is_empty() {
        let is_sound = loaded.skipped.is_empty() && !loaded.warnings.iter().any(|warning| warning.is_tolerated_error);
        return Ok(if is_sound { Verdict::Valid } else { Verdict::Invalid });
    }

    // A module that is asked for by name must have its mandatory nodes. One of a whole folder may have no data.
    let required = if set.all_modules || set.lenient { Vec::new() } else { loaded.added };
    let schema = Arc::new(loaded.schema);
    let advice = RefCell::new(BTreeSet::new());
    let judge = |(path, bytes): (PathBuf, Vec<u8>), is_state: bool| {
        let documents = [Document::new(&path, &bytes).map_err(offline::refuse)?];
        let mut inputs = Inputs::new(&schema, &limits, set.lenient);
        if is_state {
            inputs.state(&documents[0]);
        } else {
            let root = match flags.data {
                true => inputs.tree(&documents[0], Decoder::new(&schema, Mode::Data)),
                false => inputs.configuration(&documents),
            };
            inputs.waive_state_readers();
            inputs.validate(&documents, &root, flags.data, &required);
        }
        inputs.finish().map_err(|faults| {
            advice.borrow_mut().extend(faults.advice());
            offline::list(&faults)
        })
    };
    let instances = instances.into_iter().map(|file| judge(file, false));
    let outcomes = instances.chain(states.into_iter().map(|file| judge(file, true)));
    let verdict = outcomes.filter_map(Result::err).max().unwrap_or(Verdict::Valid);
    advice.take().iter().for_each(|advice| logging::advise(advice));
    Ok(verdict)
}
