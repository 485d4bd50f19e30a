//! In XPath, `leaf = true()` asks whether the leaf exists. Devices take it to ask for the value, and their models rely
//! on that. So where the leaf is a boolean, the comparison is rewritten to `leaf = 'true'`.

use std::sync::Arc;

use crate::schema::types::Base;
use crate::schema::{Condition, Kind, ModuleId, NodeId, Schema};
use crate::xpath::{Ast, Axis, Function, Operator, Start, Step, Test};

/// How many leafrefs are followed to learn what a `deref()` gives.
const MAX_HOPS: u8 = 4;

pub fn compare_booleans_by_value(schema: &mut Schema) {
    for index in 0..schema.nodes.len() {
        let (id, node) = (NodeId(index as u32), &schema.nodes[index]);
        let conditions = node.whens.iter().map(|when| &when.condition);
        if !conditions.chain(node.musts.iter().map(|must| &must.condition)).any(may_compare) {
            continue;
        }
        let (mut whens, mut musts) = (node.whens.to_vec(), node.musts.to_vec());
        for when in &mut whens {
            rewrite(schema, &mut when.condition, if when.on_parent { node.data_parent } else { id });
        }
        musts.iter_mut().for_each(|must| rewrite(schema, &mut must.condition, id));
        let definition = schema.nodes[index].definition_mut();
        (definition.whens, definition.musts) = (whens[..].into(), musts[..].into());
    }
}

fn may_compare(condition: &Condition) -> bool {
    ["true", "false"].iter().any(|word| condition.expr.text().contains(word))
}

fn rewrite(schema: &Schema, condition: &mut Condition, current: NodeId) {
    if !may_compare(condition) {
        return;
    }
    let mut ast = condition.expr.ast().clone();
    Rewriter { schema, current, module: condition.module, hops: 0 }.visit(&mut ast, &[current]);
    if ast != *condition.expr.ast() {
        condition.expr = Arc::new(condition.expr.with_ast(ast));
    }
}

#[derive(Clone, Copy)]
struct Rewriter<'s> {
    schema: &'s Schema,
    current: NodeId,
    /// That of names without a prefix.
    module: ModuleId,
    hops: u8,
}

impl Rewriter<'_> {
    /// Rewrites `ast`, and gives the schema nodes that it can select.
    fn visit(self, ast: &mut Ast, context: &[NodeId]) -> Vec<NodeId> {
        match ast {
            Ast::Path(path) => {
                let start = match &mut path.start {
                    Start::Root => vec![NodeId::ROOT],
                    Start::Context => context.to_vec(),
                    Start::Nodes(start) => self.visit(start, context),
                };
                return path.steps.iter_mut().fold(start, |from, step| self.step(&from, step));
            }
            Ast::Filter(primary, predicates) => {
                let found = self.visit(primary, context);
                self.visit_all(predicates, &found);
                return found;
            }
            Ast::Union(members) => return self.visit_all(members, context),
            Ast::Call(Function::Current, _) => return vec![self.current],
            Ast::Call(Function::Deref, arguments) => {
                return distinct(self.visit_all(arguments, context).into_iter().flat_map(|leaf| self.referents(leaf)));
            }
            Ast::Or(operands) | Ast::And(operands) | Ast::Call(_, operands) => _ = self.visit_all(operands, context),
            Ast::Negate(operand) => _ = self.visit(operand, context),
            Ast::Chain(left, rest) => self.chain(left, rest, context),
            Ast::Literal(_) | Ast::Number(_) | Ast::Variable(_) => {}
        }
        Vec::new()
    }

    fn visit_all(self, asts: &mut [Ast], context: &[NodeId]) -> Vec<NodeId> {
        distinct(asts.iter_mut().flat_map(|ast| self.visit(ast, context)))
    }

    /// Only the first operator has nodes on its left; the others have its result.
    fn chain(self, left: &mut Ast, rest: &mut [(Operator, Ast)], context: &[NodeId]) {
        let on_left = self.visit(left, context);
        for (position, (operator, right)) in rest.iter_mut().enumerate() {
            let on_right = self.visit(right, context);
            if position == 0 && matches!(operator, Operator::Equal | Operator::NotEqual) {
                self.spell_out(right, &on_left);
                self.spell_out(left, &on_right);
            }
        }
    }

    /// If `operand` is `true()` or `false()` and is compared with boolean leaves, makes it their text.
    fn spell_out(self, operand: &mut Ast, compared: &[NodeId]) {
        let is_boolean = |&id: &NodeId| {
            let members = self.schema[id].leaf().map_or(&[][..], |leaf| &leaf.ty.members);
            members.iter().any(|member| matches!(*member.base, Base::Boolean))
        };
        if let Ast::Call(truth @ (Function::True | Function::False), _) = operand
            && !compared.is_empty()
            && compared.iter().all(is_boolean)
        {
            *operand = Ast::Literal(truth.name().into());
        }
    }

    fn step(self, from: &[NodeId], step: &mut Step) -> Vec<NodeId> {
        let passes = |&id: &NodeId| match &step.test {
            Test::Name { module, name } => {
                self.schema[id].name == *name && self.schema[id].module == module.map_or(self.module, ModuleId)
            }
            Test::Module(module) => self.schema[id].module == ModuleId(*module),
            Test::Any | Test::Node => true,
            Test::Text | Test::Nothing => false,
        };
        let found = distinct(from.iter().flat_map(|&id| self.along(id, step.axis)).filter(passes));
        self.visit_all(&mut step.predicates, &found);
        found
    }

    fn along(self, id: NodeId, axis: Axis) -> Vec<NodeId> {
        let children = |id: NodeId| self.schema[id].data_children().iter().copied();
        let lineage = std::iter::successors(Some(id), |&id| self.parent(id));
        let subtree = (id.0..self.schema[id].end.0).map(NodeId);
        match axis {
            Axis::Itself => vec![id],
            Axis::Child => children(id).collect(),
            Axis::Parent => self.parent(id).into_iter().collect(),
            Axis::Ancestor => lineage.skip(1).collect(),
            Axis::AncestorOrSelf => lineage.collect(),
            Axis::Descendant => subtree.skip(1).collect(),
            Axis::DescendantOrSelf => subtree.collect(),
            Axis::FollowingSibling | Axis::PrecedingSibling => self.parent(id).into_iter().flat_map(children).collect(),
            Axis::Following | Axis::Preceding => self.along(NodeId::ROOT, Axis::Descendant),
            Axis::Attribute | Axis::Namespace => Vec::new(),
        }
    }

    /// An input or output stands in for its operation.
    fn parent(self, id: NodeId) -> Option<NodeId> {
        let node = &self.schema[id];
        match node.kind {
            Kind::Root => None,
            Kind::Input | Kind::Output => self.parent(node.parent),
            _ => Some(node.data_parent),
        }
    }

    fn referents(self, leaf: NodeId) -> Vec<NodeId> {
        let members =
            self.schema[leaf].leaf().filter(|_| self.hops < MAX_HOPS).map_or(&[][..], |leaf| &leaf.ty.members);
        let mut references: Vec<_> = members.iter().filter_map(|member| member.reference.as_ref()).collect();
        references.dedup_by(|one, other| Arc::ptr_eq(one, other));
        distinct(references.into_iter().flat_map(|reference| {
            let follower = Self { current: leaf, module: reference.path.module, hops: self.hops + 1, ..self };
            follower.visit(&mut reference.path.expr.ast().clone(), &[leaf])
        }))
    }
}

fn distinct(ids: impl Iterator<Item = NodeId>) -> Vec<NodeId> {
    let mut ids: Vec<NodeId> = ids.collect();
    ids.sort_unstable();
    ids.dedup();
    ids
}
