//! The XPath of `must`, `when` and `path`, parsed once for each statement, and where a leafref's path leads.

use std::sync::Arc;

use foldhash::HashMap;

use super::draft::{DraftId, ROOT};
use super::{Compiler, Outcome};
use crate::schema::ModuleId;
use crate::schema::syntax::{Keyword, Stmt};
use crate::xpath::{Ast, Axis, Expr, Function, Imports, Operator, Path, Start, Step, Test};

/// By the address of the file, which gives the prefixes their meaning, and for an expression also by its text.
#[derive(Default)]
pub struct Cache<'a> {
    parsed: HashMap<(usize, &'a str), Arc<Expr>>,
    imports: HashMap<usize, Imports>,
}

/// A leafref's path being followed.
#[derive(Clone, Copy)]
struct Walk<'a> {
    stmt: Stmt<'a>,
    leaf: DraftId,
    /// That of names without a prefix.
    module: ModuleId,
}

impl<'a> Compiler<'a> {
    pub(super) fn expression(&mut self, stmt: Stmt<'a>) -> Outcome<Arc<Expr>> {
        let key = (std::ptr::from_ref(stmt.file).addr(), stmt.argument());
        if let Some(known) = self.expressions.parsed.get(&key) {
            return Ok(known.clone());
        }
        let resolve = |prefix: &str| {
            let module = if prefix.is_empty() { stmt.file.module } else { stmt.file.prefix(prefix)? };
            Some(self.served(module).0)
        };
        let expr = Expr::parse(stmt.argument(), resolve, self.limits.nesting);
        let expr = expr.map_err(|error| stmt.problem(format!("in {stmt}: {error}")))?;
        let imports = self.expressions.imports.get(&key.0).cloned().unwrap_or_else(|| {
            stmt.file.prefixes.iter().map(|(prefix, module)| (prefix.clone(), self.served(*module).0)).collect()
        });
        self.expressions.imports.insert(key.0, imports.clone());
        let expr = Arc::new(expr.with_imports(imports));
        self.expressions.parsed.insert(key, expr.clone());
        Ok(expr)
    }

    /// The expression of a `path` statement, which may use only a small part of XPath (RFC 7950 section 9.9.2).
    pub(super) fn path_expression(&mut self, stmt: Stmt<'a>) -> Outcome<Arc<Expr>> {
        let expr = self.expression(stmt)?;
        let is_step = |step: &Step| {
            (is_up(step) || name_of(step).is_some()) && step.predicates.iter().all(|test| key_test(test).is_some())
        };
        match expr.ast() {
            Ast::Path(Path { start: Start::Root, steps }) if steps.iter().all(is_step) => Ok(expr),
            Ast::Path(Path { start: Start::Context, steps }) if steps.iter().all(is_step) => Ok(expr),
            _ => Err(stmt.problem(format!("{stmt} must have the form /a/b, ../b or ../a[key = current()/../c]/b"))),
        }
    }

    /// The module of the names without a prefix in a path used by `user`. YANG 1.0 does not say whose they are in a
    /// typedef, and modules were written both ways; so there, where `user` has no such node, it is the typedef's.
    pub(super) fn path_module(&self, stmt: Stmt<'a>, user: ModuleId) -> ModuleId {
        let is_ambiguous = !stmt.is_1_1() && stmt.ancestors().any(|above| above.keyword() == Keyword::Typedef);
        let first = stmt.argument().trim().strip_prefix('/').and_then(|path| path.split(['/', '[']).next());
        match first.filter(|name| is_ambiguous && !name.contains(':')) {
            Some(name) if self.tree.data_child(ROOT, user, name).is_none() => self.served(stmt.file.module),
            _ => user,
        }
    }

    pub(super) fn modules_in_path(&mut self, stmt: Stmt<'a>, user: ModuleId) -> Outcome<Vec<ModuleId>> {
        let (expr, unprefixed) = (self.expression(stmt)?, self.path_module(stmt, user));
        let Ast::Path(path) = expr.ast() else { return Ok(Vec::new()) };
        let tests = path.steps.iter().flat_map(|step| &step.predicates).filter_map(key_test);
        let steps = path.steps.iter().chain(tests.flat_map(|(_, value)| value));
        Ok(steps.filter_map(name_of).map(|(module, _)| module.unwrap_or(unprefixed)).collect())
    }

    /// The leaf or leaf-list that the `path` statement of `leaf` names, whether present or not.
    pub(super) fn path_target(&mut self, stmt: Stmt<'a>, leaf: DraftId, module: ModuleId) -> Outcome<DraftId> {
        let expr = self.expression(stmt)?;
        let Ast::Path(path) = expr.ast() else {
            return Err(stmt.problem(format!("{stmt} is not a path")));
        };
        let start = if path.start == Start::Root { ROOT } else { leaf };
        self.walk_to_leaf(Walk { stmt, leaf, module }, start, &path.steps)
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
