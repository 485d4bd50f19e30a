//! Configuring one case of a choice takes the others away (RFC 7950 section 7.9.6).

use crate::data::{Node, Scope, Step};
use crate::schema::{Constraint, NodeId, Rule, Schema};

/// Whether two siblings cannot both have data.
pub fn forbids(schema: &Schema, one: NodeId, other: NodeId) -> bool {
    schema.choice_between(one, other).is_some_and(|node| !schema.is_waived(Constraint { node, rule: Rule::OneCase }))
}

/// Removes the active children of `parent` that cannot stand beside `chosen`, if that is itself active, and returns them.
/// `before` is the parent before the request.
pub fn choose(
    schema: &Schema,
    parent: &mut Node,
    chosen: NodeId,
    before: Option<&Node>,
    spared: &[NodeId],
) -> Vec<Node> {
    let is_active = |node: &Node| node.is_present(schema, Scope::Active);
    if !parent.child(chosen).is_some_and(is_active) {
        return Vec::new();
    }
    // In a choice that is waived, adding to a case that has data is not choosing it.
    let stood_beside = |rival: NodeId| {
        let mut earlier = before.into_iter().flat_map(Node::children).filter(|node| is_active(node));
        !forbids(schema, chosen, rival)
            && earlier.any(|node| !schema.excludes(chosen, node.schema) && schema.excludes(rival, node.schema))
    };
    let is_rival = |child: &&Node| {
        schema.excludes(chosen, child.schema)
            && !spared.contains(&child.schema)
            && is_active(child)
            && !stood_beside(child.schema)
    };
    let rivals: Vec<Node> = parent.children().iter().filter(is_rival).cloned().collect();
    for rival in &rivals {
        parent.remove(&Step::to(rival.schema));
        if let Some(inactive) = rival.inactive_part(schema) {
            parent.put(schema, inactive);
        }
    }
    rivals
}
