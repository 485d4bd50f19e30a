//! Which revision of which modules is to be implemented.

use foldhash::HashMap;
use smol_str::SmolStr;

use super::ModuleSet;
use super::catalog::{Catalog, TextId};
use crate::schema::builtin::{BUILT_INS, Usage};
use crate::schema::problem::Problem;
use crate::schema::syntax::{File, Keyword, is_date};

#[derive(Clone, Copy)]
pub struct Root {
    pub text: TextId,
    pub demand: Demand,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Demand {
    /// One of the protocol's own modules.
    Protocol,
    Named,
    /// Found by `all_modules`, and so left out if it does not compile.
    Found,
    /// Implemented by the device that is stood in for, and left out if it does not compile.
    Listed,
    /// Listed by that device for its text alone.
    Imported,
}

impl Demand {
    pub fn is_optional(self) -> bool {
        !matches!(self, Self::Protocol | Self::Named)
    }
}

#[derive(Default)]
pub struct Selection {
    pub roots: Vec<Root>,
    /// Asked for, but another revision is implemented. They must still compile.
    pub only_checked: Vec<Root>,
    position: HashMap<SmolStr, usize>,
}

pub fn select(set: &ModuleSet, catalog: &mut Catalog, warnings: &mut Vec<Problem>) -> Result<Selection, Problem> {
    let mut selection = Selection::default();
    let is_demo = set.modules.is_empty() && catalog.given.is_empty() && !set.all_modules && set.like.is_empty();
    if let Some(dir) = set.yang_dirs.first().filter(|_| is_demo) {
        warnings.push(Problem::general(format!(
            "no module is named, so the demo set is used and not the modules in {}; add --all-modules or --module NAME",
            dir.display()
        )));
    }
    for built_in in BUILT_INS {
        let demand = match built_in.usage {
            _ if catalog.own_revision(built_in.name) == Some(built_in.revision) => Demand::Protocol,
            Usage::Lab if set.lab => Demand::Protocol,
            Usage::Demo if is_demo => Demand::Named,
            _ => continue,
        };
        let text = named(catalog, built_in.name, Some(built_in.revision))?;
        selection.add(catalog, Root { text, demand });
    }

    for request in &set.modules {
        let (name, revision) = request.split_once('@').map_or((&**request, None), |(name, date)| (name, Some(date)));
        if revision.is_some_and(|date| !is_date(date)) {
            return Err(Problem::general(format!("the revision in \"{request}\" must be a date, YYYY-MM-DD")));
        }
        let text = named(catalog, name, revision.or(catalog.own_revision(name)))?;
        if let Some(module) = owner(catalog, text) {
            return Err(Problem::general(format!("\"{name}\" is a submodule; ask for its module, {module}")));
        }
        selection.add_named(catalog, text, false, warnings)?;
    }
    let (submodules, modules): (Vec<_>, Vec<_>) =
        catalog.given.clone().into_iter().map(|text| (text, owner(catalog, text))).partition(|(_, of)| of.is_some());
    for (text, _) in modules {
        catalog.parse(text)?;
        selection.add_named(catalog, text, true, warnings)?;
    }
    for module in submodules.into_iter().filter_map(|(_, module)| module) {
        if !selection.position.contains_key(&module) {
            let text = named(catalog, &module, None)?;
            selection.add(catalog, Root { text, demand: Demand::Named });
        }
    }
    Ok(selection)
}

impl Selection {
    pub fn text_of(&self, name: &str) -> Option<TextId> {
        self.position.get(name).map(|&position| self.roots[position].text)
    }

    pub fn add(&mut self, catalog: &Catalog, root: Root) {
        self.position.insert(catalog.name(root.text).clone(), self.roots.len());
        self.roots.push(root);
    }

    fn add_named(
        &mut self,
        catalog: &Catalog,
        text: TextId,
        is_file: bool,
        warnings: &mut Vec<Problem>,
    ) -> Result<(), Problem> {
        let (root, name) = (Root { text, demand: Demand::Named }, catalog.name(text));
        let Some(earlier) = self.position.get(name).map(|&position| &mut self.roots[position]) else {
            self.add(catalog, root);
            return Ok(());
        };
        if earlier.text == text {
            earlier.demand = Demand::Named;
            return Ok(());
        }
        let (kept, other) = (catalog.revision(earlier.text), catalog.revision(text));
        if !is_file && catalog.own_revision(name).is_none() {
            let message = format!("only one revision of {name} can be implemented, not both {kept} and {other}");
            return Err(Problem::general(message));
        }
        warnings.push(Problem::general(format!("{name}@{other} is only checked, since {name}@{kept} is implemented")));
        self.only_checked.push(root);
        Ok(())
    }

    pub fn add_first_dir(&mut self, set: &ModuleSet, catalog: &mut Catalog) -> Result<(), Problem> {
        let dir = set.yang_dirs.first().ok_or_else(|| Problem::general("--all-modules needs a --yang-dir"))?;
        if catalog.in_first_dir.is_empty() {
            return Err(Problem::general(format!("there is no .yang file in {}", dir.display())));
        }
        for text in catalog.in_first_dir.clone() {
            if owner(catalog, text).is_some() {
                continue;
            }
            let root = Root { text, demand: Demand::Found };
            match self.position.get(catalog.name(text)).map(|&position| &mut self.roots[position]) {
                None => self.add(catalog, root),
                Some(known) if known.demand != Demand::Found => {}
                Some(known) if catalog.revision(known.text) < catalog.revision(text) => *known = root,
                Some(_) => {}
            }
        }
        Ok(())
    }
}

fn named(catalog: &mut Catalog, name: &str, revision: Option<&str>) -> Result<TextId, Problem> {
    let found = if revision.is_some() { catalog.find(name, revision) } else { catalog.find_preferring_files(name) };
    found.ok_or_else(|| Problem::general(catalog.explain_missing("module", name, revision)))
}

/// The module that a text belongs to, if it is a submodule.
pub fn owner(catalog: &mut Catalog, text: TextId) -> Option<SmolStr> {
    File::unlinked(catalog.parse(text).ok()?).root().value(Keyword::BelongsTo).map(SmolStr::new)
}
