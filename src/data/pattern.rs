//! Paths in which keys may be left out: NACM's rules, and the paths that applications register for.

use super::{Error, Key, Node, Path, Step, Tag, Text};
use crate::schema::types::{Base, Form, ModuleNames, Reading};
use crate::schema::{Kind, ModuleId, NodeId, Schema};
use crate::xpath::{self, Ast, Axis, Expr, Function, Operator, Start, Test};

const NESTING: usize = 4;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PathPattern(pub Vec<StepPattern>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StepPattern {
    pub schema: NodeId,
    /// For each key that is given: its position among the keys, and the texts it may be stored as.
    keys: Vec<(usize, Vec<Text>)>,
    /// A bit for each key position at which a value matches whatever its prefix.
    any_prefix: u64,
}

impl PathPattern {
    /// Reads an absolute path whose prefixes are module names, such as `/ietf-interfaces:interfaces/interface[name='a']`.
    /// A name needs its module only where it would be ambiguous. `$USER` stands for `user`.
    pub fn parse(schema: &Schema, text: &str, user: Option<&str>) -> Result<Self, Error> {
        Self::read(schema, None, text, user)
    }

    /// As [`PathPattern::parse`], for steps that lead on from `parent`.
    pub fn parse_below(schema: &Schema, parent: NodeId, text: &str) -> Result<Self, Error> {
        Self::read(schema, Some(parent), text, None)
    }

    fn read(schema: &Schema, parent: Option<NodeId>, text: &str, user: Option<&str>) -> Result<Self, Error> {
        let refuse = |cause: String| Error::new(Tag::InvalidValue, format!("in the path \"{text}\": {cause}"));
        let module = |name: &str| schema.module_named(name).map(|id| id.0);
        let expr = Expr::parse(text, module, NESTING).map_err(|error| refuse(error.to_string()))?;
        let steps = match expr.ast() {
            Ast::Path(xpath::Path { start: Start::Root, steps }) => steps,
            Ast::Path(xpath::Path { start: Start::Context, steps }) if parent.is_some() => steps,
            _ => return Err(refuse("it must begin with \"/\" and name nodes one by one".into())),
        };
        let mut pattern = Self::default();
        for (index, step) in steps.iter().enumerate() {
            // A trailing `*` adds nothing, since a pattern covers all that is below it.
            if index + 1 < steps.len() || step.test != Test::Any || step.axis != Axis::Child {
                let above = pattern.0.last().map(|step| step.schema).or(parent).unwrap_or(NodeId::ROOT);
                pattern.0.push(StepPattern::parse(schema, above, step, user).map_err(refuse)?);
            }
        }
        Ok(pattern)
    }

    /// Every instance of a schema node.
    pub fn of_node(schema: &Schema, node: NodeId) -> Self {
        let upwards = std::iter::successors(Some(node), |&id| Some(schema[id].data_parent));
        let mut steps: Vec<_> = upwards
            .take_while(|&id| id != NodeId::ROOT)
            .map(|id| StepPattern { schema: id, keys: Vec::new(), any_prefix: 0 })
            .collect();
        steps.reverse();
        Self(steps)
    }

    pub fn schema(&self) -> NodeId {
        self.0.last().map_or(NodeId::ROOT, |step| step.schema)
    }

    /// Where the two spellings of a union key can be two entries, keeps only the one that was given.
    pub fn narrowed(mut self, schema: &Schema) -> Self {
        for StepPattern { schema: list, keys, .. } in &mut self.0 {
            for (position, texts) in keys {
                let node = &schema[schema[*list].keys().get(*position).copied().unwrap_or(*list)];
                let prefixes = &ModuleNames { schema, local: Some(node.module) };
                let reading = Reading { schema, prefixes, form: Form::Text };
                if node.leaf().is_some_and(|leaf| leaf.ty.read_verbatim(&texts[0], &reading).is_some()) {
                    texts.truncate(1);
                }
            }
        }
        self
    }

    /// Release a17e345 stored a string key such as `p:one` as `module:one`, if that is an identity. Such a key now matches
    /// with any prefix. None if there is none.
    pub fn widened(&self, schema: &Schema) -> Option<Self> {
        let mut widened = self.clone();
        for StepPattern { schema: list, keys, any_prefix } in &mut widened.0 {
            for (position, texts) in keys.iter().filter(|(_, texts)| schema.identity(&texts[0]).is_some()) {
                let node = &schema[schema[*list].keys().get(*position).copied().unwrap_or(*list)];
                let base = node.leaf().and_then(|leaf| {
                    Some(&*leaf.ty.member(&leaf.ty.read_plain(schema, node.module, &texts[0]).ok()?).base)
                });
                if !matches!(base, Some(Base::IdentityRef { .. })) {
                    *any_prefix |= 1u64.unbounded_shl(*position as u32);
                }
            }
        }
        (widened != *self).then_some(widened)
    }

    /// The keys that are given a value which their type does not have.
    pub fn unfit_keys<'a>(&'a self, schema: &'a Schema) -> impl Iterator<Item = (NodeId, &'a str)> {
        let given = self.0.iter().flat_map(move |step| {
            step.keys.iter().map(move |(position, texts)| {
                (schema[step.schema].keys().get(*position).copied().unwrap_or(step.schema), texts[0].as_str())
            })
        });
        given.filter(move |&(id, text)| {
            schema[id].leaf().is_some_and(|leaf| leaf.ty.read_plain(schema, schema[id].module, text).is_err())
        })
    }

    /// Whether `path` is at, above or below something that the pattern matches.
    pub fn overlaps(&self, path: &[Step]) -> bool {
        self.0.iter().zip(path).all(|(pattern, step)| pattern.matches(step))
    }

    /// The one instance that the pattern names, looked up in `root` where a key has two spellings.
    /// Only the last step may lack its keys, and then stands for the whole list.
    pub fn to_path(&self, schema: &Schema, root: &Node) -> Result<Path, Error> {
        let mut path = Path::default();
        for (index, step) in self.0.iter().enumerate() {
            let node = &schema[step.schema];
            let is_whole_list = index + 1 == self.0.len() && step.keys.is_empty();
            let key = match step.keys(schema) {
                Some([as_sent, canonical]) => {
                    let is_stored = root.find(&path.join(Step::entry(step.schema, as_sent.clone()))).is_some();
                    Some(if is_stored { as_sent } else { canonical })
                }
                None if node.list().is_none() || is_whole_list => None,
                None => {
                    let keys: Vec<_> = node.keys().iter().map(|&key| format!("[{}='...']", schema[key].name)).collect();
                    let message = format!("the path must name one entry, as in {}{}", node.name, keys.concat());
                    return Err(Error::new(Tag::InvalidValue, message));
                }
            };
            path.0.push(Step { schema: step.schema, key });
        }
        Ok(path)
    }
}

impl StepPattern {
    /// A step to a whole list matches whatever the keys.
    pub fn matches(&self, step: &Step) -> bool {
        let has = |key: &Key, (position, texts): &(usize, Vec<Text>)| {
            let ignores_prefix = self.any_prefix.unbounded_shr(*position as u32) & 1 == 1;
            let is_namesake = |text: &str, part: &str| {
                text.split_once(':').map(|(_, name)| name) == part.split_once(':').map(|(_, name)| name)
            };
            key.parts()
                .nth(*position)
                .is_some_and(|part| texts.iter().any(|text| text == part || ignores_prefix && is_namesake(text, part)))
        };
        self.schema == step.schema && step.key.as_ref().is_none_or(|key| self.keys.iter().all(|given| has(key, given)))
    }

    pub fn has_predicate(&self) -> bool {
        !self.keys.is_empty()
    }

    /// The key as sent and in canonical form, if all of its parts are given.
    pub fn keys(&self, schema: &Schema) -> Option<[Key; 2]> {
        let part = |position: usize| self.keys.iter().find(|(given, _)| *given == position).map(|(_, texts)| texts);
        let parts = (0..schema[self.schema].keys().len().max(1)).map(part).collect::<Option<Vec<_>>>()?;
        let (as_sent, canonical) =
            (parts.iter().flat_map(|texts| texts.first()), parts.iter().flat_map(|texts| texts.last()));
        Some([Key::from_parts(as_sent), Key::from_parts(canonical)])
    }

    fn parse(schema: &Schema, parent: NodeId, step: &xpath::Step, user: Option<&str>) -> Result<Self, String> {
        let mut pattern = Self { schema: child(schema, parent, step)?, keys: Vec::new(), any_prefix: 0 };
        for predicate in &step.predicates {
            match predicate {
                Ast::And(tests) => tests.iter().try_for_each(|test| pattern.add_key(schema, test, user))?,
                test => pattern.add_key(schema, test, user)?,
            }
        }
        Ok(pattern)
    }

    fn add_key(&mut self, schema: &Schema, test: &Ast, user: Option<&str>) -> Result<(), String> {
        let node = &schema[self.schema];
        let misformed = || format!("a predicate of \"{}\" must be of the form [key='value']", node.name);
        let Ast::Chain(left, rest) = test else { return Err(misformed()) };
        let (Ast::Path(xpath::Path { start: Start::Context, steps }), [(Operator::Equal, right)]) = (&**left, &**rest)
        else {
            return Err(misformed());
        };
        let text = match (right, user) {
            (Ast::Literal(text), _) => text.to_string(),
            // As `Path::literal` writes a value with both kinds of quote.
            (Ast::Call(Function::Concat, parts), _) => {
                let text = |part: &Ast| match part {
                    Ast::Literal(text) => Ok(text.to_string()),
                    _ => Err(misformed()),
                };
                parts.iter().map(text).collect::<Result<_, _>>()?
            }
            (Ast::Number(number), _) => number.to_string(),
            (Ast::Variable(name), Some(user)) if name == "USER" => user.to_owned(),
            _ => return Err(misformed()),
        };
        let (position, leaf) = match &**steps {
            [step] if step.axis == Axis::Itself && matches!(node.kind, Kind::LeafList(..)) => (0, self.schema),
            [step] => {
                let leaf = child(schema, self.schema, step)?;
                let position = node.keys().iter().position(|&key| key == leaf);
                (position.ok_or_else(|| format!("\"{}\" is not a key of \"{}\"", schema[leaf].name, node.name))?, leaf)
            }
            _ => return Err(misformed()),
        };
        self.keys.push((position, spellings(schema, leaf, &text)));
        Ok(())
    }
}

fn child(schema: &Schema, parent: NodeId, step: &xpath::Step) -> Result<NodeId, String> {
    let (Axis::Child, Test::Name { module, name }) = (step.axis, &step.test) else {
        return Err("each step must be the name of a child node".into());
    };
    let named =
        schema.children_named(parent, name).filter(|&id| module.is_none_or(|module| schema[id].module.0 == module));
    let candidates: Vec<NodeId> = named.collect();
    match candidates[..] {
        [only] => Ok(only),
        [] => {
            let removal = schema.explain_removal(parent, module.map(ModuleId), name);
            Err(removal.unwrap_or_else(|| format!("there is no node \"{name}\" here")))
        }
        _ => candidates.iter().copied().find(|&id| !schema.needs_module(id)).ok_or_else(|| {
            let names: Vec<_> =
                candidates.iter().map(|&id| format!("{}:{name}", schema[schema[id].module].name)).collect();
            format!("\"{name}\" could be {}", names.join(" or "))
        }),
    }
}

/// The text as given, then its canonical form if that differs.
fn spellings(schema: &Schema, leaf: NodeId, text: &str) -> Vec<Text> {
    let node = &schema[leaf];
    let canonical = node.leaf().and_then(|leaf| leaf.ty.read_plain(schema, node.module, text).ok());
    [text.into()]
        .into_iter()
        .chain(canonical.map(|value| value.text.clone()).filter(|canonical| canonical != text))
        .collect()
}
