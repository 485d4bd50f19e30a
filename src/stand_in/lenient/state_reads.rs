//! Whether an expression of a model names state, found by following it through the schema.

use crate::schema::{Condition, NodeId, Role, Schema};
use crate::xpath::{Ast, Axis, Function, Start, Step, Test};

/// `deref()` may lead to a leaf whose own path has one.
const MAX_DEREFS: usize = 8;

pub fn reads_state(schema: &Schema, condition: &Condition, context: NodeId) -> bool {
    let mut reader = Reader { schema, found: false, derefs: 0 };
    reader.nodes(condition.expr.ast(), &[context], (context, condition));
    reader.found
}

struct Reader<'a> {
    schema: &'a Schema,
    found: bool,
    derefs: usize,
}

/// What `current()` is, and the expression that it is in.
type Origin<'c> = (NodeId, &'c Condition);

impl Reader<'_> {
    /// The schema nodes that `ast` can give.
    fn nodes(&mut self, ast: &Ast, context: &[NodeId], origin: Origin) -> Vec<NodeId> {
        let operands: Vec<&Ast> = match ast {
            Ast::Path(path) => {
                let start = match &path.start {
                    Start::Root => vec![NodeId::ROOT],
                    Start::Context => context.to_vec(),
                    Start::Nodes(ast) => self.nodes(ast, context, origin),
                };
                return path.steps.iter().fold(start, |from, step| self.step(&from, step, origin));
            }
            Ast::Filter(primary, predicates) => {
                let found = self.nodes(primary, context, origin);
                predicates.iter().for_each(|predicate| drop(self.nodes(predicate, &found, origin)));
                return found;
            }
            Ast::Union(members) => {
                return members.iter().flat_map(|member| self.nodes(member, context, origin)).collect();
            }
            Ast::Call(Function::Current, _) => return vec![origin.0],
            Ast::Call(Function::Deref, arguments) => {
                let leaves: Vec<_> = arguments.iter().flat_map(|ast| self.nodes(ast, context, origin)).collect();
                return leaves.into_iter().flat_map(|leaf| self.targets(leaf)).collect();
            }
            Ast::Or(operands) | Ast::And(operands) | Ast::Call(_, operands) => operands.iter().collect(),
            Ast::Chain(first, rest) => rest.iter().map(|(_, operand)| operand).chain([&**first]).collect(),
            Ast::Negate(operand) => vec![operand],
            Ast::Literal(_) | Ast::Number(_) | Ast::Variable(_) => Vec::new(),
        };
        operands.into_iter().for_each(|operand| drop(self.nodes(operand, context, origin)));
        Vec::new()
    }

    fn targets(&mut self, leaf: NodeId) -> Vec<NodeId> {
        let members =
            self.schema[leaf].leaf().filter(|_| self.derefs < MAX_DEREFS).map_or(&[][..], |leaf| &leaf.ty.members);
        self.derefs += 1;
        let paths = members.iter().filter_map(|member| Some(&member.reference.as_ref()?.path));
        let targets = paths.flat_map(|path| self.nodes(path.expr.ast(), &[leaf], (leaf, path))).collect();
        self.derefs -= 1;
        targets
    }

    fn step(&mut self, from: &[NodeId], step: &Step, origin: Origin) -> Vec<NodeId> {
        let schema = self.schema;
        let passes = |&id: &NodeId| match &step.test {
            Test::Name { module, name } => {
                schema[id].name == *name && schema[id].module.0 == module.unwrap_or(origin.1.module.0)
            }
            Test::Module(module) => schema[id].module.0 == *module,
            Test::Any | Test::Node => true,
            Test::Text | Test::Nothing => false,
        };
        let mut found: Vec<_> = from.iter().flat_map(|&id| along(schema, id, step.axis)).filter(passes).collect();
        found.sort_unstable();
        found.dedup();
        // A name that fits configuration too, like a wildcard, still means something without state.
        let is_state = |&id: &NodeId| schema[id].role == Role::State;
        self.found |= matches!(step.test, Test::Name { .. }) && !found.is_empty() && found.iter().all(is_state);
        step.predicates.iter().for_each(|predicate| drop(self.nodes(predicate, &found, origin)));
        found
    }
}

fn along(schema: &Schema, id: NodeId, axis: Axis) -> Vec<NodeId> {
    let parent = |&id: &NodeId| (id != NodeId::ROOT).then(|| schema[id].data_parent);
    match axis {
        Axis::Itself => vec![id],
        Axis::Child => schema[id].data_children().to_vec(),
        Axis::Parent => parent(&id).into_iter().collect(),
        Axis::Ancestor => std::iter::successors(parent(&id), parent).collect(),
        Axis::AncestorOrSelf => std::iter::successors(Some(id), parent).collect(),
        Axis::FollowingSibling | Axis::PrecedingSibling => schema[schema[id].data_parent].data_children().to_vec(),
        Axis::Descendant | Axis::DescendantOrSelf => (id.0..schema[id].end.0).map(NodeId).collect(),
        Axis::Following | Axis::Preceding | Axis::Attribute | Axis::Namespace => Vec::new(),
    }
}
