//! Deciding one right node by node on the way down a tree, dropping the rules that can no longer match.

use smallvec::SmallVec;

use super::{Policy, Right, Rule, Target};
use crate::data::{Step, StepPattern};
use crate::schema::{DefaultDeny, NodeId, Schema};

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

    /// Whether anything at or below the node may be permitted.
    pub fn permits_any_below(&self) -> bool {
        let mut may_match =
            self.live.iter().take_while(|(rule, steps)| rule.permits || !steps.is_empty() || rule.module.is_some());
        let is_all_denied =
            self.live.iter().any(|(rule, steps)| !rule.permits && steps.is_empty() && rule.module.is_none());
        may_match.any(|(rule, _)| rule.permits)
            || !is_all_denied && self.policy.permits_by_default(self.right, self.schema[self.node].default_deny)
    }

    /// Whether the rules or the model may deny anything below the node, whatever the data.
    pub fn denies_any_below(&self) -> bool {
        let by_default = |deny: DefaultDeny| self.policy.permits_by_default(self.right, deny);
        let mut subtree = (self.node.0..self.schema[self.node].end.0).map(|id| &self.schema[NodeId(id)]);
        !self.permits_all_below()
            && (self.live.iter().any(|(rule, _)| !rule.permits) || subtree.any(|node| !by_default(node.default_deny)))
    }

    /// The entries of the node's lists that a rule permits by their keys.
    pub fn named_entries(&self) -> impl Iterator<Item = Step> {
        let next = self.live.iter().filter(|(rule, _)| rule.permits).filter_map(|(_, steps)| steps.first());
        next.flat_map(|step| step.keys(self.schema).into_iter().flatten().map(|key| Step::entry(step.schema, key)))
    }

    /// Whether an entry of the node's `list` may be permitted that is not among the [`Walk::named_entries`].
    pub fn may_permit_unnamed(&self, list: NodeId) -> bool {
        let mut most = self.clone();
        most.live.retain(|(rule, steps)| {
            let with_keys = steps.first().filter(|next| next.has_predicate());
            with_keys.is_none_or(|next| rule.permits && next.keys(self.schema).is_none())
        });
        most.enter(&Step::to(list)).is_permitted_with_keys()
    }

    /// Whether a rule names entries of the node's `list` by a key, so that they may differ in what is permitted.
    pub fn tells_entries_apart(&self, list: NodeId) -> bool {
        self.live.iter().filter_map(|(_, steps)| steps.first()).any(|next| next.schema == list && next.has_predicate())
    }

    /// Whether all the instances of each node on the `way` down from here are permitted, whatever their keys.
    pub fn permits_every(&self, mut way: impl Iterator<Item = NodeId>) -> bool {
        let mut least = self.clone();
        way.all(|node| {
            let live = least.live.iter().filter_map(|&(rule, steps)| match steps.split_first() {
                None => Some((rule, steps)),
                Some((next, _)) if rule.permits && next.has_predicate() => None,
                Some((next, rest)) => (next.schema == node).then_some((rule, rest)),
            });
            least = Self { node, live: live.collect(), ..least };
            least.is_permitted_with_keys()
        })
    }

    /// Whether everything below is certain to be permitted.
    pub fn permits_all_below(&self) -> bool {
        let mut leading_permits = self.live.iter().take_while(|(rule, _)| rule.permits);
        leading_permits.any(|(rule, steps)| steps.is_empty() && rule.module.is_none())
    }
}
