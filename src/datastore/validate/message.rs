//! An operation's input or output, or a notification, seen in its place in the datastore.

use super::{Plan, check_plainly, errors};
use crate::data::{Body, Entries, Error, Node, Path, Step};
use crate::datastore::view::Cursor;
use crate::datastore::view::xpath::false_when;
use crate::schema::Kind;

pub fn check<'a>(plan: &Plan, root: &Cursor<'a>, parent: &Path, message: &'a Node) -> Result<Node, Error> {
    let schema = &*plan.schema;
    // The instance may be state that the caller has not supplied.
    let parent =
        parent.iter().fold(root.clone(), |above, step| above.get(step).unwrap_or_else(|| above.dummy(step.clone())));
    let definition = &schema[message.schema];
    let is_notification = matches!(definition.kind, Kind::Notification);
    let step = Step::to(if is_notification { message.schema } else { definition.parent });
    let path = parent.path().join(step.clone());
    if let Some(when) = false_when(&parent, step.schema).map_err(|error| errors::unevaluable(path.clone(), &error))? {
        return Err(errors::when_is_false(schema, &path, when));
    }
    let message = if is_notification { parent } else { parent.dummy(step) }.attach(message);
    check_plainly(plan, &mut super::refuse, |walk| walk.entry(&message, true))?;
    Ok(with_defaults(&message))
}

fn with_defaults(cursor: &Cursor) -> Node {
    let (schema, id) = (cursor.view().schema, cursor.schema_id());
    let mut node = match (cursor.stored(), cursor.value()) {
        (Some(node), _) if !matches!(node.body, Body::Branch(_)) => return node.clone(),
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
        Some(Node::new(child, Body::Entries(entries)))
    });
    node.body = Body::Branch(children.filter(|child| !child.is_void(schema)).collect());
    node
}
