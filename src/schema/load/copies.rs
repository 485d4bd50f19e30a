//! A file takes the place of a built-in with its name and revision. But the server's own code relies on the protocol
//! modules, and some vendors ship trimmed or edited copies of them; those are set aside.

use foldhash::HashSet;

use super::catalog::{Catalog, TextId};
use super::roots::{Demand, Root};
use super::{ModuleSet, build};
use crate::limits::Limits;
use crate::schema::compile::FeatureChoice;
use crate::schema::problem::{LoadError, Problem};
use crate::schema::{NodeId, Schema, Source};

pub fn withdraw_unfaithful(catalog: &mut Catalog, limits: &Limits) -> Result<Vec<Problem>, LoadError> {
    let (mut warnings, mut reference) = (Vec::new(), None);
    // A second folder may hold another copy behind the one withdrawn.
    loop {
        let mut copies = protocol_texts(catalog);
        copies.retain(|&text| !matches!(catalog.source(text), Source::BuiltIn(_)));
        if copies.is_empty() {
            return Ok(warnings);
        }
        let built_in = match &reference {
            Some(schema) => schema,
            None => {
                let mut built_ins = Catalog::scan(&ModuleSet::default(), limits.nesting)?;
                built_ins.own.clone_from(&catalog.own);
                reference.insert(compile(&mut built_ins, limits)?)
            }
        };
        let copied = compile(catalog, limits)?;
        let before = warnings.len();
        for text in copies {
            let name = catalog.name(text);
            let present: HashSet<String> = facts(&copied, name).into_iter().collect();
            if let Some(lacking) = facts(built_in, name).into_iter().find(|fact| !present.contains(fact)) {
                let subject = lacking.split('\t').next().unwrap_or_default();
                let cause =
                    if present.is_empty() { "does not compile".into() } else { format!("differs at {subject}") };
                let message = format!("this copy of {name} {cause}, so the built-in one is used");
                warnings.push(Problem::at(&catalog.origin(text), 0, message));
                catalog.withdraw(text);
            }
        }
        if warnings.len() == before {
            return Ok(warnings);
        }
    }
}

fn protocol_texts(catalog: &mut Catalog) -> Vec<TextId> {
    catalog
        .own
        .clone()
        .into_iter()
        .filter_map(|built_in| catalog.find(built_in.name, Some(built_in.revision)))
        .collect()
}

/// The protocol modules alone, less any that are broken.
fn compile(catalog: &mut Catalog, limits: &Limits) -> Result<Schema, LoadError> {
    let roots = protocol_texts(catalog).into_iter().map(|text| Root { text, demand: Demand::Found }).collect();
    Ok(build(catalog, roots, &FeatureChoice::default(), None, limits)?.schema)
}

/// What the server may rely on in a module, each as a subject and, after a tab, what is so of it.
fn facts(schema: &Schema, name: &str) -> Vec<String> {
    let Some(module) = schema.module_named(name) else { return Vec::new() };
    let mut facts = vec![format!("its namespace\t{}", schema[module].namespace)];
    facts.extend(schema[module].features.iter().map(|name| format!("feature {name}")));
    let identities = schema.identities.iter().filter(|identity| identity.module == module);
    facts.extend(identities.map(|identity| format!("identity {}", identity.name)));
    let annotations = schema.annotations.iter().filter(|annotation| annotation.module == module);
    facts.extend(annotations.map(|annotation| format!("annotation {}", annotation.name)));
    for (id, node) in (0..).map(NodeId).zip(&schema.nodes).skip(1).filter(|(_, node)| node.module == module) {
        let leaf = node.leaf().map(|leaf| {
            let members: Vec<_> = leaf.ty.members.iter().map(|member| &member.name).collect();
            (members, &leaf.defaults, leaf.mandatory, leaf.is_key)
        });
        let traits = (std::mem::discriminant(&node.kind), node.role, node.default_deny, leaf);
        facts.push(format!("{}\t{traits:?}", path(schema, id)));
    }
    facts
}

fn path(schema: &Schema, id: NodeId) -> String {
    if id == NodeId::ROOT { String::new() } else { format!("{}/{}", path(schema, schema[id].parent), schema[id].name) }
}
