//! What a read shows at one place can hang on data at another: a default on its `when` and its choice, a union's
//! member on what it refers to, and reported state on the case that is configured.

use foldhash::HashSet;

use crate::data::{Key, Path, Step};
use crate::datastore::messages::{paths_read_by, paths_referred_to};
use crate::schema::{NodeId, Role, Schema};

/// A change that overlaps `cause` may change what is shown at `effect`.
pub struct Dependency {
    cause: Path,
    effect: Path,
}

/// What the view does besides showing what is there.
#[derive(Clone, Copy)]
pub struct Additions {
    pub defaults: bool,
    pub state: bool,
}

struct Finder<'a> {
    schema: &'a Schema,
    additions: Additions,
    found: Vec<Dependency>,
}

/// Stands for any key, but for the same one in a cause and its effect. No value holds this character.
fn same_key() -> Key {
    Key::single("\u{1}")
}

impl Dependency {
    /// Those whose effects are at, above or below one of `sight`.
    pub fn all(schema: &Schema, sight: &[Path], additions: Additions) -> Vec<Self> {
        let mut finder = Finder { schema, additions, found: Vec::new() };
        for path in sight {
            let path = finder.with_keys(path);
            (1..path.len()).for_each(|length| finder.note(&path[..length].into()));
            finder.descend(&path);
        }
        finder.found
    }

    /// The path to watch.
    pub fn cause(&self) -> Path {
        bind(&self.cause, &self.cause, &[])
    }

    /// Where a change at `changed` may show, if it can.
    pub fn effect_of(&self, changed: &[Step]) -> Option<Path> {
        overlaps(&bind(&self.cause, &self.cause, changed), changed).then(|| bind(&self.effect, &self.cause, changed))
    }
}

/// Whether one path is at or below the other. A step without a key stands for all entries.
pub fn overlaps(one: &[Step], other: &[Step]) -> bool {
    one.iter().zip(other).all(|(one, other)| one.covers(other) || other.covers(one))
}

/// Gives `path` the keys of `changed` where it and `cause` mean the same entry, and leaves its other keys open.
fn bind(path: &Path, cause: &Path, changed: &[Step]) -> Path {
    let (same, shared) = (Some(same_key()), path.iter().zip(cause.iter()).take_while(|(a, b)| a == b).count());
    let bound = |(depth, step): (usize, &Step)| match changed.get(depth) {
        _ if step.key != same => step.clone(),
        Some(actual) if depth < shared && actual.schema == step.schema => actual.clone(),
        _ => Step::to(step.schema),
    };
    Path(path.iter().enumerate().map(bound).collect())
}

impl Finder<'_> {
    fn with_keys(&self, path: &Path) -> Path {
        Path(path.iter().map(|step| if step.key.is_some() { step.clone() } else { self.step(step.schema) }).collect())
    }

    fn step(&self, id: NodeId) -> Step {
        Step { schema: id, key: (!self.schema[id].keys().is_empty()).then(same_key) }
    }

    fn descend(&mut self, path: &Path) {
        let (schema, Additions { defaults, state }) = (self.schema, self.additions);
        if !defaults && !state && !schema.has_fallback_in(path.schema()) {
            return;
        }
        self.note(path);
        let is_shown = |id: &&NodeId| schema[**id].role == Role::Config || (state && schema[**id].role == Role::State);
        for &id in schema[path.schema()].data_children().iter().filter(is_shown) {
            self.descend(&path.join(self.step(id)));
        }
    }

    /// Adds what the node at `path` hangs on.
    fn note(&mut self, path: &Path) {
        let (schema, mut causes) = (self.schema, Vec::new());
        let Some((last, above)) = path.split_last() else { return };
        let node = &schema[last.schema];
        if self.additions.defaults && node.leaf().is_some_and(|leaf| !leaf.defaults.is_empty()) {
            self.conditions(path, &mut HashSet::default(), &mut causes);
        }
        if node.role == Role::Config && node.leaf().is_some_and(|leaf| leaf.ty.has_fallback()) {
            for target in paths_referred_to(schema, path) {
                self.read(target, &mut HashSet::default(), &mut causes);
            }
        }
        if self.additions.state && node.role == Role::Config && schema.cases(last.schema).next().is_some() {
            let rivals =
                schema[node.data_parent].data_children().iter().filter(|&&id| schema.excludes(last.schema, id));
            causes.extend(rivals.map(|&id| Path::from(above).join(Step::to(id))));
        }
        causes.sort_unstable();
        causes.dedup();
        self.found.extend(causes.into_iter().map(|cause| Dependency { cause, effect: path.clone() }));
    }

    /// Adds to `causes` what decides whether the node at `path`, and the structural containers above it, may exist.
    fn conditions(&self, path: &Path, followed: &mut HashSet<NodeId>, causes: &mut Vec<Path>) {
        let schema = self.schema;
        let Some((last, above)) = path.split_last().filter(|(last, _)| followed.insert(last.schema)) else { return };
        let (id, parent) = (last.schema, Path::from(above));
        if let Some((choice, _)) = schema.cases(id).last() {
            let members =
                schema[parent.schema()].data_children().iter().filter(|&&member| schema.contains(choice, member));
            causes.extend(members.map(|&member| parent.join(Step::to(member))));
        }
        let enclosing = schema.cases(id).flat_map(|(choice, case)| [choice, case]);
        for when in enclosing.chain([id]).flat_map(|id| &schema[id].whens) {
            let (context, condition) = (if when.on_parent { &parent } else { path }, &when.condition);
            for read in paths_read_by(schema, condition.expr.ast(), context, Some(condition.module)) {
                self.read(read, followed, causes);
            }
        }
        if schema[parent.schema()].is_structural() {
            self.conditions(&parent, followed, causes);
        }
    }

    /// What an expression reads may have conditions of its own.
    fn read(&self, path: Path, followed: &mut HashSet<NodeId>, causes: &mut Vec<Path>) {
        self.conditions(&path, followed, causes);
        causes.push(path);
    }
}
