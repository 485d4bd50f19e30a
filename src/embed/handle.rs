//! Reading, editing and notifying in process.

use std::fmt;
use std::sync::{Arc, OnceLock, Weak};

use super::workers::Within;
use super::{Data, Error, document};
use crate::codec::Mode;
use crate::data::{self, Node, Operation, Path, PathPattern, Step, StepPattern, Tag, TreeBuilder};
use crate::datastore::edit::Editor;
use crate::datastore::read::{Filter, Presentation, Selection};
use crate::datastore::view::Defaults;
use crate::datastore::{Actor, Datastore, Fetch, Request, Source, Target, Write};
use crate::schema::{Kind, Role};

/// The way into a server for code in the same process.
///
/// It is cheap to clone and does not keep the server alive, so handlers may hold one. Calls block, and fail before
/// [`Builder::start`](crate::Builder::start) has returned and after the server is shut down. A call that could only
/// wait for itself fails at once: an edit from within a commit, or a read of state from within a supplier of state.
///
/// It is outside access control, unless it came from [`Call::handle`](crate::Call::handle). Locks hold against it.
#[derive(Clone)]
pub struct Handle {
    datastore: Arc<OnceLock<Weak<Datastore>>>,
    actor: Arc<Actor>,
}

impl Handle {
    /// The root of running's active view. Taking it costs nothing, whatever its size, outside access control.
    pub fn config(&self) -> Result<Data, Error> {
        self.request("read", |request| read(request, Source::Intended, Path::default()))
    }

    /// The node at `path` in the operational datastore, which is configuration and state. `/` is the root.
    /// Only the state at and below `path` is fetched. For a whole list, read its parent.
    pub fn operational(&self, path: &str) -> Result<Option<Data>, Error> {
        if Within::now().state {
            return Err(Error::failed("a supplier of state cannot read state; use config()"));
        }
        self.request("read", |request| {
            let path = instance(request, path)?;
            Ok(read(request, Source::Operational, path.clone())?.at(&path))
        })
    }

    /// Merges top-level nodes, in JSON or XML, into running (and startup, if there is one) as one transaction.
    /// XML may carry the `operation` and `insert` attributes of `edit-config`.
    pub fn edit(&self, data: &str) -> Result<(), Error> {
        self.request("edit", |request| {
            let (root, limits) = (Path::default(), &request.datastore.limits);
            let drafts = document::drafts(request.schema(), limits, Mode::Edit, &root, data)?;
            write(request, |editor| editor.apply(&root, drafts, Operation::Merge))
        })
    }

    /// Removes the node or the whole list at `path`, if it is there, as [`Handle::edit`] would.
    pub fn remove(&self, path: &str) -> Result<(), Error> {
        self.request("remove", |request| {
            write(request, |editor| {
                let path = document::path(request.schema(), editor.root(), path)?;
                editor.remove(&path, Operation::Remove)
            })
        })
    }

    /// Validates and sends the notification at `path`, whose children `content` holds in JSON or XML.
    /// The path of a nested one has the keys of the entries above it. It never waits for a subscriber.
    /// State that its constraints read is fetched from the suppliers, unless it is a supplier that calls.
    pub fn notify(&self, path: &str, content: &str) -> Result<(), Error> {
        self.request("notify", |request| {
            let (datastore, schema) = (request.datastore, request.schema());
            let path = instance(request, path)?;
            if !matches!(schema[path.schema()].kind, Kind::Notification) {
                return Err(data::Error::new(Tag::InvalidValue, "this is no notification").at(path));
            }
            let notification = document::node(schema, &datastore.limits, &path, content)?;
            let root = document::rooted(schema, &datastore.snapshot().running, &path, notification)?;
            request.notify(path, root, if Within::now().state { Fetch::Nothing } else { Fetch::AsNeeded })
        })
    }

    /// Says that what a [`Builder::watched_state`](crate::Builder::watched_state) supplies at or below `path` has changed.
    /// Each on-change subscription that looks there asks the supplier again, and sends what differs. The narrower the
    /// path, the less that costs; a list without its keys stands for all of its entries, and `/` is everything.
    /// It never waits for a subscriber or a supplier.
    pub fn state_changed(&self, path: &str) -> Result<(), Error> {
        self.request("state changed", |request| {
            let (schema, pattern) = (request.schema(), PathPattern::parse(request.schema(), path, None)?);
            if schema[pattern.schema()].role == Role::Message {
                return Err(data::Error::new(Tag::InvalidValue, format!("{path} is no data, so it has no state")));
            }
            // A key with two spellings could be either entry.
            let step = |step: &StepPattern| {
                let key = step.keys(schema).filter(|[as_sent, canonical]| as_sent == canonical);
                Step {
                    schema: step.schema,
                    key: key.filter(|_| !schema[step.schema].is_positional()).map(|[key, _]| key),
                }
            };
            request.datastore.supplied_state_changed(Path(pattern.0.iter().map(step).collect()));
            Ok(())
        })
    }

    pub(super) fn unconnected() -> Self {
        Self { datastore: Arc::default(), actor: Arc::new(Actor::server()) }
    }

    pub(crate) fn to(datastore: &Datastore) -> Self {
        Self { datastore: Arc::new(datastore.this.clone().into()), actor: Arc::new(Actor::server()) }
    }

    /// Brings this handle and all of its clones to life.
    pub(crate) fn connect(&self, datastore: &Arc<Datastore>) {
        self.datastore.get_or_init(|| Arc::downgrade(datastore));
    }

    pub(super) fn acting_as(&self, actor: &Arc<Actor>) -> Self {
        Self { datastore: self.datastore.clone(), actor: actor.clone() }
    }

    pub(super) fn user(&self) -> Option<&str> {
        self.actor.name()
    }

    fn request<T>(&self, operation: &str, work: impl FnOnce(&Request) -> Result<T, data::Error>) -> Result<T, Error> {
        let datastore = self.datastore.get().ok_or_else(|| Error::failed("the server has not started"))?;
        let datastore = datastore.upgrade().ok_or_else(|| Error::failed("the server has shut down"))?;
        let _inside = datastore.identity.span.enter();
        let mut request = datastore.request(&self.actor, operation);
        request.saves = true;
        work(&request).map_err(|error| Error::from_server(&datastore.schema, &error))
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Handle").field("user", &self.user()).finish_non_exhaustive()
    }
}

/// The one instance that `text` names.
fn instance(request: &Request, text: &str) -> Result<Path, data::Error> {
    let schema = request.schema();
    let pattern = PathPattern::parse(schema, text, None)?;
    let path = pattern.to_path(schema, &request.datastore.snapshot().running)?;
    match path.last() {
        Some(Step { schema: list, key: None }) if schema[*list].list().is_some() => {
            let message = "the path must name one entry by its keys, or the node above the list";
            Err(data::Error::new(Tag::InvalidValue, message).at(path))
        }
        _ => Ok(path),
    }
}

/// The root of a snapshot that has at least what is at and below `path`.
fn read(request: &Request, source: Source, path: Path) -> Result<Data, data::Error> {
    let schema = &request.datastore.schema;
    let reading = request.read(source, &Filter::Target(path.clone()))?;
    let view = reading.view(Defaults::Explicit);
    if view.policy.is_none() {
        return Ok(Data::root(schema, view.root, view.state.cloned()));
    }
    let mut readable = TreeBuilder::new(schema, Node::root());
    // A builder has no I/O to fail.
    let _ = Presentation::default().children(&view.cursor(), &Selection::of_paths([path]), &mut readable);
    Ok(Data::root(schema, &readable.finish(), None))
}

fn write(request: &Request, change: impl FnOnce(&mut Editor) -> Result<(), data::Error>) -> Result<(), data::Error> {
    if Within::now().commit {
        let message = "a participant cannot edit while its commit is in progress; \
                       edit from another thread, and do not wait for it";
        return Err(data::Error::new(Tag::InUse, message));
    }
    request.edit(Write::to(Target::Running), |editor, _| change(editor))
}
