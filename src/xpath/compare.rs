//! Comparisons (XPath 1.0 section 3.4), in time linear in the sizes of both sides.

use foldhash::HashSet;
use smol_str::SmolStr;

use super::value::{Item, NodeSet, Value, parse_number};
use super::{Error, Evaluator, Operator, Tree};

impl<T: Tree> Evaluator<'_, T> {
    pub(super) fn compare(
        &self,
        operator: Operator,
        left: Value<T::Node>,
        right: Value<T::Node>,
    ) -> Result<bool, Error> {
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        let wants_equal = operator == Operator::Equal;
        match (left, right) {
            (Value::Nodes(left), Value::Nodes(right)) => self.compare_sets(operator, &left, &right),
            (left, right @ Value::Nodes(_)) => self.compare(mirror(operator), right, left),
            (left @ Value::Nodes(_), Value::Boolean(right)) => {
                Ok(compare_numbers(operator, left.is_true().into(), right.into()))
            }
            (Value::Nodes(set), Value::Text(text)) if is_equality => {
                any(&set, |item| Ok(self.has_text(item, &text)? == wants_equal))
            }
            (Value::Nodes(set), Value::Identity(identity)) if is_equality => {
                let prefixed = self.prefixed(identity.clone());
                any(&set, |item| {
                    let text = self.text_of(item)?;
                    Ok((text == identity || text == prefixed && !self.holds_identity(item)) == wants_equal)
                })
            }
            (Value::Nodes(set), right) => {
                let right = self.to_number(right)?;
                any(&set, |item| Ok(compare_numbers(operator, parse_number(&self.text_of(item)?), right)))
            }
            (Value::Boolean(truth), other) | (other, Value::Boolean(truth)) if is_equality => {
                Ok((truth == other.is_true()) == wants_equal)
            }
            (Value::Text(left), Value::Text(right)) | (Value::Identity(left), Value::Identity(right))
                if is_equality =>
            {
                Ok((left == right) == wants_equal)
            }
            (Value::Identity(identity), Value::Text(text)) | (Value::Text(text), Value::Identity(identity))
                if is_equality =>
            {
                Ok((identity == text || self.prefixed(identity) == text) == wants_equal)
            }
            (left, right) => Ok(compare_numbers(operator, self.to_number(left)?, self.to_number(right)?)),
        }
    }

    /// An identity equals a string that names it with the expression's own prefixes.
    pub(super) fn has_text(&self, item: &Item<T::Node>, text: &str) -> Result<bool, Error> {
        let own = self.text_of(item)?;
        if own == text || !self.holds_identity(item) {
            return Ok(own == text);
        }
        Ok(own.split_once(':').zip(self.identity_named(text)).is_some_and(|((module, name), wanted)| {
            wanted.name == name && wanted.module.is_none_or(|wanted| self.tree.module(wanted).0 == module)
        }))
    }

    fn compare_sets(
        &self,
        operator: Operator,
        left: &NodeSet<T::Node>,
        right: &NodeSet<T::Node>,
    ) -> Result<bool, Error> {
        if left.items.len() < right.items.len() {
            return self.compare_sets(mirror(operator), right, left);
        }
        let mut texts = right.items.iter().map(|item| self.text_of(item));
        match (operator, right.items.as_slice()) {
            (_, []) => Ok(false),
            (Operator::Equal | Operator::NotEqual, [only]) => {
                let text = self.text_of(only)?;
                let other = self.other_spelling(only, &text);
                any(left, |item| {
                    let own = self.text_of(item)?;
                    let is_spelled =
                        other.as_ref() == Some(&own) && self.holds_identity(item) != self.holds_identity(only);
                    Ok((own == text || is_spelled) == (operator == Operator::Equal))
                })
            }
            (Operator::Equal, _) => {
                // Each text, with whether it is an identity that has to hold it.
                let mut wanted = HashSet::default();
                for item in &right.items {
                    let text = self.text_of(item)?;
                    wanted.extend(self.other_spelling(item, &text).map(|other| (other, !self.holds_identity(item))));
                    wanted.extend([(text.clone(), false), (text, true)]);
                }
                any(left, |item| Ok(wanted.contains(&(self.text_of(item)?, self.holds_identity(item)))))
            }
            (Operator::NotEqual, _) => {
                let texts = texts.collect::<Result<HashSet<SmolStr>, _>>()?;
                any(left, |item| Ok(texts.len() > 1 || !texts.contains(&self.text_of(item)?)))
            }
            _ => {
                // Only the extreme of one side matters. `min` and `max` pass over NaN.
                let pick = if matches!(operator, Operator::Less | Operator::LessOrEqual) { f64::max } else { f64::min };
                let extreme =
                    texts.try_fold(f64::NAN, |best, text| text.map(|text| pick(best, parse_number(&text))))?;
                any(left, |item| Ok(compare_numbers(operator, parse_number(&self.text_of(item)?), extreme)))
            }
        }
    }
}

pub fn any<N>(set: &NodeSet<N>, mut test: impl FnMut(&Item<N>) -> Result<bool, Error>) -> Result<bool, Error> {
    for item in &set.items {
        if test(item)? {
            return Ok(true);
        }
    }
    Ok(false)
}

fn compare_numbers(operator: Operator, left: f64, right: f64) -> bool {
    match operator {
        Operator::Less => left < right,
        Operator::LessOrEqual => left <= right,
        Operator::Greater => left > right,
        Operator::GreaterOrEqual => left >= right,
        Operator::NotEqual => left != right,
        _ => left == right,
    }
}

/// The operator that gives the same result with the sides swapped.
fn mirror(operator: Operator) -> Operator {
    match operator {
        Operator::Less => Operator::Greater,
        Operator::LessOrEqual => Operator::GreaterOrEqual,
        Operator::Greater => Operator::Less,
        Operator::GreaterOrEqual => Operator::LessOrEqual,
        symmetric => symmetric,
    }
}
