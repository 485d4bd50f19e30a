//! Bringing a datastore up, and closing it.

use std::sync::Arc;

use jiff::Timestamp;
use parking_lot::{Mutex, RwLock};

use super::{Examined, FactoryDefault, WithParked, Writer};
use crate::data::{Error, Node};
use crate::datastore::access::AccessControl;
use crate::datastore::applications::Veto;
use crate::datastore::events::Events;
use crate::datastore::history::{Chronicle, label};
use crate::datastore::store::history::Bounds;
use crate::datastore::store::{Store, Stored};
use crate::datastore::validate::Checked;
use crate::datastore::versions::Versions;
use crate::datastore::{Actor, Applications, Datastore, Identity, Snapshot};
use crate::limits::Limits;

/// What a datastore starts from.
pub struct Boot {
    pub identity: Identity,
    pub examined: Examined,
    /// None to keep nothing on disk.
    pub store: Option<Store>,
    /// Offer a startup datastore, and store that in place of running.
    pub has_startup: bool,
    pub applications: Applications,
    /// How many commits the history keeps.
    pub history: usize,
    pub factory_default: FactoryDefault,
}

impl Datastore {
    /// Hands the configuration to the applications as one creation, and stores it. Either may refuse.
    pub fn boot(limits: Limits, boot: Boot) -> Result<Arc<Self>, Error> {
        let Boot { identity, examined, mut store, has_startup, applications, history, factory_default } = boot;
        let Examined { schema, validator, indexes, checked: running, seeded, absent_modules } = examined;
        let access = AccessControl::new(absent_modules);
        let root = running.root().clone();
        let with_parked = WithParked::all(store.as_ref().is_some_and(Store::has_parked));
        let startup = if has_startup { running.clone() } else { Checked::default() };
        let bounds = Bounds { count: history, size: limits.history_size };
        let history = store.as_ref().map_or_else(Arc::default, |store| store.history().clone());
        let (server, former) = (Arc::new(Actor::server()), store.as_mut().and_then(Store::take_former));
        let addition = history.propose_boot(&schema, bounds, &label(&server, "boot", None), former, &root);
        let stored = Stored::new(root.clone(), seeded.clone());
        let mut writer = Writer {
            running,
            startup,
            store,
            seeded,
            is_startup_deleted: false,
            pending: None,
            is_closed: false,
            batch: None,
        };
        let prepared = applications.prepare(&identity, &schema, &server, &Node::root(), &root, Veto::Refuses)?;
        writer.save_regardless(&history, Some(stored), true, &addition)?;
        prepared.commit();
        let startup = has_startup.then(|| root.clone());
        let snapshot = Snapshot {
            running: root,
            candidate: None,
            startup,
            with_parked,
            locks: Default::default(),
            partial_locks: Default::default(),
            resets: 0,
            modified: Timestamp::now(),
        };
        Ok(Arc::new_cyclic(|this| Self {
            events: Events::new(&limits, &applications.streams),
            watchers: Default::default(),
            versions: Versions::new(snapshot.modified),
            identity,
            schema,
            limits,
            access,
            validator,
            indexes,
            applications,
            chronicle: Chronicle { history, bounds, showing: Mutex::default() },
            factory_default,
            published: RwLock::new(Arc::new(snapshot)),
            writer: Mutex::new(writer),
            this: this.clone(),
        }))
    }

    /// Waits for the write in progress, takes back an unconfirmed commit, refuses later writes, and frees the store.
    pub fn close(&self) {
        let _inside = self.identity.span.enter();
        let actor = Arc::new(Actor::server());
        let request = self.request(&actor, "shutdown");
        let mut turn = super::Turn::begin_regardless(&request);
        turn.roll_back("cancel");
        turn.writer.is_closed = true;
        turn.writer.store = None;
    }
}
