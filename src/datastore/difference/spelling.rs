//! Values that are held differently and mean the same.

use super::Side;
use crate::codec::{TypeAnnotations, any_as_json, any_as_xml};
use crate::data::{Any, Body, Change, ChangeKind};
use crate::schema::{NodeId, Schema};

/// Whether `change`, between the trees that `sides` show, alters only how a value is held.
pub fn is_respelling(sides: [&Side; 2], change: &Change) -> bool {
    let ChangeKind::Updated { old, new } = &change.kind else { return false };
    let schema = sides[0].schema();
    old.meta() == new.meta()
        && match (old.body(), new.body()) {
            (Body::Any(before), Body::Any(after)) => is_same_content(schema, new.schema, before, after),
            // A union's value may be held as a member that refers to nothing, and then belongs to a later one.
            (Body::Leaf(before), Body::Leaf(after)) if before.text == after.text => {
                schema.has_fallback_in(new.schema) && sides[0].find(&change.path) == sides[1].find(&change.path)
            }
            _ => false,
        }
}

/// Anydata is held in the encoding that it came in.
fn is_same_content(schema: &Schema, id: NodeId, one: &Any, other: &Any) -> bool {
    let types = TypeAnnotations::Explicit;
    let as_xml = |any| any_as_xml(schema, any, id, types);
    let as_json = |any| any_as_json(schema, any, schema[id].module, types).parse::<serde_json::Value>().ok();
    let is_same_json = || as_json(one).is_some_and(|value| Some(value) == as_json(other));
    let is_xml = |any: &Any| matches!(any, Any::Xml(_));
    // JSON does not keep the order of unlike elements, which XML does.
    as_xml(one) == as_xml(other) || (!(is_xml(one) && is_xml(other)) && is_same_json())
}
