//! Deciding one right node by node on the way down a tree, dropping the rules that can no longer match.

use smallvec::SmallVec;

use super::policy::{Policy, Right, Rule, Target};
use crate::data::{Step, StepPattern};
use crate::schema::{NodeId, Schema};

#[derive(Clone)]
pub struct Walk<'a> {
    policy: &'a Policy,
    schema: &'a Schema,
    right: Right,
    node: NodeId,
    /// In order, the rules that may match here or below, each with the steps of its path that are still to come.
    live: SmallVec<[(&'a Rule, &'a [StepPattern]); 4]>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(policy: &'a Policy, schema: &'a Schema, right: Right) -> Self {
        let live =
            policy.rules.iter().filter(|rule| rule.rights.contains(&right)).filter_map(|rule| match &rule.target {
                Target::Anything => Some((rule, &[][..])),
                Target::Data(pattern) => Some((rule, &pattern.0[..])),
                Target::Rpc(_) | Target::Notification(_) => None,
            });
        Self { policy, schema, right, node: NodeId::ROOT, live: live.collect() }
    }

    pub fn right(&self) -> Right {
        self.right
    }

    pub fn enter(&self, step: &Step) -> Self {
        let live = self.live.iter().filter_map(|&(rule, steps)| match steps.split_first() {
            None => Some((rule, steps)),
            Some((next, rest)) => next.matches(step).then_some((rule, rest)),
        });
        Self { node: step.schema, live: live.collect(), ..*self }
    }

    pub fn follow(self, path: &[Step]) -> Self {
        path.iter().fold(self, |walk, step| walk.enter(step))
    }

    pub fn is_permitted(&self) -> bool {
        let node = &self.schema[self.node];
        let module = &self.schema[node.module].name;
        let mut arrived = self.live.iter().filter(|(_, steps)| steps.is_empty()).map(|(rule, _)| rule);
        match arrived.find(|rule| rule.module.as_ref().is_none_or(|name| name == module)) {
            Some(rule) => rule.permits,
            None => self.policy.permits_by_default(self.right, node.default_deny),
        }
    }

    /// A list entry cannot be shown without its keys.
    pub fn is_permitted_with_keys(&self) -> bool {
        self.is_permitted()
            && self.schema[self.node].keys().iter().all(|&key| self.enter(&Step::to(key)).is_permitted())
    }

    /// Whether everything below is certain to be permitted.
    pub fn permits_all_below(&self) -> bool {
        let mut leading_permits = self.live.iter().take_while(|(rule, _)| rule.permits);
        leading_permits.any(|(rule, steps)| steps.is_empty() && rule.module.is_none())
    }
}
