//! Bringing a datastore up, and closing it.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::Timestamp;
use parking_lot::{Mutex, RwLock};

use super::{WithParked, Writer, stored};
use crate::data::{Error, Node};
use crate::datastore::access::AccessControl;
use crate::datastore::applications::Veto;
use crate::datastore::events::Events;
use crate::datastore::store::Store;
use crate::datastore::validate::{Checked, Validator};
use crate::datastore::versions::Versions;
use crate::datastore::{Actor, Applications, Datastore, Snapshot};
use crate::limits::Limits;
use crate::schema::Schema;

/// What a datastore starts from.
pub struct Boot {
    pub root: Node,
    /// It has been in use, as one from the store has, so some faults are no reason to refuse it.
    pub was_accepted: bool,
    /// The modules whose default tags have been written.
    pub seeded: BTreeSet<String>,
    /// None to keep nothing on disk.
    pub store: Option<Store>,
    /// Offer a startup datastore, and store that in place of running.
    pub has_startup: bool,
    pub applications: Applications,
}

pub enum BootError {
    /// The configuration breaks a constraint.
    Invalid(Error),
    /// By an application, or by the disk.
    Refused(Error),
}

impl Datastore {
    /// Validates the configuration, hands it to the applications as one creation, and stores it.
    pub fn boot(schema: Arc<Schema>, limits: Limits, boot: Boot) -> Result<Arc<Self>, BootError> {
        let Boot { root, was_accepted, mut seeded, store, has_startup, applications } = boot;
        let validator = Validator::new(&schema);
        let running = if was_accepted {
            stored::adopt(&schema, &validator, root, &mut seeded)
        } else {
            stored::begin(&schema, &validator, root, &mut seeded)
        };
        let running = running.map_err(BootError::Invalid)?;
        let access = AccessControl::new(stored::absent_modules(&schema, &seeded));
        let root = running.root().clone();
        let with_parked = WithParked::all(store.as_ref().is_some_and(Store::has_parked));
        let startup = if has_startup { running.clone() } else { Checked::default() };
        let mut writer =
            Writer { running, startup, store, seeded, is_factory_reset: false, pending: None, is_closed: false };
        let prepared = applications
            .prepare(&schema, &Arc::new(Actor::server()), &Node::root(), &root, Veto::Refuses)
            .map_err(BootError::Refused)?;
        writer.save(&root, false, true).map_err(BootError::Refused)?;
        prepared.commit();
        let startup = has_startup.then(|| root.clone());
        let snapshot = Snapshot {
            running: root,
            candidate: None,
            startup,
            with_parked,
            locks: Default::default(),
            modified: Timestamp::now(),
        };
        Ok(Arc::new_cyclic(|this| Self {
            events: Events::new(&limits),
            versions: Versions::new(snapshot.modified),
            schema,
            limits,
            access,
            validator,
            applications,
            published: RwLock::new(Arc::new(snapshot)),
            writer: Mutex::new(writer),
            this: this.clone(),
        }))
    }

    /// Waits for the write in progress, takes back an unconfirmed commit, refuses later writes, and frees the store.
    pub fn close(&self) {
        let actor = Arc::new(Actor::server());
        let request = self.request(&actor, "shutdown");
        let mut turn = super::Turn::begin_regardless(&request);
        turn.roll_back("cancel");
        turn.writer.is_closed = true;
        turn.writer.store = None;
    }
}
