//! What the constraints of one message can read outside it. Their expressions are followed through the schema, with
//! paths for nodes, and the message's own values narrow a list to the entries that they name.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use smol_str::SmolStr;

use crate::data::{Key, Node, Path, Step};
use crate::schema::types::{Base, Form, Member, ModuleNames, Reading, Selector, parse_instance_identifier};
use crate::schema::{Condition, Kind, ModuleId, NodeId, Role, Schema};
use crate::xpath::{self, Ast, Axis, Function, Operator, Start, Test};

/// An expression that fans out to more paths than this is taken to read everything.
const MAX_PATHS: usize = 256;
/// Of more entries than this, the whole list is wanted.
const MAX_ENTRIES: usize = 32;

/// Paths at, above or below which is all that validating `message` can look at. It belongs to the instance at `owner`.
pub fn paths_read(schema: &Schema, owner: &Path, message: &Node) -> Vec<Path> {
    // To XPath, an input or output is the operation itself.
    let top = owner.join(Step::to(message.schema));
    let mut reach = Reach::new(schema, &top);
    reach.take_values(message);
    reach.whens(reach.outward(message.schema), &top);
    reach.constraints(message.schema, &top);
    reach.finish()
}

/// Likewise for an expression outside any message. `module` is that of names without a prefix, or else they have any.
pub fn paths_read_by(schema: &Schema, ast: &Ast, context: &Path, module: Option<ModuleId>) -> Vec<Path> {
    let no_message = Path::default();
    let mut reach = Reach::new(schema, &no_message);
    reach.read(ast, std::slice::from_ref(context), Origin { current: context, module });
    reach.finish()
}

/// Likewise for the references that the leaf at `path` can hold.
pub fn paths_referred_to(schema: &Schema, path: &Path) -> Vec<Path> {
    let no_message = Path::default();
    let mut reach = Reach::new(schema, &no_message);
    reach.references(path);
    reach.finish()
}

struct Reach<'a> {
    schema: &'a Schema,
    /// Of the message, or empty if there is none.
    top: &'a Path,
    /// The schema nodes that have instances in the message, with their values.
    given: HashMap<NodeId, Vec<&'a str>>,
    /// The nodes of state whose `when` has been followed.
    guarded: HashSet<NodeId>,
    wanted: BTreeSet<Path>,
}

/// What stays the same throughout one expression.
#[derive(Clone, Copy)]
struct Origin<'p> {
    current: &'p Path,
    module: Option<ModuleId>,
}

impl<'a> Reach<'a> {
    fn new(schema: &'a Schema, top: &'a Path) -> Self {
        Self { schema, top, given: HashMap::default(), guarded: HashSet::default(), wanted: BTreeSet::new() }
    }

    fn finish(self) -> Vec<Path> {
        match self.wanted.first() {
            Some(root) if root.is_empty() => vec![Path::default()],
            _ => self.wanted.into_iter().collect(),
        }
    }

    fn references(&mut self, path: &Path) {
        let members = self.schema[path.schema()].leaf().into_iter().flat_map(|leaf| leaf.ty.members.iter());
        for member in members.filter(|member| member.requires_instance()) {
            let targets = self.referents(member, path);
            self.want(targets);
        }
    }

    fn take_values(&mut self, node: &'a Node) {
        self.given.entry(node.schema).or_default().extend(node.value().map(|value| value.text.as_str()));
        node.children().iter().flat_map(Node::instances).for_each(|(_, child)| self.take_values(child));
    }

    /// Follows the constraints of the instances of `id`, which are at `path`, and of all below them.
    fn constraints(&mut self, id: NodeId, path: &Path) {
        let (schema, node) = (self.schema, &self.schema[id]);
        node.musts.iter().for_each(|must| self.condition(&must.condition, path));
        if node.leaf().is_some() {
            self.references(path);
        }
        for &id in node.children() {
            let child = &schema[id];
            let (is_implied, is_required) = match &child.kind {
                Kind::Choice { .. } | Kind::Case => {
                    self.whens(id, &path.join(Step::to(id)));
                    self.constraints(id, path);
                    continue;
                }
                Kind::Leaf(leaf) => (!leaf.defaults.is_empty(), leaf.mandatory),
                Kind::LeafList(leaf, list) => (!leaf.defaults.is_empty(), list.min_elements > 0),
                Kind::List(list) => (false, list.min_elements > 0),
                Kind::Any { mandatory, .. } => (false, *mandatory),
                _ => (child.is_structural(), false),
            };
            let (may_exist, path) = (is_implied || self.given.contains_key(&id), path.join(Step::to(id)));
            if may_exist || is_required {
                self.whens(id, &path);
            }
            if may_exist {
                self.constraints(id, &path);
            }
        }
    }

    /// `path` ends in `id`.
    fn whens(&mut self, id: NodeId, path: &Path) {
        for when in &self.schema[id].whens {
            self.condition(&when.condition, &if when.on_parent { parent(path) } else { path.clone() });
        }
    }

    fn condition(&mut self, condition: &Condition, context: &Path) {
        let result = self.result(condition, context);
        self.want(result);
    }

    fn result(&mut self, condition: &Condition, current: &Path) -> Vec<Path> {
        self.nodes(
            condition.expr.ast(),
            std::slice::from_ref(current),
            Origin { current, module: Some(condition.module) },
        )
    }

    /// Where the leaf at `path` can lead as `member`.
    fn referents(&mut self, member: &Member, path: &Path) -> Vec<Path> {
        let values = self.values(path.schema());
        match (&member.reference, &*member.base, values) {
            (Some(reference), _, values) => {
                let targets = self.result(&reference.path, path);
                let values = values.filter(|values| values.len() <= MAX_ENTRIES && !self.is_union(path.schema()));
                targets.into_iter().flat_map(|target| self.with_key_among(target, values.as_deref())).collect()
            }
            (None, Base::InstanceIdentifier { .. }, Some(values)) if !self.is_union(path.schema()) => {
                values.iter().filter_map(|text| identified(self.schema, text)).collect()
            }
            (None, Base::InstanceIdentifier { .. }, _) => vec![Path::default()],
            _ => Vec::new(),
        }
    }

    /// Narrows a path that ends in the only key of a list.
    fn with_key_among(&self, target: Path, values: Option<&[SmolStr]>) -> Vec<Path> {
        match (&target[..], values) {
            ([above @ .., Step { schema: list, key: None }, leaf], Some(values))
                if self.schema[*list].keys() == [leaf.schema] =>
            {
                let entry = |value: &SmolStr| Path::from(above).join(Step::entry(*list, Key::single(value.as_str())));
                values.iter().map(|value| entry(value).join(leaf.clone())).collect()
            }
            _ => vec![target],
        }
    }

    /// The nodes that `ast` can give. Those that it only looks at are wanted.
    fn nodes(&mut self, ast: &Ast, context: &[Path], origin: Origin) -> Vec<Path> {
        let operands: Vec<&Ast> = match ast {
            Ast::Path(path) => {
                let start = match &path.start {
                    Start::Root => vec![Path::default()],
                    Start::Context => context.to_vec(),
                    Start::Nodes(ast) => self.nodes(ast, context, origin),
                };
                return path.steps.iter().fold(start, |from, step| self.step(from, step, origin));
            }
            Ast::Filter(primary, predicates) => {
                let found = self.nodes(primary, context, origin);
                predicates.iter().for_each(|predicate| self.read(predicate, &found, origin));
                return found;
            }
            Ast::Union(members) => {
                return members.iter().flat_map(|member| self.nodes(member, context, origin)).collect();
            }
            Ast::Call(Function::Current, _) => return vec![origin.current.clone()],
            Ast::Call(Function::Deref, arguments) => {
                let leaves: Vec<_> = arguments.iter().flat_map(|ast| self.nodes(ast, context, origin)).collect();
                let (schema, mut targets) = (self.schema, Vec::new());
                for path in &leaves {
                    let members = schema[path.schema()].leaf().into_iter().flat_map(|leaf| leaf.ty.members.iter());
                    targets.extend(members.flat_map(|member| self.referents(member, path)));
                }
                self.want(leaves);
                return targets;
            }
            Ast::Call(Function::True | Function::False | Function::Position | Function::Last, _) => Vec::new(),
            Ast::Call(_, arguments) if arguments.is_empty() => {
                self.want(context.to_vec());
                Vec::new()
            }
            Ast::Or(operands) | Ast::And(operands) | Ast::Call(_, operands) => operands.iter().collect(),
            Ast::Chain(first, rest) => rest.iter().map(|(_, operand)| operand).chain([&**first]).collect(),
            Ast::Negate(operand) => vec![operand],
            Ast::Literal(_) | Ast::Number(_) | Ast::Variable(_) => Vec::new(),
        };
        operands.into_iter().for_each(|operand| self.read(operand, context, origin));
        Vec::new()
    }

    fn read(&mut self, ast: &Ast, context: &[Path], origin: Origin) {
        let found = self.nodes(ast, context, origin);
        self.want(found);
    }

    fn step(&mut self, from: Vec<Path>, step: &xpath::Step, origin: Origin) -> Vec<Path> {
        let mut found = BTreeSet::new();
        for path in from {
            // A node that is left sideways or upwards is not on the way to the result, yet has to exist.
            let stays_below =
                matches!(step.axis, Axis::Child | Axis::Itself | Axis::Descendant | Axis::DescendantOrSelf);
            if step.test == Test::Text || !stays_below && !origin.current.starts_with(&path) {
                self.want(vec![path.clone()]);
            }
            let Some(along) = self.along(&path, step.axis) else { return self.everything() };
            for node in along.into_iter().filter(|node| self.passes(node, &step.test, origin)).collect::<Vec<_>>() {
                self.follow_whens_of_state(&node);
                found.extend(self.entries(node, step, origin));
            }
            if found.len() > MAX_PATHS {
                return self.everything();
            }
        }
        let found: Vec<_> = found.into_iter().collect();
        step.predicates.iter().for_each(|predicate| self.read(predicate, &found, origin));
        found
    }

    /// None if it is too many.
    fn along(&self, path: &Path, axis: Axis) -> Option<Vec<Path>> {
        let ancestors = |count: usize| (0..count).map(|length| Path::from(&path[..length])).collect();
        Some(match axis {
            Axis::Itself => vec![path.clone()],
            Axis::Child => self.children(path),
            Axis::Parent => vec![parent(path)],
            Axis::Ancestor => ancestors(path.len()),
            Axis::AncestorOrSelf => ancestors(path.len() + 1),
            Axis::FollowingSibling | Axis::PrecedingSibling => self.children(&parent(path)),
            Axis::Descendant | Axis::DescendantOrSelf => {
                let (mut all, mut next) = (vec![path.clone()], 0);
                while let Some(node) = all.get(next).filter(|_| all.len() <= MAX_PATHS) {
                    all.extend(self.children(node));
                    next += 1;
                }
                return (all.len() <= MAX_PATHS).then_some(all);
            }
            Axis::Following | Axis::Preceding => return None,
            Axis::Attribute | Axis::Namespace => Vec::new(),
        })
    }

    fn children(&self, path: &Path) -> Vec<Path> {
        let own = self.outward(self.top.schema());
        let child = |&id: &NodeId| match self.schema[id].kind {
            _ if id == own => Some(self.top.clone()),
            Kind::Operation | Kind::Notification => None,
            _ => Some(path.join(Step::to(id))),
        };
        self.schema[path.schema()].data_children().iter().filter_map(child).collect()
    }

    fn passes(&self, path: &Path, test: &Test, origin: Origin) -> bool {
        let node = &self.schema[self.outward(path.schema())];
        match test {
            Test::Name { module, name } => {
                node.name == *name && module.map(ModuleId).or(origin.module).is_none_or(|module| node.module == module)
            }
            Test::Module(module) => node.module.0 == *module,
            Test::Any | Test::Node => true,
            Test::Text | Test::Nothing => false,
        }
    }

    /// A default of state is in use only while its conditions hold.
    fn follow_whens_of_state(&mut self, path: &Path) {
        let (schema, id) = (self.schema, path.schema());
        if schema[id].role == Role::State && schema.is_conditional(id) && self.guarded.insert(id) {
            let any = Path(path.iter().map(|step| Step::to(step.schema)).collect());
            let enclosing = schema.cases(id).flat_map(|(choice, case)| [choice, case]);
            enclosing.chain([id]).for_each(|id| self.whens(id, &any));
        }
    }

    /// The entries of the list at `path` that the step's predicates name by all their keys, or else the path itself.
    fn entries(&mut self, path: Path, step: &xpath::Step, origin: Origin) -> Vec<Path> {
        let (list, keys) = (path.schema(), self.schema[path.schema()].keys());
        if step.axis != Axis::Child || keys.is_empty() {
            return vec![path];
        }
        let mut combinations = vec![Vec::new()];
        for &key in keys {
            let mut tests = step.predicates.iter().take(step.unpositioned.into());
            let values = tests.find_map(|test| self.demanded(&path.join(Step::to(key)), test, origin));
            let Some(values) = values.filter(|values| values.len() * combinations.len() <= MAX_ENTRIES) else {
                return vec![path];
            };
            let extend = |parts: &Vec<SmolStr>| {
                values.iter().map(|value| [&parts[..], std::slice::from_ref(value)].concat()).collect::<Vec<_>>()
            };
            combinations = combinations.iter().flat_map(extend).collect();
        }
        combinations.into_iter().map(|parts| parent(&path).join(Step::entry(list, Key::from_parts(parts)))).collect()
    }

    /// The values that `test` allows the leaf at `key`, if it is `key = 'literal'` or `key = current()/...`.
    fn demanded(&mut self, key: &Path, test: &Ast, origin: Origin) -> Option<Vec<SmolStr>> {
        let Ast::Chain(left, rest) = test else { return None };
        let (Ast::Path(xpath::Path { start: Start::Context, steps }), [(Operator::Equal, right)]) = (&**left, &**rest)
        else {
            return None;
        };
        let [step @ xpath::Step { axis: Axis::Child, test: Test::Name { .. }, .. }] = &**steps else { return None };
        if !self.passes(key, &step.test, origin) || self.has_spellings(key.schema()) {
            return None;
        }
        let is_current = |ast: &Ast| matches!(ast, Ast::Call(Function::Current, _));
        match right {
            Ast::Literal(text) => return Some(vec![text.clone()]),
            Ast::Path(xpath::Path { start: Start::Nodes(start), .. }) if is_current(start) => {}
            _ if is_current(right) => {}
            _ => return None,
        }
        match &self.nodes(right, &[], origin)[..] {
            [leaf] if !self.has_spellings(leaf.schema()) => self.values(leaf.schema()),
            _ => None,
        }
    }

    /// Every value that a leaf of the message can have. None for any other node.
    fn values(&self, id: NodeId) -> Option<Vec<SmolStr>> {
        let leaf = self.schema[id].leaf().filter(|_| self.is_inside(id))?;
        let given = self.given.get(&id).into_iter().flatten().copied();
        let all: BTreeSet<_> = given.chain(leaf.defaults.iter().map(|default| default.text.as_str())).collect();
        Some(all.into_iter().map(SmolStr::from).collect())
    }

    fn is_union(&self, id: NodeId) -> bool {
        self.schema[id].leaf().is_some_and(|leaf| leaf.ty.is_union)
    }

    /// Whether a value of this leaf can equal another text than its own.
    fn has_spellings(&self, id: NodeId) -> bool {
        let is_identity = |member: &Member| matches!(*member.base, Base::IdentityRef { .. });
        self.is_union(id) || self.schema[id].leaf().is_some_and(|leaf| leaf.ty.members.iter().any(is_identity))
    }

    fn want(&mut self, paths: Vec<Path>) {
        let outside: Vec<_> = paths.into_iter().filter(|path| !self.is_inside(path.schema())).collect();
        self.wanted.extend(outside);
    }

    fn everything(&mut self) -> Vec<Path> {
        self.wanted.insert(Path::default());
        Vec::new()
    }

    fn is_inside(&self, id: NodeId) -> bool {
        !self.top.is_empty() && self.schema.contains(self.top.schema(), id)
    }

    /// The operation of an input or output, and any other node itself.
    fn outward(&self, id: NodeId) -> NodeId {
        if matches!(self.schema[id].kind, Kind::Input | Kind::Output) { self.schema[id].parent } else { id }
    }
}

fn parent(path: &Path) -> Path {
    Path::from(&path[..path.len().saturating_sub(1)])
}

/// The path of an instance-identifier, without the keys that have more than one spelling.
fn identified(schema: &Schema, text: &str) -> Option<Path> {
    let reading = Reading { schema, prefixes: &ModuleNames { schema, local: None }, form: Form::Text };
    let steps = parse_instance_identifier(text, &reading).ok()?.into_iter().map(|step| match step.selector {
        Selector::Values(values)
            if !schema[step.node].is_positional() && values.iter().all(|value| value.member() == 0) =>
        {
            Step::entry(step.node, Key::from_parts(values.iter().map(|value| &value.text)))
        }
        _ => Step::to(step.node),
    });
    Some(Path(steps.collect()))
}
