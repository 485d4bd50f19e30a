//! The modules that a device lists. They are served as exactly as the files allow, and none of them can stop a start.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use smol_str::SmolStr;

use super::catalog::{Catalog, TextId};
use super::roots::{Demand, Root, Selection, owner};
use crate::schema::compile::{FeatureChoice, Unit};
use crate::schema::problem::Problem;
use crate::schema::syntax::{File, Keyword, Stmt};

/// Beyond this many, things of one kind are only counted.
const MOST_NAMED: usize = 12;
const MOST_EXPLAINED: usize = 8;

/// One module as a device's hello or library gives it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Listed {
    pub name: SmolStr,
    /// Empty if the device gives none.
    pub revision: SmolStr,
    pub is_implemented: bool,
    /// None if the device does not tell.
    pub features: Option<Vec<SmolStr>>,
    pub deviations: Vec<SmolStr>,
    /// Name and revision.
    pub submodules: Vec<(SmolStr, SmolStr)>,
}

/// Has imports and includes without a revision lead to the device's, where they would lead to the newest.
pub fn pin_revisions(listed: &[Listed], catalog: &mut Catalog) {
    let mut in_order: Vec<&Listed> =
        listed.iter().filter(|module| catalog.own_revision(&module.name).is_none()).collect();
    in_order.sort_by_key(|module| (module.is_implemented, &module.revision));
    for module in in_order {
        let submodules = module.submodules.iter().map(|(name, revision)| (name, revision));
        for (name, revision) in submodules.chain([(&module.name, &module.revision)]) {
            catalog.pin(name, revision);
        }
    }
}

/// For an import without a revision: the pinned one, unless that lacks a definition which the importer uses. Some
/// devices list an older ietf-inet-types than their modules are written for.
pub fn find_sufficient(catalog: &mut Catalog, import: Stmt) -> Option<TextId> {
    let usual = catalog.find(import.argument(), None)?;
    let Some(newest) = catalog.find_past_pin(import.argument()) else { return Some(usual) };
    let Ok(pinned) = catalog.parse(usual).map(File::unlinked) else { return Some(usual) };
    let prefix = import.value(Keyword::Prefix).unwrap_or_default();
    // What its submodules define is not known yet.
    let is_whole = pinned.root().child(Keyword::Include).is_none();
    Some(if is_whole && uses_more_than(import.parent()?, prefix, pinned.root()) { newest } else { usual })
}

fn uses_more_than(user: Stmt, prefix: &str, module: Stmt) -> bool {
    user.children().any(|stmt| {
        let definition = match stmt.keyword() {
            Keyword::Type => Some(Keyword::Typedef),
            Keyword::Uses => Some(Keyword::Grouping),
            Keyword::Base => Some(Keyword::Identity),
            _ => None,
        };
        let is_lacking = |kind| match stmt.argument().split_once(':') {
            Some((used, name)) => used == prefix && module.all(kind).all(|defined| defined.argument() != name),
            None => false,
        };
        definition.is_some_and(is_lacking) || uses_more_than(stmt, prefix, module)
    })
}

/// Adds the listed modules to `selection`, where a flag has not chosen another revision. Gives each one's text.
pub fn select(
    listed: &[Listed],
    catalog: &mut Catalog,
    selection: &mut Selection,
    warnings: &mut Vec<Problem>,
) -> Vec<Option<TextId>> {
    let mut missing = Vec::new();
    let texts = listed.iter().map(|module| {
        let chosen = selection.text_of(&module.name).filter(|_| module.is_implemented);
        let is_own = catalog.own_revision(&module.name).is_some();
        let found = match chosen {
            Some(chosen) if !is_own || module.revision.is_empty() => Some(chosen),
            _ => catalog.find_near(&module.name, &module.revision),
        };
        let Some(text) = found else {
            missing.extend(module.is_implemented.then(|| dated(&module.name, &module.revision)));
            return None;
        };
        // A list of schemas does not tell submodules from modules.
        if owner(catalog, text).is_some() {
            return None;
        }
        match chosen {
            Some(chosen) if chosen == text => {}
            None if module.is_implemented => selection.add(catalog, Root { text, demand: Demand::Listed }),
            _ => selection.roots.push(Root { text, demand: Demand::Imported }),
        }
        Some(text)
    });
    let texts = texts.collect();
    if !missing.is_empty() {
        let (places, names) = (catalog.places(), some_of(&missing));
        warnings
            .push(Problem::general(format!("these modules of the device are left out, being not {places}: {names}")));
    }
    texts
}

/// The device's features and those that `flags` add. A module that neither names has none, unless a flag asks for it.
pub fn features(
    listed: &[Listed],
    flags: &FeatureChoice,
    units: &[Unit],
    catalog: &Catalog,
    asked_for: &HashSet<&str>,
    warnings: &mut Vec<Problem>,
) -> FeatureChoice {
    let mut by_name: HashMap<&str, &Listed> = listed.iter().map(|module| (&*module.name, module)).collect();
    by_name.extend(listed.iter().filter(|module| module.is_implemented).map(|module| (&*module.name, module)));
    // The revision that is served comes last.
    let mut in_order: Vec<&Unit> = units.iter().filter(|unit| catalog.own_revision(&unit.name).is_none()).collect();
    in_order.sort_by_key(|unit| (unit.requested, &unit.revision));
    let served: BTreeMap<&str, &Unit> = in_order.into_iter().map(|unit| (&*unit.name, unit)).collect();

    let (mut choice, mut unknown) = (flags.clone(), Vec::new());
    for (name, unit) in served {
        let named = match by_name.get(name) {
            Some(Listed { features: Some(named), .. }) => &named[..],
            None if !asked_for.contains(name) => &[],
            _ => continue,
        };
        let is_defined = |feature: &&SmolStr| {
            unit.files.iter().flat_map(|file| file.root().all(Keyword::Feature)).any(|stmt| stmt.argument() == *feature)
        };
        let (defined, undefined): (Vec<_>, Vec<_>) = named.iter().partition(is_defined);
        choice.entry(unit.name.clone()).or_default().extend(defined.into_iter().cloned());
        unknown.extend(undefined.into_iter().map(|feature| format!("{name}:{feature}")));
    }
    if !unknown.is_empty() {
        let names = some_of(&unknown);
        warnings.push(Problem::general(format!("these features of the device are not in the modules found: {names}")));
    }
    choice
}

pub fn explain_substitutes(catalog: &Catalog) -> Option<Problem> {
    let describe = |(wanted, text): &(SmolStr, TextId)| match catalog.revision(*text) {
        "" => format!("{} without a revision for {wanted}", catalog.name(*text)),
        revision => format!("{}@{revision} for {wanted}", catalog.name(*text)),
    };
    let substitutes: Vec<String> = catalog.substitutes.iter().map(describe).collect();
    let message = format!("the nearest revision serves where the device's is not found: {}", some_of(&substitutes));
    (!substitutes.is_empty()).then(|| Problem::general(message))
}

/// One warning for each of the first few modules at fault, and one for all the others.
pub fn explain_broken(mut faults: Vec<(&SmolStr, &Problem, &[SmolStr])>) -> Vec<Problem> {
    faults.sort_by_key(|(_, _, left_out)| std::cmp::Reverse(left_out.len()));
    let (first, rest) = faults.split_at(faults.len().min(MOST_EXPLAINED));
    let explain = |&(culprit, why, left_out): &(&SmolStr, &Problem, &[SmolStr])| {
        let dependents: Vec<&SmolStr> = left_out.iter().filter(|name| *name != culprit).collect();
        let mut message = format!("{}; module {culprit} is left out", why.message);
        if !dependents.is_empty() {
            message += &format!(", and with it what depends on it: {}", some_of(&dependents));
        }
        Problem { message, ..why.clone() }
    };
    let mut warnings: Vec<Problem> = first.iter().map(explain).collect();
    let others: Vec<&SmolStr> = rest.iter().flat_map(|(_, _, left_out)| *left_out).collect();
    if !others.is_empty() {
        let names = some_of(&others);
        let message = format!("these modules are left out too, and `yangd check --module NAME` says why: {names}");
        warnings.push(Problem::general(message));
    }
    warnings
}

fn dated(name: &str, revision: &str) -> String {
    if revision.is_empty() { name.into() } else { format!("{name}@{revision}") }
}

fn some_of(names: &[impl ToString]) -> String {
    let first = names.iter().take(MOST_NAMED).map(ToString::to_string).collect::<Vec<_>>().join(", ");
    if names.len() > MOST_NAMED { format!("{first} and {} more", names.len() - MOST_NAMED) } else { first }
}
