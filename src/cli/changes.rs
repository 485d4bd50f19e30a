//! Printing what differs between two trees, for people or as a YANG Patch.

use std::io::{self, BufWriter, IsTerminal, Write};

use super::offline::Encoding;
use crate::codec::TypeAnnotations;
use crate::data::{Node, Scope, diff};
use crate::datastore::difference::{Document, Form, Side, edits, is_respelling, write_readable};
use crate::datastore::read::{Presentation, Selection};
use crate::datastore::view::View;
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
        let views = [old, new].map(|root| View { is_reply: true, ..View::plain(schema, root, Scope::Stored) });
        let presentation = Presentation::default();
        let sides = views.each_ref().map(|view| Side::new(view.cursor(), &Selection::All, &presentation));
        let mut changes = diff(schema, old, new, Scope::Stored);
        changes.retain(|change| !is_respelling(sides.each_ref(), change));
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
