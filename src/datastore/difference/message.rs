//! Edits inside an operation's output or a notification.

use super::Edit;
use crate::data::{Any, Node, Record};
use crate::schema::{NodeId, Schema};

/// Fills a container that uses RFC 8072's grouping `yang-patch`. `augment` may add to the entry of each edit.
pub fn fill_patch(patch: &mut Record, id: &str, edits: &[Edit], mut augment: impl FnMut(&mut Record, &Edit)) {
    patch.leaf("patch-id", id);
    for (number, edit) in (1_usize..).zip(edits) {
        patch.child("edit", |entry| {
            let schema: &Schema = entry.schema();
            entry.leaf("edit-id", number);
            edit.leaves(schema).into_iter().for_each(|(name, text)| _ = entry.leaf(name, text));
            if let Some(value) = &edit.value {
                entry.any("value", holding(value.clone(), edit.names_members));
            }
            augment(entry, edit);
        });
    }
}

/// Anydata whose one member is `node`, which may be from any depth of the schema.
pub fn holding(node: Node, names_members: bool) -> Any {
    Any::Tree { holder: Node::branch(NodeId::ROOT, vec![node]), names_members }
}
