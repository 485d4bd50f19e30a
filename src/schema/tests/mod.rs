//! The compiler, driven through `load`.

mod annotations;
mod built_ins;
mod invalid;
mod lenient;
mod loading;
mod repeats;
mod slips;
mod valid;

use std::fmt::Write;

use super::types::{Base, LeafType, Range, Restriction};
use super::*;
use crate::limits::Limits;

/// A YANG 1.1 module whose namespace and prefix follow from its name. It is all on line 1.
fn module(name: &str, body: &str) -> String {
    format!("module {name} {{ yang-version 1.1; namespace urn:{name}; prefix {name}; {body} }}")
}

fn old_module(name: &str, body: &str) -> String {
    module(name, body).replace("yang-version 1.1;", "")
}

fn set_of(texts: &[String]) -> ModuleSet {
    ModuleSet { texts: texts.to_vec(), ..ModuleSet::default() }
}

#[track_caller]
fn loaded(set: &ModuleSet) -> Loaded {
    load(set, &Limits::default()).unwrap_or_else(|error| panic!("{error}\nin {:.500}", set.texts.concat()))
}

#[track_caller]
fn refusal(set: &ModuleSet) -> String {
    load(set, &Limits::default()).map(drop).expect_err(&format!("{set:?}")).to_string()
}

/// All that is compiled of the nodes in `module`, a line for each, without anything that depends on ids.
fn dump(schema: &Schema, module: &str) -> Vec<String> {
    let ids = (1..schema.nodes.len() as u32).map(NodeId);
    ids.filter(|&id| schema[schema[id].module].name == module).map(|id| describe(schema, id)).collect()
}

fn path(schema: &Schema, id: NodeId) -> String {
    if id == NodeId::ROOT { String::new() } else { format!("{}/{}", path(schema, schema[id].parent), schema[id].name) }
}

fn describe(schema: &Schema, id: NodeId) -> String {
    let node = &schema[id];
    let names = |ids: &[NodeId]| ids.iter().map(|&id| schema[id].name.as_str()).collect::<Vec<_>>().join(",");
    let mut line = path(schema, id);
    let mut add = |applies: bool, word: &str| {
        write!(line, "{}{}", if applies { " " } else { "" }, if applies { word } else { "" }).unwrap()
    };
    match &node.kind {
        Kind::Container { presence } => add(*presence, "presence"),
        Kind::Any { xml, mandatory } => {
            add(true, if *xml { "anyxml" } else { "anydata" });
            add(*mandatory, "mandatory");
        }
        Kind::Choice { mandatory, default } => {
            add(true, "choice");
            add(*mandatory, "mandatory");
            add(default.is_some(), &format!("default={}", names(default.as_slice())));
        }
        Kind::Operation => add(true, "operation"),
        Kind::Notification => add(true, "notification"),
        _ => {}
    }
    add(node.role == Role::State, "state");
    if let Some(list) = node.list() {
        add(true, &format!("[{}]", names(node.keys())));
        add(list.user_ordered, "user");
        add(list.min_elements > 0, &format!("min={}", list.min_elements));
        list.max_elements.inspect(|max| add(true, &format!("max={max}")));
        list.uniques.iter().for_each(|unique| add(true, &format!("unique={}", names(unique))));
    }
    if let Some(leaf) = node.leaf() {
        add(true, &describe_type(schema, &leaf.ty));
        add(leaf.mandatory, "mandatory");
        leaf.defaults.iter().for_each(|value| add(true, &format!("default={}", value.text)));
    }
    let compact =
        |condition: &Condition| condition.expr.text().split_whitespace().collect::<String>().replace('"', "'");
    for when in &node.whens {
        add(true, &format!("{}={}", if when.on_parent { "parent-when" } else { "when" }, compact(&when.condition)));
    }
    node.musts.iter().for_each(|must| add(true, &format!("must={}", compact(&must.condition))));
    add(node.default_deny != DefaultDeny::Nothing, &format!("deny={:?}", node.default_deny));
    line
}

fn describe_type(schema: &Schema, ty: &LeafType) -> String {
    let range =
        |range: &Option<Restriction<Range>>| range.as_ref().map_or(String::new(), |r| format!("{:?}", r.rule.0));
    let members = ty.members.iter().map(|member| {
        let detail = match &*member.base {
            Base::Int { range: bounds, .. } | Base::Binary { length: bounds } => range(bounds),
            Base::Decimal { fraction_digits, range: bounds } => {
                format!(".{fraction_digits}{}", range(bounds))
            }
            Base::String { length, patterns, .. } => {
                patterns.iter().fold(range(length), |all, pattern| format!("{all}~{}", pattern.rule.source()))
            }
            Base::Enumeration(items) => format!("{items:?}").replace('"', ""),
            Base::Bits(items) => format!("{items:?}").replace('"', ""),
            Base::IdentityRef { bases } => bases.iter().map(|&base| format!("<{}>", schema[base].qualified)).collect(),
            Base::InstanceIdentifier { require_instance: false } => "?".into(),
            Base::InstanceIdentifier { .. } | Base::Boolean | Base::Empty => String::new(),
        };
        let via: String = member.via.iter().map(|name| format!("{name}>")).collect();
        let target = member.reference.as_ref().map_or(String::new(), |reference| {
            format!("->{}{}", path(schema, reference.target), if reference.require_instance { "" } else { "?" })
        });
        format!("{via}{}{detail}{target}", member.name)
    });
    members.collect::<Vec<_>>().join("|")
}
