//! Evaluation: the entry points, the operators and the conversions.

use std::cell::Cell;
use std::cmp::Ordering;

use smol_str::SmolStr;

use super::value::{Item, Items, NodeSet, Part, Value, format_number, parse_number};
use super::{Ast, Error, Expr, Operator, Sought, Tree};

/// Text costs one step for this many bytes.
const BYTES_PER_STEP: usize = 8;

/// One expression at one context node.
pub struct Evaluator<'a, T: Tree> {
    pub(super) tree: &'a T,
    pub(super) expr: &'a Expr,
    pub(super) current: &'a T::Node,
    pub(super) module: Option<u32>,
    budget: u64,
    work: Cell<u64>,
}

/// The context node, position and size.
pub struct Focus<'f, N> {
    pub item: &'f Item<N>,
    pub position: usize,
    pub size: usize,
}

impl<'a, T: Tree> Evaluator<'a, T> {
    /// `module` is that of names without a prefix; with `None` they match in any module.
    pub fn new(tree: &'a T, expr: &'a Expr, context: &'a T::Node, module: Option<u32>) -> Self {
        Self { tree, expr, current: context, module, budget: u64::MAX, work: Cell::new(0) }
    }

    /// Limits the steps, each about the cost of visiting one node.
    pub fn with_budget(self, budget: u64) -> Self {
        Self { budget, ..self }
    }

    /// The steps taken so far.
    pub fn work(&self) -> u64 {
        self.work.get()
    }

    /// The result as a boolean.
    pub fn holds(&self) -> Result<bool, Error> {
        self.at_start(|focus| self.boolean(&self.expr.ast, focus))
    }

    /// The selected elements in document order. A text or attribute node stands for its element.
    pub fn select(&self) -> Result<Vec<T::Node>, Error> {
        self.elements(self.at_start(|focus| self.nodes(&self.expr.ast, focus, "the expression"))?)
    }

    /// Those of the selected elements whose value is `text`, found by a look-up where they are keys.
    pub fn select_equal(&self, text: &SmolStr) -> Result<Vec<T::Node>, Error> {
        let mut set = self.at_start(|focus| match &self.expr.ast {
            Ast::Path(path) => self.path_to_values(path, focus, std::iter::once(Sought::Text(text.clone())).collect()),
            other => self.nodes(other, focus, "the expression"),
        })?;
        set.items.retain(|item| self.tree.value(&item.node).as_ref() == Some(text));
        self.elements(set)
    }

    pub(super) fn at_start<R>(&self, evaluate: impl FnOnce(&Focus<'_, T::Node>) -> R) -> R {
        evaluate(&Focus { item: &Item::element(self.current.clone()), position: 1, size: 1 })
    }

    fn elements(&self, mut set: NodeSet<T::Node>) -> Result<Vec<T::Node>, Error> {
        for item in set.items.iter_mut().filter(|item| item.part != Part::Element) {
            item.part = Part::Element;
            set.ordered = false;
        }
        Ok(self.in_order(set)?.into_iter().map(|item| item.node).collect())
    }

    pub(super) fn evaluate(&self, ast: &Ast, focus: &Focus<'_, T::Node>) -> Result<Value<T::Node>, Error> {
        self.spend(1)?;
        match ast {
            Ast::Or(operands) => self.any_is(true, operands, focus).map(Value::Boolean),
            Ast::And(operands) => self.any_is(false, operands, focus).map(|found| Value::Boolean(!found)),
            Ast::Chain(first, rest) => self.chain(first, rest, focus),
            Ast::Negate(operand) => self.number(operand, focus).map(|number| Value::Number(-number)),
            Ast::Union(members) => self.union(members, focus).map(Value::Nodes),
            Ast::Literal(text) => self.spend_on(text).map(|()| Value::Text(text.clone())),
            Ast::Number(number) => Ok(Value::Number(*number)),
            Ast::Variable(name) => Err(undefined(name)),
            Ast::Call(function, arguments) => self.call(*function, arguments, focus),
            Ast::Filter(primary, predicates) => self.filter(primary, predicates, focus).map(Value::Nodes),
            Ast::Path(path) => self.path(path, focus).map(Value::Nodes),
        }
    }

    fn any_is(&self, wanted: bool, operands: &[Ast], focus: &Focus<'_, T::Node>) -> Result<bool, Error> {
        for operand in operands {
            if self.boolean(operand, focus)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn chain(
        &self,
        first: &Ast,
        rest: &[(Operator, Ast)],
        focus: &Focus<'_, T::Node>,
    ) -> Result<Value<T::Node>, Error> {
        if let [(Operator::Equal, second)] = rest {
            return self.equal(first, second, focus).map(Value::Boolean);
        }
        let mut left = self.evaluate(first, focus)?;
        for (operator, operand) in rest {
            left = self.apply(*operator, left, self.evaluate(operand, focus)?)?;
        }
        Ok(left)
    }

    fn apply(&self, operator: Operator, left: Value<T::Node>, right: Value<T::Node>) -> Result<Value<T::Node>, Error> {
        let arithmetic: fn(f64, f64) -> f64 = match operator {
            Operator::Add => |left, right| left + right,
            Operator::Subtract => |left, right| left - right,
            Operator::Multiply => |left, right| left * right,
            Operator::Divide => |left, right| left / right,
            Operator::Modulo => |left, right| left % right,
            _ => return self.compare(operator, left, right).map(Value::Boolean),
        };
        Ok(Value::Number(arithmetic(self.to_number(left)?, self.to_number(right)?)))
    }

    fn union(&self, members: &[Ast], focus: &Focus<'_, T::Node>) -> Result<NodeSet<T::Node>, Error> {
        let (mut items, mut distinct) = (Items::new(), 0);
        for member in members {
            items.extend(self.nodes(member, focus, "each side of '|'")?.items);
            self.bound_repeats(&mut items, &mut distinct)?;
        }
        self.sort(&mut items)?;
        Ok(NodeSet { items, ordered: true, level: false })
    }

    pub(super) fn boolean(&self, ast: &Ast, focus: &Focus<'_, T::Node>) -> Result<bool, Error> {
        match ast {
            Ast::Path(path) => self.count(path, focus).map(|count| count > 0),
            _ => self.evaluate(ast, focus).map(|value| value.is_true()),
        }
    }

    pub(super) fn number(&self, ast: &Ast, focus: &Focus<'_, T::Node>) -> Result<f64, Error> {
        self.to_number(self.evaluate(ast, focus)?)
    }

    /// `place` names what has to be a node-set.
    pub(super) fn nodes(&self, ast: &Ast, focus: &Focus<'_, T::Node>, place: &str) -> Result<NodeSet<T::Node>, Error> {
        self.evaluate(ast, focus)?.into_nodes(place)
    }

    pub(super) fn to_number(&self, value: Value<T::Node>) -> Result<f64, Error> {
        match value {
            Value::Number(number) => Ok(number),
            Value::Boolean(truth) => Ok(f64::from(truth)),
            other => Ok(parse_number(&self.to_text(other)?)),
        }
    }

    pub(super) fn to_text(&self, value: Value<T::Node>) -> Result<SmolStr, Error> {
        match value {
            Value::Text(text) => Ok(text),
            Value::Number(number) => Ok(format_number(number)),
            Value::Boolean(truth) => Ok(if truth { "true" } else { "false" }.into()),
            Value::Identity(identity) => Ok(self.prefixed(identity)),
            nodes @ Value::Nodes(_) => self.to_text(self.to_string(nodes)?),
        }
    }

    /// What `string()` gives.
    pub(super) fn to_string(&self, value: Value<T::Node>) -> Result<Value<T::Node>, Error> {
        match value {
            Value::Nodes(set) => match self.first(set) {
                Some(item) if self.holds_identity(&item) => self.text_of(&item).map(Value::Identity),
                Some(item) => self.text_of(&item).map(Value::Text),
                None => Ok(Value::Text(SmolStr::default())),
            },
            Value::Identity(_) => Ok(value),
            other => self.to_text(other).map(Value::Text),
        }
    }

    /// The string-value of a node, but for an identity its `module:name`.
    pub(super) fn text_of(&self, item: &Item<T::Node>) -> Result<SmolStr, Error> {
        let own = match item.part {
            Part::Attribute(_) => self.attribute(item).map(|attribute| attribute.value),
            _ => self.tree.value(&item.node),
        };
        if let Some(text) = own {
            return self.spend_on(&text).map(|()| text);
        }
        let (mut text, mut pending) = (String::new(), vec![item.node.clone()]);
        while let Some(node) = pending.pop() {
            let value = self.tree.value(&node);
            self.spend_on(value.as_deref().unwrap_or_default())?;
            match value {
                Some(value) if self.tree.is_identity(&node) => text.push_str(&self.prefixed(value)),
                Some(value) => text.push_str(&value),
                None => pending.extend(self.tree.children(&node, None).into_iter().rev()),
            }
        }
        Ok(text.into())
    }

    /// The first node in document order.
    pub(super) fn first(&self, set: NodeSet<T::Node>) -> Option<Item<T::Node>> {
        let mut items = set.items.into_iter();
        if set.ordered { items.next() } else { items.min_by(|left, right| self.order(left, right)) }
    }

    pub(super) fn in_order(&self, mut set: NodeSet<T::Node>) -> Result<Items<T::Node>, Error> {
        if !set.ordered {
            self.sort(&mut set.items)?;
        }
        Ok(set.items)
    }

    pub(super) fn order(&self, left: &Item<T::Node>, right: &Item<T::Node>) -> Ordering {
        self.tree.order(&left.node, &right.node).then(left.part.cmp(&right.part))
    }

    /// Sorts and removes repeats. The sort merges runs, so what is nearly in order costs little.
    pub(super) fn sort(&self, items: &mut Items<T::Node>) -> Result<(), Error> {
        let mut comparisons = items.len();
        items.sort_by(|left, right| {
            comparisons += 1;
            self.order(left, right)
        });
        items.dedup_by(|left, right| self.order(left, right).is_eq());
        self.spend(comparisons)
    }

    /// Keeps a growing collection within a small multiple of the `distinct` nodes that it had when last sorted.
    pub(super) fn bound_repeats(&self, items: &mut Items<T::Node>, distinct: &mut usize) -> Result<(), Error> {
        if items.len() > 2 * *distinct + 1024 {
            self.sort(items)?;
            *distinct = items.len();
        }
        Ok(())
    }

    pub(super) fn spend(&self, steps: usize) -> Result<(), Error> {
        self.work.set(self.work.get().saturating_add(steps as u64));
        if self.work.get().saturating_add(self.tree.work()) > self.budget {
            Err(Error::TooMuchWork(self.budget))
        } else {
            Ok(())
        }
    }

    pub(super) fn spend_on(&self, text: &str) -> Result<(), Error> {
        self.spend(1 + text.len() / BYTES_PER_STEP)
    }
}

impl<N> Value<N> {
    pub(super) fn into_nodes(self, place: &str) -> Result<NodeSet<N>, Error> {
        match self {
            Self::Nodes(set) => Ok(set),
            other => Err(Error::Evaluation(format!("{place} must be a node-set, but is {}", other.type_name()))),
        }
    }
}

/// Neither models nor filters have variables. The `$USER` of access rules is read from the syntax tree.
fn undefined(variable: &str) -> Error {
    Error::Evaluation(format!("the variable ${variable:.64} is not defined"))
}
