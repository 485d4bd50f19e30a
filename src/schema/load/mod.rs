//! From the modules that a user asks for to a schema: finds them, compiles them, and leaves out those that may fail.

mod catalog;
mod causes;
mod copies;
mod link;
mod listed;
mod reading;
mod rivals;
mod roots;

use std::collections::BTreeMap;
use std::path::PathBuf;

use foldhash::{HashMap, HashSet};
use smol_str::SmolStr;

use self::catalog::{Catalog, TextId};
use self::link::{Broken, Linked};
pub use self::listed::Listed;
use self::roots::{Demand, Root};
use super::builtin::{FEATURES, ModuleTags, STARTUP_FEATURE, SUBSCRIPTIONS_MODULE, URL_FEATURE};
use super::compile::{FeatureChoice, compile};
use super::problem::{LoadError, Problem, suggestion};
use super::{ModuleId, Schema};
use crate::limits::Limits;

/// The modules to serve beside the protocol's own. When it names none, they are the demo set.
#[derive(Clone, Debug, Default)]
pub struct ModuleSet {
    /// Where modules are looked up, with subfolders.
    pub yang_dirs: Vec<PathBuf>,
    /// `NAME` or `NAME@REVISION`.
    pub modules: Vec<String>,
    /// Module files to implement. Their imports are also looked up beside them.
    pub files: Vec<PathBuf>,
    /// The texts of modules to implement, and of their submodules.
    pub texts: Vec<String>,
    /// Implement every module in the first of `yang_dirs` that compiles.
    pub all_modules: bool,
    /// Files in which a device lists its modules. A higher layer reads them, for [`load_listed`].
    pub like: Vec<PathBuf>,
    /// For each module listed, the only features that are on.
    pub features: Vec<(String, Vec<String>)>,
    /// Take a real device's models and files as they are, and leave out what does not fit.
    pub lenient: bool,
    /// System-ordered lists stay in the order given, and are not sorted.
    pub keep_order: bool,
    /// Whether the server has a startup datastore, which is a feature of `ietf-netconf`.
    pub startup: bool,
    /// Likewise whether it has a folder for `file:` URLs.
    pub urls: bool,
    pub module_tags: ModuleTags,
    /// Adds yangd-lab.
    pub lab: bool,
    /// Adds the `/modules` tree of the library's first draft, which a server answers for but no module defines.
    pub for_server: bool,
}

#[derive(Debug)]
pub struct Loaded {
    pub schema: Schema,
    pub warnings: Vec<Problem>,
    /// The modules that were asked for, as opposed to the protocol's own and those that they need.
    pub named: Vec<ModuleId>,
    /// The modules that `all_modules` left out. The warnings say why.
    pub skipped: Vec<SmolStr>,
    /// Those of `named` that were asked for otherwise than by a device's list.
    pub added: Vec<ModuleId>,
    /// The module that serves for each that the device lists, if one does.
    pub listed: Vec<Option<ModuleId>>,
    /// By module id.
    texts: Vec<TextId>,
}

pub fn load(set: &ModuleSet, limits: &Limits) -> Result<Loaded, LoadError> {
    load_listed(set, None, limits)
}

/// Loads the modules that a device lists, with their features and no others, and those that `set` adds.
pub fn load_listed(set: &ModuleSet, device: Option<&[Listed]>, limits: &Limits) -> Result<Loaded, LoadError> {
    let mut catalog = Catalog::scan(set, limits.nesting)?;
    let listed = device.unwrap_or_default();
    catalog.read_ahead(set, listed);
    catalog.takes_substitutes = device.is_some() || set.lenient;
    let mut warnings = Vec::from_iter(rivals::give_way(set, listed, &mut catalog, limits));
    rivals::leave_subscriptions(set, listed, &mut catalog, limits);
    warnings.extend(copies::withdraw_unfaithful(&mut catalog, limits)?);
    listed::pin_revisions(listed, &mut catalog);
    let mut selection = roots::select(set, &mut catalog, &mut warnings)?;
    let listed_texts = listed::select(listed, &mut catalog, &mut selection, &mut warnings);
    if set.all_modules {
        selection.add_first_dir(set, &mut catalog)?;
    }
    for root in selection.only_checked {
        warnings.extend(build(&mut catalog, vec![root], &FeatureChoice::default(), None, limits)?.warnings);
    }

    let features = feature_choice(set, &catalog, &mut warnings);
    let mut loaded = build(&mut catalog, selection.roots, &features, device, limits)?;
    warnings.extend(listed::explain_substitutes(&catalog));
    let ids: HashMap<TextId, ModuleId> = loaded.texts.iter().copied().zip((0..).map(ModuleId)).collect();
    let own =
        |module: &Listed| catalog.own_revision(&module.name).and_then(|_| loaded.schema.module_named(&module.name));
    let id_of = |(module, text): (&Listed, Option<TextId>)| ids.get(&text?).copied().or_else(|| own(module));
    loaded.listed = listed.iter().zip(listed_texts).map(id_of).collect();
    for (name, _) in &set.features {
        let is_left_out =
            loaded.skipped.iter().chain(listed.iter().map(|module| &module.name)).any(|other| other == name);
        if loaded.schema.module_named(name).is_none() && !is_left_out {
            let hint = suggestion(name, loaded.schema.modules.iter().map(|module| module.name.as_str()));
            let message = format!("features are chosen for \"{name}\", but no such module is loaded{hint}");
            return Err(Problem::general(message).into());
        }
    }
    // Without the feature `configured`, the list only reports dynamic subscriptions.
    if loaded.schema.is_own(SUBSCRIPTIONS_MODULE) {
        loaded.schema.make_state(&format!("{SUBSCRIPTIONS_MODULE}:subscriptions"));
    }
    if set.keep_order {
        loaded.schema.keep_order();
    }
    let mut seen = HashSet::default();
    warnings.append(&mut loaded.warnings);
    warnings.retain(|warning| seen.insert(warning.clone()));
    Ok(Loaded { warnings, ..loaded })
}

/// Each round finds all the broken modules that it can, so there are few rounds however many of them there are.
fn build(
    catalog: &mut Catalog,
    mut roots: Vec<Root>,
    features: &FeatureChoice,
    device: Option<&[Listed]>,
    limits: &Limits,
) -> Result<Loaded, LoadError> {
    let mut broken = Broken::default();
    let mut left_out: BTreeMap<TextId, Vec<SmolStr>> = BTreeMap::new();
    let mut skipped = Vec::new();
    loop {
        let Linked { units, texts, failures, named, warnings: unlinked } =
            link::link(catalog, &roots, &mut broken, limits.nesting);
        if !failures.is_empty() {
            let mut seen = HashSet::default();
            let fatal = failures.iter().filter(|(root, culprit)| !root.demand.is_optional() && seen.insert(*culprit));
            let problems: Vec<Problem> = fatal.filter_map(|(_, culprit)| broken.get(culprit).cloned()).collect();
            if !problems.is_empty() {
                return Err(LoadError { problems });
            }
            let failed: HashSet<TextId> = failures.iter().map(|(root, _)| root.text).collect();
            roots.retain(|root| !failed.contains(&root.text));
            for (root, culprit) in failures {
                skipped.extend((root.demand == Demand::Found).then(|| catalog.name(root.text).clone()));
                left_out.entry(culprit).or_default().push(catalog.name(root.text).clone());
            }
            continue;
        }
        let is_added = |root: &&Root| matches!(root.demand, Demand::Named | Demand::Found);
        let added: HashSet<&str> = roots.iter().filter(is_added).map(|root| catalog.name(root.text).as_str()).collect();
        let mut unknown_features = Vec::new();
        let of_device =
            device.map(|listed| listed::features(listed, features, &units, catalog, &added, &mut unknown_features));
        match compile(&units, of_device.as_ref().unwrap_or(features), limits, catalog.is_lenient) {
            Ok((schema, mut warnings)) => {
                if catalog.is_lenient || device.is_some() {
                    warnings = causes::group(&[unlinked, warnings].concat());
                }
                let faults =
                    left_out.iter().map(|(culprit, names)| (catalog.name(*culprit), &broken[culprit], &names[..]));
                warnings.append(&mut unknown_features);
                warnings.extend(match device {
                    Some(_) => listed::explain_broken(faults.collect()),
                    None => faults.map(|(culprit, why, names)| explain_absence(culprit, why, names)).collect(),
                });
                let added = named.iter().copied().filter(|&id| added.contains(schema[id].name.as_str())).collect();
                return Ok(Loaded { schema, warnings, named, skipped, added, listed: Vec::new(), texts });
            }
            Err(faults) => broken.extend(faults.into_iter().map(|(module, why)| (texts[module.0 as usize], why))),
        }
    }
}

fn explain_absence(culprit: &str, why: &Problem, left_out: &[SmolStr]) -> Problem {
    let dependents: Vec<&str> = left_out.iter().map(SmolStr::as_str).filter(|name| *name != culprit).collect();
    let mut message = format!("{}; module {culprit} is left out", why.message);
    if !dependents.is_empty() {
        message += &format!(", and with it what depends on it: {}", dependents.join(", "));
    }
    Problem { message, ..why.clone() }
}

fn feature_choice(set: &ModuleSet, catalog: &Catalog, warnings: &mut Vec<Problem>) -> FeatureChoice {
    let mut choice: HashMap<SmolStr, Vec<SmolStr>> = HashMap::default();
    let mut add = |module: &str, features: Vec<SmolStr>| choice.entry(module.into()).or_default().extend(features);
    for (module, features) in FEATURES.iter().filter(|(module, _)| catalog.own_revision(module).is_some()) {
        add(module, features.iter().map(SmolStr::new).collect());
    }
    if set.startup {
        add(STARTUP_FEATURE.0, vec![STARTUP_FEATURE.1.into()]);
    }
    if set.urls {
        add(URL_FEATURE.0, vec![URL_FEATURE.1.into()]);
    }
    for (module, features) in &set.features {
        if catalog.own_revision(module).is_some() {
            let message = format!("the features of {module} follow what yangd does; the choice given is ignored");
            warnings.push(Problem::general(message));
        } else {
            add(module, features.iter().filter(|name| !name.is_empty()).map(SmolStr::new).collect());
        }
    }
    choice
}

#[cfg(test)]
impl Schema {
    /// Compiles these modules, or without any the demo set, beside the protocol's own.
    pub fn for_tests(texts: &[&str]) -> Self {
        let texts = texts.iter().map(|text| text.to_string()).collect();
        let set = ModuleSet { texts, for_server: true, ..ModuleSet::default() };
        load(&set, &Limits::default()).unwrap_or_else(|error| panic!("{error}")).schema
    }
}
