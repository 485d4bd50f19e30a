//! An XPath filter applied one node at a time: a union of paths that go down, whose predicates look only downwards.

use std::cell::Cell;

use super::stepwise::{Rest, spend};
use crate::data::{Error, Key, Path, Step};
use crate::datastore::view::{Cursor, xpath as evaluate};
use crate::schema::types::Base;
use crate::schema::{NodeId, Role, Schema};
use crate::xpath::{self, Ast, Axis, Expr, Function, Operator, Start, Test};

/// A step that fans out to more nodes of the schema than this is taken to look at all below its start.
const MOST_PATHS: usize = 256;

pub struct Branches(Vec<Vec<Stage>>);

struct Stage {
    /// It may match at any depth.
    is_deep: bool,
    test: Test,
    predicate: Option<Expr>,
    /// The one list that it can mean, with the key that the predicate demands.
    entry: Option<Step>,
    /// The predicate asks for nothing but that key.
    is_only_keyed: bool,
}

/// The stages that are still to match, of each branch that has got this far.
#[derive(Clone)]
pub struct Progress<'f>(Vec<&'f [Stage]>);

impl PartialEq for Progress<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(|(mine, theirs)| std::ptr::eq(*mine, *theirs))
    }
}

impl Branches {
    pub(super) fn of(schema: &Schema, expr: &Expr) -> Option<Self> {
        let members = match expr.ast() {
            Ast::Union(members) => &**members,
            path => std::slice::from_ref(path),
        };
        // Each stage takes a copy of this, which must not be as long as the whole.
        let blank = expr.without_text();
        members.iter().map(|member| stages(schema, &blank, member)).collect::<Option<_>>().map(Self)
    }

    pub(super) fn start(&self) -> Rest<'_> {
        match self.0.iter().any(Vec::is_empty) {
            true => Rest::All,
            false => Rest::XPath(Progress(self.0.iter().map(Vec::as_slice).collect())),
        }
    }

    pub(super) fn sight(&self, schema: &Schema) -> Vec<Path> {
        let of_branch = |stages: &Vec<Stage>| {
            let mut paths = vec![Path::default()];
            for stage in stages {
                let next = paths.iter().flat_map(|path| stage.paths_from(schema, path));
                let next: Vec<_> = next.take(MOST_PATHS + 1).collect();
                if next.len() > MOST_PATHS {
                    break;
                }
                paths = next;
                if stage.predicate.is_some() && !stage.is_only_keyed {
                    break;
                }
            }
            paths
        };
        self.0.iter().flat_map(of_branch).collect()
    }
}

impl<'f> Progress<'f> {
    pub(super) fn enter(&self, child: &Cursor, work: &Cell<u64>) -> Result<Option<Rest<'f>>, Error> {
        spend(work, self.0.len())?;
        let (schema, mut onward) = (child.view().schema, Vec::<&[Stage]>::new());
        for &stages in &self.0 {
            let [stage, later @ ..] = stages else { continue };
            let is_named = matches!(stage.test, Test::Name { .. }) && stage.passes(schema, child.schema_id());
            if schema.is_hidden(child.schema_id()) && !is_named {
                continue;
            }
            let is_met = stage.passes(schema, child.schema_id())
                && stage.entry.as_ref().is_none_or(|entry| entry == child.step())
                && (stage.predicate.as_ref()).map_or(Ok(true), |test| evaluate::holds_at(child, test, work))?;
            if is_met && later.is_empty() {
                return Ok(Some(Rest::All));
            }
            onward.extend(stage.is_deep.then_some(stages).into_iter().chain(is_met.then_some(later)));
        }
        onward.sort_unstable_by_key(|stages| stages.as_ptr());
        onward.dedup_by_key(|stages| stages.as_ptr());
        Ok((!onward.is_empty()).then_some(Rest::XPath(Self(onward))))
    }

    pub(super) fn candidates(&self, parent: &Cursor) -> Vec<Step> {
        let (schema, present) = (parent.view().schema, parent.child_schemas());
        let of_stage = |stage: &Stage| match &stage.entry {
            Some(entry) => vec![entry.clone()],
            None => present
                .iter()
                .filter(|&&id| stage.is_deep || stage.passes(schema, id))
                .map(|&id| Step::to(id))
                .collect(),
        };
        self.0.iter().filter_map(|stages| stages.first()).flat_map(of_stage).collect()
    }
}

impl Stage {
    fn passes(&self, schema: &Schema, id: NodeId) -> bool {
        passes(schema, id, &self.test)
    }

    /// Where the stage can match, from the node at `start`.
    fn paths_from(&self, schema: &Schema, start: &Path) -> Vec<Path> {
        if let Some(entry) = &self.entry {
            return vec![start.join(entry.clone())];
        }
        let (mut paths, mut pending) = (Vec::new(), vec![start.clone()]);
        while let Some(path) = pending.pop().filter(|_| paths.len() <= MOST_PATHS) {
            for &id in schema[path.schema()].data_children().iter().filter(|&&id| schema[id].role != Role::Message) {
                paths.extend(self.passes(schema, id).then(|| path.join(Step::to(id))));
                pending
                    .extend((self.is_deep && !schema[id].data_children().is_empty()).then(|| path.join(Step::to(id))));
            }
        }
        paths
    }
}

fn passes(schema: &Schema, id: NodeId, test: &Test) -> bool {
    match test {
        Test::Name { module, name } => {
            schema[id].name == *name && module.is_none_or(|module| schema[id].module.0 == module)
        }
        Test::Module(module) => schema[id].module.0 == *module,
        _ => true,
    }
}

fn stages(schema: &Schema, blank: &Expr, path: &Ast) -> Option<Vec<Stage>> {
    let Ast::Path(xpath::Path { start: Start::Root | Start::Context, steps }) = path else { return None };
    let (mut stages, mut is_deep, mut parent) = (Vec::new(), false, Some(NodeId::ROOT));
    for step in steps {
        match (step.axis, &step.test, step.predicates.is_empty()) {
            (Axis::DescendantOrSelf, Test::Node, true) => is_deep = true,
            (Axis::Itself, Test::Node, true) => {}
            (Axis::Child | Axis::Descendant, Test::Name { .. } | Test::Module(_) | Test::Any, _) => {
                let is_positional = usize::from(step.unpositioned) < step.predicates.len();
                if is_positional || !step.predicates.iter().all(looks_down) {
                    return None;
                }
                let is_deep = std::mem::take(&mut is_deep) || step.axis == Axis::Descendant;
                parent = parent.filter(|_| !is_deep).and_then(|parent| only_child(schema, parent, &step.test));
                let tests: Vec<_> = step.predicates.iter().flat_map(conjuncts).collect();
                let entry = parent.and_then(|list| Some(Step::entry(list, key(schema, list, &tests)?)));
                let is_only_keyed =
                    entry.as_ref().is_some_and(|entry| schema[entry.schema].keys().len() == tests.len());
                let predicate = (!tests.is_empty()).then(|| blank.with_ast(Ast::And(step.predicates.clone())));
                stages.push(Stage { is_deep, test: step.test.clone(), predicate, entry, is_only_keyed });
            }
            _ => return None,
        }
    }
    (!is_deep).then_some(stages)
}

fn only_child(schema: &Schema, parent: NodeId, test: &Test) -> Option<NodeId> {
    let Test::Name { name, .. } = test else { return None };
    let mut named = schema.children_named(parent, name).filter(|&id| passes(schema, id, test));
    named.next().filter(|_| named.next().is_none())
}

fn conjuncts(test: &Ast) -> &[Ast] {
    match test {
        Ast::And(tests) => tests,
        test => std::slice::from_ref(test),
    }
}

/// The key of `list`, if `tests` allow each of its leaves just one text.
fn key(schema: &Schema, list: NodeId, tests: &[&Ast]) -> Option<Key> {
    let demanded = |leaf: NodeId, test: &Ast| {
        let Ast::Chain(left, rest) = test else { return None };
        let Ast::Path(xpath::Path { start: Start::Context, steps }) = &**left else { return None };
        let ([step], [(Operator::Equal, right)]) = (&**steps, &**rest) else { return None };
        let is_plain = step.axis == Axis::Child && step.predicates.is_empty();
        only_child(schema, list, &step.test).filter(|&named| is_plain && named == leaf)?;
        let ty = &schema[leaf].leaf()?.ty;
        let text = match right {
            Ast::Literal(text) => text.to_string(),
            Ast::Number(number) if ty.members.iter().all(|member| matches!(*member.base, Base::Int { .. })) => {
                number.to_string()
            }
            _ => return None,
        };
        ty.read_plain(schema, schema[leaf].module, &text).ok().filter(|value| value.text == text).map(|_| text)
    };
    let parts = schema[list].keys().iter().map(|&leaf| tests.iter().find_map(|test| demanded(leaf, test)));
    parts.collect::<Option<Vec<_>>>().filter(|parts| !parts.is_empty()).map(Key::from_parts)
}

/// Whether the expression looks only at its context and below.
fn looks_down(ast: &Ast) -> bool {
    let goes_down = |step: &xpath::Step| {
        matches!(step.axis, Axis::Child | Axis::Itself | Axis::Attribute | Axis::Descendant | Axis::DescendantOrSelf)
            && step.predicates.iter().all(looks_down)
    };
    match ast {
        Ast::Literal(_) | Ast::Number(_) | Ast::Variable(_) => true,
        Ast::Call(Function::Current | Function::Deref | Function::Id | Function::Lang, _) => false,
        Ast::Or(operands) | Ast::And(operands) | Ast::Union(operands) | Ast::Call(_, operands) => {
            operands.iter().all(looks_down)
        }
        Ast::Chain(first, rest) => looks_down(first) && rest.iter().all(|(_, operand)| looks_down(operand)),
        Ast::Negate(operand) => looks_down(operand),
        Ast::Filter(primary, predicates) => looks_down(primary) && predicates.iter().all(looks_down),
        Ast::Path(xpath::Path { start: Start::Context, steps }) => steps.iter().all(goes_down),
        Ast::Path(_) => false,
    }
}
