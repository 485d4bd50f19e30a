//! Fetching state a module at a time, since a whole `get` is more than many routers can answer.

use std::collections::BTreeMap;

use anyhow::Result;

use super::Cloning;
use super::device::{Read, selection};
use crate::models;
use crate::schema::{NodeId, Role, Schema};

/// In place of a module's name, which cannot start with a digit.
const EVERYTHING: &str = "0-all";

impl Cloning {
    /// Returns the files that hold state. Without a `schema` there is nothing to make filters from.
    pub(super) fn fetch_state(&mut self, schema: Option<&Schema>) -> Result<Vec<String>> {
        let filters = schema.map_or_else(|| [(EVERYTHING, String::new())].into(), filters_by_module);
        self.progress.begin("State", filters.len());
        let mut files = Vec::new();
        for (&module, filter) in &filters {
            self.progress.step(module, filters.len());
            let file = format!("state/{module}.xml");
            if !self.folder.has_fetched(module) {
                self.fetch_module(module, filter, &file)?;
            }
            files.extend(self.folder.has(&file).then_some(file));
        }
        Ok(files)
    }

    /// After a failure, the file of an earlier run stays.
    fn fetch_module(&mut self, module: &str, filter: &str, file: &str) -> Result<()> {
        let (read, what) = match module {
            EVERYTHING => (Read::Everything, "the state".into()),
            _ => (Read::Subtree(filter), format!("the state of {module}")),
        };
        let data = match self.read_data(&read, &what)? {
            Ok(data) => data,
            Err(error) => {
                self.progress.miss(format!("{what} was not fetched: {error:#}"));
                return Ok(());
            }
        };
        if let Some(error) = data.error {
            self.progress.miss(format!("{what} may be incomplete: {error}"));
        }
        match data.document {
            Some(document) => self.folder.write(file, &document)?,
            None => self.folder.remove(file)?,
        }
        self.folder.note_fetched(module)
    }
}

/// For each module, a filter for its top-level nodes with state at or below them that the copy would not make itself.
fn filters_by_module(schema: &Schema) -> BTreeMap<&str, String> {
    let own: Vec<NodeId> = models::own_trees(schema).map(|step| step.schema).collect();
    let mut filters = BTreeMap::<_, String>::new();
    for &top in
        schema[NodeId::ROOT].data_children().iter().filter(|&&top| !own.contains(&top) && !schema.is_hidden(top))
    {
        let (node, module) = (&schema[top], &schema[schema[top].module]);
        let has_state = (top.0..node.end.0).any(|below| schema[NodeId(below)].role == Role::State);
        // RFC 5277's module describes the envelope of a notification as if it were state.
        if has_state && module.name != "notifications" {
            filters.entry(module.name.as_str()).or_default().push_str(&selection(&node.name, &module.namespace));
        }
    }
    filters
}
