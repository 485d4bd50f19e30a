//! The XML content of anydata and anyxml, as bytes. It uses no words, so it can be copied from record to record.

use super::error::Malformed;
use super::wire::{Reader, Writer};
use crate::data::{Attribute, Element, Markup};

const TEXT: u8 = 1;
const ELEMENT: u8 = 2;

pub fn write(out: &mut Writer, content: &[Markup]) {
    out.number(content.len());
    for item in content {
        match item {
            Markup::Text(text) => {
                out.byte(TEXT);
                out.text(text);
            }
            Markup::Element(element) => {
                out.byte(ELEMENT);
                write_element(out, element);
            }
        }
    }
}

pub fn read(input: &mut Reader) -> Result<Vec<Markup>, Malformed> {
    counted(input, |input| match input.byte()? {
        TEXT => Ok(Markup::Text(input.text()?.to_owned())),
        ELEMENT => read_element(input).map(Markup::Element),
        _ => Err(Malformed),
    })
}

fn write_element(out: &mut Writer, element: &Element) {
    out.text(&element.name);
    out.text(&element.namespace);
    out.number(element.attributes.len());
    for attribute in &element.attributes {
        out.text(&attribute.name);
        out.text(&attribute.namespace);
        out.text(&attribute.value);
    }
    out.number(element.prefixes.len());
    for (prefix, namespace) in &element.prefixes {
        out.text(prefix);
        out.text(namespace);
    }
    write(out, &element.content);
}

fn read_element(input: &mut Reader) -> Result<Element, Malformed> {
    Ok(Element {
        name: input.text()?.into(),
        namespace: input.text()?.into(),
        attributes: counted(input, |input| {
            Ok(Attribute { name: input.text()?.into(), namespace: input.text()?.into(), value: input.text()?.into() })
        })?,
        prefixes: counted(input, |input| Ok((input.text()?.into(), input.text()?.into())))?,
        content: read(input)?,
    })
}

fn counted<Item>(input: &mut Reader, read: fn(&mut Reader) -> Result<Item, Malformed>) -> Result<Vec<Item>, Malformed> {
    (0..input.number()?).map(|_| read(input)).collect()
}
