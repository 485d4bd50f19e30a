//! Why a node that a module defines is not in the schema.

use smol_str::SmolStr;

use super::{ModuleId, NodeId, Schema};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Removal {
    /// The feature of this module and name is off.
    Feature(ModuleId, SmolStr),
    /// An `if-feature` expression, as this module writes it, is false.
    Features(ModuleId, SmolStr),
    /// This module has a `deviate not-supported` for it.
    Deviation(ModuleId),
}

impl Schema {
    /// What took this data child from `parent`, if anything did. Without a module, one of that name from any module.
    pub fn removal(&self, parent: NodeId, module: Option<ModuleId>, name: &str) -> Option<&Removal> {
        let namesakes = self.removed.get(&(parent, name.into()))?;
        namesakes.iter().find(|(own, _)| module.is_none_or(|module| module == *own)).map(|(_, removal)| removal)
    }

    /// As [`Schema::removal`], as the message of an error.
    pub fn explain_removal(&self, parent: NodeId, module: Option<ModuleId>, name: &str) -> Option<String> {
        Some(match self.removal(parent, module, name)? {
            Removal::Feature(module, feature) => {
                format!("\"{name}\" needs the feature {}:{feature}, which is off", self[*module].name)
            }
            Removal::Features(module, expression) => {
                format!("\"{name}\" needs the features \"{expression}\" of {}, which do not hold", self[*module].name)
            }
            Removal::Deviation(module) => {
                format!("\"{name}\" is not supported: a deviation in {} removes it", self[*module].name)
            }
        })
    }
}
