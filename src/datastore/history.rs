//! The history as a request sees it: under its access rights, and with refusals that a client can act on.

use std::borrow::Cow;
use std::sync::Arc;

use jiff::Timestamp;
use parking_lot::Mutex;

use super::store::history::{Bounds, History, Label, Past, Shelf, Unavailable};
use super::{Actor, Request, Target, Write};
use crate::data::{Error, Info, Node, Tag};
use crate::schema::types::{is_noncharacter, is_xml_space};

/// One datastore's.
pub(super) struct Chronicle {
    pub history: Arc<History>,
    pub bounds: Bounds,
    /// Showing an old commit can take as much memory as the history has on disk, so readers take turns.
    pub showing: Mutex<()>,
}

/// What is written of a change that is made now.
pub(super) fn label<'a>(actor: &'a Actor, operation: &'a str, comment: Option<&'a str>) -> Label<'a> {
    let user = actor.name().unwrap_or("(server)").into();
    Label { time: Timestamp::now(), user, operation: operation.into(), comment: comment.map(as_string) }
}

/// The comment of a YANG Patch is taken unchecked, but is served as a YANG string.
fn as_string(text: &str) -> Cow<'_, str> {
    let is_unfit = |c: char| (c < ' ' && !is_xml_space(c)) || is_noncharacter(c);
    if text.contains(is_unfit) { text.replace(is_unfit, "\u{FFFD}").into() } else { text.into() }
}

impl Request<'_> {
    /// The id and label of each kept commit that is `wanted`, oldest first.
    pub fn commits(&self, wanted: impl Fn(u64) -> bool) -> Result<Vec<(u64, Label<'static>)>, Error> {
        let shelf = self.datastore.chronicle.history.shelf();
        let read = |id| Ok((id, shelf.label(id).map_err(|why| self.unavailable(id, why))?));
        shelf.ids().filter(|&id| wanted(id)).map(read).collect()
    }

    /// A commit's label, and running before and after it, less what no loaded module describes.
    pub fn commit_with_id(&self, id: u64) -> Result<(Label<'static>, [Node; 2]), Error> {
        let _turn = self.datastore.chronicle.showing.lock();
        let shelf = self.shelf()?;
        let read = || Ok((shelf.label(id)?, shelf.change(self.schema(), id)?.map(|past| past.root)));
        read().map_err(|why| self.unavailable(id, why))
    }

    /// Makes `target` what running was just after the commit.
    pub fn roll_back_to(&self, id: u64, target: Target) -> Result<(), Error> {
        // The history lacks the writes that wait for a sync.
        self.edit(Write { afresh: true, alone: true, ..Write::to(target) }, |editor, _| {
            let root = match self.shelf()?.after(self.schema(), id) {
                Ok(Past { root, left_out: None }) => root,
                Ok(Past { left_out: Some(why), .. }) => return Err(self.unavailable(id, Unavailable::Misfit(why))),
                Err(why) => return Err(self.unavailable(id, why)),
            };
            if self.policy.as_ref().is_some_and(|policy| !policy.may_read_changes(self.schema(), editor.root(), &root))
            {
                let message = format!(
                    "a rollback to commit {id} would change data that user \"{}\" may not read; ask an admin, or \
                     undo single changes with an edit",
                    self.actor.user
                );
                return Err(Error::new(Tag::AccessDenied, message));
            }
            editor.set_root(root);
            Ok(())
        })
    }

    fn shelf(&self) -> Result<Shelf, Error> {
        let Chronicle { history, bounds, .. } = &self.datastore.chronicle;
        let message = "this server keeps no history, since it was started with --history 0";
        (bounds.count > 0).then(|| history.shelf()).ok_or_else(|| Error::new(Tag::OperationNotSupported, message))
    }

    fn unavailable(&self, id: u64, why: Unavailable) -> Error {
        let (tag, why) = match why {
            Unavailable::NotKept(_) => (Tag::InvalidValue, why),
            Unavailable::Misfit(_) if self.policy.is_some() => {
                (Tag::OperationFailed, Unavailable::Misfit("an admin can see where".into()))
            }
            _ => (Tag::OperationFailed, why),
        };
        let error = Error::new(tag, format!("commit {id} {why}"));
        if tag == Tag::InvalidValue { error.with(Info::BadElement("id".into())) } else { error }
    }
}
