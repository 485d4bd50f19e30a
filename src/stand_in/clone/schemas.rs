//! Fetching the YANG library and the text of every schema.

use anyhow::{Result, anyhow, ensure};

use super::device::{MONITORING, Read, selection};
use super::folder::{LIBRARY, MODELS};
use super::inventory::{Inventory, Listed};
use super::message::{Hello, Refusal};
use super::{Cloning, one_line};
use crate::schema::{declared_name, is_date, is_identifier};

const YANG_LIBRARY: &str = "urn:ietf:params:xml:ns:yang:ietf-yang-library";
/// With a revision and an ending, it still fits a file's name.
const LONGEST_NAME: usize = 200;

impl Cloning {
    /// Saves the library if there is one, and returns every schema that is listed anywhere.
    pub(super) fn take_inventory(&mut self, hello: &Hello) -> Result<Inventory> {
        let mut inventory = Inventory::default();
        let filter = format!("<netconf-state xmlns=\"{MONITORING}\"><schemas/></netconf-state>");
        if let Some(list) = self.read_list(&filter, hello, "ietf-netconf-monitoring", "the list of schemas")? {
            inventory.add_document(&list);
        }
        // A device that has one form may refuse a filter that names the other.
        for top in ["yang-library", "modules-state"] {
            let sign = if top == "yang-library" { "capability:yang-library:1.1" } else { "capability:yang-library" };
            let library = self.read_list(&selection(top, YANG_LIBRARY), hello, sign, &format!("/{top}"))?;
            if let Some(library) = library.filter(|library| inventory.add_document(library)) {
                self.folder.write(LIBRARY, &library)?;
                break;
            }
        }
        inventory.add_hello(hello);
        Ok(inventory)
    }

    /// Returns how many the folder has now.
    pub(super) fn fetch_schemas(&mut self, mut inventory: Inventory) -> Result<usize> {
        self.progress.begin("Schemas", inventory.len());
        let (mut saved, mut has_get_schema, mut has_answered) = (0, true, false);
        while let Some(listed) = inventory.take_next() {
            let shown = one_line(&format!("{} {}", listed.name, listed.version));
            self.progress.step(&shown, inventory.len());
            let Some(file) = file_name(&listed) else {
                self.progress.miss(format!("the schema \"{shown}\" is left out, as that is no name for a module"));
                continue;
            };
            let text = match self.folder.read(&file).filter(|text| declared_name(text).is_some()) {
                Some(text) => text,
                None if !has_get_schema => continue,
                None => match self.fetch_schema(&listed)? {
                    Ok(text) => {
                        has_answered = true;
                        self.folder.write(&file, &text).map(|()| text)?
                    }
                    Err(error) if !has_answered && lacks_operation(&error) => {
                        has_get_schema = false;
                        let folder = self.folder.path(MODELS);
                        self.progress.miss(format!(
                            "there is no get-schema ({error}); put the device's modules into {} and run this again",
                            folder.display()
                        ));
                        continue;
                    }
                    Err(error) => {
                        self.progress.miss(format!("the schema {shown} is left out: {error:#}"));
                        continue;
                    }
                },
            };
            inventory.add_needs(&text);
            saved += 1;
        }
        if inventory.is_cut_short {
            self.progress.miss(format!("only the first {} schemas were asked for", inventory.len()));
        }
        Ok(saved)
    }

    /// A failure is worth a warning only if a capability that contains `sign` promised the list.
    fn read_list(&mut self, filter: &str, hello: &Hello, sign: &str, what: &str) -> Result<Option<String>> {
        let outcome = self.device.read(&Read::Subtree(filter))?.and_then(|reply| reply.data());
        Ok(outcome.map(|data| data.document).unwrap_or_else(|error| {
            if hello.capabilities.iter().any(|capability| capability.contains(sign)) {
                self.progress.miss(format!("{what} is left out: {error:#}"));
            }
            None
        }))
    }

    fn fetch_schema(&mut self, Listed { name, version }: &Listed) -> Result<Result<String>> {
        Ok(self.device.read(&Read::Schema { name, version })?.and_then(|reply| {
            let text = reply.schema()?;
            let declared = declared_name(&text).ok_or_else(|| anyhow!("what the device sent is not YANG"))?;
            ensure!(declared == *name, "the device sent \"{}\" in its place", one_line(&declared));
            Ok(text)
        }))
    }
}

/// An identifier has no slash and starts with no dot, and a version that is no date is not used.
pub fn file_name(Listed { name, version }: &Listed) -> Option<String> {
    let revision = if is_date(version) { format!("@{version}") } else { String::new() };
    (is_identifier(name) && name.len() <= LONGEST_NAME).then(|| format!("{MODELS}/{name}{revision}.yang"))
}

fn lacks_operation(error: &anyhow::Error) -> bool {
    let tag = error.downcast_ref::<Refusal>().map(|refusal| refusal.tag.as_str());
    matches!(tag, Some("operation-not-supported" | "unknown-element" | "unknown-namespace"))
}
