//! XML to drafts.

use std::sync::Arc;

use super::Decoder;
use super::notes::{Note, Notes, Owner};
use crate::codec::namespace;
use crate::codec::xml::{Reader, drop_layout};
use crate::data::{Any, Content, Draft, Error, Info, Markup, Path, Step, Tag};
use crate::schema::types::{Form, Reading, quoted, trim};
use crate::schema::{Kind, Leaf, NodeId};

/// The first children of a node are never built, since for a short list that would not pay.
const FEW: usize = 16;

impl Decoder<'_> {
    /// Reads the rest of the current element as children of `parent`.
    /// At the root, a further `<config>` or `<data>` around them is taken off.
    pub fn xml_children(&mut self, reader: &mut Reader, parent: &Path) -> Result<Vec<Draft>, Error> {
        let outcome = self.elements(reader, parent.schema(), false);
        self.conclude(outcome, parent)
    }

    /// Reads the current element as a child of `parent`.
    pub fn xml_element(&mut self, reader: &mut Reader, parent: &Path) -> Result<Draft, Error> {
        let outcome = self.child_element(reader, parent.schema(), false);
        self.conclude_one(outcome, parent)
    }

    /// Reads the current element as the node at `target`. Keys that it leaves out are those of the path.
    pub fn xml_target(&mut self, reader: &mut Reader, target: &Path) -> Result<Draft, Error> {
        let Some((step, parent)) = target.split_last() else {
            return Ok(Draft::new(NodeId::ROOT, Content::Children(self.xml_children(reader, target)?)));
        };
        let parent = Path::from(parent);
        let named = self.element_node(parent.schema(), reader.namespace(), reader.name());
        self.check_named(named, reader.name(), target)?;
        let outcome = self.element(reader, step.schema, false, Some(step));
        let draft = self.conclude_one(outcome, &parent)?;
        self.check_key(draft, target)
    }

    /// Reads the rest of an `<action>` element. Returns the path of the action, and its input.
    pub fn xml_action(&mut self, reader: &mut Reader) -> Result<(Path, Draft), Error> {
        let mut found = None;
        self.towards_action(reader, &Path::default(), &mut found)?;
        let Some((path, mut parameters)) = found else {
            return Err(Error::new(
                Tag::MissingElement,
                "<action> must hold the nodes that lead to an action, and the action",
            ));
        };
        let mut children = self.schema[path.schema()].children().iter().copied();
        let input = children.find(|&child| matches!(self.schema[child].kind, Kind::Input)).unwrap_or(path.schema());
        let drafts = self.xml_children(&mut parameters, &path.join(Step::to(input)))?;
        Ok((path, Draft::new(input, Content::Children(drafts))))
    }

    /// Checks the attributes of an element that is read apart from the decoder: an operation or one of its parameters.
    /// They must be among `own`, or be valid annotations.
    pub fn check_attributes(&self, reader: &Reader, own: &[&str]) -> Result<(), Error> {
        let is_foreign = |name, namespace: &str| !own.contains(&name) && namespace != namespace::SCHEMA_INSTANCE;
        for attribute in reader.attributes().iter().filter(|found| is_foreign(found.name, &found.namespace)) {
            let reading = Reading { schema: self.schema, prefixes: &reader.prefixes(self.schema), form: Form::Xml };
            let owner = Owner::of_namespace(self.schema, &attribute.namespace);
            self.check_note(reader.name(), &Note { owner, name: attribute.name, text: &attribute.value, reading })?;
        }
        Ok(())
    }

    /// Reads the children of the node at `path`, which are its keys and the next node on the way to the action.
    fn towards_action<'a>(
        &mut self,
        reader: &mut Reader<'a>,
        path: &Path,
        found: &mut Option<(Path, Reader<'a>)>,
    ) -> Result<(), Error> {
        let (schema, here) = (self.schema, path.schema());
        let (mut keys, mut onward) = (Vec::new(), None);
        while reader.next_child()? {
            let node =
                self.element_node(here, reader.namespace(), reader.name()).map_err(|error| error.at(path.clone()))?;
            let leads_on = matches!(schema[node].kind, Kind::Container { .. } | Kind::List(_) | Kind::Operation);
            if schema[node].is_key() {
                keys.push(self.xml_element(reader, path)?);
            } else if leads_on && onward.is_none() {
                onward = Some((node, reader.bookmark()?));
            } else {
                let message = format!(
                    "<action> holds only the way to one action, with its keys, and not {}",
                    quoted(reader.name())
                );
                return Err(Error::new(Tag::BadElement, message)
                    .at(path.clone())
                    .with(Info::BadElement(reader.name().into())));
            }
        }
        let mut path = path.clone();
        let count = |key: NodeId| keys.iter().filter(|draft| draft.schema == key).count();
        if let Some(&key) = schema[here].keys().iter().find(|&&key| count(key) != 1) {
            return Err(self.key_error(here, key, count(key)).at(path));
        }
        if let Some(step) = path.0.last_mut() {
            step.key = Draft::new(here, Content::Children(keys)).key(schema);
        }
        match onward {
            Some((node, reader)) if matches!(schema[node].kind, Kind::Operation) => {
                *found = (here != NodeId::ROOT).then(|| (path.join(Step::to(node)), reader));
                Ok(())
            }
            Some((node, mut reader)) => self.towards_action(&mut reader, &path.join(Step::to(node)), found),
            None => Ok(()),
        }
    }

    fn elements(&mut self, reader: &mut Reader, parent: NodeId, is_deleted: bool) -> Result<(), Error> {
        let (first, start, name) = (self.pending.len(), reader.offset(), reader.written_name());
        loop {
            let builds = self.builds_entries && !is_deleted && self.pending.len() >= first + FEW;
            let goes_on = match builds.then(|| self.plan_split(reader, name, start)).flatten() {
                Some(split) => self.read_halves(reader, parent, split)?,
                None => self.next_element(reader, parent, is_deleted, builds)?,
            };
            if !goes_on {
                return Ok(());
            }
        }
    }

    /// False once the parent has ended.
    #[inline]
    pub(super) fn next_element(
        &mut self,
        reader: &mut Reader,
        parent: NodeId,
        is_deleted: bool,
        builds: bool,
    ) -> Result<bool, Error> {
        match reader.next_child() {
            Ok(true) => {
                let known = self.pending.len();
                self.child_element(reader, parent, is_deleted)?;
                if builds && self.pending.len() > known {
                    Draft::build_last(self.schema, &mut self.pending);
                }
            }
            Ok(false) => return Ok(false),
            Err(error) => self.record(error, reader.offset())?,
        }
        Ok(true)
    }

    pub(super) fn child_element(&mut self, reader: &mut Reader, parent: NodeId, is_deleted: bool) -> Result<(), Error> {
        let name = reader.name();
        if self.has_failed() && !self.schema[parent].keys().iter().any(|&key| self.schema[key].name == name) {
            return reader.skip();
        }
        let named = self.element_node(parent, reader.namespace(), name);
        let (is_guessed, drafts) = (named.is_err(), self.pending.len());
        let named = named.or_else(|error| self.stand_in(error, parent, reader.namespace(), name, reader.offset()));
        match named.and_then(|node| self.admit(node)) {
            Ok(node) if parent == NodeId::ROOT && self.is_wrapper(reader) && self.wraps_despite(reader, node) => {
                self.wrapped_elements(reader)
            }
            Ok(node) => {
                self.element(reader, node, is_deleted, None)?;
                if let Some(draft) = self.pending.get_mut(drafts).filter(|_| is_guessed) {
                    draft.directives_mut().is_guessed = true;
                }
                Ok(())
            }
            Err(_) if parent == NodeId::ROOT && self.is_wrapper(reader) => self.wrapped_elements(reader),
            Err(error) => {
                self.record(error, reader.offset())?;
                reader.skip()
            }
        }
    }

    /// Tools put a whole file inside `<config>`, although the file has a `<config>` or `<data>` of its own.
    fn is_wrapper(&self, reader: &Reader) -> bool {
        let is_envelope = matches!(reader.name(), "config" | "data") && namespace::is_unspecific(reader.namespace());
        is_envelope && self.guesses_names
    }

    /// Whether `<config>` or `<data>` is an envelope, although a model has the top-level node `namesake`.
    fn wraps_despite(&self, reader: &Reader, namesake: NodeId) -> bool {
        let mut first = reader.clone();
        if !first.next_child().unwrap_or(false) {
            return reader.depth() == 1;
        }
        let fits = |parent| self.element_node(parent, first.namespace(), first.name()).is_ok();
        !fits(namesake) && fits(NodeId::ROOT)
    }

    fn wrapped_elements(&mut self, reader: &mut Reader) -> Result<(), Error> {
        let Some(attribute) = reader.attributes().first() else {
            return self.elements(reader, NodeId::ROOT, false);
        };
        let (name, attribute) = (reader.name(), attribute.name);
        let message = format!("<{name}> is no data node, so {} cannot stand on it", quoted(attribute));
        let error = Error::new(Tag::UnknownAttribute, message).with(Info::BadAttribute(attribute.into()));
        self.record(error.with(Info::BadElement(name.into())), reader.offset())?;
        if self.survey.is_some() { self.elements(reader, NodeId::ROOT, false) } else { reader.skip() }
    }

    fn element(
        &mut self,
        reader: &mut Reader,
        node: NodeId,
        is_deleted: bool,
        target: Option<&Step>,
    ) -> Result<(), Error> {
        let offset = reader.offset();
        let mark = self.mark();
        let notes = self.attributes(reader, node, is_deleted);
        let definition = &self.schema[node];
        if let Some(leaf) = definition.leaf() {
            return self.leaf_element(reader, node, leaf, notes);
        }
        if let Kind::Any { xml, .. } = definition.kind {
            let content = reader.content()?;
            return self.accept(
                node,
                notes.and_then(|notes| self.any_element(node, xml, notes, content)),
                None,
                offset,
            );
        }
        let notes = self.or_record(notes, offset)?;
        self.elements(reader, node, notes.as_ref().is_some_and(|notes| notes.is_deleted))?;
        self.supply_keys(target, mark, offset)?;
        self.close(node, mark, notes, offset)
    }

    fn leaf_element(
        &mut self,
        reader: &mut Reader,
        node: NodeId,
        leaf: &Leaf,
        notes: Result<Notes, Error>,
    ) -> Result<(), Error> {
        let (offset, depth) = (reader.offset(), reader.depth());
        let text = match reader.text() {
            Ok(text) => text,
            Err(error) => {
                self.accept(node, Err(error), None, offset)?;
                return reader.skip_to(depth.saturating_sub(1));
            }
        };
        let reading = Reading { schema: self.schema, prefixes: &reader.prefixes(self.schema), form: Form::Xml };
        let draft = notes.and_then(|notes| self.leaf(node, leaf, notes, Some(&text), &reading));
        self.accept(node, draft, Some(&text), offset)
    }

    fn any_element(
        &self,
        node: NodeId,
        is_anyxml: bool,
        notes: Notes,
        mut content: Vec<Markup>,
    ) -> Result<Draft, Error> {
        if !is_anyxml {
            if content.iter().any(|item| matches!(item, Markup::Text(text) if !trim(text).is_empty())) {
                let name = &self.schema[node].name;
                let message = format!("the anydata \"{name}\" holds elements, not text");
                return Err(Error::new(Tag::InvalidValue, message).with(Info::BadElement(name.to_string())));
            }
            content.retain(|item| matches!(item, Markup::Element(_)));
            drop_layout(&mut content);
        }
        Ok(Draft { schema: node, directives: notes.directives, content: Content::Any(Arc::new(Any::Xml(content))) })
    }

    fn attributes(&mut self, reader: &Reader, node: NodeId, is_deleted: bool) -> Result<Notes, Error> {
        let mut notes = Notes::below(is_deleted);
        if reader.attributes().is_empty() {
            return Ok(notes);
        }
        let reading = Reading { schema: self.schema, prefixes: &reader.prefixes(self.schema), form: Form::Xml };
        for attribute in reader.attributes() {
            let owner = Owner::of_namespace(self.schema, &attribute.namespace);
            let note = Note { owner, name: attribute.name, text: &attribute.value, reading };
            self.heed_note(&mut notes, node, &note, reader.offset())?;
        }
        self.settle(notes, node)
    }
}
