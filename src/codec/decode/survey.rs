//! Reading a file to its end whatever its faults, and the seam at which a device's habits are understood.

use super::Decoder;
use super::notes::{Note, Notes, Owner};
use crate::codec::style::ANNOTATIONS_MODULE;
use crate::data::{Error, Path, Step, Value};
use crate::schema::types::{Form, LeafType, Reading};
use crate::schema::{Kind, ModuleId, NodeId};

/// Is asked about what a strict reading refuses. Each call has the offset of the place in the document.
pub trait Tolerance {
    /// The child that `name` means, although it is not from the `module` that the document gives as `written`.
    fn node(
        &self,
        parent: NodeId,
        module: Option<ModuleId>,
        written: &str,
        name: &str,
        offset: usize,
    ) -> Option<NodeId>;

    /// Whether an unknown attribute says that its node is inactive.
    fn is_inactive_mark(&self, name: &str, text: &str, offset: usize) -> bool;

    /// What a JSON value means that is not written as RFC 7951 has it.
    fn json_value(&self, leaf: NodeId, ty: &LeafType, text: &str, offset: usize) -> Option<Value>;

    /// Hears that JSON has `[null]` for an empty container, or a leaf-list's one value without an array.
    fn json_shape(&self, node: NodeId, offset: usize);
}

#[derive(Clone, Copy)]
pub(super) struct Survey<'s> {
    /// After more errors than this, the rest is passed over.
    pub most: usize,
    pub tolerance: Option<&'s dyn Tolerance>,
}

impl<'s> Decoder<'s> {
    /// As [`Decoder::keep_going`], but a faulty attribute is left out alone, and many faults are no error.
    pub fn survey(self, most: usize, tolerance: Option<&'s dyn Tolerance>) -> Self {
        Self { survey: Some(Survey { most, tolerance }), ..self.keep_going() }
    }

    pub fn is_tolerant(&self) -> bool {
        self.tolerance().is_some()
    }

    /// The errors of what was left out, each with its offset.
    pub fn take_placed_errors(&mut self) -> Vec<(Error, usize)> {
        self.finished = 0;
        std::mem::take(&mut self.errors)
    }

    pub(super) fn tolerance(&self) -> Option<&'s dyn Tolerance> {
        self.survey?.tolerance
    }

    /// As [`Decoder::take_note`], in a survey without failing.
    pub(super) fn heed_note(
        &mut self,
        notes: &mut Notes,
        node: NodeId,
        note: &Note,
        offset: usize,
    ) -> Result<(), Error> {
        let mut outcome = self.take_note(notes, node, note);
        if self.survey.is_none() {
            return outcome;
        }
        if outcome.is_err()
            && self.tolerance().is_some_and(|tolerance| tolerance.is_inactive_mark(note.name, note.text, offset))
        {
            let (owner, reading) =
                (Owner::of_module(self.schema, ANNOTATIONS_MODULE), Reading { form: Form::Text, ..note.reading });
            outcome = self.take_note(notes, node, &Note { owner, name: "inactive", text: "true", reading });
        }
        let definition = &self.schema[node];
        if let Some((leaf, name)) = definition.leaf().zip(notes.type_name.as_ref())
            && let Err(refusal) = leaf.ty.check_member_name(name)
        {
            notes.type_name = None;
            outcome = Err(super::value_error(&definition.name, refusal));
        }
        outcome.or_else(|error| self.pass_over_note(error, node, offset))
    }

    /// Leaves out an attribute in a survey, and otherwise fails with its `error`.
    pub(super) fn pass_over_note(&mut self, error: Error, node: NodeId, offset: usize) -> Result<(), Error> {
        if self.survey.is_none() {
            return Err(error);
        }
        // The step of a node with children is added when it ends.
        let own = (!matches!(self.schema[node].kind, Kind::Container { .. } | Kind::List(_))).then(|| Step::to(node));
        self.record(error.at(Path(own.into_iter().collect())), offset)
    }
}
