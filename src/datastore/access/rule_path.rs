//! The path of a rule. One that denies is refused unless it can be read, and if it is stored already it denies the more.

use foldhash::HashSet;
use smol_str::SmolStr;

use crate::data::{Error, Info, Node, Path, PathPattern, Scope, Step, Tag};
use crate::datastore::view::{Cursor, View};
use crate::schema::types::foreign;
use crate::schema::{NodeId, Role, Schema};

/// Stands for every user while a path is checked.
const ANYONE: &str = "$USER";

pub fn rule_list(schema: &Schema) -> Option<NodeId> {
    schema.descend(NodeId::ROOT, "ietf-netconf-acm:nacm/rule-list/rule")
}

/// Refuses an entry of [`rule_list`] that would deny nothing.
pub fn check_rule(rule: &Cursor) -> Result<(), Error> {
    let Some(leaf) = rule.named("path").next().filter(|_| rule.text("action") == Some("deny")) else { return Ok(()) };
    check(rule.view().schema, leaf.value().map_or("", |value| &value.text)).map_err(|error| {
        let message = format!("a rule that denies needs a path to nodes of the loaded modules, but {error}");
        Error::new(Tag::InvalidValue, message)
            .at(rule.path().join(Step::to(leaf.schema_id())))
            .with(Info::BadElement("path".into()))
    })
}

/// The paths of the rules that deny an entry whose key release a17e345 may have rewritten.
pub fn widened_rules(schema: &Schema, root: &Node) -> Vec<Path> {
    let view = View::plain(schema, root, Scope::Active);
    let lists = view.cursor().named("ietf-netconf-acm:nacm").flat_map(|nacm| nacm.named("rule-list"));
    let denials = lists.flat_map(|list| list.named("rule")).filter(|rule| rule.text("action") == Some("deny"));
    let is_widened = |path: &Cursor| {
        let pattern = path.value().and_then(|value| PathPattern::parse(schema, &value.text, Some(ANYONE)).ok());
        pattern.is_some_and(|pattern| pattern.widened(schema).is_some())
    };
    denials.flat_map(|rule| rule.named("path")).filter(is_widened).map(|path| path.path()).collect()
}

pub(super) fn check(schema: &Schema, path: &str) -> Result<(), Error> {
    let pattern = PathPattern::parse(schema, path, Some(ANYONE))?;
    match pattern.unfit_keys(schema).find(|(_, text)| *text != ANYONE) {
        Some((leaf, text)) => {
            let message =
                format!("in the path \"{path}\": no entry can have \"{text}\" as its \"{}\"", schema[leaf].name);
            Err(Error::new(Tag::InvalidValue, message))
        }
        None => Ok(()),
    }
}

/// What a rule denies in place of a `path` that cannot be read: each a module (or any) and a pattern.
/// `absent` are the modules that the store has known, but that are not implemented now.
pub(super) fn in_doubt(schema: &Schema, path: &str, absent: &HashSet<SmolStr>) -> Vec<(Option<SmolStr>, PathPattern)> {
    let is_in_name = |character: char| character.is_alphanumeric() || "-_.:".contains(character);
    // Every other piece is between quotes.
    let names = path.split(['\'', '"']).step_by(2).flat_map(|piece| piece.split(|character| !is_in_name(character)));
    let prefixes: Vec<&str> = names.filter_map(|name| Some(name.split_once(':')?.0)).collect();
    if prefixes.iter().any(|prefix| absent.contains(*prefix) || foreign::carried(prefix).is_some()) {
        return Vec::new();
    }
    let implemented = |prefix: &&str| schema.module_named(prefix).filter(|&module| schema[module].implemented);
    let Some(first) = prefixes.first().and_then(implemented) else { return vec![(None, PathPattern::default())] };
    // Other modules may have added nodes to the first one's trees, and the prefix may have stood for another module.
    let first_name = path.split(|character| !is_in_name(character)).find_map(|name| Some(name.split_once(':')?.1));
    let is_meant = |&&top: &&NodeId| schema[top].module == first || Some(schema[top].name.as_str()) == first_name;
    let tops = schema[NodeId::ROOT].data_children().iter().filter(is_meant);
    let trees =
        tops.filter(|&&top| schema[top].role != Role::Message).map(|&top| (None, PathPattern::of_node(schema, top)));
    let named = prefixes.iter().filter_map(implemented);
    named.map(|module| (Some(schema[module].name.clone()), PathPattern::default())).chain(trees).collect()
}
