//! Configuring one case of a choice takes the others away (RFC 7950 section 7.9.6).

use crate::data::{Node, Scope, Step};
use crate::schema::{NodeId, Schema};

/// Whether two siblings are in different cases of one choice.
pub fn excludes(schema: &Schema, one: NodeId, other: NodeId) -> bool {
    schema.cases(one).any(|(choice, case)| schema.contains(choice, other) && !schema.contains(case, other))
}

/// Removes the active children of `parent` that cannot stand beside `chosen`, if that is itself active.
pub fn choose(schema: &Schema, parent: &mut Node, chosen: NodeId) {
    if !schema[schema[chosen].parent].is_case()
        || !parent.child(chosen).is_some_and(|node| node.is_present(schema, Scope::Active))
    {
        return;
    }
    let is_rival = |child: &&Node| excludes(schema, chosen, child.schema) && child.is_present(schema, Scope::Active);
    let rivals: Vec<Node> = parent.children().iter().filter(is_rival).cloned().collect();
    for rival in &rivals {
        parent.remove(&Step::to(rival.schema));
        keep_inactive(schema, rival, parent);
    }
}

/// Puts into `parent` what is inactive of `node`, and needs no more than structural containers to hold it.
fn keep_inactive(schema: &Schema, node: &Node, parent: &mut Node) {
    for (_, instance) in node.instances() {
        if instance.is_inactive() {
            parent.put(schema, instance.clone());
        } else if schema[instance.schema].is_structural() {
            let mut container = Node::empty(instance.schema);
            instance.children().iter().for_each(|child| keep_inactive(schema, child, &mut container));
            parent.put(schema, container);
        }
    }
}
