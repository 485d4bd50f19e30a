//! Taking stored tags from one form to the other, so that the same ones are in effect and no mark is lost.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::notes::{self, ModuleNotes, RFC_FORM};
use super::{LIST, Tags};
use crate::data::{Error, Meta, Node, Record, Step, Tag};
use crate::datastore::store::{Loose, Stored};
use crate::schema::NodeId;
use crate::schema::types::quoted;

/// One module's tags, as either form has them.
#[derive(Default)]
struct Tagging {
    /// The annotations of the entry and of its name.
    notes: [Meta; 2],
    /// Those below an inactive node are inactive themselves.
    tags: BTreeMap<String, Meta>,
    masks: BTreeMap<String, Meta>,
}

/// What is known of a module, whether or not it is served now.
struct Known {
    revision: String,
    defaults: BTreeSet<String>,
    /// The defaults that the draft's form has been given, so that one which it lacks was removed.
    offered: BTreeSet<String>,
}

impl Tags {
    /// Does nothing unless the store was last served with the other form.
    pub fn carry_over(&self, stored: &mut Stored) -> Result<(), Error> {
        let was_rfc_form = stored.seeded.contains(RFC_FORM);
        if stored.other_tags.is_empty() && (stored.seeded.is_empty() || was_rfc_form == self.is_rfc_form()) {
            return Ok(());
        }
        let mut taggings = gather(&std::mem::take(&mut stored.other_tags));
        let seeded = Arc::make_mut(&mut stored.seeded);
        seeded.remove(RFC_FORM);
        let served = notes::served(seeded);
        served.keys().for_each(|name| _ = taggings.entry(name.clone()).or_default());
        for (name, tagging) in taggings {
            let offered = ModuleNotes::named(seeded, &name).offered().map(BTreeSet::from_iter);
            let known = self.known(&name, served.get(&name), offered);
            let tagging = if self.is_rfc_form() { tagging.with_masks(&known) } else { tagging.with_defaults(&known) };
            self.write(&mut stored.root, &name, &known.revision, tagging)?;
        }
        Ok(())
    }

    fn known(&self, name: &str, served_revision: Option<&String>, offered: Option<BTreeSet<String>>) -> Known {
        let module = self.implemented().find(|module| module.name == name);
        let defaults = match module {
            Some(module) => self.defaults(module).into_iter().map(str::to_owned).collect(),
            None => offered.clone().unwrap_or_default(),
        };
        let revision = module.map(|module| module.revision.to_string()).or(served_revision.cloned());
        // Release a17e345 did not note what it offered.
        let offered = offered.or_else(|| served_revision.map(|_| defaults.clone())).unwrap_or_default();
        Known { revision: revision.unwrap_or_default(), defaults, offered }
    }

    fn write(&self, root: &mut Node, name: &str, revision: &str, tagging: Tagging) -> Result<(), Error> {
        let Tagging { notes: [of_entry, of_name], tags, masks } = tagging;
        let schema = &*self.schema;
        let (list, tag_leaf) =
            if self.is_rfc_form() { (format!("{LIST}/module"), "tag") } else { (LIST.into(), "tags") };
        let is_empty = tags.is_empty() && masks.is_empty() && of_entry.is_empty() && of_name.is_empty();
        let Some(list) = schema.descend(NodeId::ROOT, &list).filter(|_| !is_empty) else { return Ok(()) };
        let mut entry = Record::build(schema, list, |entry| _ = entry.leaf("revision", revision)).with_meta(of_entry);
        let leaves = [("name", BTreeMap::from([(name.to_owned(), of_name)])), (tag_leaf, tags), ("masked-tag", masks)];
        for (leaf, values) in leaves {
            for (text, meta) in values {
                let alone = Record::build(schema, list, |entry| _ = entry.leaf(leaf, &text));
                let (_, node) = alone.children().iter().flat_map(Node::instances).next().ok_or_else(|| {
                    let message =
                        format!("RFC 8819 does not allow the tag {} of {name}; remove it first", quoted(&text));
                    Error::new(Tag::InvalidValue, message)
                })?;
                entry.put(schema, node.clone().with_meta(meta));
            }
        }
        let above = Vec::from_iter(self.is_rfc_form().then(|| Step::to(schema[list].data_parent)));
        root.modify(schema, &above, |parent| parent.put(schema, entry));
        Ok(())
    }
}

impl Tagging {
    /// From the draft's form: a default that is not in effect is masked, and one that is need not be configured.
    fn with_masks(mut self, known: &Known) -> Self {
        for tag in known.offered.intersection(&known.defaults) {
            match self.tags.remove(tag) {
                Some(meta) if meta.is_empty() => {}
                Some(meta) if !meta.inactive => _ = self.tags.insert(tag.clone(), meta),
                other => _ = self.masks.insert(tag.clone(), Meta { inactive: false, ..other.unwrap_or_default() }),
            }
        }
        self
    }

    /// From the RFC's form: a masked default is removed. Any other masked tag becomes inactive, and so is not lost.
    fn with_defaults(mut self, known: &Known) -> Self {
        let masks = std::mem::take(&mut self.masks);
        known.defaults.iter().for_each(|tag| self.tags.entry(tag.clone()).or_default().inactive = false);
        for (tag, mask) in masks.into_iter().filter(|(_, mask)| !mask.inactive) {
            let mut meta = self.tags.remove(&tag).unwrap_or_default();
            mask.annotations.into_iter().for_each(|(id, value)| meta.set(id, value));
            if !meta.is_empty() || !known.defaults.contains(&tag) {
                self.tags.insert(tag, Meta { inactive: true, ..meta });
            }
        }
        self
    }
}

/// By module. The draft may have several entries for one, and a tag is in effect if it is so in any.
fn gather(stored: &[Loose]) -> BTreeMap<String, Tagging> {
    let mut taggings = BTreeMap::<String, Tagging>::new();
    let entries = stored.iter().flat_map(|top| top.named("module").chain([top]).map(move |entry| (top, entry)));
    for (top, entry) in entries {
        let Some(name) = entry.named("name").next() else { continue };
        let tagging = taggings.entry(name.text.clone()).or_default();
        for (notes, node) in tagging.notes.iter_mut().zip([entry, name]) {
            node.meta.annotations.iter().for_each(|(id, value)| notes.set(*id, value.clone()));
        }
        for leaf in &entry.children {
            let values = match leaf.name.as_str() {
                "tag" | "tags" => &mut tagging.tags,
                "masked-tag" => &mut tagging.masks,
                _ => continue,
            };
            let meta = values.entry(leaf.text.clone()).or_insert(Meta { inactive: true, ..Meta::default() });
            meta.inactive &= [top, entry, leaf].iter().any(|node| node.meta.inactive);
            leaf.meta.annotations.iter().for_each(|(id, value)| meta.set(*id, value.clone()));
        }
    }
    taggings
}
