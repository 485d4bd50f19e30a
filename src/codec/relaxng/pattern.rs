//! The elements of RELAX NG's XML syntax.

use smol_str::SmolStr;

use crate::codec::output::{push, push_indent};
use crate::codec::xml::{escape, escape_attribute};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Pattern {
    kind: SmolStr,
    attributes: Vec<(SmolStr, String)>,
    children: Vec<Pattern>,
    text: String,
}

impl Pattern {
    pub fn of(kind: impl Into<SmolStr>, children: impl IntoIterator<Item = Pattern>) -> Self {
        Self {
            kind: kind.into(),
            attributes: Vec::new(),
            children: children.into_iter().collect(),
            text: String::new(),
        }
    }

    pub fn bare(kind: impl Into<SmolStr>) -> Self {
        Self::of(kind, [])
    }

    pub fn text(kind: impl Into<SmolStr>, text: impl ToString) -> Self {
        Self { text: text.to_string(), ..Self::bare(kind) }
    }

    pub fn reference(name: &str) -> Self {
        Self::bare("ref").named(name)
    }

    pub fn choice(alternatives: Vec<Pattern>) -> Self {
        Self::combine("choice", "notAllowed", alternatives)
    }

    pub fn interleave(parts: Vec<Pattern>) -> Self {
        Self::combine("interleave", "empty", parts)
    }

    pub fn named(self, name: impl Into<String>) -> Self {
        self.with("name", name)
    }

    pub fn with(mut self, attribute: impl Into<SmolStr>, value: impl Into<String>) -> Self {
        self.attributes.push((attribute.into(), value.into()));
        self
    }

    pub fn write(&self, out: &mut String, depth: usize) {
        push_indent(out, depth);
        push!(out, "<", self.kind);
        for (name, value) in &self.attributes {
            push!(out, " ", name, "=\"", escape_attribute(value), "\"");
        }
        if !self.children.is_empty() {
            out.push_str(">\n");
            self.children.iter().for_each(|child| child.write(out, depth + 1));
            push_indent(out, depth);
        } else if self.text.is_empty() {
            return out.push_str("/>\n");
        } else {
            push!(out, ">", escape(&self.text));
        }
        push!(out, "</", self.kind, ">\n");
    }

    fn combine(kind: &'static str, if_none: &'static str, mut parts: Vec<Pattern>) -> Self {
        if parts.len() > 1 { Self::of(kind, parts) } else { parts.pop().unwrap_or_else(|| Self::bare(if_none)) }
    }
}
