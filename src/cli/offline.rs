//! What the commands that work on files share: loading modules, reading inputs, and their exit status.

use std::io::{self, Read};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use super::module_flags::WaiveFlag;
use super::{MISUSE, logging};
use crate::codec::Decoder;
use crate::codec::file::{Document, FileError, Format};
use crate::data::Node;
use crate::inputs::{Faults, Inputs};
use crate::limits::Limits;
use crate::schema::{Loaded, ModuleSet, Schema};
use crate::stand_in::lenient::waive;
use crate::stand_in::like;

/// How a command ends. The worst of several is the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Valid,
    Invalid,
    Misuse,
}

impl Verdict {
    /// The verdict where a warning counts as a fault.
    pub fn strictly(self) -> Self {
        if self != Self::Valid || !logging::has_warned() {
            return self;
        }
        logging::fatal("there are warnings, and --strict allows none");
        Self::Invalid
    }
}

impl From<Verdict> for ExitCode {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Valid => Self::SUCCESS,
            Verdict::Invalid => Self::FAILURE,
            Verdict::Misuse => Self::from(MISUSE),
        }
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Encoding {
    Xml,
    Json,
}

impl From<Encoding> for Format {
    fn from(encoding: Encoding) -> Self {
        match encoding {
            Encoding::Xml => Self::Xml,
            Encoding::Json => Self::Json,
        }
    }
}

/// Compiles the modules, and reports what is wrong with them.
pub fn load(set: &ModuleSet, limits: &Limits) -> Result<Loaded, Verdict> {
    match like::load(set, limits) {
        Ok((loaded, _)) => {
            loaded.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
            Ok(loaded)
        }
        Err(error) => {
            error.problems.iter().for_each(|problem| logging::fatal(&problem.to_string()));
            // A problem that is in no file is in the flags.
            let in_module = error.problems.iter().any(|problem| problem.place.is_some());
            Err(if in_module { Verdict::Invalid } else { Verdict::Misuse })
        }
    }
}

/// The bytes of a file, or of standard input for `-`.
pub fn read(file: &Path) -> Result<Vec<u8>, Verdict> {
    let mut bytes = Vec::new();
    let read = if file == "-" { io::stdin().read_to_end(&mut bytes).map(|_| bytes) } else { std::fs::read(file) };
    read.map_err(|error| {
        logging::fatal(&FileError::unreadable(file, &error).to_string());
        Verdict::Misuse
    })
}

/// The tree as a file has it, with no constraint checked. Reports what cannot be read.
pub fn tree(
    file: &Path,
    bytes: &[u8],
    schema: &Arc<Schema>,
    limits: &Limits,
    is_lenient: bool,
    decoder: Decoder,
) -> Result<Node, Verdict> {
    let document = Document::new(file, bytes).map_err(refuse)?;
    let mut inputs = Inputs::new(schema, limits, is_lenient);
    let root = inputs.tree(&document, decoder);
    inputs.finish().map_err(|faults| {
        let verdict = list(&faults);
        faults.advice().for_each(|advice| logging::advise(&advice));
        verdict
    })?;
    Ok(root)
}

pub fn refuse(error: FileError) -> Verdict {
    logging::fatal(&error.to_string());
    Verdict::Invalid
}

pub fn list(faults: &Faults) -> Verdict {
    faults.listed().iter().for_each(|fault| logging::fatal(&fault.to_string()));
    Verdict::Invalid
}

pub fn waive(schema: &Schema, flag: &WaiveFlag) -> Result<(), Verdict> {
    waive::by_name(schema, &flag.waive).map_err(|error| {
        logging::fatal(&error.message);
        Verdict::Misuse
    })
}
