//! The core function library, and YANG's additions.

use foldhash::HashMap;
use smol_str::{SmolStr, format_smolstr};

use super::compare::any;
use super::eval::Focus;
use super::lexer::is_space;
use super::value::{Item, NodeSet, Part, Value, parse_number, round};
use super::{Ast, Error, Evaluator, Function, Tree};

impl<T: Tree> Evaluator<'_, T> {
    pub(super) fn call(
        &self,
        function: Function,
        arguments: &[Ast],
        focus: &Focus<'_, T::Node>,
    ) -> Result<Value<T::Node>, Error> {
        Ok(match (function, arguments) {
            (Function::Current, _) => Value::Nodes(NodeSet::one(Item::element(self.current.clone()))),
            (Function::Last, _) => Value::Number(focus.size as f64),
            (Function::Position, _) => Value::Number(focus.position as f64),
            (Function::Boolean, [operand]) => Value::Boolean(self.boolean(operand, focus)?),
            (Function::Not, [operand]) => Value::Boolean(!self.boolean(operand, focus)?),
            (Function::Count, [Ast::Path(path)]) => Value::Number(self.count(path, focus)? as f64),
            _ => {
                let mut values = Vec::with_capacity(arguments.len());
                for argument in arguments {
                    values.push(self.evaluate(argument, focus)?);
                }
                if values.is_empty() {
                    values.push(Value::Nodes(NodeSet::one(focus.item.clone())));
                }
                self.apply_function(Arguments { evaluator: self, function, values: values.into_iter() })?
            }
        })
    }

    /// Apart from `call`, so that its large frame is not on the stack while arguments are evaluated.
    #[inline(never)]
    fn apply_function(&self, mut arguments: Arguments<'_, T>) -> Result<Value<T::Node>, Error> {
        use Function::*;
        let function = arguments.function;
        Ok(match function {
            True => Value::Boolean(true),
            // YANG data has neither `xml:lang` nor ids.
            False | Lang => Value::Boolean(false),
            Id => Value::Nodes(NodeSet::of(Vec::new())),
            Count => Value::Number(arguments.nodes()?.items.len() as f64),
            String => self.to_string(arguments.take())?,
            Number => Value::Number(arguments.number()?),
            Floor => Value::Number(arguments.number()?.floor()),
            Ceiling => Value::Number(arguments.number()?.ceil()),
            Round => Value::Number(round(arguments.number()?)),
            Sum => {
                let add = |sum, item| self.text_of(item).map(|text| sum + parse_number(&text));
                Value::Number(arguments.nodes()?.items.iter().try_fold(0.0, add)?)
            }
            LocalName | NamespaceUri | Name => {
                let first = self.first(arguments.nodes()?);
                Value::Text(first.and_then(|item| self.name_of(&item, function)).unwrap_or_default())
            }
            StringLength => Value::Number(arguments.text()?.chars().count() as f64),
            StartsWith => Value::Boolean(arguments.text()?.starts_with(arguments.text()?.as_str())),
            Contains => Value::Boolean(arguments.text()?.contains(arguments.text()?.as_str())),
            ReMatch | Deref | DerivedFrom | DerivedFromOrSelf | EnumValue | BitIsSet => {
                self.yang_function(arguments)?
            }
            _ => {
                let text = string_function(arguments)?;
                self.spend_on(&text)?;
                Value::Text(text)
            }
        })
    }

    fn yang_function(&self, mut arguments: Arguments<'_, T>) -> Result<Value<T::Node>, Error> {
        let mut work = 0;
        let value = match arguments.function {
            Function::ReMatch => {
                let (subject, pattern) = (self.to_string(arguments.take())?, arguments.text()?);
                let mut matches = |text: &str| self.tree.matches(text, &pattern, &mut work);
                // As with `=`, either spelling of an identity will do.
                let is_named = if let Value::Identity(identity) = &subject { matches(identity)? } else { false };
                Value::Boolean(is_named || matches(&self.to_text(subject)?)?)
            }
            Function::Deref => {
                let targets = arguments.first_node()?.map(|node| self.tree.deref(&node, &mut work)).transpose()?;
                Value::Nodes(NodeSet::of(targets.unwrap_or_default()))
            }
            Function::EnumValue => {
                let value = arguments.first_node()?.and_then(|node| self.tree.enum_value(&node));
                Value::Number(value.map_or(f64::NAN, f64::from))
            }
            Function::BitIsSet => {
                let (node, bit) = (arguments.first_node()?, arguments.text()?);
                let bits = node.filter(|node| self.tree.is_bits(node)).and_then(|node| self.tree.value(&node));
                Value::Boolean(bits.is_some_and(|bits| bits.split_ascii_whitespace().any(|set| set == bit)))
            }
            function => {
                let (set, text) = (arguments.nodes()?, arguments.text()?);
                let Some(base) = self.identity_named(&text) else {
                    return Ok(Value::Boolean(false));
                };
                let or_self = function == Function::DerivedFromOrSelf;
                Value::Boolean(any(&set, |item| {
                    Ok(item.part == Part::Element
                        && self.tree.is_identity(&item.node)
                        && (self.tree.derives(&item.node, base) || or_self && self.has_text(item, &text)?))
                })?)
            }
        };
        self.spend(work as usize).map(|()| value)
    }

    /// `name()` has the module's name for a prefix, as JSON does.
    fn name_of(&self, item: &Item<T::Node>, function: Function) -> Option<SmolStr> {
        let (module, name) = match item.part {
            Part::Element => self.tree.name(&item.node).map(|(module, name)| (module, name.into()))?,
            _ => self.attribute(item).map(|attribute| (attribute.module, attribute.name))?,
        };
        let (module, namespace) = self.tree.module(module);
        Some(match function {
            Function::LocalName => name,
            Function::NamespaceUri => namespace.into(),
            _ => format_smolstr!("{module}:{name}"),
        })
    }
}

fn string_function<T: Tree>(mut arguments: Arguments<'_, T>) -> Result<SmolStr, Error> {
    let text = arguments.text()?;
    Ok(match arguments.function {
        Function::Concat => {
            let mut joined = text.to_string();
            while arguments.remain() {
                joined.push_str(&arguments.text()?);
            }
            joined.into()
        }
        Function::SubstringBefore => text.split_once(arguments.text()?.as_str()).unwrap_or_default().0.into(),
        Function::SubstringAfter => text.split_once(arguments.text()?.as_str()).unwrap_or_default().1.into(),
        Function::Substring => {
            let start = round(arguments.number()?);
            let end = if arguments.remain() { start + round(arguments.number()?) } else { f64::INFINITY };
            let numbered = text.chars().zip(1_u32..);
            numbered.filter(|&(_, position)| (start..end).contains(&position.into())).map(|(c, _)| c).collect()
        }
        Function::NormalizeSpace => {
            text.split(is_space).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").into()
        }
        Function::Translate => {
            let (from, to) = (arguments.text()?, arguments.text()?);
            let (mut replacements, mut to) = (HashMap::default(), to.chars());
            for c in from.chars() {
                replacements.entry(c).or_insert(to.next());
            }
            text.chars().filter_map(|c| replacements.get(&c).copied().unwrap_or(Some(c))).collect()
        }
        _ => text,
    })
}

/// Evaluated arguments, converted as they are taken. The parser has checked their number.
struct Arguments<'e, T: Tree> {
    evaluator: &'e Evaluator<'e, T>,
    function: Function,
    values: std::vec::IntoIter<Value<T::Node>>,
}

impl<T: Tree> Arguments<'_, T> {
    fn remain(&self) -> bool {
        self.values.len() > 0
    }

    fn take(&mut self) -> Value<T::Node> {
        self.values.next().unwrap_or(Value::Boolean(false))
    }

    fn text(&mut self) -> Result<SmolStr, Error> {
        self.evaluator.to_text(self.take())
    }

    fn number(&mut self) -> Result<f64, Error> {
        self.evaluator.to_number(self.take())
    }

    fn nodes(&mut self) -> Result<NodeSet<T::Node>, Error> {
        match self.take() {
            Value::Nodes(set) => Ok(set),
            other => other.into_nodes(&format!("the first argument of {}()", self.function.name())),
        }
    }

    fn first_node(&mut self) -> Result<Option<T::Node>, Error> {
        let first = self.evaluator.first(self.nodes()?);
        Ok(first.filter(|item| item.part == Part::Element).map(|item| item.node))
    }
}
