//! The rules as they apply to an operation that no module defines.

use super::{Policy, Right, Rule, Target};
use crate::data::{Error, Layer, Tag};
use crate::schema::{DefaultDeny, Schema};

#[derive(Clone, Copy)]
pub struct Unmodelled<'a> {
    pub name: &'a str,
    /// For an action, the name of the top-level node that it is below.
    pub below: Option<&'a str>,
}

impl Policy {
    /// The client chooses the namespace, so a rule for one module permits nothing here.
    pub fn permits_unmodelled(&self, schema: &Schema, Unmodelled { name, below }: Unmodelled) -> bool {
        let matches = |rule: &&Rule| match (&rule.target, below) {
            (Target::Anything, _) => rule.module.is_none(),
            (Target::Rpc(named), _) => rule.module.is_none() && (named == "*" || named == name),
            // The action's place is not known exactly, and a rule that denies is never passed over.
            (Target::Data(pattern), Some(below)) if !rule.permits => match pattern.0.first() {
                Some(top) => schema[top.schema].name == below,
                None => rule.module.is_none(),
            },
            _ => false,
        };
        let first = self.rules.iter().filter(|rule| rule.rights.contains(&Right::Exec)).find(matches);
        first.map_or_else(|| self.permits_by_default(Right::Exec, DefaultDeny::Nothing), |rule| rule.permits)
    }

    pub fn denial_of_unmodelled(&self, name: &str) -> Error {
        let target = format!("module-name \"*\" and rpc-name \"{name}\"");
        self.refusal(&format!("run <{name}>"), &target, Right::Exec).in_layer(Layer::Protocol)
    }

    pub fn denial_of_stray_action(&self, name: &str) -> Error {
        let message = format!("<{name}> is an action, so the rules need it in an <action>, below the node that has it");
        Error::new(Tag::AccessDenied, message).in_layer(Layer::Protocol)
    }
}
