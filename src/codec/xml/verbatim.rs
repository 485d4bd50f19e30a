//! Passing XML on with the prefixes, declarations and white space that it was written with.

use std::sync::Arc;

use super::Reader;
use super::escape::{push_attribute_value, push_declaration, push_text};
use super::reader::Item;
use crate::codec::output::push;
use crate::data::Error;

impl Reader<'_> {
    /// Leaves the current element and appends it to `out`, with every prefix in scope declared on it. `default` is
    /// declared as its default namespace unless it is empty. Comments are dropped, and CDATA becomes text.
    pub fn copy_element(&mut self, default: &str, out: &mut String) -> Result<(), Error> {
        push!(out, "<", self.written_name());
        if !default.is_empty() {
            push_declaration(out, "", default);
        }
        self.declarations().iter().for_each(|(prefix, namespace)| push_declaration(out, prefix, namespace));
        self.copy_rest(out)
    }

    /// As [`Reader::next_child`], but appends the text on the way to `out`, escaped.
    pub fn copy_to_next_child(&mut self, out: &mut String) -> Result<bool, Error> {
        loop {
            match self.item()? {
                Item::Start => return Ok(true),
                Item::End => return Ok(false),
                Item::Text(text) => push_text(out, &text),
            }
        }
    }

    /// From the attributes to the end tag.
    fn copy_rest(&mut self, out: &mut String) -> Result<(), Error> {
        for attribute in self.attributes() {
            let colon = if attribute.prefix.is_empty() { "" } else { ":" };
            push!(out, " ", attribute.prefix, colon, attribute.name, "=\"");
            push_attribute_value(out, &attribute.value);
            out.push('"');
        }
        out.push('>');
        let (name, scope, start) = (self.written_name(), self.scope().clone(), out.len());
        while self.copy_to_next_child(out)? {
            push!(out, "<", self.written_name());
            if !Arc::ptr_eq(&scope, self.scope()) {
                if let Some(default) = self.scope().resolve("").filter(|&own| Some(own) != scope.resolve("")) {
                    push_declaration(out, "", default);
                }
                self.scope().own().iter().for_each(|(prefix, namespace)| push_declaration(out, prefix, namespace));
            }
            self.copy_rest(out)?;
        }
        if out.len() == start {
            out.replace_range(start - 1.., "/>");
        } else {
            push!(out, "</", name, ">");
        }
        Ok(())
    }
}
