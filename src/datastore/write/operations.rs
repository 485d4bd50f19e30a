//! Editing, copying, deleting and validating whole datastores.

use std::sync::Arc;

use super::{Keep, Turn};
use crate::data::{Error, Node, Path, Scope, Tag, TreeBuilder};
use crate::datastore::edit::{Editor, Written};
use crate::datastore::read::{Presentation, Selection};
use crate::datastore::validate::Checked;
use crate::datastore::view::View;
use crate::datastore::{Request, Snapshot, Target};

/// Where an edit goes.
#[derive(Clone, Copy, Debug)]
pub struct Write {
    pub target: Target,
    /// Validate the result in full, and change nothing.
    pub test_only: bool,
    /// A private candidate starts anew from running, so that its commit gives exactly the result.
    pub afresh: bool,
    /// It starts from what is on disk, and so shares no sync. For a request that reads more than its snapshot, or
    /// whose answer tells more of that than the error of the transaction.
    pub alone: bool,
}

impl Write {
    pub fn to(target: Target) -> Self {
        Self { target, test_only: false, afresh: false, alone: false }
    }
}

impl Request<'_> {
    /// One transaction: all that `change` does takes effect, or none of it. `change` also sees the snapshot that it
    /// starts from, and no other write comes between.
    pub fn edit<T>(
        &self,
        write: Write,
        change: impl FnOnce(&mut Editor, &Snapshot) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.edit_to_snapshot(write, change).map(|(result, _)| result)
    }

    /// As [`Request::edit`], and also gives the snapshot that this transaction left, whatever has followed it.
    pub fn edit_to_snapshot<T>(
        &self,
        write: Write,
        change: impl FnOnce(&mut Editor, &Snapshot) -> Result<T, Error>,
    ) -> Result<(T, Arc<Snapshot>), Error> {
        match write.alone {
            true => self.edit_in(&mut Turn::begin_on(self, write.target)?, write, change),
            false => Turn::batched(self, write.target, |turn| self.edit_in(turn, write, change)),
        }
    }

    fn edit_in<T>(
        &self,
        turn: &mut Turn,
        write: Write,
        change: impl FnOnce(&mut Editor, &Snapshot) -> Result<T, Error>,
    ) -> Result<(T, Arc<Snapshot>), Error> {
        turn.check_writable(write.target)?;
        if write.afresh && write.target == Target::Candidate {
            turn.catch_up_private_candidate();
        }
        let before = turn.before.clone();
        let may_guess = write.target == Target::Running && self.is_restricted() && turn.has_partial_locks();
        let may_settle = write.target == Target::Candidate && turn.has_conflict_marks();
        let (root, (result, restated, written, is_whole)) = turn.edited(write.target, |editor| {
            if may_guess || may_settle {
                editor.note_written();
            }
            Ok((change(editor, &before)?, editor.take_restated(), editor.take_written(), editor.has_replaced_all()))
        })?;
        if may_guess {
            turn.authorize(write.target, &root)?;
            turn.check_guesses(&written)?;
        } else if may_settle {
            turn.settle_conflicts(&written);
        }
        turn.stage(write.target, root.clone())?;
        turn.check_kept(&restated, &root, turn.after.root(write.target)?)?;
        if write.test_only {
            if write.target == Target::Candidate {
                turn.validate(write.target, turn.after.root(write.target)?.clone())?;
            }
            return Ok((result, before));
        }
        if is_whole {
            turn.drop_parked(write.target);
        }
        if write.target == Target::Running {
            turn.save_if_asked(None)?;
        }
        turn.finish_as_usual().map(|()| (result, turn.before.clone()))
    }

    /// Makes one change in running and, so that the next commit does not undo it, in a modified candidate.
    pub fn edit_running_and_candidate(&self, change: impl Fn(&mut Editor) -> Result<(), Error>) -> Result<(), Error> {
        let mut turn = Turn::begin(self)?;
        for target in [Target::Running].into_iter().chain(turn.before.candidate.is_some().then_some(Target::Candidate))
        {
            turn.check_writable(target)?;
            let (root, ()) = turn.edited(target, &change)?;
            turn.stage(target, root)?;
        }
        turn.edit_private_base(change)?;
        turn.save_if_asked(None)?;
        turn.finish_as_usual()
    }

    /// `copy-config` between two datastores.
    pub fn copy(&self, source: Target, target: Target) -> Result<(), Error> {
        if source == target {
            return Err(Error::new(
                Tag::InvalidValue,
                format!("the source and the target are both {}; they must differ", source.name()),
            ));
        }
        self.open(source);
        let mut turn = Turn::begin_on(self, target)?;
        turn.check_writable(target)?;
        match (source, target) {
            (Target::Running, Target::Candidate) => turn.catch_up_private_candidate(),
            (_, Target::Candidate) => turn.settle_conflicts(&[Written::whole(Path::default())]),
            _ => {}
        }
        let root = turn.before.root(source)?.clone();
        let is_running = source == Target::Running || turn.is_candidate_running();
        if target == Target::Startup && is_running {
            // Saving needs no right to the data (RFC 8341 section 3.2.6), and running is valid already.
            // Ansible saves by way of an untouched candidate, which is the same thing.
            turn.save_running();
        } else {
            turn.edited(target, |editor| editor.screen_copy())?;
            turn.stage(target, self.readable_part(&root))?;
            turn.copy_parked(source, target);
        }
        if target == Target::Running {
            if source == Target::Candidate {
                turn.note_candidate_copied();
            }
            turn.save_if_asked(None)?;
        }
        turn.finish_as_usual()
    }

    /// `delete-config`: the next start is from an empty configuration, with each module's default tags.
    pub fn delete_startup(&self) -> Result<(), Error> {
        let mut turn = Turn::begin(self)?;
        turn.check_writable(Target::Startup)?;
        turn.set_startup(Checked::default());
        turn.is_startup_deleted = true;
        turn.after.with_parked.set(Target::Startup, false);
        turn.finish_as_usual()
    }

    pub fn validate(&self, source: Target) -> Result<(), Error> {
        let turn = Turn::begin_on(self, source)?;
        turn.validate(source, turn.before.root(source)?.clone()).map(drop)
    }

    /// Validates a whole configuration that is given with the request.
    pub fn validate_tree(&self, root: Node) -> Result<(), Error> {
        self.datastore.validator.check_all(root).map(drop)
    }

    pub(in crate::datastore) fn readable_part(&self, root: &Node) -> Node {
        let Some(policy) = self.policy.as_deref() else { return root.clone() };
        let view = View { policy: Some(policy), ..View::plain(self.schema(), root, Scope::Stored) };
        let mut builder = TreeBuilder::new(self.schema(), Node::root());
        // A builder has no I/O to fail.
        let _ = Presentation::default().children(&view.cursor(), &Selection::All, &mut builder);
        builder.finish()
    }
}

impl Turn<'_> {
    fn edited<T>(
        &self,
        target: Target,
        change: impl FnOnce(&mut Editor) -> Result<T, Error>,
    ) -> Result<(Node, T), Error> {
        let mut editor =
            Editor::new(self.request.schema(), self.before.root(target)?.clone(), self.request.policy.as_deref());
        let count_denial = |error: &Error| {
            if error.tag == Tag::AccessDenied {
                self.request.datastore.access.denied_writes.add_one();
            }
        };
        let result = change(&mut editor).inspect_err(count_denial)?;
        Ok((editor.finish(), result))
    }

    fn check_kept(&self, written: &[Path], request: &Node, result: &Node) -> Result<(), Error> {
        self.request.datastore.validator.check_kept(written, request, result).map_err(|error| self.censor(error))
    }

    fn finish_as_usual(&mut self) -> Result<(), Error> {
        self.finish(if self.writer.pending.is_some() { Keep::OnTrial } else { Keep::Durably })
    }
}
