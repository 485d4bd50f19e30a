//! Where the path of a leafref leads.

use std::sync::Arc;

use super::draft::{DraftId, ROOT};
use super::{Compiler, Outcome};
use crate::schema::syntax::{Keyword, Stmt};
use crate::schema::{ModuleId, NodeId, Role};
use crate::xpath::{Ast, Axis, Expr, Function, Operator, Path, Start, Step, Test};

pub struct Route {
    /// A leaf or leaf-list, whether present or not.
    pub target: DraftId,
    /// That of names without a prefix.
    pub module: ModuleId,
    /// A `deref()` on the way can never give a node, since a feature or a deviation has taken away what it needs.
    pub is_cut: bool,
}

/// A leafref's path being followed.
#[derive(Clone, Copy)]
struct Walk<'a> {
    stmt: Stmt<'a>,
    leaf: DraftId,
    /// That of names without a prefix.
    module: ModuleId,
    /// Leafrefs and unions passed on the way to the leaf.
    depth: usize,
}

impl<'a> Compiler<'a> {
    /// The expression of a `path` statement, which may use only a small part of XPath (RFC 7950 section 9.9.2).
    pub(super) fn path_expression(&mut self, stmt: Stmt<'a>) -> Outcome<Arc<Expr>> {
        let expr = self.expression(stmt)?;
        let Some(path) = as_path(expr.ast()).filter(|path| is_plain_path(path, false)) else {
            return Err(stmt.problem(format!("{stmt} must have the form /a/b, ../b or ../a[key = current()/../c]/b")));
        };
        if dereferenced(path).is_some() {
            self.warn(stmt, "YANG has no deref() in the path of a leafref; it is followed as in a must");
        }
        Ok(expr)
    }

    pub(super) fn modules_in_path(&mut self, stmt: Stmt<'a>, user: ModuleId) -> Outcome<Vec<ModuleId>> {
        let (expr, unprefixed) = (self.expression(stmt)?, self.path_module(stmt, user));
        let paths = std::iter::successors(as_path(expr.ast()), |path| dereferenced(path));
        let own = paths.flat_map(|path| &path.steps);
        let tests = own.clone().flat_map(|step| &step.predicates).filter_map(key_test);
        let steps = own.chain(tests.flat_map(|(_, value)| value));
        Ok(steps.filter_map(name_of).map(|(module, _)| module.unwrap_or(unprefixed)).collect())
    }

    /// Follows the `path` statement of `leaf`, which is in the module `user`.
    pub(super) fn route(&mut self, stmt: Stmt<'a>, leaf: DraftId, user: ModuleId, depth: usize) -> Outcome<Route> {
        let expr = self.expression(stmt)?;
        let path = as_path(expr.ast()).ok_or_else(|| stmt.problem(format!("{stmt} is not a path")))?;
        let walk = Walk { stmt, leaf, module: self.path_module(stmt, user), depth };
        let problem = match self.follow_path(walk, path) {
            Err(problem) if is_ambiguous(stmt) => problem,
            outcome => return outcome,
        };
        let module = self.served(stmt.file.module);
        let route = self.follow_path(Walk { module, ..walk }, path).map_err(|_| problem)?;
        self.warn(stmt, format!("{stmt} lacks a prefix that other modules need; the typedef's own is taken"));
        Ok(route)
    }

    /// The module to try first for the names without a prefix in a path used by `user`.
    fn path_module(&self, stmt: Stmt<'a>, user: ModuleId) -> ModuleId {
        let first = stmt.argument().trim().strip_prefix('/').and_then(|path| path.split(['/', '[']).next());
        match first.filter(|name| is_ambiguous(stmt) && !name.contains(':')) {
            Some(name) if self.tree.data_child(ROOT, user, name).is_none() => self.served(stmt.file.module),
            _ => user,
        }
    }

    fn follow_path(&mut self, walk: Walk<'a>, path: &Path) -> Outcome<Route> {
        let (start, is_cut) = match dereferenced(path) {
            Some(inner) => self.dereference(walk, inner)?,
            None => (if path.start == Start::Root { ROOT } else { walk.leaf }, false),
        };
        Ok(Route { target: self.walk_to_leaf(walk, start, &path.steps)?, module: walk.module, is_cut })
    }

    /// Where `deref(path)` leads, and whether the way is cut.
    fn dereference(&mut self, walk: Walk<'a>, path: &Path) -> Outcome<(DraftId, bool)> {
        let Route { target: via, is_cut, .. } = self.follow_path(walk, path)?;
        let refers = self.leaf_type(via, walk.depth + 1).members.iter().any(|member| member.reference.is_some());
        let (stmt, node) = (walk.stmt, &self.tree[via]);
        let not_one = || stmt.problem(format!("{stmt} has deref() of {node}, which is not a leafref with one path"));
        let target = *self.leaves.targets.get(&via).ok_or_else(not_one)?;
        let is_configuration = walk.leaf != ROOT && self.tree[walk.leaf].role == Role::Config;
        let is_hidden = |id: DraftId| is_configuration && self.tree[id].role == Role::State;
        Ok((target, is_cut || !refers || node.id == NodeId::ROOT || is_hidden(via) || is_hidden(target)))
    }

    fn walk_to_leaf(&self, walk: Walk<'a>, start: DraftId, steps: &[Step]) -> Outcome<DraftId> {
        let end = steps.iter().try_fold(start, |from, step| self.take_step(walk, from, step))?;
        if !self.tree[end].is_leaf_or_leaf_list() {
            let message = format!("{} leads to {}, which is not a leaf or leaf-list", walk.stmt, self.tree.path(end));
            return Err(walk.stmt.problem(message));
        }
        Ok(end)
    }

    fn take_step(&self, walk: Walk<'a>, from: DraftId, step: &Step) -> Outcome<DraftId> {
        use Keyword::*;
        let (tree, stmt) = (&self.tree, walk.stmt);
        let Some((module, name)) = name_of(step) else {
            if from == ROOT {
                return Err(stmt.problem(format!("{stmt} goes above the root from {}", tree.path(walk.leaf))));
            }
            let has_instances = |id: &DraftId| !matches!(tree[*id].keyword, Choice | Case | Input | Output);
            return Ok(tree.lineage(from).skip(1).find(has_instances).unwrap_or(ROOT));
        };
        // The children of an operation are those of the half that the leaf is in.
        let parent = match tree[from].keyword {
            Rpc | Action => tree.lineage(walk.leaf).find(|&id| tree[id].parent == from).unwrap_or(from),
            _ => from,
        };
        let module = module.unwrap_or(walk.module);
        let next =
            tree.data_child(parent, module, name).ok_or_else(|| self.no_such_child(stmt, parent, module, name))?;
        if matches!(tree[next].keyword, Rpc | Action | Notification) && !tree.lineage(walk.leaf).any(|id| id == next) {
            return Err(stmt.problem(format!("{stmt} leads into {} from outside it", tree[next])));
        }
        for (key, value) in step.predicates.iter().filter_map(key_test) {
            if tree[next].keyword != List {
                return Err(stmt.problem(format!("{stmt} has a predicate on {}, which is not a list", tree[next])));
            }
            self.walk_to_leaf(walk, next, key)?;
            self.walk_to_leaf(walk, walk.leaf, value)?;
        }
        Ok(next)
    }
}

/// YANG 1.0 does not say whose the names without a prefix are in a typedef, and modules were written both ways. So
/// there, where the module that uses it has no such node, they are the typedef's.
fn is_ambiguous(path: Stmt) -> bool {
    !path.is_1_1() && path.ancestors().any(|above| above.keyword() == Keyword::Typedef)
}

fn as_path(ast: &Ast) -> Option<&Path> {
    if let Ast::Path(path) = ast { Some(path) } else { None }
}

/// The argument of the `deref()` that a path begins with.
fn dereferenced(path: &Path) -> Option<&Path> {
    let Start::Nodes(start) = &path.start else { return None };
    let Ast::Call(Function::Deref, arguments) = &**start else { return None };
    as_path(arguments.first()?)
}

fn is_plain_path(path: &Path, is_argument: bool) -> bool {
    let is_step = |step: &Step| {
        (is_up(step) || name_of(step).is_some()) && step.predicates.iter().all(|test| key_test(test).is_some())
    };
    path.steps.iter().all(is_step)
        && match &path.start {
            Start::Root | Start::Context => true,
            Start::Nodes(start) if matches!(**start, Ast::Call(Function::Current, _)) => is_argument,
            Start::Nodes(_) => dereferenced(path).is_some_and(|inner| is_plain_path(inner, true)),
        }
}

fn is_up(step: &Step) -> bool {
    step.axis == Axis::Parent && step.test == Test::Node
}

fn name_of(step: &Step) -> Option<(Option<ModuleId>, &str)> {
    match (&step.axis, &step.test) {
        (Axis::Child, Test::Name { module, name }) => Some((module.map(ModuleId), name)),
        _ => None,
    }
}

/// The steps on each side of `key = current()/../value`.
fn key_test(predicate: &Ast) -> Option<(&[Step], &[Step])> {
    let Ast::Chain(left, rest) = predicate else { return None };
    let (Ast::Path(key), [(Operator::Equal, Ast::Path(value))]) = (&**left, &**rest) else {
        return None;
    };
    let from_current = matches!(&value.start, Start::Nodes(call) if matches!(**call, Ast::Call(Function::Current, _)));
    let is_plain = |step: &Step| step.predicates.is_empty() && (is_up(step) || name_of(step).is_some());
    let is_key = key.start == Start::Context && key.steps.len() == 1;
    (is_key && from_current && key.steps.iter().chain(&value.steps).all(is_plain)).then_some((&key.steps, &value.steps))
}
