//! Values of `instance-identifier`.

use std::borrow::Cow;
use std::fmt::Write;

use super::error::{listing, quoted};
use super::prefixes::split_prefix;
use super::{Form, ModuleNames, Reading, Value, is_xml_space, xml_text};
use crate::schema::{Kind, ModuleId, NodeId, Schema};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InstanceStep {
    pub node: NodeId,
    pub selector: Selector,
}

/// Which instance of a step's node is meant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Selector {
    /// The step has no predicate.
    All,
    /// The keys of a list entry in key order, or the value of a leaf-list entry.
    Values(Vec<Value>),
    /// Counted from 1.
    Position(u32),
}

/// Checks `text` against the grammar and the schema. The error says what is wrong with it.
pub fn parse_instance_identifier(text: &str, reading: &Reading) -> Result<Vec<InstanceStep>, String> {
    let mut parser = Parser { rest: text, reading: Reading { form: Form::Text, ..*reading } };
    let mut steps: Vec<InstanceStep> = Vec::new();
    while steps.is_empty() || !parser.rest.is_empty() {
        parser.expect('/')?;
        let node = parser.child(steps.last().map_or(NodeId::ROOT, |step| step.node))?;
        steps.push(InstanceStep { node, selector: parser.selector(node)? });
    }
    Ok(steps)
}

/// Refuses a path that stands for all the entries of a leaf-list, or of a list without keys (RFC 7950 section 9.13).
pub(super) fn check_single(schema: &Schema, steps: &[InstanceStep]) -> Result<(), String> {
    let mut bare = steps.iter().filter(|step| step.selector == Selector::All).map(|step| &schema[step.node]);
    let Some(list) = bare.find(|node| node.list().is_some()) else { return Ok(()) };
    let predicate = if list.leaf().is_some() { "[.='value']" } else { "[1]" };
    Err(format!("it must name one entry of {0}, as in {0}{predicate}", list.name))
}

/// The form of RFC 7951, with keys in key order and in the canonical form of one of their members.
pub(super) fn canonical(schema: &Schema, steps: &[InstanceStep]) -> String {
    write_steps(schema, steps, None)
}

pub(super) fn in_xml(schema: &Schema, canonical: &str, declare: &mut dyn FnMut(ModuleId)) -> Option<String> {
    let reading = Reading { schema, prefixes: &ModuleNames { schema, local: None }, form: Form::Text };
    Some(write_steps(schema, &parse_instance_identifier(canonical, &reading).ok()?, Some(declare)))
}

/// Writes XML's form when there is a way to declare prefixes, and JSON's otherwise.
fn write_steps(schema: &Schema, steps: &[InstanceStep], mut declare: Option<&mut dyn FnMut(ModuleId)>) -> String {
    let in_xml = declare.is_some();
    let name = |id: NodeId| {
        let (node, module) = (&schema[id], &schema[schema[id].module]);
        match (in_xml, schema.needs_module(id)) {
            (true, _) => format!("{}:{}", module.xml_prefix, node.name),
            (false, true) => format!("{}:{}", module.name, node.name),
            (false, false) => node.name.to_string(),
        }
    };
    let mut text = String::new();
    for step in steps {
        if let Some(declare) = &mut declare {
            declare(schema[step.node].module);
        }
        let _ = write!(text, "/{}", name(step.node));
        match &step.selector {
            Selector::All => {}
            Selector::Position(position) => text.push_str(&format!("[{position}]")),
            Selector::Values(values) => {
                for (index, value) in values.iter().enumerate() {
                    let key = schema[step.node].keys().get(index).copied();
                    let value = match (&mut declare, schema[key.unwrap_or(step.node)].leaf()) {
                        (Some(declare), Some(leaf)) => xml_text(schema, &leaf.ty, value, declare),
                        _ => Cow::Borrowed(value.text.as_str()),
                    };
                    let quote = if value.contains('\'') { '"' } else { '\'' };
                    let _ = write!(text, "[{}={quote}{value}{quote}]", key.map_or_else(|| ".".into(), name));
                }
            }
        }
    }
    text
}

struct Parser<'t, 'r> {
    rest: &'t str,
    reading: Reading<'r>,
}

impl<'t> Parser<'t, '_> {
    fn child(&mut self, parent: NodeId) -> Result<NodeId, String> {
        let Reading { schema, prefixes, .. } = self.reading;
        let written = self.take_while(|c| c.is_ascii_alphanumeric() || "_-.:".contains(c));
        if written.is_empty() {
            return Err(self.expected("a node name"));
        }
        let (prefix, name) = split_prefix(written);
        let module = match prefix {
            Some(_) => prefixes.module(prefix),
            None => (parent != NodeId::ROOT).then(|| schema[parent].module),
        };
        if let Some(child) = module.and_then(|module| schema.child(parent, module, name)) {
            return Ok(child);
        }
        if let Some(removal) = module.and_then(|module| schema.explain_removal(parent, Some(module), name)) {
            return Err(removal);
        }
        let namesakes: Vec<_> = schema.children_named(parent, name).collect();
        match namesakes[..] {
            [only] if prefixes.is_lost(prefix) => Ok(only),
            [] if parent == NodeId::ROOT => Err(format!("there is no top-level node {}", quoted(written))),
            [] => Err(format!("{} has no child {}", schema[parent].name, quoted(written))),
            _ => {
                let modules: Vec<_> = namesakes.iter().map(|&id| &schema[schema[id].module].name).collect();
                Err(format!("{} needs a prefix that stands for {}", quoted(written), listing(&modules)))
            }
        }
    }

    fn selector(&mut self, id: NodeId) -> Result<Selector, String> {
        let node = &self.reading.schema[id];
        if !node.keys().is_empty() {
            return self.keys(id).map(Selector::Values);
        }
        if !self.eat('[') {
            return Ok(Selector::All);
        }
        let selector = if matches!(node.kind, Kind::LeafList(..)) && self.eat('.') {
            Selector::Values(vec![self.value(id)?])
        } else if node.is_positional() {
            let position = self.take_while(|c| c.is_ascii_digit()).parse().ok().filter(|&position| position > 0);
            Selector::Position(position.ok_or_else(|| format!("entries of {} go by position, from [1]", node.name))?)
        } else if node.list().is_some() {
            return Err(format!("entries of {} go by value, as in [.='value']", node.name));
        } else {
            return Err(format!("{} is not a list and takes no predicate", node.name));
        };
        self.expect(']')?;
        Ok(selector)
    }

    fn keys(&mut self, list: NodeId) -> Result<Vec<Value>, String> {
        let schema = self.reading.schema;
        let keys = schema[list].keys();
        let wanted = || {
            let predicates: String = keys.iter().map(|&key| format!("[{}='...']", schema[key].name)).collect();
            format!("{} needs each of its keys once, as in {predicates}", schema[list].name)
        };
        let mut values = vec![None; keys.len()];
        while self.eat('[') {
            let key = self.child(list).map_err(|_| wanted())?;
            match keys.iter().position(|&known| known == key) {
                Some(index) if values[index].is_none() => values[index] = Some(self.value(key)?),
                _ => return Err(wanted()),
            }
            self.expect(']')?;
        }
        values.into_iter().collect::<Option<_>>().ok_or_else(wanted)
    }

    /// Reads `= 'literal'` as a value of `leaf`.
    fn value(&mut self, leaf: NodeId) -> Result<Value, String> {
        self.expect('=')?;
        let quote = self.rest.chars().next().filter(|c| matches!(c, '\'' | '"'));
        let split = quote.and_then(|quote| self.rest.strip_prefix(quote)?.split_once(quote));
        let (literal, rest) = split.ok_or_else(|| self.expected("a value in quotes"))?;
        self.rest = rest;
        let node = &self.reading.schema[leaf];
        let ty = &node.leaf().ok_or_else(|| format!("{} has no value", node.name))?.ty;
        if ty.is_union
            && let Some(value) = ty.read_verbatim(literal, &self.reading)
        {
            return Ok(value);
        }
        ty.read_existing(literal, &self.reading).map_err(|error| format!("for {}, {error}", node.name))
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'t str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    /// Takes `c` and the white space around it.
    fn eat(&mut self, c: char) -> bool {
        let rest = self.rest.trim_start_matches(is_xml_space).strip_prefix(c);
        rest.inspect(|rest| self.rest = rest.trim_start_matches(is_xml_space)).is_some()
    }

    fn expect(&mut self, c: char) -> Result<(), String> {
        if self.eat(c) { Ok(()) } else { Err(self.expected(&format!("`{c}`"))) }
    }

    fn expected(&self, what: &str) -> String {
        match self.rest {
            "" => format!("{what} is missing at the end"),
            rest => format!("{what} is missing before {}", quoted(rest)),
        }
    }
}
