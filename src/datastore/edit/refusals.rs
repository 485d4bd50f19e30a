//! Errors that several kinds of edit share.

use crate::data::{Error, Info, Key, Path, Step, Tag};
use crate::schema::Schema;
use crate::schema::builtin::PAGINATION_MODULE;

pub fn nothing_to_delete(schema: &Schema, path: &Path, has_annotations: bool) -> Error {
    let shown = path.display(schema);
    let message = match has_annotations {
        true => format!("{shown} holds no data, so it cannot be deleted; \"remove\" takes its annotations away"),
        false => format!("{shown} does not exist, so it cannot be deleted; \"remove\" would ignore that"),
    };
    Error::new(Tag::DataMissing, message).at(path.clone())
}

pub fn key_cannot_go(schema: &Schema, path: &Path) -> Error {
    bad_attribute(schema, path, "operation", "a key cannot be deleted by itself; delete its list entry".into())
}

pub fn key_too_long(schema: &Schema, path: &Path) -> Error {
    let list = path.schema();
    let message =
        format!("the keys of an entry of \"{}\" may have at most {} bytes together", schema[list].name, Key::MAX_SIZE);
    Error::new(Tag::TooBig, message).at(Path::from(&path[..path.len() - 1]).join(Step::to(list)))
}

pub fn bad_attribute(schema: &Schema, path: &Path, attribute: &str, message: String) -> Error {
    Error::new(Tag::BadAttribute, message)
        .at(path.clone())
        .with(Info::BadAttribute(attribute.to_owned()))
        .with(Info::BadElement(schema[path.schema()].name.to_string()))
}

/// `path` is of the first entry of the page.
pub fn replaced_by_page(schema: &Schema, path: &Path) -> Error {
    let message = format!(
        "the entries of \"{}\" are only a page of it, as their {PAGINATION_MODULE} annotations say, so a replace would \
         delete the rest; use merge, or take those annotations out",
        schema[path.schema()].name
    );
    Error::new(Tag::InvalidValue, message).at(path.clone())
}
