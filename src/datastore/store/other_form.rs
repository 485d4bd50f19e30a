//! The module tags have two forms with one name. Those of the form that is not served are handed over as they are
//! stored, for the layer that knows both.

use super::error::{Fault, Malformed};
use super::raw::{RawNode, RawValue};
use super::replay::Tree;
use super::value;
use super::wire::form;
use crate::data::Meta;
use crate::schema::{NodeId, Schema};

const TAGS: &str = "ietf-module-tags:module-tags";

/// A stored node that the schema has no definition of.
#[derive(Clone, Debug, PartialEq)]
pub struct Loose {
    /// Without its module.
    pub name: String,
    /// Empty for a branch.
    pub text: String,
    pub meta: Meta,
    pub children: Vec<Loose>,
}

impl Loose {
    pub fn named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Loose> {
        self.children.iter().filter(move |child| child.name == name)
    }
}

/// One form is a list, and the other a container.
pub fn is_other_form(schema: &Schema, top: &RawNode) -> bool {
    let is_list = |tags: NodeId| schema[tags].list().is_some();
    qualified_name(top) == TAGS && schema.descend(NodeId::ROOT, TAGS).map(is_list) == Some(top.key.is_none())
}

pub fn read<'a>(schema: &Schema, tree: &Tree<'a>, raw: &RawNode<'a>) -> Result<Loose, Fault> {
    let misfit = |what: String| misfit(format!("{what}, so the tags cannot change to the other form of --module-tags"));
    let name = match qualified_name(raw).split_once(':') {
        Some(("ietf-module-tags", name)) => name.to_owned(),
        _ => return Err(misfit(format!("they hold {}", qualified_name(raw)))),
    };
    let mut loose = Loose { name, text: String::new(), meta: Meta::default(), children: Vec::new() };
    loose.meta.inactive = raw.is_inactive();
    for annotation in tree.annotations(raw) {
        let annotation = annotation?;
        let (module, name) = annotation.name.text.split_once(':').ok_or(Malformed)?;
        let id = schema.module_named(module).and_then(|module| schema.annotation(module, name));
        let restored =
            id.and_then(|id| value::restore(schema, schema[id].module, &schema[id].ty, annotation.value).ok());
        let (id, restored) =
            id.zip(restored).ok_or_else(|| misfit(format!("the annotation {module}:{name} on them is not loaded")))?;
        loose.meta.set(id, restored.value);
    }
    match raw.body_form() {
        form::VALUE => loose.text = RawValue::read(&mut { raw.body })?.text.to_owned(),
        // Neither form has any other branch in an entry, so a damaged file cannot nest this deeply.
        form::BRANCH => {
            for child in tree.children(raw) {
                let child = child?;
                if child.is_branch() && (raw.key.is_some() || child.key.is_none()) {
                    return Err(misfit(format!("they hold {}", qualified_name(&child))));
                }
                loose.children.push(read(schema, tree, &child)?);
            }
        }
        _ => return Err(Malformed.into()),
    }
    Ok(loose)
}

fn qualified_name<'a>(raw: &RawNode<'a>) -> &'a str {
    raw.name.text.split(' ').next().unwrap_or_default()
}

/// Where and why a tree lacks them.
pub fn left_out() -> String {
    format!("at /{TAGS}: the tags are in the other form of --module-tags")
}

fn misfit(reason: String) -> Fault {
    Fault::Misfit { path: format!("/{TAGS}"), reason }
}
