//! Placing an entry in a list that is ordered by the user.

use super::refusals::bad_attribute;
use crate::data::{Error, Insert, Key, Node, Path, Place, Step, Tag};
use crate::schema::Schema;

/// Moves the entry at `path`, a child of `parent`. False if it was in that place already.
pub fn place(schema: &Schema, parent: &mut Node, path: &Path, insert: &Insert) -> Result<bool, Error> {
    let place = resolve_place(schema, parent, path, insert)?;
    let Some(Step { schema: list, key: Some(key) }) = path.last() else { return Ok(false) };
    let previous = |parent: &Node| Some(parent.child(*list)?.entries()?.previous(key)?.0.clone());
    let before = previous(parent);
    parent.move_entry(*list, key, &place);
    Ok(previous(parent) != before)
}

pub fn resolve_place(schema: &Schema, parent: &Node, path: &Path, insert: &Insert) -> Result<Place, Error> {
    let list = &schema[path.schema()];
    if !list.list().is_some_and(|list| list.user_ordered) {
        let message = format!(
            "\"{}\" is not a list or leaf-list that is ordered by the user, so nothing can be placed in it",
            list.name
        );
        let mut error = bad_attribute(schema, path, "insert", message);
        // RFC 7950 section 8.3.1.
        error.tag = Tag::UnknownAttribute;
        return Err(error);
    }
    let anchor = |keys: &[Key]| {
        keys.iter().find(|&key| parent.get(&Step::entry(path.schema(), key.clone())).is_some()).cloned().ok_or_else(
            || {
                let parts = keys.last().map(|key| key.parts().collect::<Vec<_>>().join("\", \"")).unwrap_or_default();
                let message = format!("\"{}\" has no entry \"{parts}\" to go before or after", list.name);
                let attribute = if list.keys().is_empty() { "value" } else { "key" };
                bad_attribute(schema, path, attribute, message).with_app_tag("missing-instance")
            },
        )
    };
    Ok(match insert {
        Insert::First => Place::First,
        Insert::Last => Place::Last,
        Insert::Before(keys) => Place::Before(anchor(keys)?),
        Insert::After(keys) => Place::After(anchor(keys)?),
    })
}
