//! The datastores, and everything that reads or changes them.
//!
//! Readers take a [`Snapshot`] and never wait. Writers take turns, and all go through `write`.

pub mod access;
mod actor;
mod alarm;
mod applications;
mod backlog;
mod counter;
pub mod difference;
mod doubts;
pub mod edit;
pub mod events;
mod fallback;
pub mod follow;
mod history;
mod identity;
mod intercept;
mod messages;
mod partial_locks;
pub mod patch;
mod policy;
mod private;
pub mod read;
mod request;
mod snapshot;
pub mod store;
mod timer;
mod urls;
pub mod validate;
mod versions;
pub mod view;
pub mod watch;
mod write;

use std::sync::{Arc, Weak};

use access::AccessControl;
pub use actor::{Actor, Transport};
pub use applications::{
    Applications, Handler, Participant, StateQuery, StateRegistration, StateSource, Transaction, Watchability,
};
pub use backlog::{Gauge, Wake};
pub use counter::Counter;
pub use doubts::decide_alone;
use events::Events;
pub use fallback::{Fallback, FallbackHandler, Relayed};
use history::Chronicle;
pub use identity::Identity;
pub use intercept::{Arrival, Interceptor, OperationName, Verdict};
pub use messages::Fetch;
use parking_lot::{Mutex, RwLock};
pub use partial_locks::PartialLock;
pub use policy::Unmodelled;
pub use private::{ReferencePoint, Resolution};
pub use request::{Reading, Request, Source};
pub use snapshot::{Lock, Snapshot, Target};
pub use timer::Timer;
pub use urls::{UrlFile, UrlFolder};
use validate::Validator;
use versions::Versions;
use write::Writer;
pub use write::{Baseline, Boot, Commit, Confirmation, Examined, Examiner, FactoryDefault, Select, Write};

use crate::limits::Limits;
use crate::schema::Schema;

pub struct Datastore {
    pub identity: Identity,
    pub schema: Arc<Schema>,
    pub limits: Limits,
    pub access: AccessControl,
    pub events: Events,
    pub versions: Versions,
    watchers: watch::Watchers,
    validator: Arc<Validator>,
    indexes: Arc<view::Indexes>,
    applications: Applications,
    chronicle: Chronicle,
    factory_default: FactoryDefault,
    published: RwLock<Arc<Snapshot>>,
    writer: Mutex<Writer>,
    /// For timers and handles.
    pub this: Weak<Datastore>,
}

impl Datastore {
    pub fn snapshot(&self) -> Arc<Snapshot> {
        self.published.read().clone()
    }

    /// Whether an application, or one of the server's own models, carries out this RPC or action.
    pub fn has_handler(&self, operation: crate::schema::NodeId) -> bool {
        self.applications.handlers.contains_key(&operation)
    }
}
