//! Parked data that returns to a choice in which another case has been configured meanwhile.

use std::cmp::Reverse;

use super::replay::Moment;
use crate::data::{Meta, Node, Scope, Step};
use crate::schema::types::Base;
use crate::schema::{ModuleId, NodeId, Schema};

/// A child that has given way to a later choice.
pub struct Displaced {
    pub node: NodeId,
    pub by: NodeId,
}

/// Deactivates the children of `parent` that a later choice rules out. `written` has each child that is in a case, and
/// when it was last written, in the file's order.
pub fn keep_latest(schema: &Schema, parent: &mut Node, written: &[(NodeId, Moment)]) -> Vec<Displaced> {
    if !written.iter().any(|one| written.iter().any(|other| excludes(schema, one.0, other.0))) {
        return Vec::new();
    }
    let module = (parent.schema != NodeId::ROOT).then(|| schema[parent.schema].module);
    let rank = |&(id, moment): &(NodeId, Moment)| {
        let child = parent.child(id).filter(|child| child.is_present(schema, Scope::Active))?;
        // At the top level, a choice is there as long as its own module is.
        let module = module.unwrap_or_else(|| schema.top_module(id));
        Some((may_have_been_parked(schema, module, child), Reverse(moment), id))
    };
    let mut rivals: Vec<_> = written.iter().rev().filter_map(rank).collect();
    rivals.sort_by_key(|&(may_be_earlier, moment, _)| (may_be_earlier, moment));
    let (mut kept, mut displaced) = (Vec::new(), Vec::new());
    for (may_be_earlier, _, node) in rivals {
        match kept.iter().find(|&&other| excludes(schema, node, other)) {
            Some(&by) if may_be_earlier => displaced.push(Displaced { node, by }),
            // Two cases that were both there all along come from a changed module, and are for validation to report.
            _ => kept.push(node),
        }
    }
    displaced.iter().for_each(|displaced| deactivate(schema, parent, displaced.node));
    displaced
}

fn excludes(schema: &Schema, one: NodeId, other: NodeId) -> bool {
    schema.cases(one).any(|(choice, case)| schema.contains(choice, other) && !schema.contains(case, other))
}

/// Whether other modules or features could hide all that is active of `node`, while `module` stays.
fn may_have_been_parked(schema: &Schema, module: ModuleId, node: &Node) -> bool {
    let enclosing = schema.cases(node.schema).flat_map(|(choice, case)| [choice, case]);
    let is_optional = |id: NodeId| schema[id].module != module || !schema[id].written.if_features.is_empty();
    let definition = &schema[node.schema];
    let is_hidden = |instance: &Node| {
        let mut children = instance.children().iter().filter(|child| child.is_present(schema, Scope::Active));
        let is_child_hidden = |child| may_have_been_parked(schema, module, child);
        match definition.leaf().zip(instance.value()) {
            Some((leaf, value)) => matches!(
                *leaf.ty.member(value).base,
                Base::IdentityRef { .. } | Base::InstanceIdentifier { .. } | Base::Enumeration(_) | Base::Bits(_)
            ),
            None if definition.is_structural() => children.all(is_child_hidden),
            // It is parked along with a key or a mandatory leaf.
            None => children.any(is_child_hidden),
        }
    };
    enclosing.chain([node.schema]).any(is_optional)
        || node.instances().all(|(_, instance)| instance.is_inactive() || is_hidden(instance))
}

fn deactivate(schema: &Schema, parent: &mut Node, child: NodeId) {
    let steps: Vec<Step> = parent.child(child).into_iter().flat_map(Node::instances).map(|(step, _)| step).collect();
    for step in steps {
        parent.modify(schema, &[step], |node| {
            node.set_meta(Meta { inactive: true, annotations: node.annotations().to_vec() })
        });
    }
}
