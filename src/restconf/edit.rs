//! POST, PUT, PATCH and DELETE of a datastore or of data in it.

use std::sync::Arc;

use axum::http::{Method, StatusCode, header};

use super::Call;
use super::conditions::{Conditions, Version};
use super::media::{Body, Encoding};
use super::read::absent;
use super::reply::{Head, Outcome, Refusal};
use crate::codec::{Decoder, Mode, namespace};
use crate::data::{Draft, Error, Node, Operation, Path, Resource, Scope, Tag};
use crate::datastore::edit::Editor;
use crate::datastore::patch::{Edit, Patch, Payload, Placement};
use crate::datastore::view::View;
use crate::datastore::{Snapshot, Source, Target, Write};
use crate::schema::{NodeId, Schema};

/// A request that changes the resource of its URL, or something below it.
struct Editing<'a> {
    call: Call<'a>,
    source: Source,
    resource: &'a Resource,
}

pub fn edit<'a>(call: Call<'a>, source: Source, resource: &'a Resource) -> Outcome {
    let (method, is_datastore) = (&call.parts.method, resource.path().is_empty());
    let is_copy = is_datastore && method == Method::PUT;
    call.authorize_as(if is_copy { "ietf-netconf:copy-config" } else { "ietf-netconf:edit-config" })?;
    resource.require_instance(call.schema())?;
    let editing = Editing { call, source, resource };
    if method == Method::DELETE {
        return editing.delete();
    }
    let body = editing.call.open_body()?;
    match *method {
        Method::POST => editing.create(body),
        _ if body.is_yang_patch => editing.yang_patch(body),
        _ if is_datastore => editing.write_datastore(body),
        Method::PUT => editing.replace(body),
        _ => editing.merge(body),
    }
}

impl Editing<'_> {
    fn create(self, mut body: Body) -> Outcome {
        let schema = self.call.schema();
        let (mut decoder, parent) = (Decoder::new(schema, Mode::Config), self.resource.path());
        let drafts = match &mut body.payload {
            Payload::Xml(reader) => vec![decoder.xml_element(reader, parent)?],
            Payload::Json(reader) => decoder.json_children(reader, parent)?,
        };
        body.finish()?;
        let [draft] = <[Draft; 1]>::try_from(drafts).map_err(|drafts| {
            Refusal::invalid(format!("a POST creates one node, not {}; PATCH takes several", drafts.len()))
        })?;
        let edit = self.placed(Edit::write(schema, Operation::Create, self.resource, draft))?;
        let child = edit.target.clone();
        let (path, after) = self.transact(|editor| {
            self.apply(edit, editor)?;
            Ok(child.locate(self.call.schema(), editor.root()))
        })?;
        let datastore = match self.source {
            Source::Config(target) => format!("ds/ietf-datastores:{}", target.name()),
            _ => "data".to_owned(),
        };
        let location = format!("{}/restconf/{datastore}{}", self.call.base_url(), path.to_resource(schema));
        self.done(Head::new(StatusCode::CREATED).with(header::LOCATION, &location), &child, &after)
    }

    fn replace(self, body: Body) -> Outcome {
        let edit = self.placed(self.write(Operation::Replace, body)?)?;
        let target = edit.target.clone();
        let (existed, after) = self.transact(|editor| {
            let existed = editor.holds(&target.locate(self.call.schema(), editor.root()));
            self.apply(edit, editor).map(|()| existed)
        })?;
        self.done(Head::new(if existed { StatusCode::NO_CONTENT } else { StatusCode::CREATED }), &target, &after)
    }

    fn merge(self, body: Body) -> Outcome {
        let (schema, edit) = (self.call.schema(), self.write(Operation::Merge, body)?);
        let target = edit.target.clone();
        let ((), after) = self.transact(|editor| {
            let existed = exists(schema, editor.root(), &target.locate(self.call.schema(), editor.root()));
            // Access control speaks first, or the answer would tell whether hidden data exists.
            self.apply(edit, editor)?;
            if existed { Ok(()) } else { Err(absent(schema, target.path())) }
        })?;
        self.done(Head::new(StatusCode::NO_CONTENT), &target, &after)
    }

    fn delete(self) -> Outcome {
        let edit = Edit::remove(self.call.schema(), Operation::Delete, self.resource.clone())?;
        self.transact(|editor| self.apply(edit, editor))?;
        self.call.outlet.begin(Head::new(StatusCode::NO_CONTENT));
        Ok(())
    }

    /// PUT and plain PATCH of the datastore.
    fn write_datastore(self, mut body: Body) -> Outcome {
        let drafts = top_level_nodes(self.call.schema(), &mut body.payload)?;
        body.finish()?;
        let ((), after) = self.transact(|editor| {
            Ok(match self.call.parts.method {
                Method::PUT => editor.replace_all(drafts),
                _ => editor.apply(&Path::default(), drafts, Operation::Merge),
            }?)
        })?;
        self.done(Head::new(StatusCode::NO_CONTENT), &Resource::default(), &after)
    }

    fn yang_patch(mut self, mut body: Body) -> Outcome {
        let (schema, resource) = (self.call.schema(), self.resource);
        let mut patch = match &mut body.payload {
            Payload::Xml(reader) => Patch::from_xml(reader, schema, resource)?,
            Payload::Json(reader) => Patch::from_json(reader, schema, resource)?,
        };
        body.finish()?;
        patch.label(&mut self.call.request);
        let request = &self.call.request;
        let outcome = self.transact(|editor| {
            // If the user may not read it, each edit's own check decides what they learn.
            let path = resource.locate(self.call.schema(), editor.root());
            if request.may_read(&path) && !exists(schema, editor.root(), &path) {
                return Err(absent(schema, resource.path()));
            }
            Ok(patch.apply(request, editor)?)
        });
        let (mut head, error) = match outcome {
            Ok(((), after)) => (self.stamp(Head::new(StatusCode::OK), resource, &after), None),
            Err(refusal) if patch.has_begun() => {
                (self.stamp(*refusal.head, resource, &self.call.service.datastore.snapshot()), Some(refusal.error))
            }
            Err(refusal) => return Err(refusal.into()),
        };
        let status = patch.status(error.as_ref());
        if status.is_about_an_edit() && error.as_ref().is_some_and(|error| error.tag == Tag::DataMissing) {
            // RFC 8072 section 2.2.
            head.status = StatusCode::NOT_FOUND;
        }
        let text = match self.call.encoding {
            Encoding::Xml => status.to_xml(schema, namespace::YANG_PATCH),
            Encoding::Json => status.to_json(schema),
        };
        self.call.send_text(head, &text)
    }

    /// The edit whose data is the body and whose target is the URL.
    fn write(&self, operation: Operation, mut body: Body) -> Result<Edit, Error> {
        body.payload.check_suits(operation)?;
        let draft = body.payload.decode(self.call.schema(), Mode::Config, self.resource)?;
        body.finish()?;
        Ok(Edit::write(self.call.schema(), operation, &self.resource.parent(), draft))
    }

    /// Takes on `insert` and `point`.
    fn placed(&self, edit: Edit) -> Result<Edit, Refusal> {
        let (schema, query) = (self.call.schema(), &self.call.query);
        Ok(match (query.text("insert"), query.resource(schema, "point")?) {
            (None, None) => edit,
            (word, point) => edit.placed(schema, Placement::new("insert", word.unwrap_or("last"), point)?)?,
        })
    }

    /// What is missing for an edit at the URL is a part of the URL.
    fn apply(&self, edit: Edit, editor: &mut Editor) -> Result<(), Refusal> {
        edit.apply(&self.call.request, editor).map_err(|error| match (error.tag, &error.path) {
            (Tag::DataMissing, Some(path)) => absent(self.call.schema(), path),
            _ => error.into(),
        })
    }

    /// Tests the request's conditions and makes `change` in one transaction, so that no other write comes between.
    fn transact<T>(
        &self,
        change: impl FnOnce(&mut Editor) -> Result<T, Refusal>,
    ) -> Result<(T, Arc<Snapshot>), Refusal> {
        let mut own = None;
        let outcome = self.call.request.edit_to_snapshot(Write::to(self.target()), |editor, before| {
            self.check_conditions(editor, before)
                .and_then(|()| change(editor))
                .map_err(|refusal| own.insert(refusal).error.clone())
        });
        // A failed sync of what the refusal rested on takes its place.
        outcome.map_err(|error| own.filter(|own| own.error == error).unwrap_or_else(|| Refusal::of_write(error)))
    }

    fn check_conditions(&self, editor: &Editor, before: &Snapshot) -> Result<(), Refusal> {
        let root = editor.root();
        let (conditions, path) = (Conditions(&self.call.parts.headers), self.resource.locate(self.call.schema(), root));
        if conditions.test_existence() && !self.call.request.may_read(&path) {
            let message = "this user may not read the resource, and so cannot make its existence a condition";
            return Err(Error::new(Tag::AccessDenied, message).into());
        }
        let exists = match self.call.parts.method {
            Method::PUT => editor.holds(&path),
            _ => exists(self.call.schema(), root, &path),
        };
        conditions.check_edit(&self.version(&path, before), exists, self.call.encoding)
    }

    fn done(self, head: Head, resource: &Resource, after: &Snapshot) -> Outcome {
        let head = self.stamp(head, resource, after);
        self.call.outlet.begin(head);
        Ok(())
    }

    fn stamp(&self, head: Head, resource: &Resource, after: &Snapshot) -> Head {
        let path = resource.locate(self.call.schema(), after.root(self.target()).unwrap_or(&after.running));
        self.version(&path, after).stamp(head, self.call.encoding)
    }

    /// For what the user may not read, that of the datastore.
    fn version(&self, path: &Path, snapshot: &Snapshot) -> Version {
        let path = if self.call.request.may_read(path) { &path[..] } else { &[] };
        Version::of(&self.call.service.datastore, self.source, path, snapshot)
    }

    fn target(&self) -> Target {
        if let Source::Config(target) = self.source { target } else { Target::Running }
    }
}

/// Whether there is something to patch. A structural container is there when its parent is, and so is a default in use.
fn exists(schema: &Schema, root: &Node, path: &Path) -> bool {
    let meaningful = path.iter().rposition(|step| !schema[step.schema].is_structural());
    let steps = &path[..meaningful.map_or(0, |index| index + 1)];
    root.find(steps).is_some() || View::accessible(schema, root, Scope::Stored).cursor().find(steps).is_some()
}

/// The content of `data`. A body without that wrapper is taken as the content itself.
fn top_level_nodes(schema: &Schema, payload: &mut Payload) -> Result<Vec<Draft>, Error> {
    let (mut decoder, root) = (Decoder::new(schema, Mode::Config), Path::default());
    let may_be_data = schema.children_named(NodeId::ROOT, "data").next().is_some();
    match payload {
        Payload::Xml(reader) => {
            let is_wrapper = matches!(reader.name(), "data" | "config") && namespace::is_unspecific(reader.namespace());
            match reader.attributes().first() {
                _ if !is_wrapper => Ok(vec![decoder.xml_element(reader, &root)?]),
                Some(_) => {
                    Err(Error::new(Tag::UnknownAttribute, "the datastore is no data node, so it takes no attributes"))
                }
                None => decoder.xml_children(reader, &root),
            }
        }
        Payload::Json(reader) => {
            let mut inside = reader.clone();
            inside.enter_object()?;
            let wrong = |message: &str| Error::new(Tag::InvalidValue, message);
            match inside.next_member()?.as_deref() {
                None => Err(wrong(r#"the body is empty; an empty datastore is {"ietf-restconf:data":{}}"#)),
                Some(name) if name == "ietf-restconf:data" || (name == "data" && !may_be_data) => {
                    let drafts = decoder.json_children(&mut inside, &root)?;
                    if inside.next_member()?.is_some() {
                        return Err(wrong("nothing may stand beside \"ietf-restconf:data\"; put it inside"));
                    }
                    *reader = inside;
                    Ok(drafts)
                }
                Some(_) => decoder.json_children(reader, &root),
            }
        }
    }
}
