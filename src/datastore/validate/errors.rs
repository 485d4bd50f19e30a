//! The refusals of RFC 7950 sections 8.3 and 15.
//!
//! A message quotes no data but the value at the error's own path, since access control can hide a path but cannot
//! read a message.

use crate::data::{Error, Info, Path, Scope, Step, Tag};
use crate::datastore::view::Cursor;
use crate::schema::types::{listing, quoted};
use crate::schema::{Condition, Must, NodeId, Schema, When};
use crate::xpath;

pub fn when_is_false(schema: &Schema, path: &Path, when: &When) -> Error {
    let (name, condition) = (&schema[path.schema()].name, one_line(&when.condition));
    let message =
        format!("\"{name}\" is allowed only when \"{condition}\" is true; make that true, or leave \"{name}\" out");
    Error::new(Tag::UnknownElement, message).at(path.clone()).with(Info::BadElement(name.to_string()))
}

pub fn when_is_false_while_inactive(schema: &Schema, path: &Path, when: &When) -> Error {
    let mut error = when_is_false(schema, path, when);
    let (name, condition) = (&schema[path.schema()].name, one_line(&when.condition));
    error.message = format!(
        "\"{name}\" is allowed only when \"{condition}\" is true, which it is not without the inactive nodes; \
         deactivate or delete \"{name}\" too"
    );
    error
}

pub fn must_violation(node: &Cursor, must: &Must) -> Error {
    let message = must.error_message.as_ref().map(ToString::to_string).unwrap_or_else(|| {
        let subject = if node.is_default() { "the default of " } else { "" };
        format!("{subject}\"{}\" must satisfy \"{}\"", node.definition().name, one_line(&must.condition))
    });
    let app_tag = must.error_app_tag.as_deref().unwrap_or("must-violation");
    Error::new(Tag::OperationFailed, message).with_app_tag(app_tag).at(node.path())
}

pub fn instance_required(node: &Cursor) -> Error {
    let definition = node.definition();
    let reference =
        definition.leaf().zip(node.value()).and_then(|(leaf, value)| leaf.ty.member(value).reference.as_ref());
    let value = quoted(node.value().map_or("", |value| &value.text));
    let fault = match reference {
        Some(reference) => {
            format!("no active node at \"{}\" has that value", one_line(&reference.path))
        }
        None => "that node does not exist or is inactive".to_owned(),
    };
    let message = format!(
        "\"{}\" refers to {value}, but {fault}; supply the target, or change or remove the reference",
        definition.name
    );
    Error::new(Tag::DataMissing, message).with_app_tag("instance-required").at(node.path())
}

pub fn not_unique(entry: &Cursor, leaves: &[NodeId], clashing: Vec<Path>) -> Error {
    let names: Vec<_> = leaves.iter().map(|&leaf| format!("\"{}\"", entry.view().schema[leaf].name)).collect();
    let message = format!(
        "another entry of \"{}\" has the same {}, which must differ between entries",
        entry.definition().name,
        names.join(" and ")
    );
    let error = Error::new(Tag::OperationFailed, message).with_app_tag("data-not-unique").at(entry.path());
    clashing.into_iter().map(Info::NonUnique).fold(error, Error::with)
}

pub fn missing_node(parent: &Cursor, id: NodeId) -> Error {
    let name = &parent.view().schema[id].name;
    let is_inactive = parent.stored().is_some_and(|node| node.child(id).is_some());
    let fault = if is_inactive { "is inactive; activate it" } else { "is missing; give it a value" };
    let error = Error::new(Tag::MissingElement, format!("\"{name}\" is mandatory but {fault}"));
    error.at(parent.path().join(Step::to(id))).with(Info::BadElement(name.to_string()))
}

pub fn missing_choice(parent: &Cursor, choice: NodeId) -> Error {
    let schema = parent.view().schema;
    let name = &schema[choice].name;
    let members = parent.definition().data_children().iter().filter(|&&id| schema.contains(choice, id));
    let members: Vec<_> = members.map(|&id| &schema[id].name).collect();
    let message = format!("the choice \"{name}\" is mandatory; give one of {}", listing(&members));
    let error = Error::new(Tag::DataMissing, message).with_app_tag("missing-choice");
    error.at(parent.path()).with(Info::MissingChoice(name.to_string()))
}

pub fn two_cases(parent: &Cursor, first: NodeId, second: NodeId) -> Error {
    let schema = parent.view().schema;
    let children = parent.stored().into_iter().flat_map(|node| node.children());
    let mut in_second =
        children.filter(|child| schema.contains(second, child.schema) && child.is_present(schema, Scope::Active));
    let member = in_second.next().map_or(second, |child| child.schema);
    let message = format!(
        "the choice \"{}\" allows one case, but both \"{}\" and \"{}\" have active data; delete or deactivate one",
        schema[schema[first].parent].name, schema[first].name, schema[second].name
    );
    let error = Error::new(Tag::BadElement, message).at(parent.path().join(Step::to(member)));
    error.with(Info::BadElement(schema[member].name.to_string()))
}

pub fn too_few(parent: &Cursor, list: NodeId, least: u32) -> Error {
    wrong_count(parent, list, "needs at least", least).with_app_tag("too-few-elements")
}

pub fn too_many(parent: &Cursor, list: NodeId, most: u32) -> Error {
    wrong_count(parent, list, "may have at most", most).with_app_tag("too-many-elements")
}

pub fn unevaluable(path: Path, error: &xpath::Error) -> Error {
    Error::new(Tag::OperationFailed, format!("a constraint that the model puts here cannot be evaluated: {error}"))
        .at(path)
}

fn wrong_count(parent: &Cursor, list: NodeId, rule: &str, bound: u32) -> Error {
    let (name, entries) = (&parent.view().schema[list].name, if bound == 1 { "entry" } else { "entries" });
    Error::new(Tag::OperationFailed, format!("\"{name}\" {rule} {bound} active {entries}"))
        .at(parent.path().join(Step::to(list)))
}

fn one_line(condition: &Condition) -> String {
    condition.expr.text().split_whitespace().collect::<Vec<_>>().join(" ")
}
