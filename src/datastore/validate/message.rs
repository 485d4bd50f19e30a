//! An operation's input or output, or a notification, seen in its place in the datastore.

use super::{Plan, check_plainly, errors};
use crate::data::{Body, Entries, Error, Node, Path};
use crate::datastore::view::Cursor;
use crate::datastore::view::xpath::broken_when;
use crate::schema::Kind;

pub fn check<'a>(plan: &Plan, root: &Cursor<'a>, parent: &Path, message: &'a Node) -> Result<Node, Error> {
    let message = root.place(parent, message);
    // The operation or notification itself, and the instance that has it.
    let top = message.lineage().find(|above| !matches!(above.definition().kind, Kind::Input | Kind::Output));
    if let Some((top, owner)) = top.and_then(|top| Some((top, top.parent()?)))
        && let Some(when) =
            broken_when(owner, top.schema_id()).map_err(|error| errors::unevaluable(top.path(), &error))?
    {
        return Err(errors::when_is_false(&plan.schema, &top.path(), when));
    }
    check_plainly(plan, &mut super::refuse, |walk| walk.entry(&message, true))?;
    Ok(with_defaults(&message))
}

fn with_defaults(cursor: &Cursor) -> Node {
    let (schema, id) = (cursor.view().schema, cursor.schema_id());
    let mut node = match (cursor.stored(), cursor.value()) {
        (Some(node), _) if !matches!(node.body(), Body::Branch(_)) => return node.clone(),
        (Some(node), _) => node.hollow(),
        (None, Some(default)) => return Node::leaf(id, default.clone()),
        (None, None) => Node::empty(id),
    };
    let children = cursor.child_schemas().into_iter().filter_map(|child| {
        if schema[child].list().is_none() {
            return cursor.child(child).as_ref().map(with_defaults);
        }
        let mut entries = Entries::new(&schema[child]);
        for entry in cursor.instances(child) {
            entries.insert(entry.step().key.clone()?, with_defaults(&entry));
        }
        Some(Node::list(child, entries))
    });
    node.set_body(&Node::branch(id, children.filter(|child| !child.is_void(schema)).collect()));
    node
}
