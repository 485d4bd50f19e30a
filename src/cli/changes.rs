//! Printing what differs between two trees, for people or as a YANG Patch.

use std::io::{self, BufWriter, IsTerminal, Write};

use super::offline::Encoding;
use crate::codec::{TypeAnnotations, any_as_json, any_as_xml};
use crate::data::{Any, Body, Change, ChangeKind, Node, Scope, diff};
use crate::datastore::difference::{Document, Form, edits, write_readable};
use crate::schema::Schema;

#[derive(clap::Args)]
pub struct ChangeFlags {
    /// Print a YANG Patch in this encoding [default: lines for people]
    #[arg(long, value_name = "ENCODING")]
    pub to: Option<Encoding>,
    /// When to colour the lines; `auto` is on a terminal, unless NO_COLOR is set
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto")]
    color: clap::ColorChoice,
}

impl ChangeFlags {
    /// `id` and `comment` are those of the patch. Returns whether anything differs.
    pub fn print(&self, schema: &Schema, old: &Node, new: &Node, id: &str, comment: Option<&str>) -> io::Result<bool> {
        let mut changes = diff(schema, old, new, Scope::Stored);
        changes.retain(|change| !is_respelling(schema, change));
        let edits = &edits(schema, &changes, Form::PATCH, &|path| new.find(path).cloned());
        let types = TypeAnnotations::Explicit;
        let patch = Document { schema, id, comment, edits, scope: Scope::Stored, types, is_indented: true };
        let mut out = BufWriter::new(io::stdout().lock());
        let written = match self.to {
            Some(Encoding::Json) => patch.write_json(&mut out),
            Some(Encoding::Xml) => patch.write_xml(&mut out),
            None => write_readable(schema, &changes, self.is_coloured(), &mut out),
        };
        match written.and_then(|()| out.flush()) {
            // A reader such as `head` has seen enough.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
            _ => Ok(!edits.is_empty()),
        }
    }

    fn is_coloured(&self) -> bool {
        let is_unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        match self.color {
            clap::ColorChoice::Auto => io::stdout().is_terminal() && !is_unwanted,
            choice => choice == clap::ColorChoice::Always,
        }
    }
}

/// Anydata is held in the encoding that it came in.
fn is_respelling(schema: &Schema, change: &Change) -> bool {
    let ChangeKind::Updated { old, new } = &change.kind else { return false };
    let (Body::Any(before), Body::Any(after)) = (&old.body, &new.body) else { return false };
    let types = TypeAnnotations::Explicit;
    let as_xml = |any| any_as_xml(schema, any, new.schema, types);
    let as_json = |any| any_as_json(schema, any, schema[new.schema].module, types).parse::<serde_json::Value>().ok();
    let is_same_json = || as_json(before).is_some_and(|value| Some(value) == as_json(after));
    let is_xml = |any: &Any| matches!(any, Any::Xml(_));
    // JSON does not keep the order of unlike elements, which XML does.
    old.meta() == new.meta()
        && (as_xml(before) == as_xml(after) || (!(is_xml(before) && is_xml(after)) && is_same_json()))
}
