//! What a user under access control may learn from a file, and do to one. It is guarded as a datastore is.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::FileName;
use crate::data::{Content, Draft, Error, Node, Step, Tag};
use crate::datastore::Request;
use crate::datastore::policy::{Right, Walk};
use crate::schema::Schema;

impl Request<'_> {
    /// Takes out of `drafts` what the user may not read, and returns whether there was any.
    pub(super) fn omit_unreadable(&self, drafts: &mut Vec<Draft>) -> bool {
        let schema = self.schema();
        self.policy.as_ref().is_some_and(|policy| omit(schema, &policy.walk(schema, Right::Read), drafts))
    }

    /// A fault may quote the file, so such a user is told its cause only if it lies in a leaf that they may read.
    pub(super) fn censor_fault(&self, fault: Error) -> Error {
        let is_readable = |path: &_| self.may_read(path) && self.schema()[path.schema()].leaf().is_some();
        if self.policy.is_none() || fault.path.as_ref().is_some_and(is_readable) {
            return fault;
        }
        Error::new(Tag::OperationFailed, "this is no valid configuration; an admin can see why")
    }

    /// The first line of a file that such a user saves. It makes the file theirs.
    pub(super) fn signature(&self) -> Option<String> {
        let user = utf8_percent_encode(&self.actor.user, NON_ALPHANUMERIC);
        self.policy.is_some().then(|| format!("<!-- Saved by {user}, without what that user may not read. -->\n"))
    }

    /// Checks the right to turn what a file holds into `new`.
    pub(super) fn authorize_file(&self, old: &Node, new: &Node) -> Result<(), Error> {
        let Some(policy) = &self.policy else { return Ok(()) };
        policy.authorize(self.schema(), old, new).inspect_err(|_| self.datastore.access.denied_writes.add_one())
    }

    /// For a file with more in it than the user may read. The refusal names none of that.
    pub(super) fn deny_file(&self, deed: &str, name: &FileName) -> Error {
        self.datastore.access.denied_writes.add_one();
        let user = &self.actor.user;
        Error::new(
            Tag::AccessDenied,
            format!("user \"{user}\" may not {deed} {name}, since they may not read all of it"),
        )
    }
}

fn omit(schema: &Schema, parent: &Walk, drafts: &mut Vec<Draft>) -> bool {
    let mut has_omitted = false;
    drafts.retain_mut(|draft| {
        // A union key that came without `type` may name either of two entries.
        let as_sent = draft.key_as_sent(schema).map(|key| parent.enter(&Step::entry(draft.schema, key)));
        let canonical = parent.enter(&Step { schema: draft.schema, key: draft.key(schema) });
        as_sent.into_iter().chain([canonical]).all(|walk| {
            let is_readable = walk.is_permitted_with_keys();
            has_omitted |= match &mut draft.content {
                Content::Children(children) if is_readable && !walk.permits_all_below() => {
                    omit(schema, &walk, children)
                }
                _ => !is_readable,
            };
            is_readable
        })
    });
    has_omitted
}
