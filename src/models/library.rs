//! One list of modules, as the hello's capabilities, the three forms of the YANG library, and schema text.

use std::fmt::Write;
use std::sync::{Arc, OnceLock};

use sha2::{Digest, Sha256};

use crate::data::{Error, Info, Node, Record, Tag};
use crate::datastore::{StateQuery, StateSource};
use crate::schema::{Module, NodeId, Schema, Source};

/// The name of the one module set, and of the one schema.
const COMPLETE: &str = "complete";

const PROTOCOL_CAPABILITIES: &[&str] = &[
    "writable-running:1.0",
    "candidate:1.0",
    "confirmed-commit:1.0",
    "confirmed-commit:1.1",
    "rollback-on-error:1.0",
    "validate:1.0",
    "validate:1.1",
    "xpath:1.0",
    "with-defaults:1.0?basic-mode=explicit&also-supported=report-all,report-all-tagged,trim",
    "with-operational-defaults:1.0",
    "notification:1.0",
    "interleave:1.0",
];

pub struct Library {
    schema: Arc<Schema>,
    has_startup: bool,
    /// A hash of the content.
    pub id: String,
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
    pub fn new(schema: Arc<Schema>, has_startup: bool) -> Self {
        let mut library = Self { schema, has_startup, id: String::new(), tree: OnceLock::new() };
        let mut hash = Sha256::new();
        for module in library.modules() {
            let submodules: Vec<_> =
                module.submodules.iter().map(|(name, revision, _)| format!("{name}@{revision}")).collect();
            hash.update(format!("{} {} {}\n", library.capability(module), module.implemented, submodules.join(",")));
        }
        hash.update(library.datastores().collect::<String>());
        library.id = hash.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        library
    }

    /// Those of the hello.
    pub fn capabilities(&self) -> Vec<String> {
        let library = format!("yang-library:1.0?revision={}&module-set-id={}", self.revision(), self.id);
        let nmda_library = format!("yang-library:1.1?revision={}&content-id={}", self.revision(), self.id);
        let named = PROTOCOL_CAPABILITIES
            .iter()
            .copied()
            .chain(self.has_startup.then_some("startup:1.0"))
            .chain([&*library, &*nmda_library]);
        ["urn:ietf:params:netconf:base:1.0".to_owned(), "urn:ietf:params:netconf:base:1.1".to_owned()]
            .into_iter()
            .chain(named.map(|name| format!("urn:ietf:params:netconf:capability:{name}")))
            .chain(self.modules().into_iter().filter(|module| module.implemented).map(|module| self.capability(module)))
            .collect()
    }

    /// Of ietf-yang-library.
    pub fn revision(&self) -> &str {
        self.schema.module_named("ietf-yang-library").map_or("", |id| &self.schema[id].revision)
    }

    pub fn texts(&self) -> impl Iterator<Item = Text<'_>> {
        self.modules().into_iter().flat_map(|module| {
            let submodules = module.submodules.iter().map(|(name, revision, source)| (name, revision, source));
            let all = [(&module.name, &module.revision, &module.source)].into_iter().chain(submodules);
            all.map(|(name, revision, source)| Text { name, revision, namespace: &module.namespace, source })
        })
    }

    /// The YANG text of a module or submodule, with the errors of `get-schema` (RFC 6022 section 3.1).
    pub fn text(&self, name: &str, revision: Option<&str>) -> Result<String, Error> {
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

    /// Sorted, so that the id does not depend on the order of loading.
    fn modules(&self) -> Vec<&Module> {
        let mut modules: Vec<_> = self.schema.modules.iter().collect();
        modules.sort_by_key(|module| (&module.name, &module.revision));
        modules
    }

    fn deviations<'a>(&'a self, module: &'a Module) -> impl Iterator<Item = &'a Module> {
        module.deviated_by.iter().map(|&id| &self.schema[id])
    }

    fn datastores(&self) -> impl Iterator<Item = &'static str> {
        ["running", "candidate"]
            .into_iter()
            .chain(self.has_startup.then_some("startup"))
            .chain(["intended", "operational"])
    }

    /// RFC 6020 section 5.6.4.
    fn capability(&self, module: &Module) -> String {
        let mut uri = format!("{}?module={}", module.namespace, module.name);
        let deviations: Vec<_> = self.deviations(module).map(|module| module.name.as_str()).collect();
        let parameters = [
            ("revision", module.revision.to_string()),
            ("features", module.features.join(",")),
            ("deviations", deviations.join(",")),
        ];
        for (name, value) in parameters.iter().filter(|(_, value)| !value.is_empty()) {
            let _ = write!(uri, "&{name}={value}");
        }
        uri
    }

    fn tree(&self, urls: Urls) -> Node {
        Record::build(&self.schema, NodeId::ROOT, |root| {
            root.child("ietf-yang-library:yang-library", |library| {
                library.child("module-set", |set| self.module_set(set, urls)).leaf("content-id", &self.id);
                library.child("schema", |schema| _ = schema.leaf("name", COMPLETE).leaf("module-set", COMPLETE));
                for name in self.datastores() {
                    library.child("datastore", |entry| {
                        _ = entry.leaf("name", format!("ietf-datastores:{name}")).leaf("schema", COMPLETE)
                    });
                }
            });
            root.child("ietf-yang-library:modules-state", |state| {
                self.module_list(state, urls, |entry, module| {
                    entry.leaf("conformance-type", if module.implemented { "implement" } else { "import" });
                    for deviation in self.deviations(module) {
                        entry.child("deviation", |entry| {
                            _ = entry.leaf("name", &deviation.name).leaf("revision", &deviation.revision)
                        });
                    }
                    urls.submodules(entry, "schema", module);
                });
            });
        })
    }

    /// RFC 8525.
    fn module_set(&self, set: &mut Record, urls: Urls) {
        set.leaf("name", COMPLETE);
        for module in self.modules() {
            set.child(if module.implemented { "module" } else { "import-only-module" }, |entry| {
                urls.identify(entry, "location", &module.name, &module.revision).leaf("namespace", &module.namespace);
                entry
                    .leaves("feature", &module.features)
                    .leaves("deviation", self.deviations(module).map(|module| &module.name));
                urls.submodules(entry, "location", module);
            });
        }
    }

    /// What RFC 7895 and the draft before it have in common.
    fn module_list(&self, list: &mut Record, urls: Urls, rest: impl Fn(&mut Record, &Module)) {
        list.leaf("module-set-id", &self.id);
        for module in self.modules() {
            list.child("module", |entry| {
                urls.identify(entry, "schema", &module.name, &module.revision).leaf("namespace", &module.namespace);
                entry.leaves("feature", module.features.iter().filter(|_| module.implemented));
                rest(entry, module);
            });
        }
    }
}

impl StateSource for Library {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        Ok(match Urls::of(query) {
            Urls(None) => self.tree.get_or_init(|| self.tree(Urls(None))).clone(),
            urls => self.tree(urls),
        })
    }
}

impl StateSource for DraftLibrary {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let (library, urls) = (&self.0, Urls::of(query));
        Ok(Record::build(&library.schema, NodeId::ROOT, |root| {
            root.child("ietf-yang-library:modules", |modules| {
                library.module_list(modules, urls, |entry, module| {
                    entry.leaves("deviation", library.deviations(module).map(|module| &module.name));
                    entry
                        .leaf("conformance", module.implemented)
                        .child("submodules", |list| urls.submodules(list, "schema", module));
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
        entry.leaf("name", name).leaf("revision", revision).leaves(url_leaf, url)
    }

    fn submodules(self, parent: &mut Record, url_leaf: &str, module: &Module) {
        for (name, revision, _) in &module.submodules {
            parent.child("submodule", |entry| _ = self.identify(entry, url_leaf, name, revision));
        }
    }
}
