//! Which schemas a device has. Each place that lists them leaves some out on some device, so all are read.

use std::collections::{BTreeSet, VecDeque};

use super::message::{Hello, field};
use crate::codec::xml::Reader;
use crate::data::Element;
use crate::limits::Limits;
use crate::schema::{self, File, Keyword};

/// The largest vendors have a tenth of this. It ends a chain of imports that a device makes up as it goes.
const MOST_SCHEMAS: usize = 20_000;

/// As the device gave them, so neither is yet fit for a file's name.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Listed {
    pub name: String,
    /// Empty if it is not known.
    pub version: String,
}

#[derive(Default)]
pub struct Inventory {
    seen: BTreeSet<Listed>,
    waiting: VecDeque<Listed>,
    pub is_cut_short: bool,
}

impl Inventory {
    pub fn len(&self) -> usize {
        self.seen.len()
    }

    pub fn take_next(&mut self) -> Option<Listed> {
        self.waiting.pop_front()
    }

    /// From `/netconf-state/schemas`, `/yang-library` or `/modules-state`. Returns whether it lists any.
    pub fn add_document(&mut self, document: &str) -> bool {
        let mut reader = Reader::from_text(document, &Limits::default());
        reader.next_child().and_then(|_| reader.element()).is_ok_and(|root| self.add_below(&root))
    }

    pub fn add_hello(&mut self, hello: &Hello) {
        let queries = hello.capabilities.iter().filter_map(|capability| Some(capability.split_once('?')?.1));
        let parameter = |query: &str, name: &str| {
            // Some devices escape the ampersand twice.
            let mut pairs = query.split('&').filter_map(|pair| pair.trim_start_matches("amp;").split_once('='));
            pairs.find(|&(key, _)| key == name).map(|(_, value)| value.trim().to_owned()).unwrap_or_default()
        };
        for query in queries.clone() {
            self.add(&parameter(query, "module"), &parameter(query, "revision"));
        }
        for query in queries {
            parameter(query, "deviations").split(',').for_each(|name| self.add(name.trim(), ""));
        }
    }

    /// What a module imports and includes.
    pub fn add_needs(&mut self, text: &str) {
        let Ok(parsed) = schema::parse(text, "".into(), Limits::default().nesting) else { return };
        let file = File::unlinked(parsed.into());
        for need in file.root().all(Keyword::Import).chain(file.root().all(Keyword::Include)) {
            self.add(need.argument(), need.value(Keyword::RevisionDate).unwrap_or_default());
        }
    }

    fn add_below(&mut self, parent: &Element) -> bool {
        let mut lists_any = false;
        for entry in parent.children() {
            let is_yang = || matches!(field(entry, "format").rsplit(':').next(), Some("yang" | ""));
            let (name, version) = match entry.name.as_str() {
                "schema" if is_yang() => (field(entry, "identifier"), field(entry, "version")),
                "module" | "import-only-module" | "submodule" => (field(entry, "name"), field(entry, "revision")),
                _ => Default::default(),
            };
            self.add(&name, &version);
            lists_any |= self.add_below(entry) || !name.is_empty();
        }
        lists_any
    }

    /// Without a version, any that is listed will do.
    fn add(&mut self, name: &str, version: &str) {
        let listed = Listed { name: name.into(), version: version.into() };
        let nearest = self.seen.range(&listed..).next();
        if name.is_empty() || nearest.is_some_and(|seen| *seen == listed || (version.is_empty() && seen.name == name)) {
            return;
        }
        self.is_cut_short |= self.seen.len() >= MOST_SCHEMAS;
        if !self.is_cut_short {
            self.seen.insert(listed.clone());
            self.waiting.push_back(listed);
        }
    }
}
