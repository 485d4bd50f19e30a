//! Reading and writing XML that no schema describes.

use smol_str::SmolStr;

use super::Reader;
use super::escape::{escape, escape_attribute, push_declaration};
use super::reader::Item;
use crate::codec::namespace;
use crate::codec::output::push;
use crate::data::{Attribute, Element, Error, Markup};
use crate::schema::types::trim;

impl Reader<'_> {
    /// Leaves the current element and returns all of it but its layout.
    pub fn element(&mut self) -> Result<Element, Error> {
        let mut element = self.whole_element()?;
        drop_layout(&mut element.content);
        Ok(element)
    }

    fn whole_element(&mut self) -> Result<Element, Error> {
        let (name, namespace) = (self.name().into(), self.shared_namespace().cloned().unwrap_or_default());
        let attributes = self.attributes().iter().map(|attribute| Attribute {
            name: attribute.name.into(),
            namespace: attribute.namespace.clone(),
            value: attribute.value.to_string(),
        });
        let mut element = Element { name, namespace, attributes: attributes.collect(), ..Element::default() };
        element.content = self.content()?;

        let text = element.text();
        let values = element.attributes.iter().map(|attribute| attribute.value.as_str()).chain([text.as_str()]);
        let declared = |prefix: &str| Some((SmolStr::from(prefix), self.scope().resolve(prefix)?.clone()));
        let mut used: Vec<_> = values.flat_map(seeming_prefixes).collect();
        used.sort_unstable();
        used.dedup();
        element.prefixes = used.into_iter().filter_map(declared).collect();
        self.charge_markup(overhead(&element))?;
        Ok(element)
    }

    /// Leaves the current element and returns what is in it, with all its white space.
    pub fn content(&mut self) -> Result<Vec<Markup>, Error> {
        let mut content = Vec::new();
        loop {
            match (self.item()?, content.last_mut()) {
                (Item::End, _) => break,
                (Item::Start, _) => content.push(Markup::Element(self.whole_element()?)),
                (Item::Text(piece), _) if piece.is_empty() => {}
                (Item::Text(piece), Some(Markup::Text(text))) => text.push_str(&piece),
                (Item::Text(piece), _) => content.push(Markup::Text(piece.into_owned())),
            }
        }
        content.shrink_to_fit();
        Ok(content)
    }
}

/// Drops the white space between elements, except within mixed content and under `xml:space="preserve"`.
pub fn drop_layout(content: &mut Vec<Markup>) {
    let is_element = |item: &Markup| matches!(item, Markup::Element(_));
    let is_mixed = content.iter().any(|item| matches!(item, Markup::Text(text) if !trim(text).is_empty()));
    if is_mixed || !content.iter().any(is_element) {
        return;
    }
    content.retain(is_element);
    content.shrink_to_fit();
    let preserves =
        |given: &Attribute| given.namespace == namespace::XML && given.name == "space" && given.value == "preserve";
    for item in content {
        if let Markup::Element(child) = item
            && !child.attributes.iter().any(preserves)
        {
            drop_layout(&mut child.content);
        }
    }
}

/// What an element costs beyond its own text, which `<a/>` multiplies a hundredfold. Namespaces count each time,
/// since they are written out each time.
fn overhead(element: &Element) -> usize {
    let attributes = element.attributes.iter().map(|attribute| size_of::<Attribute>() + attribute.namespace.len());
    let prefixes = element.prefixes.iter().map(|pair| size_of_val(pair) + pair.1.len());
    size_of::<Markup>() + element.namespace.len() + attributes.chain(prefixes).sum::<usize>()
}

/// The names that stand before a colon.
fn seeming_prefixes(text: &str) -> impl Iterator<Item = &str> {
    let in_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-' | '.');
    let before_colons = text.split_inclusive(':').filter_map(|piece| piece.strip_suffix(':'));
    before_colons
        .filter_map(move |piece| piece.rsplit(|c| !in_name(c)).next())
        .filter(|name| !matches!(*name, "" | "xml"))
}

/// The element as XML that declares all it needs.
pub fn element_text(element: &Element) -> String {
    let mut out = String::new();
    push_element(&mut out, element, None);
    out
}

/// `outer` is the default namespace where the content is put, if that is known.
pub fn push_markup(out: &mut String, content: &[Markup], outer: Option<&str>) {
    for item in content {
        match item {
            Markup::Element(element) => push_element(out, element, outer),
            Markup::Text(text) => out.push_str(&escape(text)),
        }
    }
}

fn push_element(out: &mut String, element: &Element, outer: Option<&str>) {
    // XML's own namespace cannot be made the default.
    let (prefix, default) =
        if element.namespace == namespace::XML { ("xml:", outer) } else { ("", Some(&*element.namespace)) };
    push!(out, "<", prefix, element.name);
    if default != outer {
        push_declaration(out, "", &element.namespace);
    }
    let mut prefixes = element.prefixes.clone();
    for attribute in &element.attributes {
        out.push(' ');
        if !attribute.namespace.is_empty() {
            push!(out, prefix_for(&attribute.namespace, &mut prefixes), ":");
        }
        push!(out, attribute.name, "=\"", escape_attribute(&attribute.value), "\"");
    }
    for (prefix, namespace) in &prefixes {
        push_declaration(out, prefix, namespace);
    }
    if element.content.is_empty() {
        return out.push_str("/>");
    }
    out.push('>');
    push_markup(out, &element.content, default);
    push!(out, "</", prefix, element.name, ">");
}

/// Adds a prefix for `namespace` to `prefixes` unless there is one.
fn prefix_for(namespace: &SmolStr, prefixes: &mut Vec<(SmolStr, SmolStr)>) -> SmolStr {
    if namespace == namespace::XML {
        return "xml".into();
    }
    if let Some((prefix, _)) = prefixes.iter().find(|(_, known)| known == namespace) {
        return prefix.clone();
    }
    let mut numbered = (prefixes.len()..).map(|number| smol_str::format_smolstr!("a{number}"));
    let prefix = numbered.find(|prefix| prefixes.iter().all(|(taken, _)| taken != prefix)).unwrap_or_default();
    prefixes.push((prefix.clone(), namespace.clone()));
    prefix
}
