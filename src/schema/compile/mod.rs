//! Linked modules to a [`Schema`].
//!
//! Groupings, augments and deviations are worked into a [`draft`] tree whose nodes point at statements. That tree is
//! checked and then assembled into the compiled one. A fault is laid at one module's door and the work goes on, so that
//! one run finds every broken module.

mod annotations;
mod assemble;
mod audit;
mod check;
mod definitions;
mod deviate;
mod draft;
mod expand;
mod expressions;
mod features;
mod identities;
mod implement;
mod leaves;
mod lenient;
mod modules;
mod paths;
mod removals;
mod repeats;
mod restrictions;
mod template;
mod types;

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use smol_str::SmolStr;

use super::problem::Problem;
use super::syntax::{File, Stmt};
use super::{ModuleId, Schema, Source};
use crate::limits::Limits;

/// One revision of a module, with its submodules.
pub struct Unit {
    pub name: SmolStr,
    pub revision: SmolStr,
    /// The module's own file comes first.
    pub files: Vec<File>,
    /// The source of each file. A file without one is yangd's own addition, and no submodule.
    pub sources: Vec<Source>,
    /// To be implemented whether or not another module needs it.
    pub requested: bool,
    /// It describes yangd's own behaviour, which no deviation can change.
    pub is_protocol: bool,
    /// A module that it deviates is implemented for that reason. Otherwise its deviations of such modules are skipped.
    pub implies_deviated: bool,
}

/// For each module listed, the only features that are on.
pub type FeatureChoice = HashMap<SmolStr, Vec<SmolStr>>;

/// The first problem of each module at fault.
pub type Faults = BTreeMap<ModuleId, Problem>;

type Outcome<T = ()> = Result<T, Problem>;

/// Gives the schema and the warnings. A unit's position is its module id.
pub fn compile(
    units: &[Unit],
    features: &FeatureChoice,
    limits: &Limits,
    is_lenient: bool,
) -> Result<(Schema, Vec<Problem>), Faults> {
    let Some(first) = units.first().and_then(|unit| unit.files.first()) else {
        return Ok(Default::default());
    };
    let mut compiler = Compiler {
        units,
        limits,
        feature_choice: features,
        schema: Schema::default(),
        tree: draft::Tree::new(first.root()),
        served: Vec::new(),
        definitions: Default::default(),
        features: Default::default(),
        expansion: Default::default(),
        repeats: Default::default(),
        types: Default::default(),
        expressions: Default::default(),
        leaves: Default::default(),
        strings: Default::default(),
        faults: Faults::new(),
        excused: is_lenient.then(HashSet::default),
        warnings: units.iter().flat_map(|unit| &unit.files).flat_map(|file| file.parsed.warnings.clone()).collect(),
    };
    compiler.describe_modules();
    compiler.collect_definitions();
    compiler.compile_features();
    compiler.compile_identities();
    compiler.implement_modules();
    if !compiler.is_exhausted() {
        compiler.check_tree();
        compiler.assemble();
        compiler.compile_annotations();
        compiler.audit_modules();
    }
    if is_lenient {
        lenient::compare_booleans_by_value(&mut compiler.schema);
    }
    if compiler.faults.is_empty() { Ok((compiler.schema, compiler.warnings)) } else { Err(compiler.faults) }
}

struct Compiler<'a> {
    units: &'a [Unit],
    limits: &'a Limits,
    feature_choice: &'a FeatureChoice,
    schema: Schema,
    tree: draft::Tree<'a>,
    /// For each module, the revision that paths and identities lead to: the one requested, or else the newest.
    served: Vec<ModuleId>,
    definitions: definitions::Definitions<'a>,
    features: features::States<'a>,
    expansion: expand::Expansion<'a>,
    repeats: repeats::Repeats<'a>,
    types: types::Cache<'a>,
    expressions: expressions::Cache<'a>,
    leaves: leaves::Cache<'a>,
    strings: HashSet<SmolStr>,
    faults: Faults,
    excused: lenient::Excused,
    warnings: Vec<Problem>,
}

impl<'a> Compiler<'a> {
    fn unit(&self, module: ModuleId) -> &'a Unit {
        &self.units[module.0 as usize]
    }

    fn module_ids(&self) -> impl Iterator<Item = ModuleId> + use<> {
        (0..self.units.len() as u32).map(ModuleId)
    }

    fn served(&self, module: ModuleId) -> ModuleId {
        self.served[module.0 as usize]
    }

    /// The top-level statements of a module and its submodules.
    fn body(&self, module: ModuleId) -> impl Iterator<Item = Stmt<'a>> + use<'a> {
        self.unit(module).files.iter().flat_map(|file| file.root().children())
    }

    /// Records a failure as the fault of `module`.
    fn blame<T>(&mut self, module: ModuleId, outcome: Outcome<T>) -> Option<T> {
        outcome.map_err(|problem| self.faults.entry(module).or_insert(problem)).ok()
    }

    /// One problem is enough to leave a module out, so looking for more would be wasted.
    fn is_at_fault(&self, module: ModuleId) -> bool {
        self.faults.contains_key(&module)
    }

    fn warn(&mut self, stmt: Stmt, message: impl Into<String>) {
        self.warnings.push(stmt.problem(message));
    }

    /// Bounds a chain of definitions that refer to one another.
    fn check_depth(&self, stmt: Stmt, depth: usize) -> Outcome {
        let limit = self.limits.nesting;
        if depth < limit {
            Ok(())
        } else {
            Err(stmt.problem(format!("{stmt} nests deeper than the limit of {limit}")).over_limit())
        }
    }

    /// Shares the strings that are too long to be held inline.
    fn intern(&mut self, text: &str) -> SmolStr {
        if let Some(known) = (text.len() >= size_of::<SmolStr>()).then(|| self.strings.get(text)).flatten() {
            return known.clone();
        }
        let string = SmolStr::new(text);
        if string.is_heap_allocated() {
            self.strings.insert(string.clone());
        }
        string
    }
}
