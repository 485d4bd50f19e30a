//! JSON to drafts.

use std::borrow::Cow;
use std::sync::Arc;

use smallvec::SmallVec;

use super::Decoder;
use super::notes::{Note, Notes, Owner};
use crate::codec::json::{Reader, Token};
use crate::data::{Any, Content, Draft, Error, Info, Path, Step, Tag};
use crate::schema::types::{Form, JsonKind, ModuleNames, Reading, quoted};
use crate::schema::{Kind, Leaf, NodeId};

/// What is known about an object before its members are read.
#[derive(Clone, Copy, Default)]
struct Context<'t> {
    /// It is the whole document or value, so its members may come from any module.
    at_top: bool,
    is_deleted: bool,
    /// The child that the document is about, whose key may be left out.
    target: Option<&'t Step>,
}

/// A child that has been met in an object. One without children of its own waits for the object's end, since its
/// metadata may come before it or after.
struct Member<'a> {
    node: NodeId,
    value: Option<Reader<'a>>,
    metadata: Option<Reader<'a>>,
}

impl Decoder<'_> {
    /// Reads the next value, an object, as children of `parent`.
    pub fn json_children(
        &mut self,
        reader: &mut Reader,
        parent: &Path,
    ) -> Result<Vec<Draft>, Error> {
        let outcome = self.document(reader, parent.schema(), None);
        self.conclude(outcome, parent)
    }

    /// Reads the next value, an object whose one member is the node at `target` or just that node's `"@"`.
    /// Keys that it leaves out are those of the path.
    pub fn json_target(&mut self, reader: &mut Reader, target: &Path) -> Result<Draft, Error> {
        let Some((step, parent)) = target.split_last() else {
            return Ok(Draft::new(
                NodeId::ROOT,
                Content::Children(self.json_children(reader, target)?),
            ));
        };
        let parent = Path::from(parent);
        let mut ahead = reader.clone();
        let (mut own_metadata, mut members) = (None, 0);
        ahead.enter_object()?;
        while let Some(member) = ahead.next_member()? {
            let value = ahead.bookmark()?;
            members += 1;
            if member == "@" {
                own_metadata = Some(value);
            } else {
                let name = member.strip_prefix('@').unwrap_or(&member);
                self.check_named(self.top_member(parent.schema(), name, Some(step)), name, target)?;
            }
        }
        let outcome = match own_metadata {
            Some(metadata) if members == 1 => {
                *reader = ahead;
                self.metadata_alone(step, metadata)
            }
            _ => self.document(reader, parent.schema(), Some(step)),
        };
        match <[Draft; 1]>::try_from(self.conclude(outcome, &parent)?) {
            Ok([draft]) => self.check_key(draft, target),
            Err(drafts) => {
                let message = format!(
                    "the data must hold one \"{}\", not {}",
                    self.schema[step.schema].name,
                    drafts.len()
                );
                Err(Error::new(Tag::InvalidValue, message).at(target.clone()))
            }
        }
    }

    fn document(
        &mut self,
        reader: &mut Reader,
        parent: NodeId,
        target: Option<&Step>,
    ) -> Result<(), Error> {
        let offset = reader.offset();
        if self
            .members(reader, parent, Context { at_top: true, is_deleted: false, target })?
            .is_some()
        {
            let message = "\"@\" cannot stand at the top here; put it in the object of the node that it annotates";
            self.record(
                Error::new(Tag::UnknownAttribute, message).with(Info::BadAttribute("@".into())),
                offset,
            )?;
        }
        Ok(())
    }

    /// Reads a body that only annotates its target.
    fn metadata_alone(&mut self, target: &Step, metadata: Reader) -> Result<(), Error> {
        let (node, offset) = (target.schema, metadata.offset());
        if let Err(error) = self.admit(node) {
            return self.record(error, offset);
        }
        let notes = self.metadata(Some(metadata), node, false);
        match (&self.schema[node].kind, &target.key) {
            (Kind::Leaf(leaf), _) => self.scalar_node(node, leaf, notes, None, offset),
            (Kind::LeafList(leaf, _), Some(key)) => {
                let names =
                    ModuleNames { schema: self.schema, local: Some(self.schema[node].module) };
                let reading = Reading { schema: self.schema, prefixes: &names, form: Form::Text };
                let draft = notes
                    .and_then(|notes| self.leaf(node, leaf, notes, key.parts().next(), &reading));
                self.accept(node, draft, key.parts().next(), offset)
            }
            (Kind::Container { .. } | Kind::List(_), _) => {
                let mark = self.mark();
                let notes = self.or_record(notes, offset)?;
                self.supply_keys(Some(target), mark);
                self.close(node, mark, notes, offset)
            }
            _ => self.accept(node, Err(self.no_value(node)), None, offset),
        }
    }

    /// Reads an object's members as children of `parent`. Returns what its own `"@"` says, if it has one.
    fn members(
        &mut self,
        reader: &mut Reader,
        parent: NodeId,
        mut context: Context,
    ) -> Result<Option<Result<Notes, Error>>, Error> {
        let mut own = None;
        let mut met = SmallVec::<[Member; 8]>::new();
        reader.enter_object()?;
        while let Some(name) = reader.next_member()? {
            if name == "@" {
                let notes = self.metadata(Some(reader.bookmark()?), parent, context.is_deleted);
                context.is_deleted |= notes.as_ref().is_ok_and(|notes| notes.is_deleted);
                own = Some(if own.is_some() { Err(given_twice("@")) } else { notes });
            } else if let Err(error) = self.member(reader, parent, &name, context, &mut met)? {
                self.record(error, reader.offset())?;
                reader.skip()?;
            }
        }
        for member in met {
            self.childless(member, context.is_deleted)?;
        }
        Ok(own)
    }

    /// Reads one member's value, or leaves it unread and gives the reason.
    fn member<'a>(
        &mut self,
        reader: &mut Reader<'a>,
        parent: NodeId,
        member: &str,
        context: Context,
        met: &mut SmallVec<[Member<'a>; 8]>,
    ) -> Result<Result<(), Error>, Error> {
        let (is_metadata, name) =
            member.strip_prefix('@').map_or((false, member), |name| (true, name));
        let is_key = |&key: &NodeId| name.rsplit(':').next() == Some(&self.schema[key].name);
        if self.has_failed() && !self.schema[parent].keys().iter().any(is_key) {
            return reader.skip().map(Ok);
        }
        let named = if context.at_top {
            self.top_member(parent, name, context.target)
        } else {
            self.member_node(parent, name, false)
        };
        let node = match named.and_then(|node| self.admit(node)) {
            Ok(node) => node,
            Err(error) => return Ok(Err(error)),
        };
        let kind = &self.schema[node].kind;
        if is_metadata
            && !matches!(kind, Kind::Leaf(_) | Kind::LeafList(..) | Kind::Any { xml: true, .. })
        {
            let message = format!(
                "the annotations of {} go in a member \"@\" of its own object",
                quoted(name)
            );
            return Ok(Err(
                Error::new(Tag::UnknownAttribute, message).with(Info::BadAttribute(member.into()))
            ));
        }
        let index = met.iter().position(|known| known.node == node).unwrap_or_else(|| {
            met.push(Member { node, value: None, metadata: None });
            met.len() - 1
        });
        let slot = if is_metadata { &mut met[index].metadata } else { &mut met[index].value };
        if slot.is_some() {
            return Ok(Err(given_twice(member)));
        }
        if matches!(kind, Kind::Leaf(_) | Kind::LeafList(..) | Kind::Any { .. }) {
            *slot = Some(reader.bookmark()?);
            return Ok(Ok(()));
        }
        *slot = Some(reader.clone());
        if matches!(kind, Kind::List(_)) && reader.token()? == Token::Array {
            reader.enter_array()?;
            while reader.next_item()? {
                if self.has_failed() { reader.skip()? } else { self.branch(reader, node, context)? }
            }
        } else {
            self.branch(reader, node, context)?;
        }
        Ok(Ok(()))
    }

    fn top_member(
        &self,
        parent: NodeId,
        name: &str,
        target: Option<&Step>,
    ) -> Result<NodeId, Error> {
        match target {
            Some(target) if self.schema[target.schema].name == name => Ok(target.schema),
            _ => self.member_node(parent, name, true),
        }
    }

    /// Reads a container or one list entry.
    fn branch(&mut self, reader: &mut Reader, node: NodeId, outer: Context) -> Result<(), Error> {
        let token = reader.token()?;
        let offset = reader.offset();
        if token != Token::Object {
            let expected = if self.schema[node].list().is_some() {
                "an array of objects"
            } else {
                "an object"
            };
            self.accept(node, Err(self.wrong_shape(node, expected, token)), None, offset)?;
            return reader.skip();
        }
        let mark = self.mark();
        let notes = self.members(
            reader,
            node,
            Context { is_deleted: outer.is_deleted, ..Context::default() },
        )?;
        let notes = self.or_record(notes.unwrap_or_else(|| Ok(Notes::default())), offset)?;
        self.supply_keys(outer.target, mark);
        self.close(node, mark, notes, offset)
    }

    fn childless(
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
        for (reader, expected) in
            [(Some(&mut values), "an array"), (metadata.as_mut(), "annotated by an array")]
        {
            let Some(reader) = reader else { continue };
            match reader.token()? {
                Token::Array => reader.enter_array()?,
                token => {
                    return self.accept(
                        node,
                        Err(self.wrong_shape(node, expected, token)),
                        None,
                        offset,
                    );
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
                let surplus = Error::new(
                    Tag::BadAttribute,
                    format!("\"@{name}\" has more items than \"{name}\" has entries"),
                );
                return annotations
                    .map_or(Ok(()), |_| self.accept(node, Err(surplus), None, offset));
            }
            let notes = self.metadata(annotations, node, false);
            let mut value = values.bookmark()?;
            let offset = value.offset();
            self.scalar_node(node, leaf, notes, Some(&mut value), offset)?;
        }
    }

    /// Takes in a leaf or one leaf-list entry.
    fn scalar_node(
        &mut self,
        node: NodeId,
        leaf: &Leaf,
        notes: Result<Notes, Error>,
        value: Option<&mut Reader>,
        offset: usize,
    ) -> Result<(), Error> {
        let is_given = value.is_some();
        let (kind, text) = match value.map(scalar).transpose()? {
            None => (JsonKind::Empty, None),
            Some(Ok(read)) => read,
            Some(Err(token)) => {
                let expected = "a string, a number, true, false or [null]";
                return self.accept(
                    node,
                    Err(self.wrong_shape(node, expected, token)),
                    None,
                    offset,
                );
            }
        };
        let names = ModuleNames { schema: self.schema, local: Some(self.schema[node].module) };
        let reading = Reading { schema: self.schema, prefixes: &names, form: Form::Json(kind) };
        let mut draft =
            notes.and_then(|notes| self.leaf(node, leaf, notes, text.as_deref(), &reading));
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
        &self,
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
    fn metadata(
        &self,
        reader: Option<Reader>,
        node: NodeId,
        is_deleted: bool,
    ) -> Result<Notes, Error> {
        let mut notes = Notes::below(is_deleted);
        let Some(mut reader) = reader else { return Ok(notes) };
        let bad = |name: &str, message: String| {
            self.about(Error::new(Tag::BadAttribute, message), node, name)
        };
        match reader.token()? {
            Token::Null => return Ok(notes),
            Token::Object => reader.enter_object()?,
            token => {
                return Err(bad(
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
                return Err(bad(
                    name,
                    format!("the annotation {} is given twice", quoted(&member)),
                ));
            }
            let (kind, text) = scalar(&mut reader)?.map_err(|token| {
                bad(
                    name,
                    format!("the annotation {} cannot be {}", quoted(&member), token.describe()),
                )
            })?;
            let names = ModuleNames {
                schema: self.schema,
                local: self.schema.module_named(module).or(Some(self.schema[node].module)),
            };
            let reading = Reading { schema: self.schema, prefixes: &names, form: Form::Json(kind) };
            let owner = Owner::of_module(self.schema, module);
            self.take_note(
                &mut notes,
                node,
                &Note { owner, name, text: text.as_deref().unwrap_or_default(), reading },
            )?;
            seen.push(member);
        }
        self.settle(notes, node)
    }

    fn wrong_shape(&self, node: NodeId, expected: &str, found: Token) -> Error {
        let name = &self.schema[node].name;
        let message = format!("\"{name}\" must be {expected}, not {}", found.describe());
        Error::new(Tag::InvalidValue, message).with(Info::BadElement(name.to_string()))
    }

    fn no_value(&self, node: NodeId) -> Error {
        let name = &self.schema[node].name;
        let message =
            format!("\"{name}\" has annotations but no value; give the member \"{name}\" too");
        Error::new(Tag::MissingElement, message).with(Info::BadElement(name.to_string()))
    }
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

fn given_twice(member: &str) -> Error {
    Error::new(Tag::BadElement, format!("the member {} is given twice", quoted(member)))
        .with(Info::BadElement(member.into()))
}
