//! A saved `get` has a copy of the configuration, which must not show through once that is changed or deleted.

use crate::data::{Body, Meta, Node};
use crate::schema::{Role, Schema};

/// Takes out of `state` the nodes that `configuration` has, but for those that lead to something else.
pub fn remove_copies(schema: &Schema, state: &mut Node, configuration: &Node) {
    let shared = state.children().iter().filter(|child| schema[child.schema].role == Role::Config);
    let shared: Vec<Node> = shared.filter(|child| configuration.child(child.schema).is_some()).cloned().collect();
    for (step, copy) in shared.iter().flat_map(Node::instances) {
        let Some(configured) = configuration.get(&step) else { continue };
        let mut rest = copy.clone();
        let is_configured = |id| configured.annotations().iter().any(|(known, _)| *known == id);
        let annotations = copy.annotations().iter().filter(|(id, _)| !is_configured(*id)).cloned().collect();
        rest.set_meta(Meta { inactive: false, annotations });
        if matches!(rest.body(), Body::Branch(_)) {
            remove_copies(schema, &mut rest, configured);
        }
        let is_key = |node: &Node| schema[node.schema].is_key();
        if is_key(&rest) || !rest.children().iter().all(is_key) {
            state.put(schema, rest);
        } else {
            state.remove(&step);
        }
    }
}
