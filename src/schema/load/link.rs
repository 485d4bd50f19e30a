//! Follows imports and includes from the roots, and gives every prefix its module.

use foldhash::HashMap;
use smol_str::SmolStr;

use super::catalog::{Catalog, TextId};
use super::listed;
use super::roots::{Demand, Root};
use crate::schema::builtin::{BUILT_INS, Usage};
use crate::schema::compile::Unit;
use crate::schema::problem::Problem;
use crate::schema::syntax::{File, Keyword, Stmt};
use crate::schema::{ModuleId, Source};

/// The modules that are themselves at fault, and why.
pub type Broken = HashMap<TextId, Problem>;

#[derive(Default)]
pub struct Linked {
    /// By module id; a module comes after those it imports.
    pub units: Vec<Unit>,
    pub texts: Vec<TextId>,
    pub named: Vec<ModuleId>,
    /// The roots that are broken or import something broken, each with the module at fault.
    pub failures: Vec<(Root, TextId)>,
    /// About the imports and includes that lenient linking has done without.
    pub warnings: Vec<Problem>,
}

pub fn link(catalog: &mut Catalog, roots: &[Root], broken: &mut Broken, max_depth: usize) -> Linked {
    let implemented = roots.iter().filter(|root| root.demand != Demand::Imported);
    let implemented = implemented.map(|root| (catalog.name(root.text).clone(), root.text)).collect();
    let (done, path, linked) = Default::default();
    let mut linker = Linker { catalog, broken, implemented, max_depth, done, path, linked };
    for &root in roots {
        match linker.module(root.text) {
            Ok(_) if root.demand == Demand::Imported => {}
            Ok(module) => {
                let unit = &mut linker.linked.units[module.0 as usize];
                (unit.requested, unit.implies_deviated) = (true, root.demand != Demand::Listed);
                linker.linked.named.extend((root.demand != Demand::Protocol).then_some(module));
            }
            Err(culprit) => linker.linked.failures.push((root, culprit)),
        }
    }
    linker.linked
}

struct Linker<'l> {
    catalog: &'l mut Catalog,
    broken: &'l mut Broken,
    implemented: HashMap<SmolStr, TextId>,
    max_depth: usize,
    done: HashMap<TextId, Result<ModuleId, TextId>>,
    /// The modules whose imports are being followed.
    path: Vec<TextId>,
    linked: Linked,
}

enum Failure {
    Own(Problem),
    Imported(TextId),
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Own(problem)
    }
}

impl Linker<'_> {
    fn module(&mut self, text: TextId) -> Result<ModuleId, TextId> {
        if let Some(&outcome) = self.done.get(&text) {
            return outcome;
        }
        self.path.push(text);
        let outcome = self.unit(text).map_err(|failure| match failure {
            Failure::Imported(culprit) => culprit,
            Failure::Own(problem) => {
                self.broken.insert(text, problem);
                text
            }
        });
        self.path.pop();
        self.done.insert(text, outcome);
        outcome
    }

    fn unit(&mut self, text: TextId) -> Result<ModuleId, Failure> {
        let (mut files, sources) = self.with_submodules(text)?;
        let (name, revision) = (self.catalog.name(text).clone(), SmolStr::new(self.catalog.revision(text)));
        let is_built_in = self.catalog.is_built_in(&name, &revision);
        for file in &mut files {
            let mut prefixes = Vec::new();
            for import in file.root().all(Keyword::Import) {
                let prefix = import.value(Keyword::Prefix).unwrap_or_default();
                let module = if prefix == own_prefix(file) || prefixes.iter().any(|(known, _)| known == prefix) {
                    Err(import.problem(format!("the prefix \"{prefix}\" is already in use here")).into())
                } else {
                    self.import(import, is_built_in)
                };
                match module {
                    Ok(module) => prefixes.push((SmolStr::new(prefix), module)),
                    Err(Failure::Own(problem)) => self.excuse(problem, "the import is left out")?,
                    Err(failure @ Failure::Imported(culprit)) => {
                        let why = self.broken.get(&culprit).map(Problem::to_string).unwrap_or_default();
                        let problem = import.problem(format!("{import} does not compile ({why})"));
                        self.excuse(problem, "the import is left out").map_err(|_| failure)?;
                    }
                }
            }
            file.prefixes = prefixes;
        }
        // Asked last, so that the fault of an import is reported and not its effects here.
        if let Some(problem) = self.broken.get(&text) {
            return Err(problem.clone().into());
        }

        let is_protocol = self.catalog.own_revision(&name) == Some(&revision);
        let graft = self.catalog.graft.iter().filter(|(module, _)| is_protocol && *module == name);
        files.extend(graft.map(|(_, parsed)| File::unlinked(parsed.clone())));
        let module = ModuleId(self.linked.units.len() as u32);
        for file in &mut files {
            file.module = module;
            file.prefixes.insert(0, (own_prefix(file).into(), module));
        }

        self.linked.units.push(Unit {
            name,
            revision,
            files,
            sources,
            requested: false,
            is_protocol,
            implies_deviated: true,
        });
        self.linked.texts.push(text);
        Ok(module)
    }

    /// An undated import in a built-in, or in a copy of one, means the built-in revision, unless that is of a demo module
    /// which the user has replaced with another.
    fn import(&mut self, import: Stmt, by_built_in: bool) -> Result<ModuleId, Failure> {
        let (name, revision) = (import.argument(), import.value(Keyword::RevisionDate));
        let mut built_ins = self.catalog.own.iter().copied().chain(BUILT_INS);
        let built_in = built_ins.find(|built_in| by_built_in && revision.is_none() && built_in.name == name);
        let implemented = self.implemented.get(name).copied();
        let found = match (built_in, implemented) {
            (Some(built_in), Some(implemented)) if built_in.usage == Usage::Demo => Some(implemented),
            (None, _) if revision.is_none() => listed::find_sufficient(self.catalog, import),
            _ => self.catalog.find(name, built_in.map(|built_in| built_in.revision).or(revision)),
        };
        let found = found.or_else(|| self.catalog.find_substitute(name, revision?));
        let found = found.ok_or_else(|| import.problem(self.catalog.explain_missing("module", name, revision)))?;
        // Two copies of one revision are one module.
        let text = implemented.filter(|&own| self.catalog.revision(own) == self.catalog.revision(found));
        let text = text.unwrap_or(found);

        if let Some(start) = self.path.iter().position(|&open| open == text) {
            let names: Vec<&str> = self.path[start..].iter().map(|&open| self.catalog.name(open).as_str()).collect();
            return Err(import.problem(format!("circular import: {} -> {name}", names.join(" -> "))).into());
        }
        if self.path.len() >= self.max_depth {
            return Err(import.problem(format!("imports nest deeper than the limit of {}", self.max_depth)).into());
        }
        if self.catalog.parse(text).is_ok_and(|parsed| File::unlinked(parsed).root().keyword() != Keyword::Module) {
            return Err(import.problem(format!("\"{name}\" is a submodule, which can only be included")).into());
        }
        self.module(text).map_err(Failure::Imported)
    }

    /// Gives the problem back, unless linking is lenient.
    fn excuse(&mut self, problem: Problem, consequence: &str) -> Result<(), Problem> {
        if !self.catalog.is_lenient {
            return Err(problem);
        }
        self.linked.warnings.push(problem.leading_to(consequence));
        Ok(())
    }

    fn with_submodules(&mut self, module: TextId) -> Result<(Vec<File>, Vec<Source>), Problem> {
        let mut files = vec![File::unlinked(self.catalog.parse(module)?)];
        let mut texts = vec![module];
        let mut next = 0;
        while let Some(includer) = files.get(next).map(|file| File::unlinked(file.parsed.clone())) {
            next += 1;
            for include in includer.root().all(Keyword::Include) {
                match self.submodule(include, &texts) {
                    Ok(Some((text, file))) => {
                        files.push(file);
                        texts.push(text);
                    }
                    Ok(None) => {}
                    Err(problem) => self.excuse(problem, "the include is left out")?,
                }
            }
        }
        Ok((files, texts.iter().map(|&text| self.catalog.source(text).clone()).collect()))
    }

    /// `texts` are the module and its submodules so far. `None` if this one is among them.
    fn submodule(&mut self, include: Stmt, texts: &[TextId]) -> Result<Option<(TextId, File)>, Problem> {
        let (name, revision) = (include.argument(), include.value(Keyword::RevisionDate));
        if let Some(&known) = texts[1..].iter().find(|&&text| self.catalog.name(text) == name) {
            if revision.is_some_and(|revision| revision != self.catalog.revision(known))
                && !self.catalog.takes_substitutes
            {
                return Err(include.problem(format!("another revision of \"{name}\" is already included")));
            }
            return Ok(None);
        }
        let given = self.catalog.given.iter().copied().find(|&text| self.catalog.name(text) == name);
        let text = given.filter(|_| revision.is_none()).or_else(|| self.catalog.find(name, revision));
        let text = text.or_else(|| self.catalog.find_substitute(name, revision?));
        let text = text.ok_or_else(|| include.problem(self.catalog.explain_missing("submodule", name, revision)))?;
        let file = File::unlinked(self.catalog.parse(text)?);
        check_membership(include, &file, self.catalog.name(texts[0]))?;
        Ok(Some((text, file)))
    }
}

fn check_membership(include: Stmt, submodule: &File, module: &str) -> Result<(), Problem> {
    let name = include.argument();
    Err(include.problem(match submodule.root().value(Keyword::BelongsTo) {
        None => format!("\"{name}\" is a module, which can only be imported"),
        Some(owner) if owner != module => {
            format!("submodule \"{name}\" belongs to {owner}, not to {module}")
        }
        Some(_) if submodule.parsed.is_1_1 != include.is_1_1() => {
            format!("submodule \"{name}\" must have the same yang-version as what includes it")
        }
        Some(_) => return Ok(()),
    }))
}

fn own_prefix(file: &File) -> &str {
    let holder = file.root().child(Keyword::BelongsTo).unwrap_or(file.root());
    holder.value(Keyword::Prefix).unwrap_or_default()
}
