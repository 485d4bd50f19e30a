//! One request, from any door: who asks, and the access rules that hold until it is answered.

use std::sync::Arc;

use super::messages::{Fetch, Setting};
use super::policy::{Policy, Right};
use super::read::Filter;
use super::view::{Defaults, View};
use super::{Actor, Datastore, Snapshot, StateQuery, StateRegistration, Target};
use crate::data::{Error, Node, Path, Scope, Tag};
use crate::schema::{NodeId, Schema};

#[derive(Clone)]
pub struct Request<'a> {
    pub datastore: &'a Datastore,
    pub actor: &'a Arc<Actor>,
    /// For the audit line.
    pub operation: &'a str,
    pub patch_id: Option<String>,
    pub comment: Option<String>,
    /// Where there is a startup datastore, a change of running is saved to it too.
    pub saves: bool,
    /// None outside access control.
    pub(super) policy: Option<Arc<Policy>>,
}

/// What can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The stored view.
    Config(Target),
    /// The active view of running.
    Intended,
    /// Intended, with state.
    Operational,
    /// The stored view of running, with state: RESTCONF's `/data`.
    Unified,
    /// What a new store would begin with (RFC 8808).
    FactoryDefault,
}

/// One moment of a source. Later commits do not show in it, and do not wait for it.
pub struct Reading<'a> {
    request: &'a Request<'a>,
    pub snapshot: Arc<Snapshot>,
    root: Node,
    state: Option<Node>,
    scope: Scope,
}

impl Source {
    /// From a datastore's identity, as `module:name`.
    pub fn named(identity: &str) -> Option<Self> {
        if identity == "ietf-factory-default:factory-default" {
            return Some(Self::FactoryDefault);
        }
        match identity.strip_prefix("ietf-datastores:")? {
            "intended" => Some(Self::Intended),
            "operational" => Some(Self::Operational),
            name => Target::named(name).map(Self::Config),
        }
    }
}

impl Datastore {
    pub fn request<'a>(&'a self, actor: &'a Arc<Actor>, operation: &'a str) -> Request<'a> {
        let policy =
            if actor.is_admin { None } else { self.access.policy(&self.schema, &self.snapshot().running, &actor.user) };
        Request { datastore: self, actor, operation, patch_id: None, comment: None, saves: false, policy }
    }
}

impl<'a> Request<'a> {
    pub fn schema(&self) -> &'a Schema {
        &self.datastore.schema
    }

    pub fn with_comment(&self, comment: Option<&str>) -> Self {
        Self { comment: comment.map(str::to_owned), ..self.clone() }
    }

    /// A tree that is no datastore's, as this user may see it.
    pub fn view_of<'v>(&'v self, root: &'v Node, scope: Scope) -> View<'v> {
        View { policy: self.policy.as_deref(), ..View::plain(self.schema(), root, scope) }
    }

    /// Checks the right to run the RPC or action that `path` ends in.
    pub fn authorize(&self, path: &Path) -> Result<(), Error> {
        match &self.policy {
            Some(policy) if !policy.permits_message(self.schema(), path) => {
                self.datastore.access.denied_operations.add_one();
                Err(policy.denial(self.schema(), Right::Exec, path.clone()))
            }
            _ => Ok(()),
        }
    }

    pub fn may_read(&self, path: &Path) -> bool {
        self.policy.as_ref().is_none_or(|policy| policy.may_read(self.schema(), path))
    }

    /// As much of `path` as the user may read.
    pub fn readable_prefix(&self, path: &Path) -> Path {
        path[..self.policy.as_ref().map_or(path.len(), |policy| policy.readable_steps(self.schema(), path))].into()
    }

    pub fn is_restricted(&self) -> bool {
        self.policy.is_some()
    }

    /// Takes out of a validation error what the user may not read.
    pub(super) fn censor(&self, error: Error) -> Error {
        match &self.policy {
            Some(policy) => policy.censor(self.schema(), error),
            None => error,
        }
    }

    /// Fetches only the state that `filter` can see.
    pub fn read(&self, source: Source, filter: &Filter) -> Result<Reading<'_>, Error> {
        let snapshot = self.snapshot_of(if let Source::Config(target) = source { target } else { Target::Running });
        self.read_in(snapshot, source, filter)
    }

    /// Whether [`Request::read`] would neither wait nor work.
    pub fn has_at_hand(&self, source: Source, filter: &Filter) -> bool {
        if !matches!(source, Source::Operational | Source::Unified) {
            return source != Source::FactoryDefault;
        }
        let (interest, snapshot) = (filter.interest(self.schema()), self.datastore.snapshot());
        self.datastore.applications.sources.iter().all(|StateRegistration { path, source, .. }| {
            let may_withhold = || path.0.first().is_some_and(|top| snapshot.running.child(top.schema).is_some());
            source.is_at_hand() || !(may_withhold() || interest.iter().any(|wanted| path.overlaps(wanted)))
        })
    }

    /// For several reads of one moment, which [`Request::snapshot_of`] gives.
    pub fn read_in(&self, snapshot: Arc<Snapshot>, source: Source, filter: &Filter) -> Result<Reading<'_>, Error> {
        let (root, scope) = match source {
            Source::Config(target) => (snapshot.root(target)?.clone(), Scope::Stored),
            Source::Unified => (snapshot.running.clone(), Scope::Stored),
            Source::Intended => (snapshot.running.clone(), Scope::Active),
            Source::Operational => (self.datastore.applications.in_use(snapshot.running.clone()), Scope::Active),
            Source::FactoryDefault => (self.factory_default()?, Scope::Stored),
        };
        let has_state = matches!(source, Source::Operational | Source::Unified);
        let is_named = |top| filter.names(self.schema(), top);
        let state = has_state.then(|| self.state(&root, &filter.interest(self.schema()), is_named)).transpose()?;
        Ok(Reading { request: self, snapshot, root, state, scope })
    }

    /// Runs the RPC or action that `path` ends in. `input` and the result are its `input` and `output` nodes.
    pub fn invoke(&self, path: &Path, input: Node) -> Result<Node, Error> {
        let (schema, owner) = (self.schema(), Path::from(&path[..path.len().saturating_sub(1)]));
        let (setting, with_defaults) = self.admit(path, &input)?;
        let output = if let Some(fallback) = self.fallback_for(path.schema()) {
            fallback.call(self, path, &input)?
        } else if let Some(handler) = self.datastore.applications.handlers.get(&path.schema()) {
            handler.call(self, path, if handler.wants_defaults() { &with_defaults } else { &input })?
        } else {
            let message = format!(
                "the input is valid, but no application on this server implements \"{}\"",
                schema[path.schema()].name
            );
            return Err(Error::new(Tag::OperationNotSupported, message).at(path.clone()));
        };
        self.check_output(setting, &owner, &output).map_err(|error| {
            Error::new(Tag::OperationFailed, format!("the operation ran, but its output is not valid: {error}"))
                .at(path.clone())
        })
    }

    /// Checks all that [`Request::invoke`] does before it calls a handler.
    pub fn check_call(&self, path: &Path, input: &Node) -> Result<(), Error> {
        self.admit(path, input).map(drop)
    }

    /// Returns what the input was checked against, and the input with its defaults.
    fn admit(&self, path: &Path, input: &Node) -> Result<(Setting, Node), Error> {
        self.authorize(path)?;
        let schema = self.schema();
        let owner = Path::from(&path[..path.len().saturating_sub(1)]);
        let (mut setting, fetch) = match owner.is_empty() {
            true => (Setting { running: self.datastore.snapshot().running.clone(), state: None }, Fetch::AsNeeded),
            false => {
                let reading = self.read(Source::Operational, &Filter::Target(owner.clone()))?;
                (Setting { running: reading.root, state: reading.state }, Fetch::BeyondOwner)
            }
        };
        if setting.view(schema).cursor().find(&owner).is_none() {
            let message = format!("{} does not exist, so it has no action to run", owner.display(schema));
            return Err(Error::new(Tag::DataMissing, message).at(owner));
        }
        let input = self.check_message(&mut setting, fetch, &owner, input)?.with_defaults;
        Ok((setting, input))
    }

    /// From the sources that overlap `interest`. `names` says whether a top-level node is asked for by its name.
    pub(super) fn state(
        &self,
        running: &Node,
        interest: &[Path],
        names: impl Fn(NodeId) -> bool,
    ) -> Result<Node, Error> {
        let schema = self.schema();
        let mut state = Node::root();
        for source in &self.datastore.applications.sources {
            let wanted: Vec<Path> = interest.iter().filter(|path| source.path.overlaps(path)).cloned().collect();
            let is_named = || source.path.0.first().is_some_and(|top| names(top.schema));
            if !wanted.is_empty() && (!source.only_when_named || is_named()) {
                state.merge(schema, &source.source.state(&StateQuery { request: self, running, wanted: &wanted })?);
            }
        }
        Ok(state)
    }
}

impl Reading<'_> {
    pub fn view(&self, defaults: Defaults) -> View<'_> {
        let Self { request, root, state, scope, .. } = self;
        View {
            schema: request.schema(),
            root,
            scope: *scope,
            defaults,
            state: state.as_ref(),
            policy: request.policy.as_deref(),
            is_reply: true,
            indexes: Some(&request.datastore.indexes),
            allowance: None,
        }
    }
}
