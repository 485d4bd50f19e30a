//! A saved hello or library as a tree of names and texts, whatever its encoding and however it was cut out.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::codec::json::Token;
use crate::codec::{json, xml};
use crate::data::{Element, Error};
use crate::limits::Limits;
use crate::schema::types::is_noncharacter;

/// An element, a member, or an item of a member's array.
#[derive(Debug, Default)]
pub struct Item {
    /// Without its prefix or module.
    pub name: String,
    /// Without white space, which no name or URI has but wrapped lines add.
    pub text: String,
    pub children: Vec<Item>,
}

impl Item {
    /// The nameless item that holds all of `text`.
    pub fn parse(text: &str, limits: &Limits) -> Result<Self, Error> {
        let mut root = Self::default();
        match text.trim_start().chars().next() {
            Some('{') => root.read_json(text, "", limits)?,
            Some('[') if !text.contains('\'') => root.read_json(text, "capability", limits)?,
            _ if text.contains('<') => root.read_xml(text, limits)?,
            _ => root.read_uris(text),
        }
        Ok(root)
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Item> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The text of the child with this name, which is empty if there is none.
    pub fn value(&self, name: &str) -> &str {
        self.children.iter().find(|child| child.name == name).map_or("", |child| &child.text)
    }

    /// The first text at or below this item that no YANG string could repeat, and the character at fault.
    pub fn unfit_text(&self) -> Option<(&str, char)> {
        let own = self.text.chars().find(|&c| c < ' ' || is_noncharacter(c)).map(|character| (&*self.text, character));
        own.or_else(|| self.children.iter().find_map(Self::unfit_text))
    }

    fn new(name: &str, text: &str) -> Self {
        let name = name.rsplit(':').next().unwrap_or_default().into();
        Self { name, text: text.split_whitespace().collect(), children: Vec::new() }
    }

    /// As a script prints them: one a line, or as a list in Python.
    fn read_uris(&mut self, text: &str) {
        let words = text.split_whitespace().map(|word| word.trim_matches(['[', ']', '"', '\'', ',']));
        let is_uri = |word: &&str| word.starts_with("urn:") || word.contains("://") || word.contains("?module=");
        self.children.extend(words.filter(is_uri).map(|uri| Self::new("capability", uri)));
    }

    /// Takes each message of what may be a whole session, with a login banner before it.
    fn read_xml(&mut self, text: &str, limits: &Limits) -> Result<(), Error> {
        let limits = Limits { markup_size: usize::MAX, ..limits.clone() };
        for message in mend(text).split("]]>]]>") {
            let Some(start) = message.find('<') else { continue };
            let mut reader = xml::Reader::from_text(&message[start..], &limits);
            while reader.next_child()? {
                self.children.push(Self::of_element(&reader.element()?));
            }
        }
        Ok(())
    }

    fn of_element(element: &Element) -> Self {
        let children = element.children().map(Self::of_element);
        Self { children: children.collect(), ..Self::new(&element.name, &element.text()) }
    }

    fn read_json(&mut self, text: &str, name: &str, limits: &Limits) -> Result<(), Error> {
        let mut reader = json::Reader::new(text.as_bytes(), limits);
        self.add_json(&mut reader, name)?;
        reader.finish()
    }

    fn add_json(&mut self, reader: &mut json::Reader, name: &str) -> Result<(), Error> {
        match reader.token()? {
            Token::Array => {
                reader.enter_array()?;
                while reader.next_item()? {
                    self.add_json(reader, name)?;
                }
            }
            Token::Object => {
                let mut object = Self::new(name, "");
                reader.enter_object()?;
                while let Some(member) = reader.next_member()? {
                    object.add_json(reader, &member)?;
                }
                self.children.push(object);
            }
            _ => self.children.push(Self::new(name, &reader.scalar()?)),
        }
        Ok(())
    }
}

/// Escapes each `&` that starts no reference, and takes out the marks of chunked framing.
fn mend(text: &str) -> String {
    static MARKS: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r"(?s)<!\[CDATA\[.*?\]\]>|&(?:#?[0-9A-Za-z]+;)?|\n##(?:\n|$)|\n#[0-9]+\n").ok());
    let mended = |found: &Captures| match &found[0] {
        "&" => "&amp;".to_owned(),
        "\n##\n" | "\n##" => "]]>]]>".to_owned(),
        chunk if chunk.starts_with('\n') => String::new(),
        sound => sound.to_owned(),
    };
    MARKS.as_ref().map_or_else(|| text.to_owned(), |marks| marks.replace_all(text, mended).into_owned())
}
