//! How far a plain XPath filter can see, so that a keyed one fetches the state of one entry.

use crate::data::{Key, Path, Step};
use crate::schema::{NodeId, Schema};
use crate::xpath::{self, Ast, Axis, Operator, Start, Test};

/// The path that the filter stays within, if it only names children and gives their keys.
pub fn reach(schema: &Schema, filter: &Ast) -> Option<Path> {
    let Ast::Path(xpath::Path { start: Start::Root, steps }) = filter else { return None };
    let mut path = Path::default();
    for step in steps {
        let node = child(schema, path.schema(), step)?;
        let key = match &*step.predicates {
            [] => None,
            predicates => Some(key(schema, node, predicates)?),
        };
        path.0.push(Step { schema: node, key });
    }
    Some(path)
}

/// The nodes that a filter goes down through, if it only names children, each with its key where that is given.
pub fn trunk(schema: &Schema, filter: &Ast) -> Option<Vec<Step>> {
    let Ast::Path(xpath::Path { start: Start::Root, steps }) = filter else { return None };
    let mut parent = NodeId::ROOT;
    let descend = |step: &xpath::Step| {
        parent = child(schema, parent, step)?;
        Some(Step {
            schema: parent,
            key: key(schema, parent, &step.predicates).filter(|_| !step.predicates.is_empty()),
        })
    };
    steps.iter().map(descend).collect()
}

/// The one child that a step can mean.
fn child(schema: &Schema, parent: NodeId, step: &xpath::Step) -> Option<NodeId> {
    let (Axis::Child, Test::Name { module, name }) = (step.axis, &step.test) else { return None };
    let mut named =
        (schema.children_named(parent, name)).filter(|&id| module.is_none_or(|module| schema[id].module.0 == module));
    named.next().filter(|_| named.next().is_none())
}

/// From one `[key='canonical value']` for each key, and nothing else.
fn key(schema: &Schema, list: NodeId, predicates: &[Ast]) -> Option<Key> {
    let keys = schema[list].keys();
    if keys.len() != predicates.len() {
        return None;
    }
    let value_of = |&leaf: &NodeId| {
        let text = predicates.iter().find_map(|test| compared_with(schema, leaf, test))?;
        let value = schema[leaf].leaf()?.ty.read_plain(schema, schema[leaf].module, text).ok()?;
        (value.text == text).then_some(text)
    };
    keys.iter().map(value_of).collect::<Option<Vec<_>>>().map(Key::from_parts)
}

fn compared_with<'a>(schema: &Schema, leaf: NodeId, test: &'a Ast) -> Option<&'a str> {
    let Ast::Chain(left, rest) = test else { return None };
    let Ast::Path(xpath::Path { start: Start::Context, steps }) = &**left else { return None };
    let ([step], [(Operator::Equal, Ast::Literal(text))]) = (&**steps, &**rest) else {
        return None;
    };
    (step.predicates.is_empty() && child(schema, schema[leaf].data_parent, step)? == leaf).then_some(text)
}
