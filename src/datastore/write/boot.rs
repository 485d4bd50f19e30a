//! Bringing a datastore up, and closing it.

use std::sync::Arc;

use jiff::Timestamp;
use parking_lot::{Mutex, RwLock};

use super::{Examined, WithParked, Writer};
use crate::data::{Error, Node};
use crate::datastore::access::AccessControl;
use crate::datastore::applications::Veto;
use crate::datastore::events::Events;
use crate::datastore::store::Store;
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
}

impl Datastore {
    /// Hands the configuration to the applications as one creation, and stores it. Either may refuse.
    pub fn boot(limits: Limits, boot: Boot) -> Result<Arc<Self>, Error> {
        let Boot { identity, examined, store, has_startup, applications } = boot;
        let Examined { schema, validator, checked: running, seeded, absent_modules } = examined;
        let access = AccessControl::new(absent_modules);
        let root = running.root().clone();
        let with_parked = WithParked::all(store.as_ref().is_some_and(Store::has_parked));
        let startup = if has_startup { running.clone() } else { Checked::default() };
        let mut writer =
            Writer { running, startup, store, seeded, is_factory_reset: false, pending: None, is_closed: false };
        let prepared = applications.prepare(
            &identity,
            &schema,
            &Arc::new(Actor::server()),
            &Node::root(),
            &root,
            Veto::Refuses,
        )?;
        writer.save(&root, false, true)?;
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
            identity,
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
        let _inside = self.identity.span.enter();
        let actor = Arc::new(Actor::server());
        let request = self.request(&actor, "shutdown");
        let mut turn = super::Turn::begin_regardless(&request);
        turn.roll_back("cancel");
        turn.writer.is_closed = true;
        turn.writer.store = None;
    }
}
