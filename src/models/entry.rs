//! One module as clients are told of it.

use std::fmt::Write;

use smol_str::SmolStr;

use crate::schema::{ModuleId, Schema};

#[derive(Clone, Debug)]
pub struct Entry {
    /// Has the text and the submodules.
    pub module: ModuleId,
    pub name: SmolStr,
    /// The module's own, or the one that it stands in for.
    pub revision: SmolStr,
    pub namespace: SmolStr,
    pub implemented: bool,
    pub features: Vec<SmolStr>,
    /// The names of the modules that deviate it.
    pub deviations: Vec<SmolStr>,
}

impl Entry {
    /// The module as it is compiled.
    pub fn of(schema: &Schema, id: ModuleId) -> Self {
        let module = &schema[id];
        Self {
            module: id,
            name: module.name.clone(),
            revision: module.revision.clone(),
            namespace: module.namespace.clone(),
            implemented: module.implemented,
            features: module.features.clone(),
            deviations: module.deviated_by.iter().map(|&id| schema[id].name.clone()).collect(),
        }
    }

    /// RFC 6020 section 5.6.4.
    pub fn capability(&self) -> String {
        let mut uri = format!("{}?module={}", self.namespace, self.name);
        let parameters = [
            ("revision", self.revision.to_string()),
            ("features", self.features.join(",")),
            ("deviations", self.deviations.join(",")),
        ];
        for (name, value) in parameters.iter().filter(|(_, value)| !value.is_empty()) {
            let _ = write!(uri, "&{name}={value}");
        }
        uri
    }
}
