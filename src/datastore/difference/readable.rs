//! Changes as lines for people: `+` for what is new, `-` for what is gone, and `~` for what is different.

use std::io::{self, Write};

use super::order::is_placed;
use crate::codec::{TypeAnnotations, any_as_json};
use crate::data::{Body, Change, ChangeKind, Key, Node, Place};
use crate::schema::Schema;
use crate::schema::types::Base;
use crate::text::for_terminal;

/// With `is_coloured`, for a terminal.
pub fn write_readable(schema: &Schema, changes: &[Change], is_coloured: bool, out: &mut dyn Write) -> io::Result<()> {
    let mut lines = Lines { schema, is_coloured, out };
    changes.iter().try_for_each(|change| lines.change(change))
}

struct Lines<'a> {
    schema: &'a Schema,
    is_coloured: bool,
    out: &'a mut dyn Write,
}

impl Lines<'_> {
    fn change(&mut self, Change { path, kind }: &Change) -> io::Result<()> {
        let (name, is_placed) = (path.display(self.schema), is_placed(&self.schema[path.schema()]));
        match kind {
            ChangeKind::Created(node, place) => {
                let place = place.as_ref().filter(|_| is_placed).map(|place| format!(", {}", describe(place)));
                self.line('+', &format!("{name}{}{}", self.content(node, false), place.unwrap_or_default()))?;
                self.children('+', node, 1)
            }
            ChangeKind::Deleted(node) => {
                self.line('-', &format!("{name}{}", self.content(node, false)))?;
                self.children('-', node, 1)
            }
            ChangeKind::Moved(place) if is_placed => self.line('~', &format!("{name} moved {}", describe(place))),
            ChangeKind::Moved(_) => Ok(()),
            ChangeKind::Updated { old, new } => self.line('~', &format!("{name} {}", self.update(old, new).join(", "))),
        }
    }

    fn update(&self, old: &Node, new: &Node) -> Vec<String> {
        let mut parts = Vec::new();
        if old.body() != new.body()
            && let Some((before, after)) = self.value(old).zip(self.value(new))
        {
            parts.push(format!("{before} -> {after}"));
        }
        if old.is_inactive() != new.is_inactive() {
            parts.push(if new.is_inactive() { "deactivated" } else { "activated" }.into());
        }
        let (before, after) = (self.annotations(old), self.annotations(new));
        for (name, value) in &before {
            match after.iter().find(|(other, _)| other == name) {
                Some((_, other)) if other == value => {}
                Some((_, other)) => parts.push(format!("@{name} {value} -> {other}")),
                None => parts.push(format!("@{name} {value} removed")),
            }
        }
        let added = after.iter().filter(|(name, _)| before.iter().all(|(other, _)| other != name));
        parts.extend(added.map(|(name, value)| format!("@{name} {value} added")));
        parts
    }

    fn children(&mut self, sign: char, parent: &Node, depth: usize) -> io::Result<()> {
        for (step, child) in parent.children().iter().flat_map(Node::instances) {
            let definition = &self.schema[step.schema];
            if definition.is_key() && child.meta().is_none() {
                continue;
            }
            let module =
                self.schema.needs_module(step.schema).then(|| format!("{}:", self.schema[definition.module].name));
            let key = step.key.filter(|_| !definition.keys().is_empty()).map(|key| format!(" {}", key_text(&key)));
            let (module, key, content) =
                (module.unwrap_or_default(), key.unwrap_or_default(), self.content(child, true));
            self.line(sign, &format!("{}{module}{}{key}{content}", "  ".repeat(depth), definition.name))?;
            self.children(sign, child, depth + 1)?;
        }
        Ok(())
    }

    /// The value and annotations. The path of a leaf-list's entry has its value already.
    fn content(&self, node: &Node, is_below_path: bool) -> String {
        let value = self.value(node).filter(|_| is_below_path || self.schema[node.schema].list().is_none());
        let annotations = self.annotations(node).into_iter().map(|(name, value)| format!("@{name} {value}"));
        let parts = value.into_iter().chain(node.is_inactive().then(|| "(inactive)".into())).chain(annotations);
        parts.map(|part| format!(" {part}")).collect()
    }

    fn value(&self, node: &Node) -> Option<String> {
        let definition = &self.schema[node.schema];
        match (node.body(), definition.leaf()) {
            (Body::Leaf(value), Some(leaf)) if leaf.ty.is_union => {
                Some(format!("{} as {}", word(&value.text), leaf.ty.member(value).name))
            }
            (Body::Leaf(value), Some(leaf)) if matches!(*leaf.ty.member(value).base, Base::Empty) => None,
            (Body::Leaf(value), _) => Some(word(&value.text)),
            (Body::Any(any), _) => Some(any_as_json(self.schema, any, definition.module, TypeAnnotations::Explicit)),
            _ => None,
        }
    }

    fn annotations(&self, node: &Node) -> Vec<(String, String)> {
        let named = node.annotations().iter().map(|(id, value)| (&self.schema[*id], value));
        named
            .map(|(note, value)| (format!("{}:{}", self.schema[note.module].name, note.name), word(&value.text)))
            .collect()
    }

    fn line(&mut self, sign: char, text: &str) -> io::Result<()> {
        let plain = for_terminal(text);
        match (self.is_coloured, sign) {
            (false, _) => writeln!(self.out, "{sign} {plain}"),
            (true, '+') => writeln!(self.out, "\x1b[32m{sign} {plain}\x1b[0m"),
            (true, '-') => writeln!(self.out, "\x1b[31m{sign} {plain}\x1b[0m"),
            (true, _) => writeln!(self.out, "\x1b[33m{sign} {plain}\x1b[0m"),
        }
    }
}

fn describe(place: &Place) -> String {
    match place {
        Place::First => "first".into(),
        Place::Last => "last".into(),
        Place::Before(key) => format!("before {}", key_text(key)),
        Place::After(key) => format!("after {}", key_text(key)),
    }
}

fn key_text(key: &Key) -> String {
    key.parts().map(word).collect::<Vec<_>>().join(" ")
}

/// In quotes, unless it is plainly one word.
fn word(text: &str) -> String {
    let is_plain = !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "-_.:/".contains(c));
    if is_plain { text.into() } else { format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")) }
}
