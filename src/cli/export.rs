//! `yangd export`: the stored configuration, in a form that `--init` restores.

use std::io;
use std::process::ExitCode;
use std::sync::Arc;

use super::offline::{self, Encoding};
use super::store_flags::StoreFlags;
use crate::codec::{TypeAnnotations, file};
use crate::data::Node;
use crate::datastore::store::Store;
use crate::datastore::validate::{Fault, Validator};
use crate::models::Tags;
use crate::schema::Schema;

const MOST_WARNINGS: usize = 100;

#[derive(clap::Args)]
pub struct Flags {
    /// The encoding to print
    #[arg(long, alias = "format", value_name = "ENCODING", default_value = "xml")]
    to: Encoding,
    #[command(flatten)]
    store: StoreFlags,
}

/// A broken constraint is only a warning, since this is the way out for a configuration that breaks one.
pub fn run(flags: Flags) -> anyhow::Result<ExitCode> {
    let schema = match flags.store.schema() {
        Ok(schema) => schema,
        Err(verdict) => return Ok(verdict.into()),
    };
    let mut stored = flags.store.read(|folder| Store::read(folder, &schema))?;
    let tags = Tags::new(schema.clone(), Vec::new())?;
    tags.carry_over(&mut stored)?;
    let (mut root, mut seeded) = (stored.root, Arc::unwrap_or_clone(stored.seeded));
    tags.follow_revisions(&mut root, &mut seeded);
    tags.mark_removed(&mut root, &mut seeded);
    if let Err(verdict) = offline::waive(&schema, &flags.store.waive) {
        return Ok(verdict.into());
    }
    if !flags.store.modules.lenient {
        warn_of_faults(&schema, &root);
    }
    file::write(io::stdout().lock(), &schema, &root, flags.to.into(), TypeAnnotations::Explicit)?;
    Ok(ExitCode::SUCCESS)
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
