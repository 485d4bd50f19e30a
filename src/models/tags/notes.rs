//! What the store remembers of the tags, beside the configuration.

use std::collections::{BTreeMap, BTreeSet};

use crate::schema::Module;

/// The stored tags are in the form of RFC 8819.
pub const RFC_FORM: &str = "+tags-rfc8819";
/// No tag can hold it.
const TAG_SEPARATOR: char = '\0';

/// Each module that has been served, with its latest revision.
pub fn served(seeded: &BTreeSet<String>) -> BTreeMap<String, String> {
    let dated = seeded.iter().filter(|text| !text.contains('+')).filter_map(|text| text.split_once('@'));
    dated.map(|(name, revision)| (name.to_owned(), revision.to_owned())).collect()
}

/// What the store remembers of one module's tags. `docs/reference/storage.md` lists the texts.
pub struct ModuleNotes<'a> {
    seeded: &'a mut BTreeSet<String>,
    name: &'a str,
    revision: &'a str,
}

impl<'a> ModuleNotes<'a> {
    pub fn of(seeded: &'a mut BTreeSet<String>, module: &'a Module) -> Self {
        Self { seeded, name: &module.name, revision: &module.revision }
    }

    /// For a module that is not served now.
    pub fn named(seeded: &'a mut BTreeSet<String>, name: &'a str) -> Self {
        Self { seeded, name, revision: "" }
    }

    /// Whether the module has been served in its present revision.
    pub fn has_revision(&self) -> bool {
        self.seeded.contains(&self.revision_text(""))
    }

    /// Whether the implementation adds tags to the module, which an export cannot otherwise know.
    pub fn is_tagged(&self) -> bool {
        self.seeded.contains(&self.revision_text("+tagged"))
    }

    pub fn add_revision(&mut self, is_tagged: bool) {
        self.seeded.insert(self.revision_text(""));
        self.seeded.extend(is_tagged.then(|| self.revision_text("+tagged")));
    }

    /// Forgets the other revisions that have been served. Returns them, oldest first, and whether any was tagged.
    pub fn take_other_revisions(&mut self) -> (Vec<String>, bool) {
        let (prefix, mut revisions, mut was_tagged) = (format!("{}@", self.name), Vec::new(), false);
        for text in self.starting_with(&prefix) {
            let (revision, suffix) = text[prefix.len()..].split_once('+').unwrap_or((&text[prefix.len()..], ""));
            if revision != self.revision {
                self.seeded.remove(&text);
                revisions.extend(suffix.is_empty().then(|| revision.to_owned()));
                was_tagged |= !suffix.is_empty();
            }
        }
        (revisions, was_tagged)
    }

    /// Every tag that has been a default of the module. Release a17e345 did not note them.
    pub fn offered(&self) -> Option<Vec<String>> {
        let text = self.starting_with(&self.offered_prefix()).pop()?;
        Some(text.split(TAG_SEPARATOR).skip(1).map(str::to_owned).collect())
    }

    pub fn offer(&mut self, defaults: &[&str]) {
        let (earlier, mut text) = (self.offered().unwrap_or_default(), self.offered_prefix());
        for old in self.starting_with(&text) {
            self.seeded.remove(&old);
        }
        for tag in earlier.iter().map(String::as_str).chain(defaults.iter().copied()).collect::<BTreeSet<_>>() {
            text.push(TAG_SEPARATOR);
            text.push_str(tag);
        }
        self.seeded.insert(text);
    }

    fn revision_text(&self, suffix: &str) -> String {
        format!("{}@{}{suffix}", self.name, self.revision)
    }

    fn offered_prefix(&self) -> String {
        format!("{}+defaults", self.name)
    }

    fn starting_with(&self, prefix: &str) -> Vec<String> {
        self.seeded.range(prefix.to_owned()..).take_while(|text| text.starts_with(prefix)).cloned().collect()
    }
}
