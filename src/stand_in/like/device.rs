//! What a device says of itself, gathered from all the files that are given.

use std::path::{Path, PathBuf};

use foldhash::{HashMap, HashSet};
use smol_str::SmolStr;

use super::capability::{Meaning, Uri};
use super::document::Item;
use crate::limits::Limits;
use crate::models::{Capability, Offer};
use crate::schema::builtin::{FACTORY_MODULE, PARTIAL_LOCK_MODULE, PRIVATE_CANDIDATE_MODULE};
use crate::schema::{Listed, Problem};

pub const LIBRARY: &str = "ietf-yang-library";
pub const MONITORING: &str = "ietf-netconf-monitoring";
const NMDA: &str = "ietf-netconf-nmda";
const MONITORING_NAMESPACE: &str = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring";
/// The revision of the library that brought `/yang-library`.
const NMDA_LIBRARY: &str = "2019-01-04";
/// What may stand around the parts that are read. The nameless one is a JSON document.
const ENVELOPES: [&str; 7] = ["", "hello", "rpc-reply", "data", "capabilities", "instance-data-set", "content-data"];

#[derive(Debug, Default)]
pub struct Device {
    /// In the device's order.
    pub capabilities: Vec<Uri>,
    /// `module-set-id` and `content-id`, as its library has them.
    pub ids: [Option<String>; 2],
    in_library: Vec<Listed>,
    in_schemas: Vec<Listed>,
    /// What the files prove by being there.
    evident: Vec<Capability>,
}

impl Device {
    pub fn read(files: &[PathBuf], limits: &Limits) -> Result<Self, Problem> {
        let mut device = Self::default();
        for file in files {
            let fault = |cause| Problem::general(format!("--like {}: {cause}", file.display()));
            read_text(file).and_then(|text| device.add(&text, limits)).map_err(fault)?;
        }
        Ok(device)
    }

    pub fn add(&mut self, text: &str, limits: &Limits) -> Result<(), String> {
        let size = |device: &Self| device.capabilities.len() + device.in_library.len() + device.in_schemas.len();
        let before = size(self);
        let root = Item::parse(text, limits).map_err(|error| error.message.clone())?;
        if let Some((text, character)) = root.unfit_text() {
            return Err(format!("{text:?} has the character U+{:04X}, which YANG forbids", u32::from(character)));
        }
        self.gather(&root);
        if size(self) == before {
            return Err("it holds no capability and no module; give a saved <hello> or a YANG library".into());
        }
        let mut seen = HashSet::default();
        self.capabilities.retain(|uri| seen.insert(uri.clone()));
        Ok(())
    }

    /// Whether the files have NETCONF's own capabilities. A library has none, nor has a hello cut down to its modules.
    pub fn tells_protocol(&self) -> bool {
        self.capabilities.iter().any(|uri| matches!(uri.meaning(), Meaning::Protocol(_)))
    }

    /// Whether the hello points to a library that was not given, where alone YANG 1.1 modules need be listed.
    pub fn lacks_its_library(&self) -> bool {
        let has_library = self.uri_of(Capability::Library10).or(self.uri_of(Capability::Library11)).is_some();
        has_library && self.in_library.is_empty() && self.in_schemas.is_empty()
    }

    pub fn uri_of(&self, capability: Capability) -> Option<&Uri> {
        self.capabilities.iter().find(|uri| uri.meaning() == Meaning::Protocol(Some(capability)))
    }

    /// What both the device and yangd have. `wants_startup` counts where the device does not tell.
    pub fn offer(&self, wants_startup: bool) -> Offer {
        use Capability::*;
        let offered = self.capabilities.iter().filter_map(|uri| match uri.meaning() {
            Meaning::Protocol(known) => known,
            _ => None,
        });
        let is_evident = |capability| self.evident.contains(&capability) || self.uri_of(capability).is_some();
        let mut offer =
            if self.tells_protocol() { Offer::of(offered) } else { Offer::usual(wants_startup || is_evident(Startup)) };
        if !offer.has(Base10) && !offer.has(Base11) {
            [Base10, Base11].into_iter().for_each(|base| offer.set(base, true));
        }
        if let Some(uri) = self.uri_of(WithDefaults) {
            offer.set_defaults_modes(uri.parameter("basic-mode").unwrap_or_default(), uri.list("also-supported"));
        }
        let modules = self.modules();
        let revision = |name: &str| {
            modules.iter().find(|module| module.is_implemented && module.name == name).map(|module| &*module.revision)
        };
        offer.set(Library11, is_evident(Library11) || revision(LIBRARY).is_some_and(|date| date >= NMDA_LIBRARY));
        offer.set(Library10, is_evident(Library10) || offer.has(Library11) || revision(LIBRARY).is_some());
        offer.set(Monitoring, is_evident(Monitoring) || revision(MONITORING).is_some());
        if !self.tells_protocol() {
            offer.set(PartialLock, revision(PARTIAL_LOCK_MODULE).is_some());
            offer.set(PrivateCandidate, revision(PRIVATE_CANDIDATE_MODULE).is_some());
        }
        // That module is in YANG 1.1, so a hello alone shows it only by this capability (RFC 8526 section 2).
        offer.set(Nmda, revision(NMDA).is_some() || (self.in_library.is_empty() && self.uri_of(Library11).is_some()));
        let has_datastore = |module: &Listed| module.features.as_ref().is_none_or(|features| !features.is_empty());
        let factory = modules.iter().find(|module| module.is_implemented && module.name == FACTORY_MODULE);
        offer.set(FactoryDefault, factory.is_some_and(has_datastore));
        offer
    }

    /// Each module once, with at most one revision implemented. A library knows best, then a hello.
    pub fn modules(&self) -> Vec<Listed> {
        let implied = self.capabilities.iter().filter_map(|uri| {
            let name = match uri.meaning() {
                Meaning::Protocol(Some(Capability::Library10 | Capability::Library11)) => LIBRARY,
                Meaning::Vendor if uri.base() == MONITORING_NAMESPACE => MONITORING,
                _ => return None,
            };
            Some(implemented(name, uri.parameter("revision").unwrap_or_default()))
        });
        let in_hello: Vec<Listed> = self.capabilities.iter().filter_map(Uri::module).collect();
        let deviators = self.in_library.iter().chain(&in_hello).flat_map(|module| &module.deviations);
        let deviators: Vec<Listed> = deviators.map(|name| implemented(name, "")).collect();
        let is_implemented = self.in_library.is_empty();
        let in_schemas = self.in_schemas.iter().map(|module| Listed { is_implemented, ..module.clone() });

        let mut modules = Modules::default();
        modules.add(self.in_library.clone());
        modules.add(in_hello);
        modules.add(implied.collect());
        modules.add(in_schemas.collect());
        for deviator in deviators {
            modules.implement(deviator);
        }
        modules.all
    }

    fn gather(&mut self, parent: &Item) {
        for item in &parent.children {
            match item.name.as_str() {
                "capability" if !item.text.is_empty() => self.capabilities.push(Uri::new(&item.text)),
                "capabilities" if !item.text.is_empty() => self.capabilities.push(Uri::new(&item.text)),
                "netconf-state" | "schemas" => {
                    self.evident.push(Capability::Monitoring);
                    self.gather(item);
                }
                "schema" if !item.value("identifier").is_empty() => self.add_schema(item),
                "modules-state" | "modules" if item.all("module").next().is_some() => {
                    self.evident.push(Capability::Library10);
                    self.note_id(0, item.value("module-set-id"));
                    self.gather(item);
                }
                "yang-library" => self.add_library(item),
                "module-set" => self.gather(item),
                "module" | "import-only-module" if !item.value("name").is_empty() => self.in_library.push(module(item)),
                name if ENVELOPES.contains(&name) => self.gather(item),
                _ => {}
            }
        }
    }

    /// RFC 8525. A module set that no datastore uses is one that the device could have, and does not.
    fn add_library(&mut self, library: &Item) {
        self.evident.push(Capability::Library11);
        self.note_id(1, library.value("content-id"));
        if library.all("datastore").any(|datastore| datastore.value("name").ends_with(":startup")) {
            self.evident.push(Capability::Startup);
        }
        let is_used =
            |schema: &&Item| library.all("datastore").any(|user| user.value("schema") == schema.value("name"));
        let used: Vec<&Item> =
            library.all("schema").filter(is_used).flat_map(|schema| schema.all("module-set")).collect();
        for set in library.all("module-set") {
            if used.is_empty() || used.iter().any(|name| name.text == set.value("name")) {
                self.gather(set);
            }
        }
    }

    fn add_schema(&mut self, schema: &Item) {
        if matches!(schema.value("format").rsplit(':').next(), Some("yang" | "yin" | "")) {
            let module = implemented(schema.value("identifier"), schema.value("version"));
            self.in_schemas.push(Listed { features: None, ..module });
        }
    }

    fn note_id(&mut self, form: usize, id: &str) {
        if !id.is_empty() {
            self.ids[form] = Some(id.into());
        }
    }
}

#[derive(Default)]
struct Modules {
    all: Vec<Listed>,
    places: HashMap<SmolStr, Vec<usize>>,
}

impl Modules {
    /// What is there already wins, and then the newest.
    fn add(&mut self, mut modules: Vec<Listed>) {
        modules.sort_by(|a, b| (b.is_implemented, &b.revision).cmp(&(a.is_implemented, &a.revision)));
        for mut module in modules {
            let places = self.places.entry(module.name.clone()).or_default();
            let is_same = |&&place: &&usize| module.revision.is_empty() || self.all[place].revision == module.revision;
            let is_undated = |&&place: &&usize| self.all[place].revision.is_empty();
            if let Some(&place) = places.iter().find(is_same).or_else(|| places.iter().find(is_undated)) {
                let known = &mut self.all[place];
                if known.revision.is_empty() {
                    known.revision = module.revision;
                }
                add_new(&mut known.deviations, module.deviations);
                add_new(&mut known.submodules, module.submodules);
                if let Some(features) = module.features {
                    add_new(known.features.get_or_insert_default(), features);
                }
                continue;
            }
            module.is_implemented &= !places.iter().any(|&place| self.all[place].is_implemented);
            places.push(self.all.len());
            self.all.push(module);
        }
    }

    /// A module whose deviations are named is implemented, though some devices list it as imported, or not at all.
    fn implement(&mut self, module: Listed) {
        match self.places.get(&module.name).map(Vec::as_slice) {
            Some(places @ [first, ..]) if !places.iter().any(|&place| self.all[place].is_implemented) => {
                self.all[*first].is_implemented = true;
            }
            Some(_) => {}
            None => self.add(vec![module]),
        }
    }
}

/// An entry of any of the library's forms.
fn module(entry: &Item) -> Listed {
    let is_imported = entry.name == "import-only-module"
        || entry.value("conformance-type") == "import"
        || matches!(entry.value("conformance"), "false" | "import");
    let name_of = |item: &Item| SmolStr::new(if item.text.is_empty() { item.value("name") } else { &item.text });
    let submodules = entry.all("submodules").chain([entry]).flat_map(|list| list.all("submodule"));
    Listed {
        name: entry.value("name").into(),
        revision: entry.value("revision").into(),
        is_implemented: !is_imported,
        features: Some(entry.all("feature").map(name_of).collect()),
        deviations: entry.all("deviation").map(name_of).filter(|name| !name.is_empty()).collect(),
        submodules: submodules.map(|item| (item.value("name").into(), item.value("revision").into())).collect(),
    }
}

fn implemented(name: &str, revision: &str) -> Listed {
    let features = Some(Vec::new());
    Listed { name: name.into(), revision: revision.into(), is_implemented: true, features, ..Listed::default() }
}

pub fn add_new<T: PartialEq>(list: &mut Vec<T>, more: impl IntoIterator<Item = T>) {
    for item in more {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

fn read_text(file: &Path) -> Result<String, String> {
    let bytes = std::fs::read(file).map_err(|error| format!("cannot read it: {error}"))?;
    crate::text::decode(&bytes).map(String::from).map_err(|error| error.to_string())
}
