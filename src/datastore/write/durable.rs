//! The step of a write that stores it: the configuration and the entry in the history, with one sync.

use super::{Keep, Turn, Writer};
use crate::data::{Error, Tag};
use crate::datastore::history::{Chronicle, label};
use crate::datastore::store::history::{Addition, History};
use crate::datastore::store::{Notes, Stored};
use crate::datastore::{Request, Snapshot};

impl Turn<'_> {
    pub(super) fn store(&mut self, keep: Keep) -> Result<(), Error> {
        let Request { datastore, actor, operation, comment, .. } = self.request;
        let Chronicle { history, bounds, .. } = &datastore.chronicle;
        let (label, running) = (label(actor, operation, comment.as_deref()), &self.after.running);
        let addition = match keep {
            Keep::Alone => history.propose_purge(&datastore.schema, *bounds, &label, running),
            _ => history.propose(&datastore.schema, *bounds, [(&label, running)]),
        };
        let is_durable = matches!(keep, Keep::Durably | Keep::Alone);
        let stored = (is_durable || self.after.startup.is_some())
            .then(|| self.writer.to_store(&self.after, self.is_startup_deleted));
        let keeps_parked = stored.is_none() || self.stores_parked();
        match keep {
            Keep::RolledBack => self.writer.save_regardless(history, stored, keeps_parked, &addition),
            _ => self.writer.save(history, stored, keeps_parked, &addition),
        }
    }
}

impl Writer {
    /// What the next start is to boot from.
    pub(super) fn to_store(&self, snapshot: &Snapshot, is_startup_deleted: bool) -> Stored {
        let seeded = if is_startup_deleted { Notes::default() } else { self.seeded.clone() };
        Stored::new(snapshot.startup.as_ref().unwrap_or(&snapshot.running).clone(), seeded)
    }

    /// As [`Writer::save`], for a change that has to happen. If only its entry needs the disk, that can wait.
    pub(super) fn save_regardless(
        &mut self,
        history: &History,
        stored: Option<Stored>,
        keeps_parked: bool,
        addition: &Addition,
    ) -> Result<(), Error> {
        self.save(history, stored.clone(), keeps_parked, addition).or_else(|_| {
            history.hold(addition);
            self.save(history, stored, keeps_parked, &history.unchanged())
        })
    }

    /// Without `stored`, the store keeps the configuration that it has.
    pub(super) fn save(
        &mut self,
        history: &History,
        stored: Option<Stored>,
        keeps_parked: bool,
        addition: &Addition,
    ) -> Result<(), Error> {
        let stored = stored.or_else(|| self.store.as_ref()?.stored().cloned());
        let (Some(store), Some(stored)) = (&mut self.store, stored) else {
            history.hold(addition);
            return Ok(());
        };
        store.save_with(&stored, keeps_parked, addition).map_err(|error| {
            tracing::error!(cause = ?error.to_string(), "a change could not be stored");
            let tag = if error.is_full() { Tag::ResourceDenied } else { Tag::OperationFailed };
            Error::new(tag, format!("the change could not be stored, so nothing was changed: {error}"))
        })
    }
}
