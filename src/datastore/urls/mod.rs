//! Configurations in the files of one folder, which clients name by `file:` URLs (RFC 6241 section 8.8).

mod folder;
mod name;
mod rights;

pub use folder::UrlFolder;
use folder::{Content, missing};
pub use name::FileName;

use super::edit::Editor;
use super::read::{Presentation, Selection};
use super::view::View;
use super::{Request, Target, Write, decide_alone};
use crate::codec::file::Document;
use crate::codec::{Decoder, Mode, Style, TypeAnnotations, namespace, xml};
use crate::data::{Draft, Error, Layer, Node, Scope, Tag};

/// One file, as one request may use it.
pub struct UrlFile<'a> {
    request: &'a Request<'a>,
    folder: &'a UrlFolder,
    pub name: FileName,
}

impl UrlFolder {
    pub fn file<'a>(&'a self, request: &'a Request<'a>, url: &str) -> Result<UrlFile<'a>, Error> {
        Ok(UrlFile { request, folder: self, name: FileName::of_url(url)? })
    }
}

impl UrlFile<'_> {
    /// The file as an edit, and the errors of the elements that were left out. None is left out for want of a right.
    pub fn edits(&self) -> Result<(Vec<Draft>, Vec<Error>), Error> {
        let mut decoder = Decoder::new(self.request.schema(), Mode::Edit).keep_going();
        let mut drafts = self.decode(&self.content()?, &mut decoder)?;
        if self.request.omit_unreadable(&mut drafts) {
            return Err(self.request.deny_file("apply", &self.name));
        }
        Ok((drafts, decoder.take_errors().into_iter().map(|error| self.fault(error, None)).collect()))
    }

    pub fn copy_to(&self, target: Target) -> Result<(), Error> {
        let drafts = self.configuration()?;
        self.request.edit(Write::to(target), |editor, _| editor.replace_all(drafts))
    }

    pub fn validate(&self) -> Result<(), Error> {
        let (request, drafts) = (self.request, self.drafts(&self.content()?)?);
        let root = Editor::whole(request.schema(), drafts).map_err(|error| self.fault(error, None))?;
        request.validate_tree(root).map_err(|error| request.censor(error))
    }

    /// Saves what the user may read of a datastore. Like saving to startup, that needs no right to write the data.
    pub fn save_datastore(&self, source: Target) -> Result<(), Error> {
        self.save(self.request.snapshot_of(source).root(source)?)
    }

    pub fn save_copy_of(&self, source: &UrlFile) -> Result<(), Error> {
        if source.name == self.name {
            let message = format!("the source and the target are both {}; they must differ", self.name);
            return Err(Error::new(Tag::InvalidValue, message));
        }
        self.save(&self.tree(source.configuration()?)?)
    }

    /// Saves what the request itself holds. The user needs the right to create it, since an admin may load it one day.
    pub fn save_given(&self, drafts: Vec<Draft>) -> Result<(), Error> {
        let root = self.tree(drafts)?;
        self.request.authorize_file(&Node::root(), &root)?;
        self.save(&root)
    }

    pub fn delete(&self) -> Result<(), Error> {
        let writing = self.folder.begin_writing();
        self.check_may_change("delete", Node::root)?;
        writing.remove(&self.name).inspect(|()| self.audit("delete"))
    }

    fn save(&self, root: &Node) -> Result<(), Error> {
        let (request, schema, writing) = (self.request, self.request.schema(), self.folder.begin_writing());
        let view = View { policy: request.policy.as_deref(), ..View::plain(schema, root, Scope::Stored) };
        let signature = self.check_may_change("replace", || request.readable_part(root))?.unwrap_or_default();
        writing.replace(&self.name, &request.datastore.limits, |out| {
            writeln!(out, "{signature}<config xmlns=\"{}\">", namespace::NETCONF)?;
            let mut encoder =
                xml::Encoder::new(schema, out, Style { types: TypeAnnotations::Explicit, indent: Some(1) });
            Presentation::default().children(&view.cursor(), &Selection::All, &mut encoder)?;
            writeln!(encoder.finish()?, "</config>")
        })?;
        self.audit("save");
        Ok(())
    }

    /// A user under access control may change a file of their own. Of any other they must be allowed to read all, and
    /// to make that change in a datastore. Returns their signature if the file is theirs, or new.
    fn check_may_change(&self, deed: &str, new: impl FnOnce() -> Node) -> Result<Option<String>, Error> {
        let Some(signature) = self.request.signature() else { return Ok(None) };
        let content = self.folder.read(&self.name, &self.request.datastore.limits)?;
        let Some(content) = content.filter(|content| !content.bytes.starts_with(signature.as_bytes())) else {
            return Ok(Some(signature));
        };
        let readable = self.drafts(&content).ok().and_then(|mut drafts| {
            let is_all_readable = !self.request.omit_unreadable(&mut drafts);
            self.tree(drafts).ok().filter(|_| is_all_readable)
        });
        let old = readable.ok_or_else(|| self.request.deny_file(deed, &self.name))?;
        self.request.authorize_file(&old, &new()).map(|()| None)
    }

    /// A file names the member of a union's value, so none may be left in doubt.
    fn tree(&self, drafts: Vec<Draft>) -> Result<Node, Error> {
        let schema = self.request.schema();
        decide_alone(schema, Editor::whole(schema, drafts)?)
    }

    /// The file as the source of a copy, and so without what the user may not read (RFC 8341 section 3.2.6).
    fn configuration(&self) -> Result<Vec<Draft>, Error> {
        let mut drafts = self.drafts(&self.content()?)?;
        self.request.omit_unreadable(&mut drafts);
        Ok(drafts)
    }

    fn content(&self) -> Result<Content, Error> {
        self.folder.read(&self.name, &self.request.datastore.limits)?.ok_or_else(|| missing(&self.name))
    }

    fn drafts(&self, content: &Content) -> Result<Vec<Draft>, Error> {
        self.decode(content, &mut Decoder::new(self.request.schema(), Mode::Config))
    }

    fn decode(&self, content: &Content, decoder: &mut Decoder) -> Result<Vec<Draft>, Error> {
        let document = Document::new(self.name.to_string().as_ref(), &content.bytes)
            .map_err(|error| Error::new(Tag::OperationFailed, error.to_string()))?;
        let drafts = document.decode(decoder, &self.request.datastore.limits);
        drafts.map_err(|error| self.fault(error, decoder.error_offset().map(|offset| document.line(offset))))
    }

    fn fault(&self, error: Error, line: Option<usize>) -> Error {
        let mut error = self.request.censor_fault(error).in_layer(Layer::Application);
        // It is not the request that is malformed.
        if error.tag == Tag::MalformedMessage {
            error.tag = Tag::OperationFailed;
        }
        let line = line.map(|line| format!(":{line}")).unwrap_or_default();
        error.message = format!("{}{line}: {}", self.name, error.message);
        error
    }

    fn audit(&self, deed: &str) {
        let Request { actor, operation, .. } = *self.request;
        let (user, url) = (actor.user.as_str(), self.name.to_string());
        tracing::info!(target: "yangd::audit", user, session = actor.session, operation, url, changes = deed, "audit");
    }
}
