//! JSON for the nodes without children, and for metadata objects.

use std::borrow::Cow;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{Member, given_twice};
use crate::codec::decode::Decoder;
use crate::codec::decode::notes::{Note, Notes, Owner};
use crate::codec::json::{Reader, Token};
use crate::data::{Any, Content, Draft, Error, Info, Tag};
use crate::schema::types::{Form, JsonKind, ModuleNames, Reading, quoted};
use crate::schema::{Kind, Leaf, NodeId};

impl Decoder<'_> {
    pub(super) fn childless(
        &mut self,
        Member { node, value, metadata }: Member,
        is_deleted: bool,
    ) -> Result<(), Error> {
        let offset = value.as_ref().or(metadata.as_ref()).map_or(0, Reader::offset);
        match (&self.schema[node].kind, value) {
            (Kind::Leaf(leaf), mut value) => {
                let notes = self.metadata(metadata, node, is_deleted);
                self.scalar_node(node, leaf, notes, value.as_mut(), offset)
            }
            (Kind::LeafList(leaf, _), Some(values)) => self.leaf_list(node, leaf, values, metadata),
            (Kind::Any { xml, .. }, Some(value)) => {
                let draft = self.any_value(node, *xml, value, metadata);
                self.accept(node, draft, None, offset)
            }
            (_, None) => self.accept(node, Err(self.no_value(node)), None, offset),
            _ => Ok(()),
        }
    }

    fn leaf_list<'a>(
        &mut self,
        node: NodeId,
        leaf: &Leaf,
        mut values: Reader<'a>,
        mut metadata: Option<Reader<'a>>,
    ) -> Result<(), Error> {
        let offset = values.offset();
        if let Some(tolerance) = self.tolerance().filter(|_| metadata.is_none())
            && matches!(values.token()?, Token::String | Token::Number | Token::Boolean)
        {
            tolerance.json_shape(node, offset);
            let notes = self.metadata(None, node, false);
            return self.scalar_node(node, leaf, notes, Some(&mut values), offset);
        }
        for (reader, expected) in [(Some(&mut values), "an array"), (metadata.as_mut(), "annotated by an array")] {
            let Some(reader) = reader else { continue };
            match reader.token()? {
                Token::Array => reader.enter_array()?,
                token => {
                    return self.accept(node, Err(self.wrong_shape(node, expected, token)), None, offset);
                }
            }
        }
        loop {
            let annotations = match &mut metadata {
                Some(reader) => {
                    if reader.next_item()? {
                        Some(reader.bookmark()?)
                    } else {
                        None
                    }
                }
                None => None,
            };
            if annotations.is_none() {
                metadata = None;
            }
            if !values.next_item()? || self.has_failed() {
                let name = &self.schema[node].name;
                let surplus =
                    Error::new(Tag::BadAttribute, format!("\"@{name}\" has more items than \"{name}\" has entries"));
                return annotations.map_or(Ok(()), |_| self.accept(node, Err(surplus), None, offset));
            }
            let notes = self.metadata(annotations, node, false);
            let mut value = values.bookmark()?;
            let offset = value.offset();
            self.scalar_node(node, leaf, notes, Some(&mut value), offset)?;
        }
    }

    /// Takes in a leaf or one leaf-list entry.
    pub(super) fn scalar_node(
        &mut self,
        node: NodeId,
        leaf: &Leaf,
        notes: Result<Notes, Error>,
        value: Option<&mut Reader>,
        offset: usize,
    ) -> Result<(), Error> {
        let is_given = value.is_some();
        let (kind, mut text) = match value.map(scalar).transpose()? {
            None => (JsonKind::Empty, None),
            Some(Ok(read)) => read,
            Some(Err(token)) => {
                let expected = "a string, a number, true, false or [null]";
                return self.accept(node, Err(self.wrong_shape(node, expected, token)), None, offset);
            }
        };
        let names = ModuleNames { schema: self.schema, local: Some(self.schema[node].module) };
        let mut reading = Reading { schema: self.schema, prefixes: &names, form: Form::Json(kind) };
        if let Some((tolerance, sent)) = self.tolerance().zip(text.as_deref())
            && leaf.ty.read(sent, &reading).is_err()
            && let Some(value) = tolerance.json_value(node, &leaf.ty, sent, offset)
        {
            reading.form = Form::Json(leaf.ty.member(&value).base.json_kind());
            text = Some(value.text.to_string().into());
        }
        let mut draft = notes.and_then(|notes| self.leaf(node, leaf, notes, text.as_deref(), &reading));
        if !is_given {
            draft = self.without_value(node, draft);
        }
        self.accept(node, draft, text.as_deref(), offset)
    }

    /// Metadata alone may annotate or delete a leaf that exists, but never gives it a value.
    fn without_value(&mut self, node: NodeId, draft: Result<Draft, Error>) -> Result<Draft, Error> {
        match draft {
            Ok(draft @ Draft { content: Content::Blank(_), .. }) => {
                self.has_blank_errors = true;
                Ok(Draft { content: Content::Blank(Err(self.no_value(node))), ..draft })
            }
            Err(error) if error.tag != Tag::InvalidValue => Err(error),
            _ => Err(self.no_value(node)),
        }
    }

    fn any_value<'a>(
        &mut self,
        node: NodeId,
        is_anyxml: bool,
        mut value: Reader<'a>,
        mut metadata: Option<Reader<'a>>,
    ) -> Result<Draft, Error> {
        let mut text = String::new();
        match value.token()? {
            _ if is_anyxml => value.copy_value(&mut text)?,
            Token::Object => value.copy_object(&mut text, &mut |name, reader| {
                if name == "@" && metadata.replace(reader.bookmark()?).is_some() {
                    return Err(given_twice("@"));
                }
                Ok(name == "@")
            })?,
            token => return Err(self.wrong_shape(node, "an object", token)),
        }
        let directives = self.metadata(metadata, node, false)?.directives;
        Ok(Draft { schema: node, directives, content: Content::Any(Arc::new(Any::Json(text))) })
    }

    /// Reads a metadata object, which has been found well formed.
    pub(super) fn metadata(&mut self, reader: Option<Reader>, node: NodeId, is_deleted: bool) -> Result<Notes, Error> {
        let mut notes = Notes::below(is_deleted);
        let Some(mut reader) = reader else { return Ok(notes) };
        let offset = reader.offset();
        let bad = |decoder: &Self, name: &str, message: String| {
            decoder.about(Error::new(Tag::BadAttribute, message), node, name)
        };
        match reader.token()? {
            Token::Null => return Ok(notes),
            Token::Object => reader.enter_object()?,
            token => {
                return Err(bad(
                    self,
                    "@",
                    format!("annotations must be given as an object, not {}", token.describe()),
                ));
            }
        }
        // Every name in it is a known one, so it stays short.
        let mut seen = SmallVec::<[Cow<str>; 4]>::new();
        while let Some(member) = reader.next_member()? {
            let (module, name) = member.split_once(':').unwrap_or(("", &member));
            if seen.contains(&member) {
                return Err(bad(self, name, format!("the annotation {} is given twice", quoted(&member))));
            }
            let (kind, text) = match scalar(&mut reader.bookmark()?)? {
                Ok(read) => read,
                Err(token) => {
                    let error =
                        bad(self, name, format!("the annotation {} cannot be {}", quoted(&member), token.describe()));
                    self.pass_over_note(error, node, offset)?;
                    continue;
                }
            };
            let names = ModuleNames {
                schema: self.schema,
                local: self.schema.module_named(module).or(Some(self.schema[node].module)),
            };
            let reading = Reading { schema: self.schema, prefixes: &names, form: Form::Json(kind) };
            let owner = Owner::of_module(self.schema, module);
            self.heed_note(
                &mut notes,
                node,
                &Note { owner, name, text: text.as_deref().unwrap_or_default(), reading },
                offset,
            )?;
            seen.push(member);
        }
        self.settle(notes, node)
    }

    pub(super) fn wrong_shape(&self, node: NodeId, expected: &str, found: Token) -> Error {
        let name = &self.schema[node].name;
        let message = format!("\"{name}\" must be {expected}, not {}", found.describe());
        Error::new(Tag::InvalidValue, message).with(Info::BadElement(name.to_string()))
    }

    pub(super) fn no_value(&self, node: NodeId) -> Error {
        let name = &self.schema[node].name;
        let message = format!("\"{name}\" has annotations but no value; give the member \"{name}\" too");
        Error::new(Tag::MissingElement, message).with(Info::BadElement(name.to_string()))
    }
}

/// Whether the next value is `[null]`.
pub(super) fn is_empty_value(mut reader: Reader) -> bool {
    matches!(scalar(&mut reader), Ok(Ok((JsonKind::Empty, _))))
}

/// The kind of a leaf's value, and its text unless it is `[null]`.
type Scalar<'a> = (JsonKind, Option<Cow<'a, str>>);

/// Reads a leaf's value, or says what stands in its place.
fn scalar<'a>(reader: &mut Reader<'a>) -> Result<Result<Scalar<'a>, Token>, Error> {
    let kind = match reader.token()? {
        Token::String => JsonKind::String,
        Token::Number => JsonKind::Number,
        Token::Boolean => JsonKind::Boolean,
        Token::Array => {
            reader.enter_array()?;
            let is_empty = reader.next_item()?
                && reader.token()? == Token::Null
                && reader.scalar().is_ok()
                && !reader.next_item()?;
            return Ok(if is_empty { Ok((JsonKind::Empty, None)) } else { Err(Token::Array) });
        }
        other => return Ok(Err(other)),
    };
    Ok(Ok((kind, Some(reader.scalar()?))))
}
