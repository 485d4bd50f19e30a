//! A program that takes part in commits.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use super::process;
use crate::codec::TypeAnnotations;
use crate::data::{Change, Error, Node, Scope, Tag, diff};
use crate::datastore::difference::{Document, Form, edits};
use crate::datastore::{Participant, Transaction};

pub struct CommitHook {
    program: PathBuf,
    patience: Duration,
    types: TypeAnnotations,
}

impl CommitHook {
    /// A name without a folder is a file in the current folder, or else one on the `PATH`.
    pub fn new(name: &Path, patience: Duration, types: TypeAnnotations) -> Result<Self, String> {
        let search = std::env::var_os("PATH").filter(|_| name.components().count() == 1);
        let on_path = search.iter().flat_map(std::env::split_paths).map(|folder| folder.join(name));
        let found = [name.to_owned()].into_iter().chain(on_path).find(|file| file.is_file());
        let program = found.and_then(|file| std::path::absolute(file).ok()).ok_or_else(|| {
            format!(
                "there is no program {name:?} for the commit hook; no shell reads the name, \
                 so put any arguments in a script"
            )
        })?;
        Ok(Self { program, patience, types })
    }

    fn run(&self, transaction: &Transaction, reason: &str, changes: &[Change], result: &Node) -> Result<(), String> {
        let (schema, scope, mut patch) = (&*transaction.schema, Scope::Active, Vec::new());
        let form = Form { scope, may_exist: transaction.is_initial(), merges: true };
        let edits = &edits(schema, changes, form, &|path| result.find(path).cloned());
        let id = &format!("{reason}-{}", transaction.id);
        Document { schema, id, comment: None, edits, scope, types: self.types, is_indented: false }
            .write_json(&mut patch)
            .map_err(|error| format!("the patch for the commit hook could not be made: {error}"))?;
        let mut command = Command::new(&self.program);
        command.env("YANGD_REASON", reason).env("YANGD_USER", transaction.actor.user.as_str());
        transaction.identity.introduce(&mut command);
        let finished = process::run(command, &patch, self.patience, None)
            .map_err(|error| format!("the commit hook {} could not be run: {error}", self.program.display()))?;
        if let Some(complaint) = finished.complaint("refused") {
            return Err(format!("the commit hook {complaint}"));
        }
        tracing::debug!(output = finished.said, "the commit hook agreed");
        Ok(())
    }
}

impl Participant for CommitHook {
    fn prepare(&self, transaction: &Arc<Transaction>) -> Result<(), Error> {
        let reason = if transaction.is_initial() { "start" } else { "commit" };
        self.run(transaction, reason, &transaction.changes, &transaction.after).map_err(|message| {
            // A refusal at the start is told as the reason why the server does not start.
            if !transaction.is_initial() {
                let actor = &transaction.actor;
                let user = if actor.is_server() { "(server)" } else { actor.user.as_str() };
                tracing::warn!(
                    user,
                    session = actor.session,
                    cause = message,
                    "the commit hook did not accept a change"
                );
            }
            Error::new(Tag::OperationFailed, message)
        })
    }

    /// The program has but one phase, so it has acted already.
    fn abort(&self, transaction: &Arc<Transaction>) {
        let Transaction { schema, before, after, .. } = &**transaction;
        let reverse = diff(schema, after, before, Scope::Active);
        if let Err(cause) = self.run(transaction, "revert", &reverse, before) {
            tracing::error!(?cause, "a failed commit was not reverted, so the device may differ from running");
        }
    }
}
