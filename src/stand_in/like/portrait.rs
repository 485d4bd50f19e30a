//! What clients are told: the device's modules and capabilities, less what is left out and with what flags add.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use smol_str::SmolStr;

use super::capability::{Meaning, Uri};
use super::device::{Device, LIBRARY, MONITORING, add_new};
use crate::models::{Capability, Entry, Library, Offer};
use crate::schema::builtin::{LAB_MODULE, PARTIAL_LOCK_MODULE, PRIVATE_CANDIDATE_MODULE};
use crate::schema::{Listed, Loaded, ModuleId, ModuleSet, Schema};

/// The own modules that a flag can add, with what they bring.
const OFFERED_BY_MODULE: [(&str, Capability); 6] = [
    (LIBRARY, Capability::Library10),
    (LIBRARY, Capability::Library11),
    (MONITORING, Capability::Monitoring),
    ("ietf-netconf-nmda", Capability::Nmda),
    (PARTIAL_LOCK_MODULE, Capability::PartialLock),
    (PRIVATE_CANDIDATE_MODULE, Capability::PrivateCandidate),
];

pub struct Portrait {
    entries: Vec<Entry>,
    offer: Offer,
    /// The device's own capabilities that are repeated, and those of the modules that flags add.
    hello: Vec<Uri>,
    /// The hello has NETCONF's own capabilities from the device.
    tells_protocol: bool,
    /// None where flags add to the device, so that clients which have its modules cached fetch them anew.
    ids: [Option<String>; 2],
}

impl Portrait {
    pub fn new(device: &Device, listed: &[Listed], set: &ModuleSet, loaded: &Loaded) -> Self {
        let schema = &loaded.schema;
        let added = &loaded.added;
        let is_added = |name: &str| added.iter().any(|&id| schema[id].name == name);
        let mut offer = device.offer(set.startup);
        for (_, capability) in OFFERED_BY_MODULE.into_iter().filter(|(name, _)| is_added(name)) {
            offer.set(capability, true);
        }
        offer.fit_to(schema);

        let served = listed.iter().zip(&loaded.listed).filter_map(|(module, id)| Some((module, (*id)?)));
        let mut entries: Vec<Entry> = served.map(|(module, id)| entry(schema, module, id, set, added)).collect();
        let of_device = entries.iter().filter(|entry| entry.implemented).count();
        for &id in added {
            if !entries.iter().any(|entry| entry.implemented && entry.name == schema[id].name) {
                entries.retain(|entry| entry.module != id);
                entries.push(Entry::of(schema, id));
            }
        }
        let is_changed =
            entries.iter().filter(|entry| entry.implemented).count() > of_device || !set.features.is_empty();
        let names: HashSet<SmolStr> = entries.iter().map(|entry| entry.name.clone()).collect();
        for entry in &mut entries {
            entry.deviations.retain(|name| names.contains(name));
        }
        let mut hello = hello(device, &entries, is_added);
        hello.retain(|uri| !matches!(uri.meaning(), Meaning::Protocol(Some(known)) if !offer.has(known)));
        add_imports(schema, &mut entries);

        let id = |form: usize, capability, parameter| {
            let in_hello = device.uri_of(capability).and_then(|uri| uri.parameter(parameter)).map(String::from);
            in_hello.or_else(|| device.ids[form].clone()).filter(|_| !is_changed)
        };
        let ids = [id(0, Capability::Library10, "module-set-id"), id(1, Capability::Library11, "content-id")];
        Self { entries, offer, hello, tells_protocol: device.tells_protocol(), ids }
    }

    /// Marks yangd's own modules that the device does not have.
    pub fn hide_the_rest(&self, schema: &mut Schema) {
        let names = schema.modules.iter().filter(|module| module.is_own).map(|module| module.name.clone());
        let own: HashSet<SmolStr> = names.chain([LAB_MODULE.into()]).collect();
        for module in schema.modules.iter_mut().filter(|module| own.contains(&module.name)) {
            // The RFC's module tags share only a name with the draft's.
            let is_alike = |entry: &Entry| module.name != "ietf-module-tags" || entry.revision == module.revision;
            let is_named =
                self.entries.iter().any(|entry| entry.implemented && entry.name == module.name && is_alike(entry));
            let is_offered =
                OFFERED_BY_MODULE.iter().any(|&(name, offered)| name == module.name && self.offer.has(offered));
            module.is_hidden = !is_named && !is_offered;
        }
    }

    pub fn library(self, schema: Arc<Schema>) -> Library {
        let mut library = Library::listing(schema, self.entries, self.offer, self.ids);
        let current = |uri: &Uri| match uri.meaning() {
            Meaning::Protocol(Some(Capability::Library10)) => uri.with("module-set-id", &library.module_set_id).0,
            Meaning::Protocol(Some(Capability::Library11)) => uri.with("content-id", &library.content_id).0,
            _ => uri.0.clone(),
        };
        let is_base =
            |uri: &Uri| matches!(uri.meaning(), Meaning::Protocol(Some(Capability::Base10 | Capability::Base11)));
        let mut capabilities = library.protocol_capabilities();
        if self.tells_protocol {
            // No session can begin without a base version.
            let lacks_base = !self.hello.iter().any(is_base);
            let is_repeated =
                |capability| self.hello.iter().any(|uri| uri.meaning() == Meaning::Protocol(Some(capability)));
            capabilities.retain(|uri| match Uri::new(uri).meaning() {
                Meaning::Protocol(Some(
                    added @ (Capability::Url | Capability::PartialLock | Capability::PrivateCandidate),
                )) => !is_repeated(added),
                _ => lacks_base && is_base(&Uri::new(uri)),
            });
        }
        capabilities.extend(self.hello.iter().map(current));
        library.capabilities = capabilities;
        library
    }
}

/// A listed module as the device has it, with what flags add to it.
fn entry(schema: &Schema, module: &Listed, id: ModuleId, set: &ModuleSet, added: &[ModuleId]) -> Entry {
    let mut entry = Entry { implemented: module.is_implemented, ..Entry::of(schema, id) };
    let is_own = schema.is_own(&module.name);
    let is_chosen =
        !is_own && set.modules.iter().any(|flag| flag.split_once('@').is_some_and(|(name, _)| name == module.name));
    if !module.revision.is_empty() && !is_chosen {
        entry.revision = module.revision.clone();
    }
    if let Some(named) = &module.features {
        let compiled = std::mem::replace(&mut entry.features, named.clone());
        if !is_own {
            add_new(&mut entry.features, compiled);
        } else if module.name == "ietf-netconf" {
            entry.features.retain(|feature| feature != "url" || set.urls);
            add_new(&mut entry.features, set.urls.then(|| "url".into()));
        }
        let by_flag = schema[id].deviated_by.iter().filter(|id| added.contains(id));
        entry.deviations = module.deviations.clone();
        add_new(&mut entry.deviations, by_flag.map(|&id| schema[id].name.clone()));
    }
    if !entry.implemented {
        (entry.features, entry.deviations) = Default::default();
    }
    entry
}

/// Without a hello to repeat, every implemented module is in it, as in yangd's own.
fn hello(device: &Device, entries: &[Entry], is_added: impl Fn(&str) -> bool) -> Vec<Uri> {
    let mut by_name: HashMap<&str, &Entry> = entries.iter().map(|entry| (&*entry.name, entry)).collect();
    by_name.extend(entries.iter().filter(|entry| entry.implemented).map(|entry| (&*entry.name, entry)));
    let repeat = |uri: &Uri| match uri.meaning() {
        Meaning::Module(name) => {
            let entry = by_name.get(name)?;
            let is_other = |revision| entries.iter().any(|other| other.name == name && other.revision == revision);
            Some(match uri.parameter("revision") {
                _ if !entry.implemented => uri.clone(),
                Some(revision) if revision != entry.revision && is_other(revision) => uri.clone(),
                Some(_) => amend(uri, entry).with("revision", &entry.revision),
                None => amend(uri, entry),
            })
        }
        // The device's schemes, and its way of updating private candidates, are not yangd's.
        Meaning::Protocol(None | Some(Capability::Url)) => None,
        Meaning::Protocol(Some(Capability::PrivateCandidate)) => Some(Uri::new(uri.base())),
        Meaning::Protocol(Some(_)) | Meaning::Vendor => Some(uri.clone()),
    };
    let mut hello: Vec<Uri> = device.capabilities.iter().filter_map(repeat).collect();
    let repeated: HashSet<&str> = device.capabilities.iter().filter_map(|uri| uri.parameter("module")).collect();
    let is_new = |entry: &&Entry| {
        entry.implemented
            && !repeated.contains(&*entry.name)
            && (device.capabilities.is_empty() || is_added(&entry.name))
    };
    hello.extend(entries.iter().filter(is_new).map(|entry| Uri(entry.capability())));
    hello
}

/// Gives a module's capability the entry's features and deviations, keeping the device's order.
fn amend(uri: &Uri, entry: &Entry) -> Uri {
    [("features", &entry.features), ("deviations", &entry.deviations)].into_iter().fold(
        uri.clone(),
        |uri, (name, now)| {
            let mut names: Vec<&str> = uri.list(name).filter(|old| now.iter().any(|new| new == old)).collect();
            add_new(&mut names, now.iter().map(SmolStr::as_str));
            uri.with(name, &names.join(","))
        },
    )
}

/// Adds what a client needs to compile the entries, where the device does not list it.
fn add_imports(schema: &Schema, entries: &mut Vec<Entry>) {
    let mut known: HashSet<ModuleId> = entries.iter().map(|entry| entry.module).collect();
    let mut dated: HashSet<_> = entries.iter().map(|entry| (entry.name.clone(), entry.revision.clone())).collect();
    let listed: HashSet<SmolStr> = entries.iter().map(|entry| entry.name.clone()).collect();
    let mut pending: Vec<ModuleId> = entries.iter().map(|entry| entry.module).collect();
    while let Some(importer) = pending.pop() {
        // yangd's own modules import the built-in revisions, for which the device's do as well.
        let is_own = schema.is_own(&schema[importer].name);
        for &id in &schema[importer].imports {
            let mut entry = Entry::of(schema, id);
            if !(is_own && listed.contains(&entry.name))
                && known.insert(id)
                && dated.insert((entry.name.clone(), entry.revision.clone()))
            {
                entry.implemented &= !schema.is_own(&entry.name);
                if !entry.implemented {
                    (entry.features, entry.deviations) = Default::default();
                }
                entries.push(entry);
                pending.push(id);
            }
        }
    }
}
