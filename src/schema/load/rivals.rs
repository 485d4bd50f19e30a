//! A user's modules may be written for another revision of one that yangd implements, as IOS XE's are for the drafts of
//! YANG-Push. Where the built-in is [`Usage::Yielding`], it then leaves the name to the user's.

use super::catalog::Catalog;
use super::link::{Broken, link};
use super::roots::{self, Demand};
use super::{Listed, ModuleSet, listed};
use crate::limits::Limits;
use crate::schema::builtin::{BuiltIn, SUBSCRIPTIONS_MODULE, Usage};
use crate::schema::compile::Unit;
use crate::schema::problem::Problem;
use crate::schema::syntax::{File, Keyword, Stmt};

/// Takes from `catalog` the built-ins that give way, and those that import them.
pub fn give_way(set: &ModuleSet, device: &[Listed], catalog: &mut Catalog, limits: &Limits) -> Option<Problem> {
    let yielding: Vec<_> = catalog.own.iter().copied().filter(|own| own.usage == Usage::Yielding).collect();
    let contested: Vec<_> = yielding.into_iter().filter(|own| catalog.has_other_revision(own)).collect();
    if contested.is_empty() {
        return None;
    }
    let mut trial = catalog.clone();
    withdraw(&mut trial, contested.clone());
    let used = units_used(set, device, &mut trial, limits);
    let is_rival = |own: &BuiltIn| {
        let mut revisions = used.iter().filter(|unit| unit.name == own.name).map(|unit| &unit.revision).peekable();
        revisions.peek().is_some() && revisions.all(|revision| revision != own.revision)
    };
    let displaced: Vec<_> = contested.into_iter().filter(|own| is_rival(own)).collect();
    let rivals: Vec<_> = displaced.iter().map(|own| own.name).collect();
    let withdrawn = withdraw(catalog, displaced);
    // A device that is stood in for never had yangd's own.
    (!rivals.is_empty() && set.like.is_empty()).then(|| {
        Problem::general(format!(
            "the modules use another revision of {}, so yangd's own {} will not work",
            rivals.join(" and "),
            withdrawn.join(", ")
        ))
    })
}

/// yangd's own ietf-subscribed-notifications has no configured subscriptions. A user who serves a file of it, or of a
/// module that extends it, may have some stored, and so keeps the file with its features and deviations.
pub fn leave_subscriptions(set: &ModuleSet, device: &[Listed], catalog: &mut Catalog, limits: &Limits) {
    if catalog.own_revision(SUBSCRIPTIONS_MODULE).is_none() || !catalog.has_file(SUBSCRIPTIONS_MODULE) {
        return;
    }
    let mut trial = catalog.clone();
    let own = catalog.own.iter().copied().filter(|own| own.name == SUBSCRIPTIONS_MODULE).collect();
    let family = withdraw(&mut trial, own);
    let units = units_used(set, device, &mut trial, limits);
    let is_of_family = |unit: &Unit| family.contains(&unit.name.as_str());
    let extends_it = |stmt: Stmt| {
        let mut modules = stmt.argument().split('/').filter_map(|step| stmt.qualify(step.trim()).ok()?.0);
        matches!(stmt.keyword(), Keyword::Augment | Keyword::Deviation)
            && modules.any(|module| is_of_family(&units[module.0 as usize]))
    };
    let implements_it =
        |unit: &Unit| is_of_family(unit) || unit.files.iter().flat_map(|file| file.root().children()).any(extends_it);
    if units.iter().filter(|unit| unit.requested).any(implements_it) {
        catalog.own.retain(|own| own.name != SUBSCRIPTIONS_MODULE);
    }
}

/// The modules that the user's come to.
fn units_used(set: &ModuleSet, device: &[Listed], catalog: &mut Catalog, limits: &Limits) -> Vec<Unit> {
    // Whatever is wrong is reported by the real load.
    let unheard = &mut Vec::new();
    listed::pin_revisions(device, catalog);
    let Ok(mut selection) = roots::select(set, catalog, unheard) else { return Vec::new() };
    listed::select(device, catalog, &mut selection, unheard);
    if set.all_modules && selection.add_first_dir(set, catalog).is_err() {
        return Vec::new();
    }
    selection.roots.retain(|root| root.demand != Demand::Protocol);
    link(catalog, &selection.roots, &mut Broken::default(), limits.nesting).units
}

/// Returns the names of all that are withdrawn.
fn withdraw(catalog: &mut Catalog, mut pending: Vec<&'static BuiltIn>) -> Vec<&'static str> {
    let mut withdrawn = Vec::new();
    while let Some(gone) = pending.pop() {
        if withdrawn.contains(&gone.name) {
            continue;
        }
        withdrawn.push(gone.name);
        catalog.disown(gone);
        for own in catalog.own.clone() {
            let text = catalog.find(own.name, Some(own.revision)).and_then(|text| catalog.parse(text).ok());
            let imports_it = |file: File| file.root().all(Keyword::Import).any(|import| import.argument() == gone.name);
            pending.extend(text.map(File::unlinked).is_some_and(imports_it).then_some(own));
        }
    }
    withdrawn
}
