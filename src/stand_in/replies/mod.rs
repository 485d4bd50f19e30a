//! A folder of files and programs that answers the operations that nothing else handles.

mod content;
mod folder;
mod modelled;

use std::path::Path as FilePath;

use folder::Folder;

use crate::data::{Error, Node, Path, Tag};
use crate::datastore::{FallbackHandler, Handler, Relayed, Request};
use crate::schema::NodeId;

pub struct Replies(Folder);

impl Replies {
    pub fn new(folder: &FilePath) -> Result<Self, String> {
        Folder::open(folder).map(Self)
    }
}

impl FallbackHandler for Replies {
    fn knows(&self, name: &str) -> bool {
        self.0.find(name).is_some()
    }

    fn relay(&self, request: &Request, name: &str, model: Option<NodeId>, operation: &str) -> Result<Relayed, Error> {
        let schema = request.schema();
        let namespace_of = |element: &str| {
            let output = schema.children_named(schema.output(model?), element).next()?;
            Some(schema[schema[output].module].namespace.as_str())
        };
        let text = self.0.fetch(request, name, operation)?;
        content::relay(&text, &request.datastore.limits, namespace_of).map_err(|error| failure(name, MALFORMED, error))
    }
}

/// For RESTCONF, which needs the reply as data.
impl Handler for Replies {
    fn call(&self, request: &Request, path: &Path, input: &Node) -> Result<Node, Error> {
        let name = &request.schema()[path.schema()].name;
        let operation = modelled::operation(request, path, input)?;
        let reply = self.relay(request, name, Some(path.schema()), &operation)?;
        modelled::output(request, path, &reply.content).map_err(|error| failure(name, UNFIT, error))?
    }
}

const MALFORMED: &str = "is malformed";
const UNFIT: &str = "does not fit the operation's output";

/// The fault is the folder's and not the client's, so the log hears of it too.
fn failure(name: &str, verdict: &str, cause: impl std::fmt::Display) -> Error {
    let message = format!("the reply to <{name}> {verdict}: {cause}");
    tracing::warn!("{message}");
    Error::new(Tag::OperationFailed, message)
}
