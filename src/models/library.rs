//! One list of modules, as the hello's capabilities, the three forms of the YANG library, and schema text.

use std::sync::{Arc, OnceLock};

use sha2::{Digest, Sha256};

use super::{Capability, Entry, Offer};
use crate::data::{Error, Info, Node, Record, Tag};
use crate::datastore::{StateQuery, StateSource, Watchability};
use crate::schema::builtin::FACTORY_MODULE;
use crate::schema::{ModuleId, NodeId, Schema, Source, is_date};

/// The name of the one module set, and of the one schema.
const COMPLETE: &str = "complete";

pub struct Library {
    schema: Arc<Schema>,
    /// Sorted, so that the ids do not depend on the order of loading.
    entries: Vec<Entry>,
    pub offer: Offer,
    /// Those of the hello.
    pub capabilities: Vec<String>,
    pub module_set_id: String,
    pub content_id: String,
    /// As NETCONF clients see it, without URLs.
    tree: OnceLock<Node>,
}

/// The `/modules` of the library's first draft.
pub struct DraftLibrary(pub Arc<Library>);

/// A module or a submodule.
pub struct Text<'a> {
    pub name: &'a str,
    pub revision: &'a str,
    pub namespace: &'a str,
    source: &'a Source,
}

impl Library {
    /// All that is compiled, and all that yangd can do.
    pub fn new(schema: Arc<Schema>, has_startup: bool) -> Self {
        let entries = (0..schema.modules.len() as u32).map(|id| Entry::of(&schema, ModuleId(id))).collect();
        let mut offer = Offer::usual(has_startup);
        offer.set(Capability::FactoryDefault, schema.serves_own(FACTORY_MODULE));
        offer.fit_to(&schema);
        let mut library = Self::listing(schema, entries, offer, [None, None]);
        let modules = library.entries.iter().filter(|entry| entry.implemented).map(Entry::capability);
        library.capabilities = library.protocol_capabilities().into_iter().chain(modules).collect();
        library
    }

    /// With no `capabilities` yet. `ids` are `module-set-id` and `content-id`; one that is not given is a hash.
    pub fn listing(schema: Arc<Schema>, mut entries: Vec<Entry>, offer: Offer, ids: [Option<String>; 2]) -> Self {
        entries.sort_by(|a, b| (&a.name, &a.revision).cmp(&(&b.name, &b.revision)));
        let mut hash = Sha256::new();
        for entry in &entries {
            let submodules = schema[entry.module].submodules.iter();
            let submodules: Vec<_> = submodules.map(|(name, revision, _)| format!("{name}@{revision}")).collect();
            hash.update(format!("{} {} {}\n", entry.capability(), entry.implemented, submodules.join(",")));
        }
        hash.update(datastores(&offer).collect::<String>());
        let hash: String = hash.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        let [module_set_id, content_id] = ids.map(|id| id.unwrap_or_else(|| hash.clone()));
        Self { schema, entries, offer, capabilities: Vec::new(), module_set_id, content_id, tree: OnceLock::new() }
    }

    /// NETCONF's own, as far as they are offered.
    pub fn protocol_capabilities(&self) -> Vec<String> {
        self.offer.uris(self.revision(), &self.module_set_id, &self.content_id)
    }

    /// Of ietf-yang-library.
    pub fn revision(&self) -> &str {
        const NAME: &str = "ietf-yang-library";
        let compiled = || self.schema.module_named(NAME).map_or("", |id| &self.schema[id].revision);
        self.implemented(NAME).map_or_else(compiled, |entry| &entry.revision)
    }

    /// Whether the module is one of the protocol's own.
    pub fn is_own(&self, name: &str) -> bool {
        self.schema.is_own(name)
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn texts(&self) -> impl Iterator<Item = Text<'_>> {
        self.entries.iter().flat_map(|entry| {
            let (module, namespace) = (&self.schema[entry.module], &*entry.namespace);
            let submodules = module.submodules.iter().map(|(name, revision, source)| (name, revision, source));
            let all = [(&entry.name, &entry.revision, &module.source)].into_iter().chain(submodules);
            all.map(move |(name, revision, source)| Text { name, revision, namespace, source })
        })
    }

    /// The YANG text of a module or submodule, with the errors of `get-schema` (RFC 6022 section 3.1).
    pub fn text(&self, name: &str, revision: Option<&str>) -> Result<String, Error> {
        // A text that stands in for another revision is also had by its own.
        let is_own = |entry: &&Entry| entry.name == name && revision == Some(&self.schema[entry.module].revision);
        let revision = self.entries.iter().find(is_own).map(|entry| &*entry.revision).or(revision);
        let mut named: Vec<Text> = self.texts().filter(|text| text.name == name).collect();
        named.dedup_by_key(|text| text.revision);
        let revisions = named.iter().map(|text| format!("\"{}\"", text.revision)).collect::<Vec<_>>().join(", ");
        let unknown = |element: &str, message: String| {
            Error::new(Tag::InvalidValue, message).with(Info::BadElement(element.to_owned()))
        };
        let text = match (revision, &named[..]) {
            (_, []) => {
                return Err(unknown(
                    "identifier",
                    format!("there is no module \"{name}\"; /netconf-state/schemas lists those that there are"),
                ));
            }
            (None, [only]) => only,
            (None, _) => {
                let message =
                    format!("module \"{name}\" is here in several revisions; give one as the version: {revisions}");
                return Err(Error::new(Tag::OperationFailed, message).with_app_tag("data-not-unique"));
            }
            (Some(revision), _) => named.iter().find(|text| text.revision == revision).ok_or_else(|| {
                unknown("version", format!("module \"{name}\" has no revision \"{revision}\" here, only {revisions}"))
            })?,
        };
        let unreadable = |error| {
            Error::new(Tag::OperationFailed, format!("the file of module \"{name}\" can no longer be read: {error}"))
        };
        text.source.text().map(String::from).map_err(unreadable)
    }

    fn implemented(&self, name: &str) -> Option<&Entry> {
        let from = &self.entries[self.entries.partition_point(|entry| entry.name.as_str() < name)..];
        from.iter().take_while(|entry| entry.name == name).find(|entry| entry.implemented)
    }

    fn submodules(&self, parent: &mut Record, urls: Urls, url_leaf: &str, entry: &Entry) {
        for (name, revision, _) in &self.schema[entry.module].submodules {
            parent.child("submodule", |entry| _ = urls.identify(entry, url_leaf, name, revision));
        }
    }

    fn tree(&self, urls: Urls) -> Node {
        Record::build(&self.schema, NodeId::ROOT, |root| {
            let fill = |library: &mut Record| {
                library.child("module-set", |set| self.module_set(set, urls)).leaf("content-id", &self.content_id);
                library.child("schema", |schema| _ = schema.leaf("name", COMPLETE).leaf("module-set", COMPLETE));
                for name in datastores(&self.offer) {
                    library.child("datastore", |entry| _ = entry.leaf("name", &name).leaf("schema", COMPLETE));
                }
            };
            if self.offer.has(Capability::Library11) {
                root.child("ietf-yang-library:yang-library", fill);
            }
            root.child("ietf-yang-library:modules-state", |state| {
                self.module_list(state, urls, |entry, module| {
                    entry.leaf("conformance-type", if module.implemented { "implement" } else { "import" });
                    for deviation in module.deviations.iter().filter_map(|name| self.implemented(name)) {
                        entry.child("deviation", |entry| {
                            _ = entry.leaf("name", &deviation.name).leaf("revision", as_date(&deviation.revision))
                        });
                    }
                    self.submodules(entry, urls, "schema", module);
                });
            });
        })
    }

    /// RFC 8525.
    fn module_set(&self, set: &mut Record, urls: Urls) {
        set.leaf("name", COMPLETE);
        for module in &self.entries {
            set.child(if module.implemented { "module" } else { "import-only-module" }, |entry| {
                urls.identify(entry, "location", &module.name, &module.revision).leaf("namespace", &module.namespace);
                entry.leaves("feature", &module.features).leaves("deviation", &module.deviations);
                self.submodules(entry, urls, "location", module);
            });
        }
    }

    /// What RFC 7895 and the draft before it have in common.
    fn module_list(&self, list: &mut Record, urls: Urls, rest: impl Fn(&mut Record, &Entry)) {
        list.leaf("module-set-id", &self.module_set_id);
        for module in &self.entries {
            list.child("module", |entry| {
                urls.identify(entry, "schema", &module.name, &module.revision).leaf("namespace", &module.namespace);
                entry.leaves("feature", module.features.iter().filter(|_| module.implemented));
                rest(entry, module);
            });
        }
    }
}

fn datastores(offer: &Offer) -> impl Iterator<Item = String> {
    let optional = [("candidate", Capability::Candidate), ("startup", Capability::Startup)];
    let offered = optional.into_iter().filter(|(_, capability)| offer.has(*capability)).map(|(name, _)| name);
    let usual = ["running"].into_iter().chain(offered).chain(["intended", "operational"]);
    let factory = offer.has(Capability::FactoryDefault).then(|| "ietf-factory-default:factory-default".to_owned());
    usual.map(|name| format!("ietf-datastores:{name}")).chain(factory)
}

impl StateSource for Library {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        Ok(match Urls::of(query) {
            Urls(None) => self.tree.get_or_init(|| self.tree(Urls(None))).clone(),
            urls => self.tree(urls),
        })
    }

    fn watchability(&self) -> Watchability {
        Watchability::Announced
    }
}

impl StateSource for DraftLibrary {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let (library, urls) = (&self.0, Urls::of(query));
        Ok(Record::build(&library.schema, NodeId::ROOT, |root| {
            root.child("ietf-yang-library:modules", |modules| {
                library.module_list(modules, urls, |entry, module| {
                    entry.leaves("deviation", &module.deviations);
                    entry
                        .leaf("conformance", module.implemented)
                        .child("submodules", |list| library.submodules(list, urls, "schema", module));
                });
            });
        }))
    }
}

/// Where a RESTCONF client can download schema text. NETCONF clients use `get-schema`, and get no URLs.
#[derive(Clone, Copy)]
struct Urls<'a>(Option<&'a str>);

impl<'a> Urls<'a> {
    fn of(query: &StateQuery<'a>) -> Self {
        Self(query.request.actor.base_url.as_deref())
    }

    fn identify<'r, 's>(
        self,
        entry: &'r mut Record<'s>,
        url_leaf: &str,
        name: &str,
        revision: &str,
    ) -> &'r mut Record<'s> {
        let at = if revision.is_empty() { "" } else { "@" };
        let url = self.0.map(|base| format!("{base}/yang/{name}{at}{revision}.yang"));
        entry.leaf("name", name).leaf("revision", as_date(revision)).leaves(url_leaf, url)
    }
}

/// A device may give a version such as `1.0`. The library's type refuses that, and an entry would lack a key.
fn as_date(revision: &str) -> &str {
    if is_date(revision) { revision } else { "" }
}
