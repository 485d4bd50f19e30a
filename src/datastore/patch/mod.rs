//! YANG Patch (RFC 8072), for RESTCONF and for the `patch` RPC alike. RESTCONF's other methods are each one [`Edit`].

mod document;
mod edit;
mod fields;
mod status;

pub use edit::{Edit, Payload, Placement};
pub use status::Status;

use super::Request;
use super::edit::Editor;
use crate::data::Error;

#[derive(Default)]
pub struct Patch {
    id: Option<String>,
    comment: Option<String>,
    edit_ids: Vec<String>,
    /// The error of an edit that could not be read waits for its turn, since an earlier edit may fail first.
    edits: Vec<Result<Edit, Error>>,
    /// How many edits have been applied, once that has begun.
    applied: Option<usize>,
    /// Why the next was not. The transaction ends with another error if what this rested on could not be stored.
    failure: Option<Error>,
}

impl Patch {
    /// Gives `request` what its audit line says of the patch.
    pub fn label(&self, request: &mut Request) {
        request.patch_id.clone_from(&self.id);
        request.comment.clone_from(&self.comment);
    }

    /// Applies the edits in order, up to the first that fails. The transaction validates the result.
    pub fn apply(&mut self, request: &Request, editor: &mut Editor) -> Result<(), Error> {
        let applied = self.applied.insert(0);
        for edit in std::mem::take(&mut self.edits) {
            edit.and_then(|edit| edit.apply(request, editor))
                .inspect_err(|error| self.failure = Some(error.clone()))?;
            *applied += 1;
        }
        Ok(())
    }

    pub fn has_begun(&self) -> bool {
        self.applied.is_some()
    }

    /// The report on a transaction that ended with `error`, or well.
    pub fn status<'a>(&'a self, error: Option<&'a Error>) -> Status<'a> {
        let failed_edit = self
            .applied
            .filter(|_| self.failure.as_ref() == error)
            .and_then(|applied| Some((self.edit_ids.get(..applied)?, self.edit_ids.get(applied)?.as_str())));
        Status { patch_id: self.id.as_deref(), error, failed_edit }
    }
}
