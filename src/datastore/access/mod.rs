//! Access control (NACM, RFC 8341): reading the rules from the data, and holding edits to them.

mod compile;
mod rule_path;
mod screen;
mod side_effects;
#[cfg(test)]
mod tests;
mod unseen;
mod writes;

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use parking_lot::Mutex;
pub use rule_path::{check_rule, rule_list, widened_rules};
use smol_str::SmolStr;

use super::Counter;
use super::policy::Policy;
use crate::data::Node;
use crate::schema::{NodeId, Schema};

/// Each user's policy under the current rules, and the counts of denials.
#[derive(Default)]
pub struct AccessControl {
    compiled: Mutex<Compiled>,
    absent_modules: Arc<HashSet<SmolStr>>,
    pub denied_operations: Counter,
    pub denied_writes: Counter,
    pub denied_notifications: Counter,
}

#[derive(Default)]
struct Compiled {
    /// The `/nacm` subtree that the policies came from.
    rules: Option<Node>,
    policies: HashMap<SmolStr, Option<Arc<Policy>>>,
}

impl AccessControl {
    /// `absent_modules` were implemented at an earlier start, so a rule may well name them.
    pub fn new(absent_modules: Arc<HashSet<SmolStr>>) -> Self {
        Self { absent_modules, ..Self::default() }
    }

    /// None when access control is switched off.
    pub fn policy(&self, schema: &Schema, running: &Node, user: &SmolStr) -> Option<Arc<Policy>> {
        let nacm = schema.descend(NodeId::ROOT, "ietf-netconf-acm:nacm");
        let rules = nacm.and_then(|nacm| running.child(nacm));
        let mut compiled = self.compiled.lock();
        let is_current = match (&compiled.rules, rules) {
            (Some(known), Some(rules)) => known.is_same(rules),
            (known, rules) => known.is_none() && rules.is_none(),
        };
        if !is_current {
            *compiled = Compiled { rules: rules.cloned(), policies: HashMap::default() };
        }
        let compile = || Policy::compile(schema, running, user, &self.absent_modules).map(Arc::new);
        compiled.policies.entry(user.clone()).or_insert_with(compile).clone()
    }
}
