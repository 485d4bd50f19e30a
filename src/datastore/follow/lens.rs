//! A filter on a source, and what it shows of the data at one moment.

use std::sync::Arc;

use super::dependencies::{Additions, Dependency};
use crate::data::{Error, Node, Path, Scope, TreeBuilder};
use crate::datastore::messages::paths_read_by;
use crate::datastore::policy::Policy;
use crate::datastore::read::{Filter, Presentation, Stepwise};
use crate::datastore::view::{Defaults, View};
use crate::datastore::{Datastore, Request, Source, Target};
use crate::schema::Schema;

pub struct Lens {
    pub source: Source,
    pub filter: Arc<Filter>,
    pub defaults: Defaults,
    /// Outside of these the filter looks at nothing.
    pub sight: Vec<Path>,
    pub(super) stepwise: Option<Stepwise>,
}

/// All that a read of a source is made from.
#[derive(Clone)]
pub(super) struct Picture {
    pub root: Node,
    pub state: Option<Node>,
    pub policy: Option<Arc<Policy>>,
}

impl Source {
    /// The datastore whose changes it follows, and which view of that it has. The factory default cannot be followed.
    pub fn basis(self) -> (Target, Scope) {
        match self {
            Self::Config(target) => (target, Scope::Stored),
            Self::Unified | Self::FactoryDefault => (Target::Running, Scope::Stored),
            Self::Intended | Self::Operational => (Target::Running, Scope::Active),
        }
    }
}

impl Lens {
    pub fn new(schema: &Schema, source: Source, filter: Arc<Filter>, defaults: Defaults) -> Self {
        let stepwise = Stepwise::of(schema, &filter);
        let mut sight = match (&stepwise, &*filter) {
            (Some(stepwise), _) => stepwise.sight(schema, &filter),
            (None, Filter::XPath(expr)) => paths_read_by(schema, expr.ast(), &Path::default(), None),
            (None, _) => filter.interest(schema),
        };
        sight.sort_unstable();
        sight.dedup_by(|later, earlier| earlier.covers(later));
        Self { source, filter, defaults, sight, stepwise }
    }

    /// What a read gives now, as a tree from the root.
    pub fn read(&self, request: &Request) -> Result<Node, Error> {
        self.selected(request.datastore, &request.read(self.source, &self.filter)?.view(self.defaults))
    }

    pub(super) fn has_state(&self) -> bool {
        matches!(self.source, Source::Operational | Source::Unified)
    }

    pub(super) fn dependencies(&self, schema: &Schema) -> Vec<Dependency> {
        let additions = Additions { defaults: self.defaults == Defaults::All, state: self.has_state() };
        Dependency::all(schema, &self.sight, additions)
    }

    pub(super) fn contents(&self, datastore: &Datastore, picture: &Picture) -> Result<Node, Error> {
        self.selected(datastore, &self.view(&datastore.schema, picture))
    }

    fn selected(&self, datastore: &Datastore, view: &View) -> Result<Node, Error> {
        let root = view.cursor();
        let selection = self.filter.select(&root, &datastore.limits)?;
        let mut builder = TreeBuilder::new(view.schema, Node::root());
        // A builder has no I/O to fail.
        let _ = Presentation::default().children(&root, &selection, &mut builder);
        Ok(builder.finish())
    }

    pub(super) fn view<'a>(&self, schema: &'a Schema, picture: &'a Picture) -> View<'a> {
        let (Picture { root, state, policy }, (_, scope)) = (picture, self.source.basis());
        View {
            schema,
            root,
            scope,
            defaults: self.defaults,
            state: state.as_ref(),
            policy: policy.as_deref(),
            is_reply: true,
            indexes: None,
            allowance: None,
        }
    }
}
