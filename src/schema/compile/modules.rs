//! What the schema says of each module as a whole: names, prefixes and tags.

use std::collections::hash_map::Entry;

use foldhash::HashSet;
use smol_str::{SmolStr, format_smolstr};

use super::{Compiler, Outcome, Unit};
use crate::schema::syntax::{Keyword, Stmt};
use crate::schema::{Description, Module, ModuleId};

impl<'a> Compiler<'a> {
    pub(super) fn describe_modules(&mut self) {
        let units = self.units;
        let rank = |module: ModuleId| (units[module.0 as usize].requested, &units[module.0 as usize].revision);
        for module in self.module_ids() {
            let best = self.schema.by_name.entry(self.unit(module).name.clone()).or_insert(module);
            if rank(module) > rank(*best) {
                *best = module;
            }
        }
        self.served = units.iter().map(|unit| self.schema.by_name[&unit.name]).collect();
        self.schema.modules = units.iter().map(describe).collect();

        let mut taken: HashSet<SmolStr> = ["nc", "yang"].map(SmolStr::new).into_iter().collect();
        for module in self.module_ids() {
            let served = self.served(module);
            if served == module {
                let unit = self.unit(module);
                let is_base = unit.name == "ietf-netconf";
                let prefix = if is_base { "nc".into() } else { unique_prefix(unit, &mut taken) };
                self.schema.modules[module.0 as usize].xml_prefix = prefix;
                self.schema.modules[module.0 as usize].tags = self.tags(module);
                let claim = self.claim_namespace(module);
                self.blame(module, claim);
            }
        }
        for module in self.module_ids() {
            self.schema.modules[module.0 as usize].xml_prefix = self.schema[self.served(module)].xml_prefix.clone();
        }
    }

    /// Whether `stmt` uses the extension `name` of `module`.
    pub(super) fn is_extension(&self, stmt: Stmt, module: &str, name: &str) -> bool {
        let is_from = |owner: ModuleId| self.unit(owner).name == module;
        stmt.keyword() == Keyword::Custom
            && matches!(stmt.qualify(stmt.custom().0), Ok((Some(owner), used)) if used == name && is_from(owner))
    }

    fn claim_namespace(&mut self, module: ModuleId) -> Outcome {
        let namespace = self.schema[module].namespace.clone();
        match self.schema.by_namespace.entry(namespace.clone()) {
            Entry::Vacant(free) => free.insert(module),
            Entry::Occupied(holder) => {
                let (holder, root) = (&self.units[holder.get().0 as usize].name, self.unit(module).files[0].root());
                let message = format!("the namespace {namespace} already belongs to module {holder}");
                return Err(root.child(Keyword::Namespace).unwrap_or(root).problem(message));
            }
        };
        Ok(())
    }

    fn tags(&self, module: ModuleId) -> Vec<String> {
        let description = self.unit(module).files[0].root().value(Keyword::Description).unwrap_or_default();
        let stated = self.body(module).filter(|&stmt| self.is_extension(stmt, "ietf-module-tags", "module-tag"));
        let tags = described_tags(description).into_iter().chain(stated.filter_map(|stmt| stmt.custom().1));
        let mut seen = HashSet::default();
        tags.filter(|tag| seen.insert(*tag)).map(String::from).collect()
    }
}

fn describe(unit: &Unit) -> Module {
    let submodules = unit.files.iter().zip(&unit.sources).skip(1);
    Module {
        name: unit.name.clone(),
        revision: unit.revision.clone(),
        namespace: unit.files[0].root().value(Keyword::Namespace).unwrap_or_default().into(),
        prefix: unit.files[0].prefixes[0].0.clone(),
        xml_prefix: SmolStr::default(),
        implemented: false,
        is_own: unit.is_protocol,
        is_hidden: false,
        imports: unit.files.iter().flat_map(|file| &file.prefixes[1..]).map(|(_, module)| *module).collect(),
        features: Vec::new(),
        deviated_by: Vec::new(),
        submodules: submodules
            .map(|(file, source)| (file.root().argument().into(), file.revision().into(), source.clone()))
            .collect(),
        tags: Vec::new(),
        description: Description::of(unit.files[0].root(), &unit.files),
        source: unit.sources[0].clone(),
    }
}

fn unique_prefix(unit: &Unit, taken: &mut HashSet<SmolStr>) -> SmolStr {
    let own = &unit.files[0].prefixes[0].0;
    // XML reserves every prefix that begins so, which a number at the end would not cure.
    let reserved = own.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("xml"));
    let stem = if reserved { format_smolstr!("_{own}") } else { own.clone() };
    let numbered = (2u32..).map(|number| format_smolstr!("{stem}{number}"));
    std::iter::once(stem.clone()).chain(numbered).find(|prefix| taken.insert(prefix.clone())).unwrap_or_default()
}

/// The items of the lists that MUST or SHOULD introduces, after `TAGS:`.
fn described_tags(description: &str) -> Vec<&str> {
    let Some((_, listing)) = description.split_once("TAGS:") else { return Vec::new() };
    let mut tags = Vec::new();
    let (mut wanted, mut after_bullet, mut after_item) = (false, false, false);
    for line in listing.lines() {
        let is_item = line.trim_start().starts_with(['-', '*']);
        // Prose at the margin ends a list, though it may begin another.
        if !is_item && line.starts_with(char::is_uppercase) && after_item {
            wanted = false;
        }
        after_item = is_item || (after_item && line.is_empty());
        for word in line.split_whitespace() {
            match word.trim_end_matches([',', ';', '.']) {
                "MUST" | "SHOULD" if !is_item => wanted = true,
                "MAY" | "NOT" if !is_item => wanted = false,
                tag if wanted && after_bullet && !tag.is_empty() => tags.push(tag),
                _ => {}
            }
            after_bullet = matches!(word, "-" | "*");
        }
    }
    tags
}
