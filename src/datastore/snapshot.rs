//! The configuration datastores at one moment.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::partial_locks::PartialLocks;
use super::write::WithParked;
use crate::data::{Error, Layer, Node, Tag};

/// A datastore that can be written and locked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    Running,
    Candidate,
    Startup,
}

#[derive(Clone)]
pub struct Snapshot {
    pub running: Node,
    /// None while it is untouched, and so follows running.
    pub candidate: Option<Node>,
    /// None unless the server offers one.
    pub startup: Option<Node>,
    pub(super) with_parked: WithParked,
    pub locks: BTreeMap<Target, Lock>,
    pub partial_locks: PartialLocks,
    /// How often the device has been reset, which destroys the private candidates.
    pub(super) resets: u64,
    /// When any of the configurations last changed. It always goes forward, so it also serves as a version.
    pub modified: Timestamp,
}

#[derive(Clone, Copy, Debug)]
pub struct Lock {
    pub session: u32,
    pub is_admins: bool,
    pub since: Timestamp,
}

impl Target {
    pub fn name(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Candidate => "candidate",
            Self::Startup => "startup",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        [Self::Running, Self::Candidate, Self::Startup].into_iter().find(|target| target.name() == name)
    }
}

impl Snapshot {
    pub fn root(&self, target: Target) -> Result<&Node, Error> {
        match target {
            Target::Running => Ok(&self.running),
            Target::Candidate => Ok(self.candidate.as_ref().unwrap_or(&self.running)),
            Target::Startup => self.startup.as_ref().ok_or_else(|| {
                let message = "there is no startup datastore, since running is saved as it changes; start yangd with --startup to have one";
                Error::new(Tag::InvalidValue, message).in_layer(Layer::Protocol)
            }),
        }
    }

    pub(super) fn set_candidate(&mut self, root: Option<Node>, lock: Option<Lock>, has_parked: bool) {
        self.candidate = root;
        self.locks.remove(&Target::Candidate);
        self.locks.extend(lock.map(|lock| (Target::Candidate, lock)));
        self.with_parked.set(Target::Candidate, has_parked);
    }

    /// The datastores on offer.
    pub fn targets(&self) -> impl Iterator<Item = Target> + use<> {
        [Target::Running, Target::Candidate].into_iter().chain(self.startup.is_some().then_some(Target::Startup))
    }
}
