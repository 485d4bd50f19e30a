//! Configuring one case of a choice takes the others away (RFC 7950 section 7.9.6).

use crate::data::{Node, Scope, Step};
use crate::schema::{NodeId, Schema};

/// Removes the active children of `parent` that cannot stand beside `chosen`, if that is itself active, and returns them.
pub fn choose(schema: &Schema, parent: &mut Node, chosen: NodeId, spared: &[NodeId]) -> Vec<Node> {
    let is_active = |node: &Node| node.is_present(schema, Scope::Active);
    if !parent.child(chosen).is_some_and(is_active) {
        return Vec::new();
    }
    let is_rival =
        |child: &&Node| schema.excludes(chosen, child.schema) && !spared.contains(&child.schema) && is_active(child);
    let rivals: Vec<Node> = parent.children().iter().filter(is_rival).cloned().collect();
    for rival in &rivals {
        parent.remove(&Step::to(rival.schema));
        if let Some(inactive) = rival.inactive_part(schema) {
            parent.put(schema, inactive);
        }
    }
    rivals
}
