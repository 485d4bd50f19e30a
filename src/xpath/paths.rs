//! Location paths and predicates. Equalities in predicates are offered to the tree, which can turn them into look-ups.

use smallvec::SmallVec;

use super::eval::Focus;
use super::value::{Item, Items, NodeSet, Part, Value};
use super::{Ast, Axis, Equality, Error, Evaluator, Function, Name, Operator, Path, Sought, Start, Step, Test, Tree};

/// How much of a step's predicates is searched for equalities, so that the search costs a bounded time.
const SEARCH_FUEL: u32 = 64;

/// The most steps from a node down to a leaf that a look-up can span.
const MAX_DESCENT: usize = 16;

/// A look-up tries each value below each node. With more than this many of both, a scan serves instead.
const MAX_FAN: usize = 32;

type Values = SmallVec<[Sought; 1]>;
type Equalities<'e> = SmallVec<[Equality<'e>; 2]>;

impl<'a, T: Tree> Evaluator<'a, T> {
    /// What the expression, as a predicate, demands of the leaves of whichever node it is tested on.
    pub fn demands(&self) -> Result<Equalities<'a>, Error> {
        let (mut fuel, mut wanted) = (SEARCH_FUEL, Equalities::new());
        self.at_start(|focus| self.gather(&self.expr.ast, focus, &mut fuel, &mut wanted))?;
        Ok(wanted)
    }

    pub(super) fn path(&self, path: &Path, focus: &Focus<'_, T::Node>) -> Result<NodeSet<T::Node>, Error> {
        self.walk(self.start(&path.start, focus)?, &path.steps, focus)
    }

    /// The size of a path's result, without listing the nodes of its last step where that is a plain name.
    pub(super) fn count(&self, path: &Path, focus: &Focus<'_, T::Node>) -> Result<usize, Error> {
        let last = path.steps.split_last().filter(|(last, _)| last.predicates.is_empty());
        let Some((name, before)) = last.and_then(|(last, before)| Some((self.child_name(last)?, before))) else {
            return self.path(path, focus).map(|set| set.items.len());
        };
        let parents = self.walk(self.start(&path.start, focus)?, before, focus)?.items;
        self.spend(1 + parents.len())?;
        let elements = parents.iter().filter(|parent| parent.part == Part::Element);
        Ok(elements.map(|parent| self.tree.count(&parent.node, name)).sum())
    }

    /// The path's result, less some of the nodes that have none of `values`.
    pub(super) fn path_to_values(
        &self,
        path: &Path,
        focus: &Focus<'_, T::Node>,
        values: Values,
    ) -> Result<NodeSet<T::Node>, Error> {
        let descent = path.steps.iter().rev().take(MAX_DESCENT).map_while(|step| self.child_name(step));
        let mut leaf: SmallVec<_> = descent.collect();
        leaf.reverse();
        let (before, descent) = path.steps.split_at(path.steps.len() - leaf.len());
        let mut set = self.walk(self.start(&path.start, focus)?, before, focus)?;
        for step in descent {
            leaf.remove(0);
            self.spend(values.len())?;
            let is_cheap = set.items.len().min(values.len()) <= MAX_FAN;
            let hint = is_cheap.then(|| Equality { leaf: leaf.clone(), values: values.clone() });
            set = self.step(set, step, hint, focus)?;
        }
        Ok(set)
    }

    /// `left = right`, where a path is looked up by the other side's values.
    pub(super) fn equal(&self, left: &Ast, right: &Ast, focus: &Focus<'_, T::Node>) -> Result<bool, Error> {
        let (searched, other) = if breadth(left) >= breadth(right) { (left, right) } else { (right, left) };
        let other = self.evaluate(other, focus)?;
        let found = match searched {
            Ast::Path(path) if !matches!(other, Value::Boolean(_)) => {
                Value::Nodes(self.path_to_values(path, focus, self.sought(&other)?)?)
            }
            _ => self.evaluate(searched, focus)?,
        };
        self.compare(Operator::Equal, found, other)
    }

    pub(super) fn filter(
        &self,
        primary: &Ast,
        predicates: &[Ast],
        focus: &Focus<'_, T::Node>,
    ) -> Result<NodeSet<T::Node>, Error> {
        let set = self.nodes(primary, focus, "what stands before '['")?;
        let level = set.level;
        Ok(NodeSet { items: self.keep(self.in_order(set)?, predicates)?, ordered: true, level })
    }

    fn start(&self, start: &Start, focus: &Focus<'_, T::Node>) -> Result<NodeSet<T::Node>, Error> {
        match start {
            Start::Context => Ok(NodeSet::one(focus.item.clone())),
            Start::Nodes(ast) => self.nodes(ast, focus, "what stands before '/'"),
            Start::Root => {
                let mut root = self.current.clone();
                while let Some(parent) = self.tree.parent(&root) {
                    root = parent;
                }
                Ok(NodeSet::one(Item::element(root)))
            }
        }
    }

    fn walk(
        &self,
        mut set: NodeSet<T::Node>,
        steps: &[Step],
        focus: &Focus<'_, T::Node>,
    ) -> Result<NodeSet<T::Node>, Error> {
        for step in steps {
            set = self.step(set, step, None, focus)?;
        }
        Ok(set)
    }

    /// Nodes that fail `hint` may be left out.
    fn step<'e>(
        &self,
        from: NodeSet<T::Node>,
        step: &'e Step,
        hint: Option<Equality<'e>>,
        focus: &Focus<'_, T::Node>,
    ) -> Result<NodeSet<T::Node>, Error> {
        self.spend(1)?;
        if from.items.is_empty() {
            return Ok(from);
        }
        let wanted = self.equalities(step, hint, focus)?;
        let (mut items, mut distinct) = (Items::new(), 0);
        let apart = from.items.len() == 1 || from.ordered && from.level;
        let may_repeat = match step.axis {
            Axis::Child | Axis::Attribute | Axis::Itself => false,
            Axis::Descendant | Axis::DescendantOrSelf | Axis::Parent => !apart,
            _ => from.items.len() > 1,
        };
        for origin in &from.items {
            let mut found = self.keep(self.candidates(origin, step, &wanted)?, &step.predicates)?;
            if step.axis.is_reverse() {
                found.reverse();
            }
            if items.is_empty() {
                items = found;
            } else {
                items.extend(found);
            }
            if may_repeat {
                self.bound_repeats(&mut items, &mut distinct)?;
            }
        }
        if may_repeat {
            self.sort(&mut items)?;
        } else if step.axis == Axis::Parent {
            items.dedup_by(|left, right| self.order(left, right).is_eq());
        }
        let keeps_level = matches!(step.axis, Axis::Child | Axis::Attribute | Axis::Itself | Axis::Parent);
        let few = items.len() < 2;
        Ok(NodeSet {
            items,
            ordered: few || apart || may_repeat || from.ordered && step.axis == Axis::Itself,
            level: few || from.level && keeps_level,
        })
    }

    /// The nodes of a step before its predicates, in the order of its axis.
    fn candidates(
        &self,
        origin: &Item<T::Node>,
        step: &Step,
        wanted: &[Equality<'_>],
    ) -> Result<Items<T::Node>, Error> {
        let Some(name) = self.child_name(step).filter(|_| origin.part == Part::Element) else {
            return self.along(origin, step.axis, &step.test);
        };
        let looked_up = if wanted.is_empty() { None } else { self.tree.look_up(&origin.node, name, wanted) };
        let nodes = looked_up.unwrap_or_else(|| self.tree.children(&origin.node, Some(name)));
        self.spend(1 + nodes.len() + wanted.iter().map(|equality| equality.values.len()).sum::<usize>())?;
        Ok(nodes.into_iter().map(Item::element).collect())
    }

    fn keep(&self, mut items: Items<T::Node>, predicates: &[Ast]) -> Result<Items<T::Node>, Error> {
        for predicate in predicates {
            let size = items.len();
            if size == 0 {
                break;
            }
            for (index, item) in std::mem::take(&mut items).into_iter().enumerate() {
                let focus = Focus { item: &item, position: index + 1, size };
                let holds = match predicate.is_number() {
                    true => self.number(predicate, &focus)? == focus.position as f64,
                    false => self.boolean(predicate, &focus)?,
                };
                if holds {
                    items.push(item);
                }
            }
        }
        Ok(items)
    }

    /// What the step's predicates and `hint` demand of leaves, as far as that does not disturb positions.
    fn equalities<'e>(
        &self,
        step: &'e Step,
        hint: Option<Equality<'e>>,
        focus: &Focus<'_, T::Node>,
    ) -> Result<Equalities<'e>, Error> {
        let mut wanted = Equalities::new();
        if self.child_name(step).is_some() {
            let mut fuel = SEARCH_FUEL;
            for predicate in step.predicates.iter().take(step.unpositioned.into()) {
                self.gather(predicate, focus, &mut fuel, &mut wanted)?;
            }
            wanted.extend(hint.filter(|_| step.predicates.len() == usize::from(step.unpositioned)));
        }
        Ok(wanted)
    }

    fn gather<'e>(
        &self,
        predicate: &'e Ast,
        focus: &Focus<'_, T::Node>,
        fuel: &mut u32,
        wanted: &mut Equalities<'e>,
    ) -> Result<(), Error> {
        match predicate {
            Ast::And(operands) => {
                for operand in operands {
                    if !burn(fuel) {
                        break;
                    }
                    self.gather(operand, focus, fuel, wanted)?;
                }
            }
            _ => wanted.extend(self.equality(predicate, focus, fuel)?),
        }
        Ok(())
    }

    /// Reads `leaf = value`, and `leaf = value or leaf = value`.
    fn equality<'e>(
        &self,
        predicate: &'e Ast,
        focus: &Focus<'_, T::Node>,
        fuel: &mut u32,
    ) -> Result<Option<Equality<'e>>, Error> {
        if let Ast::Or(operands) = predicate {
            let mut all: Option<Equality<'e>> = None;
            for operand in operands {
                // Each alternative is evaluated, and so is paid for; only depth needs the fuel.
                let mut fuel = *fuel / 2;
                let one = if fuel > 0 { self.equality(operand, focus, &mut fuel)? } else { None };
                match (&mut all, one) {
                    (None, Some(one)) => all = Some(one),
                    (Some(all), Some(one)) if all.leaf == one.leaf => all.values.extend(one.values),
                    _ => return Ok(None),
                }
            }
            return Ok(all);
        }
        let Ast::Chain(left, rest) = predicate else { return Ok(None) };
        let [(Operator::Equal, right)] = &**rest else { return Ok(None) };
        for (side, other) in [(&**left, right), (right, &**left)] {
            let Ast::Path(Path { start: Start::Context, steps }) = side else { continue };
            let descent = steps.iter().take(MAX_DESCENT).filter(|step| !is_dot(step));
            let leaf = descent.map(|step| self.child_name(step)).collect::<Option<_>>();
            let Some(leaf) = leaf.filter(|_| steps.len() <= MAX_DESCENT) else { continue };
            if is_fixed(other, fuel) {
                return match self.evaluate(other, focus)? {
                    Value::Boolean(_) => Ok(None),
                    value => Ok(Some(Equality { leaf, values: self.sought(&value)? })),
                };
            }
        }
        Ok(None)
    }

    fn sought(&self, value: &Value<T::Node>) -> Result<Values, Error> {
        let one = match value {
            Value::Nodes(set) => {
                let mut values = Values::new();
                for item in &set.items {
                    let text = self.text_of(item)?;
                    values.extend(self.other_spelling(item, &text).into_iter().chain([text]).map(Sought::Text));
                }
                return Ok(values);
            }
            Value::Identity(identity) => {
                return Ok([identity.clone(), self.prefixed(identity.clone())].into_iter().map(Sought::Text).collect());
            }
            Value::Boolean(_) => return Ok(Values::new()),
            Value::Number(number) => Sought::Number(*number),
            Value::Text(text) => match self.identity_named(text) {
                Some(identity) => Sought::TextOrIdentity { text: text.clone(), module: identity.module },
                None => Sought::Text(text.clone()),
            },
        };
        Ok(Values::from_buf([one]))
    }

    fn child_name<'e>(&self, step: &'e Step) -> Option<Name<'e>> {
        match &step.test {
            Test::Name { module, name } if step.axis == Axis::Child => {
                Some(Name { module: module.or(self.module), name })
            }
            _ => None,
        }
    }
}

fn is_dot(step: &Step) -> bool {
    step.axis == Axis::Itself && step.test == Test::Node
}

/// A guess at which side of `=` has more nodes: the path that goes down furthest, and from the root if they tie.
fn breadth(ast: &Ast) -> usize {
    let Ast::Path(path) = ast else { return 0 };
    let downward = path.steps.iter().rev().take(8).filter(|step| step.axis == Axis::Child).count();
    1 + 2 * downward + usize::from(path.start == Start::Root)
}

/// Whether the result is the same at every context node.
fn is_fixed(ast: &Ast, fuel: &mut u32) -> bool {
    burn(fuel)
        && match ast {
            Ast::Literal(_) | Ast::Number(_) | Ast::Variable(_) | Ast::Call(Function::Current, _) => true,
            Ast::Path(Path { start: Start::Root, .. }) => true,
            Ast::Path(Path { start: Start::Nodes(inner), .. }) | Ast::Negate(inner) | Ast::Filter(inner, _) => {
                is_fixed(inner, fuel)
            }
            Ast::Call(_, operands) | Ast::Union(operands) => {
                !operands.is_empty() && operands.iter().all(|operand| is_fixed(operand, fuel))
            }
            Ast::Chain(first, rest) => is_fixed(first, fuel) && rest.iter().all(|(_, operand)| is_fixed(operand, fuel)),
            _ => false,
        }
}

fn burn(fuel: &mut u32) -> bool {
    *fuel = fuel.saturating_sub(1);
    *fuel > 0
}
