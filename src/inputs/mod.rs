//! Instance files as the server and the offline commands take them: strictly, with a list of all their faults, or
//! leniently, with warnings.

mod activations;
mod device_files;
mod faults;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use activations::Activations;
pub use device_files::{DeviceFiles, Partial};
pub use faults::Faults;

use crate::codec::Decoder;
use crate::codec::Mode;
use crate::codec::file::{Document, FileError};
use crate::data::{Content, Draft, Error, Node, Operation, Path};
use crate::datastore::edit::Editor;
use crate::datastore::validate::{Fault, Rule, Validator};
use crate::limits::Limits;
use crate::models;
use crate::schema::{ModuleId, NodeId, Schema};
use crate::stand_in::lenient::{self, Warnings, waive};

/// The kinds of warning that have been logged.
type Told = foldhash::HashSet<String>;

/// Reads files that belong together. Each method gives what it could read, and [`Inputs::finish`] says if that was all.
pub struct Inputs<'a> {
    schema: &'a Arc<Schema>,
    limits: &'a Limits,
    /// Set for `--lenient`.
    warnings: Option<Warnings>,
    faults: Faults,
    /// Where values were left out, so that their absence is not reported as a second fault.
    left_out: Vec<Path>,
    told: Told,
}

impl<'a> Inputs<'a> {
    pub fn new(schema: &'a Arc<Schema>, limits: &'a Limits, is_lenient: bool) -> Self {
        let warnings = is_lenient.then(Warnings::default);
        Self { schema, limits, warnings, faults: Faults::default(), left_out: Vec::new(), told: Told::default() }
    }

    /// The configuration that the documents give when each is merged over those before it.
    pub fn configuration(&mut self, documents: &[Document]) -> Node {
        let mut merged = Node::root();
        for (index, document) in documents.iter().enumerate() {
            let mut activations = Activations::default();
            let schema = self.schema;
            let drafts = self.configuration_drafts(document, &mut |given| {
                if index > 0 {
                    activations = Activations::among(schema, given);
                }
            });
            let own = self.edited(document, Node::root(), |editor| editor.replace_all(drafts));
            merged = match index {
                0 => own,
                _ => self.edited(document, merged, |editor| {
                    let mut drafts = Draft::of_children(&own);
                    activations.restore(schema, &mut drafts);
                    editor.apply(&Path::default(), drafts, Operation::Merge)
                }),
            };
        }
        merged
    }

    /// The tree as the document has it.
    pub fn tree(&mut self, document: &Document, decoder: Decoder) -> Node {
        let schema = self.schema;
        let tree = match &mut self.warnings {
            Some(warnings) => lenient::read(document, decoder, self.limits, warnings, &mut |_| ()),
            None => {
                let top = Draft::new(NodeId::ROOT, Content::Children(self.strict_drafts(document, decoder)));
                let mut on_repeat = |error: Error| {
                    self.faults.add(|| document.fault(schema, &error));
                    Ok(())
                };
                top.into_node_joining(schema, &Path::default(), &mut on_repeat)
                    .map_err(|error| document.fault(schema, &error))
            }
        };
        tree.map_err(|error| self.faults.add_unreadable(error)).unwrap_or_else(|()| Node::root())
    }

    /// A file of state, less what describes the device's own library and sessions.
    pub fn state(&mut self, document: &Document) -> Node {
        let schema = self.schema;
        let mut state = self.tree(document, Decoder::new(schema, Mode::State));
        for step in models::own_trees(schema).filter(|step| state.get(step).is_some()).collect::<Vec<_>>() {
            state.remove(&step);
            let (file, name) = (document.file().display(), &schema[step.schema].name);
            let warning = format!("{file}: /{name} is left out, since the server reports its own");
            if self.told.insert(warning.clone()) {
                tracing::warn!("{warning}");
            }
        }
        state
    }

    /// With `--lenient`, waives the constraints on configuration that read state.
    pub fn waive_state_readers(&mut self) {
        self.warnings.iter_mut().for_each(|warnings| waive::those_reading_state(self.schema, warnings));
    }

    /// With `--lenient`, waives the constraints that a configuration breaks.
    pub fn take_as_evidence(&mut self, root: &Node) {
        self.warnings.iter_mut().for_each(|warnings| waive::those_broken(self.schema, root, false, &[], warnings));
    }

    /// Checks the constraints of `root`, which `documents` gave. The modules in `also` are checked even without data.
    pub fn validate(&mut self, documents: &[Document], root: &Node, with_state: bool, also: &[ModuleId]) {
        let Self { schema, warnings, faults, left_out, .. } = self;
        if faults.has_unreadable() {
            return;
        }
        warnings.iter_mut().for_each(|warnings| waive::those_broken(schema, root, with_state, also, warnings));
        let mut add = |error: &Error| {
            let depth = |document: &&Document| document.locate(schema, error.path.as_deref()?).map(|(steps, _)| steps);
            documents
                .iter()
                .max_by_key(depth)
                .into_iter()
                .for_each(|source| faults.add(|| source.fault(schema, error)));
            faults.is_full()
        };
        let outcome = Validator::new(schema).judge_data(root, with_state, also, &mut |Fault { constraint, error }| {
            let follows_from = |gone: &Path| error.path.as_ref().is_some_and(|path| path.covers(gone));
            let is_demand = matches!(constraint.rule, Rule::Mandatory | Rule::MinElements);
            if warnings.is_some() && constraint.rule == Rule::AccessPath {
                tracing::warn!(
                    cause = error.message,
                    "an access rule denies the module that it names, or else all data"
                );
            } else if !(is_demand && left_out.iter().any(follows_from)) && add(&error) {
                return Err(error);
            }
            Ok(())
        });
        outcome.err().iter().for_each(|error| _ = add(error));
    }

    pub fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }

    pub fn log_warnings(&mut self) {
        self.warnings.iter_mut().for_each(|warnings| std::mem::take(warnings).log(|kind| self.told.insert(kind)));
    }

    #[cfg(any(test, fuzzing))]
    pub fn has_logged_warnings(&self) -> bool {
        !self.told.is_empty()
    }

    /// Logs the warnings.
    pub fn finish(mut self) -> Result<(), Faults> {
        self.log_warnings();
        if self.warnings.is_none() {
            self.faults.suggest_leniency();
        }
        if self.faults.is_empty() { Ok(()) } else { Err(self.faults) }
    }

    /// `inspect` sees them as the file gives them.
    fn configuration_drafts(&mut self, document: &Document, inspect: &mut dyn FnMut(&[Draft])) -> Vec<Draft> {
        let decoder = Decoder::new(self.schema, Mode::Config);
        let Some(warnings) = &mut self.warnings else {
            let drafts = self.strict_drafts(document, decoder);
            inspect(&drafts);
            return drafts;
        };
        let tree = lenient::read(document, decoder, self.limits, warnings, inspect);
        let tree = tree.map_err(|error| self.faults.add_unreadable(error)).unwrap_or_else(|()| Node::root());
        waive::crowded_choices(self.schema, &tree, &mut Path::default(), warnings);
        Draft::of_children(&tree)
    }

    fn strict_drafts(&mut self, document: &Document, decoder: Decoder) -> Vec<Draft> {
        let mut decoder = decoder.survey(faults::MOST, None);
        let drafts = document.drafts(&mut decoder, self.limits).map_err(|error| self.faults.add_unreadable(error));
        let mut errors = decoder.take_placed_errors();
        errors.sort_by_key(|(_, offset)| *offset);
        for (error, offset) in errors {
            self.faults.add(|| document.fault_at(Some(offset), self.schema, &error));
            self.left_out.extend(error.path.clone().filter(|path| self.schema[path.schema()].leaf().is_some()));
        }
        drafts.unwrap_or_default()
    }

    /// Files go through the editor like any edit, which hashes clear-text passwords.
    fn edited(
        &mut self,
        document: &Document,
        root: Node,
        change: impl FnOnce(&mut Editor) -> Result<(), Error>,
    ) -> Node {
        let schema = self.schema;
        let mut editor = Editor::new(schema, root, None);
        editor.continue_on_error();
        let failure = change(&mut editor).err();
        let place = |error: &Error| -> FileError { document.fault(schema, error) };
        for error in editor.take_skipped() {
            match &mut self.warnings {
                Some(warnings) => warnings.left_out(schema, &error, || place(&error)),
                None => self.faults.add(|| place(&error)),
            }
            self.left_out.extend(error.path.clone().filter(|_| self.warnings.is_none()));
        }
        failure.iter().for_each(|error| self.faults.add_unreadable(place(error)));
        editor.finish()
    }
}
