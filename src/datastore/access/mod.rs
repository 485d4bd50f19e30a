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
        let rules = rules_in(schema, running);
        let mut compiled = self.compiled.lock();
        if !compiled.is_of(rules) {
            *compiled = Compiled { rules: rules.cloned(), policies: HashMap::default() };
        }
        let compile = || Policy::compile(schema, running, user, &self.absent_modules).map(Arc::new);
        compiled.policies.entry(user.clone()).or_insert_with(compile).clone()
    }

    /// Whether [`AccessControl::policy`] would neither compile nor wait for that.
    pub fn is_at_hand(&self, schema: &Schema, running: &Node, user: &SmolStr) -> bool {
        let compiled = self.compiled.try_lock();
        compiled
            .is_some_and(|compiled| compiled.is_of(rules_in(schema, running)) && compiled.policies.contains_key(user))
    }
}

impl Compiled {
    fn is_of(&self, rules: Option<&Node>) -> bool {
        match (&self.rules, rules) {
            (Some(known), Some(rules)) => known.is_same(rules),
            (known, rules) => known.is_none() && rules.is_none(),
        }
    }
}

fn rules_in<'a>(schema: &Schema, running: &'a Node) -> Option<&'a Node> {
    running.child(schema.descend(NodeId::ROOT, "ietf-netconf-acm:nacm")?)
}
