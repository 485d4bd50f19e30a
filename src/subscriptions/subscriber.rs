//! The receiving end of some subscriptions: a NETCONF session, or one of RESTCONF's event streams.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use foldhash::{HashMap, HashSet};
use parking_lot::Mutex;

use super::subscription::{Polled, Subscription};
use super::{Notice, Subscriptions};
use crate::datastore::{Datastore, Wake};

/// Dropping it ends its subscriptions.
pub struct Subscriber {
    subscriptions: Arc<Subscriptions>,
    inbox: Arc<Inbox>,
    members: HashMap<u32, Arc<Subscription>>,
}

/// Which of a receiver's subscriptions may have something to send, so that the others are not looked at.
#[derive(Default)]
pub(super) struct Inbox {
    state: Mutex<State>,
    /// Unset until there is a receiver.
    wake: OnceLock<Wake>,
}

#[derive(Default)]
struct State {
    ready: VecDeque<u32>,
    is_ready: HashSet<u32>,
}

impl Subscriber {
    /// `wake` asks for calls of [`Subscriber::poll`] until that finds nothing.
    pub fn new(subscriptions: &Arc<Subscriptions>, wake: Wake) -> Self {
        Self::at(subscriptions, Arc::default(), wake)
    }

    pub(super) fn at(subscriptions: &Arc<Subscriptions>, inbox: Arc<Inbox>, wake: Wake) -> Self {
        inbox.wake.get_or_init(|| wake);
        Self { subscriptions: subscriptions.clone(), inbox, members: HashMap::default() }
    }

    pub(super) fn inbox(&self) -> Arc<Inbox> {
        self.inbox.clone()
    }

    pub(super) fn adopt(&mut self, subscription: Arc<Subscription>) {
        self.inbox.ring(subscription.id);
        self.members.insert(subscription.id, subscription);
    }

    /// Whether all its subscriptions have ended, and their last notices have been taken.
    pub fn is_finished(&self) -> bool {
        self.members.is_empty()
    }

    pub fn has_subscriptions(&self) -> bool {
        self.members.values().any(|member| !member.has_ended())
    }

    /// The next thing to send, if there is one yet. The subscriptions take turns.
    pub fn poll(&mut self, datastore: &Datastore) -> Option<Notice> {
        loop {
            let Some(subscription) = self.members.get(&self.inbox.next_ready()?).cloned() else { continue };
            match subscription.poll(datastore) {
                Polled::Nothing => {}
                Polled::Notice(notice) => {
                    self.inbox.mark(subscription.id);
                    return Some(notice);
                }
                Polled::Last(notice, reason) => {
                    self.members.remove(&subscription.id);
                    self.subscriptions.remove(subscription.id, reason);
                    if notice.is_some() {
                        return notice;
                    }
                }
            }
        }
    }
}

impl Drop for Subscriber {
    fn drop(&mut self) {
        self.members.keys().for_each(|&id| self.subscriptions.remove(id, "its receiver has gone"));
    }
}

impl Inbox {
    pub fn has_receiver(&self) -> bool {
        self.wake.get().is_some()
    }

    /// Says that the subscription may have something to send.
    pub fn ring(&self, id: u32) {
        if self.mark(id) {
            self.wake.get().iter().for_each(|wake| wake());
        }
    }

    /// False if it was marked already.
    fn mark(&self, id: u32) -> bool {
        let mut state = self.state.lock();
        let is_new = state.is_ready.insert(id);
        state.ready.extend(is_new.then_some(id));
        is_new
    }

    fn next_ready(&self) -> Option<u32> {
        let mut state = self.state.lock();
        state.ready.pop_front().inspect(|id| _ = state.is_ready.remove(id))
    }
}
