//! A YANG Patch as a document of its own.

use std::io::{self, Write};

use super::Edit;
use crate::codec::{Style, TypeAnnotations, json, xml};
use crate::data::Scope;
use crate::schema::Schema;

const NAMESPACE: &str = "urn:ietf:params:xml:ns:yang:ietf-yang-patch";

pub struct Document<'a> {
    pub schema: &'a Schema,
    pub id: &'a str,
    pub comment: Option<&'a str>,
    pub edits: &'a [Edit],
    /// That of the changes which the edits were made from.
    pub scope: Scope,
    pub types: TypeAnnotations,
    /// Otherwise it is one line.
    pub is_indented: bool,
}

impl Document<'_> {
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let (line, colon) = (|depth| self.line(depth), if self.is_indented { ": " } else { ":" });
        write!(out, "{{{}\"ietf-yang-patch:yang-patch\"{colon}{{", line(1))?;
        for (name, text) in self.heading() {
            write!(out, "{}\"{name}\"{colon}{},", line(2), json::quote(text))?;
        }
        write!(out, "{}\"edit\"{colon}[", line(2))?;
        for (number, edit) in (1..).zip(self.edits) {
            let comma = if number > 1 { "," } else { "" };
            write!(out, "{comma}{}{{{}\"edit-id\"{colon}\"{number}\"", line(3), line(4))?;
            for (name, text) in edit.leaves(self.schema) {
                write!(out, ",{}\"{name}\"{colon}{}", line(4), json::quote(&text))?;
            }
            if let Some(value) = &edit.value {
                write!(out, ",{}\"value\"{colon}", line(4))?;
                let mut encoder = json::Encoder::new(self.schema, &mut *out, self.style(edit, 4));
                value.visit(self.schema, self.scope, &mut encoder)?;
                encoder.finish()?;
            }
            write!(out, "{}}}", line(3))?;
        }
        writeln!(out, "{}]{}}}{}}}", line(2), line(1), line(0))
    }

    pub fn write_xml(&self, out: &mut dyn Write) -> io::Result<()> {
        let line = |depth| self.line(depth);
        write!(out, "<yang-patch xmlns=\"{NAMESPACE}\">")?;
        for (name, text) in self.heading() {
            write!(out, "{}<{name}>{}</{name}>", line(1), xml::escape(text))?;
        }
        for (number, edit) in (1..).zip(self.edits) {
            write!(out, "{}<edit>{}<edit-id>{number}</edit-id>", line(1), line(2))?;
            for (name, text) in edit.leaves(self.schema) {
                write!(out, "{}<{name}>{}</{name}>", line(2), xml::escape(&text))?;
            }
            if let Some(value) = &edit.value {
                write!(out, "{}<value>{}", line(2), line(0))?;
                let mut encoder = xml::Encoder::new(self.schema, &mut *out, self.style(edit, 3));
                value.visit(self.schema, self.scope, &mut encoder)?;
                write!(encoder.finish()?, "{}</value>", line(2).trim_start_matches('\n'))?;
            }
            write!(out, "{}</edit>", line(1))?;
        }
        writeln!(out, "{}</yang-patch>", line(0))
    }

    fn heading(&self) -> impl Iterator<Item = (&'static str, &str)> {
        [("patch-id", self.id)].into_iter().chain(self.comment.map(|comment| ("comment", comment)))
    }

    fn line(&self, depth: usize) -> String {
        if self.is_indented { format!("\n{}", "  ".repeat(depth)) } else { String::new() }
    }

    fn style(&self, edit: &Edit, depth: usize) -> Style {
        let types = if edit.names_members { TypeAnnotations::Always } else { self.types };
        Style { types, indent: self.is_indented.then_some(depth) }
    }
}
