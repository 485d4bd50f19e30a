//! JSON to drafts.

mod values;

use smallvec::SmallVec;

use super::Decoder;
use super::notes::Notes;
use crate::codec::json::{Reader, Token};
use crate::data::{Content, Draft, Error, Info, Path, Step, Tag};
use crate::schema::types::{Form, ModuleNames, Reading, quoted};
use crate::schema::{Kind, NodeId};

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
    pub fn json_children(&mut self, reader: &mut Reader, parent: &Path) -> Result<Vec<Draft>, Error> {
        let outcome = self.document(reader, parent.schema(), None);
        self.conclude(outcome, parent)
    }

    /// Reads the next value, an object whose one member is the node at `target` or just that node's `"@"`.
    /// Keys that it leaves out are those of the path.
    pub fn json_target(&mut self, reader: &mut Reader, target: &Path) -> Result<Draft, Error> {
        let Some((step, parent)) = target.split_last() else {
            return Ok(Draft::new(NodeId::ROOT, Content::Children(self.json_children(reader, target)?)));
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
                let message =
                    format!("the data must hold one \"{}\", not {}", self.schema[step.schema].name, drafts.len());
                Err(Error::new(Tag::InvalidValue, message).at(target.clone()))
            }
        }
    }

    fn document(&mut self, reader: &mut Reader, parent: NodeId, target: Option<&Step>) -> Result<(), Error> {
        let offset = reader.offset();
        if self.members(reader, parent, Context { at_top: true, is_deleted: false, target })?.is_some() {
            let message = "\"@\" cannot stand at the top here; put it in the object of the node that it annotates";
            self.record(Error::new(Tag::UnknownAttribute, message).with(Info::BadAttribute("@".into())), offset)?;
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
                let names = ModuleNames { schema: self.schema, local: Some(self.schema[node].module) };
                let reading = Reading { schema: self.schema, prefixes: &names, form: Form::Text };
                let draft = notes.and_then(|notes| self.leaf(node, leaf, notes, key.parts().next(), &reading));
                self.accept(node, draft, key.parts().next(), offset)
            }
            (Kind::Container { .. } | Kind::List(_), _) => {
                let mark = self.mark();
                let notes = self.or_record(notes, offset)?;
                self.supply_keys(Some(target), mark, offset)?;
                self.close(node, mark, notes, offset)
            }
            (Kind::Any { .. }, _) => {
                self.has_blank_errors = true;
                let content = Content::Blank(Err(self.no_value(node)));
                let draft = notes.map(|notes| Draft { schema: node, directives: notes.directives, content });
                self.accept(node, draft, None, offset)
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
        let (is_metadata, name) = member.strip_prefix('@').map_or((false, member), |name| (true, name));
        let is_key = |&key: &NodeId| name.rsplit(':').next() == Some(&self.schema[key].name);
        if self.has_failed() && !self.schema[parent].keys().iter().any(is_key) {
            return reader.skip().map(Ok);
        }
        let named = if context.at_top {
            self.top_member(parent, name, context.target)
        } else {
            self.member_node(parent, name, false)
        };
        let (written, local) = name.split_once(':').unwrap_or(("", name));
        let named = named.or_else(|error| self.stand_in(error, parent, written, local, reader.offset()));
        let node = match named.and_then(|node| self.admit(node)) {
            Ok(node) => node,
            Err(error) => return Ok(Err(error)),
        };
        let kind = &self.schema[node].kind;
        if is_metadata && !matches!(kind, Kind::Leaf(_) | Kind::LeafList(..) | Kind::Any { xml: true, .. }) {
            let message = format!("the annotations of {} go in a member \"@\" of its own object", quoted(name));
            return Ok(Err(Error::new(Tag::UnknownAttribute, message).with(Info::BadAttribute(member.into()))));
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

    fn top_member(&self, parent: NodeId, name: &str, target: Option<&Step>) -> Result<NodeId, Error> {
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
            if let Some(tolerance) = self.tolerance().filter(|_| self.schema[node].list().is_none())
                && values::is_empty_value(reader.clone())
            {
                tolerance.json_shape(node, offset);
                self.close(node, self.mark(), Some(Notes::default()), offset)?;
                return reader.skip();
            }
            let expected = if self.schema[node].list().is_some() { "an array of objects" } else { "an object" };
            self.accept(node, Err(self.wrong_shape(node, expected, token)), None, offset)?;
            return reader.skip();
        }
        let mark = self.mark();
        let notes = self.members(reader, node, Context { is_deleted: outer.is_deleted, ..Context::default() })?;
        let notes = self.or_record(notes.unwrap_or_else(|| Ok(Notes::default())), offset)?;
        self.supply_keys(outer.target, mark, offset)?;
        self.close(node, mark, notes, offset)
    }
}

fn given_twice(member: &str) -> Error {
    Error::new(Tag::BadElement, format!("the member {} is given twice", quoted(member)))
        .with(Info::BadElement(member.into()))
}
