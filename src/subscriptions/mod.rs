//! Dynamic subscriptions to event streams (RFC 8639) and to datastores (RFC 8641).
//!
//! The engine takes [`Terms`] and gives [`Notice`]s, and knows no protocol. [`model`] turns both to and from the data of
//! the RFCs' modules, which NETCONF and RESTCONF then only have to carry.

mod feed;
mod filter;
pub mod model;
mod notice;
mod refusal;
mod subscriber;
mod subscription;
mod terms;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use foldhash::HashMap;
use jiff::Timestamp;
pub use notice::Notice;
use parking_lot::Mutex;
pub use refusal::{Reason, Refusal};
use smol_str::SmolStr;
use subscriber::Inbox;
pub use subscriber::Subscriber;
use subscription::Subscription;
pub use terms::{Encoding, Terms};

use crate::datastore::view::Defaults;
use crate::datastore::{Actor, Request, Timer, Wake};
use crate::limits::Limits;

/// What stands between the server's own URL and the locator of a subscription.
pub const LOCATORS: &str = "/restconf/subscriptions/";

/// Those of one device.
pub struct Subscriptions {
    /// How a read of a configuration datastore shows defaults.
    defaults: Defaults,
    table: Mutex<Table>,
    count: AtomicUsize,
}

#[derive(Default)]
struct Table {
    last_id: u32,
    by_id: BTreeMap<u32, Entry>,
    by_user: HashMap<SmolStr, usize>,
    /// The bytes of all their filters.
    weight: usize,
}

struct Entry {
    subscription: Arc<Subscription>,
    weight: usize,
    /// Set while it waits for its receiver to come.
    patience: Option<Timer>,
}

pub struct Established {
    pub id: u32,
    /// Where the replay starts, if the log does not reach back to the time asked for.
    pub revised_start: Option<Timestamp>,
    /// Where it is to be fetched, if it was established without a subscriber.
    pub address: Option<String>,
}

impl Subscriptions {
    pub fn new(defaults: Defaults) -> Arc<Self> {
        Arc::new(Self { defaults, table: Mutex::default(), count: AtomicUsize::new(0) })
    }

    /// How many there are. It takes no lock.
    pub fn count(&self) -> usize {
        self.count.load(Ordering::Relaxed)
    }

    /// Starts a subscription for `subscriber`. Without one, it waits a while for [`Subscriptions::claim`].
    pub fn establish(
        self: &Arc<Self>,
        request: &Request,
        subscriber: Option<&mut Subscriber>,
        terms: Terms,
    ) -> Result<Established, Refusal> {
        let (limits, user, weight) = (&request.datastore.limits, &request.actor.user, terms.filter.weight());
        let id = self.table.lock().reserve(limits, user, weight)?;
        let inbox = subscriber.as_deref().map_or_else(Arc::<Inbox>::default, Subscriber::inbox);
        let locator = subscriber.is_none().then(|| format!("{id}-{:032x}", rand::random::<u128>()));
        let started = Subscription::start(request, id, terms, self.defaults, inbox, locator);
        let (subscription, revised_start) = started.inspect_err(|_| self.table.lock().release(user, weight))?;
        let mut table = self.table.lock();
        let patience = subscriber.is_none().then(|| {
            let this = Arc::downgrade(self);
            Timer::at(Instant::now() + limits.fetch_time, move || this.upgrade().iter().for_each(|this| this.reap(id)))
        });
        table.by_id.insert(id, Entry { subscription: subscription.clone(), weight, patience });
        self.count.store(table.by_id.len(), Ordering::Relaxed);
        drop(table);
        subscriber.into_iter().for_each(|subscriber| subscriber.adopt(subscription.clone()));
        tracing::info!(id, user = user.as_str(), session = request.actor.session, "subscription established");
        Ok(Established { id, revised_start, address: subscription.address() })
    }

    /// Has `amend` change the terms of one of the caller's own. With `announces`, its receiver is told.
    pub fn modify(
        &self,
        request: &Request,
        id: u32,
        announces: bool,
        amend: impl FnOnce(&Terms) -> Result<Terms, Refusal>,
    ) -> Result<(), Refusal> {
        let subscription = self.own(request.actor, id, Reason::NoSuchSubscription)?;
        let weigh = |terms: &Terms| self.table.lock().reweigh(&request.datastore.limits, id, terms.filter.weight());
        let amend = |old: &Terms| amend(old).and_then(|new| weigh(&new).map(|()| new));
        let outcome = subscription.modify(request, announces, amend);
        outcome.inspect_err(|_| _ = weigh(&subscription.terms()))
    }

    pub fn resync(&self, request: &Request, id: u32) -> Result<(), Refusal> {
        self.own(request.actor, id, Reason::NoSuchSubscriptionResync)?.resync(request)
    }

    /// Ends one of the caller's own.
    pub fn delete(&self, actor: &Actor, id: u32) -> Result<(), Refusal> {
        self.own(actor, id, Reason::NoSuchSubscription)?.end(None);
        self.remove(id, "deleted");
        Ok(())
    }

    /// Ends anyone's, and tells its receiver.
    pub fn kill(&self, id: u32) -> Result<(), Refusal> {
        let unknown = || Refusal::new(Reason::NoSuchSubscription, format!("there is no subscription {id}"));
        self.get(id).ok_or_else(unknown)?.end(Some(Reason::NoSuchSubscription));
        self.remove(id, "killed");
        Ok(())
    }

    /// Of the caller's subscription that has this locator: its id, and whether it is still to be claimed.
    pub fn locate(&self, actor: &Actor, locator: &str) -> Option<(u32, bool)> {
        let id = locator.split_once('-')?.0.parse().ok()?;
        self.own(actor, id, Reason::NoSuchSubscription).ok().filter(|own| own.locator.as_deref() == Some(locator))?;
        Some((id, self.table.lock().by_id.get(&id)?.patience.is_some()))
    }

    /// The receiver of a subscription that was established without one. None if it has one already.
    pub fn claim(self: &Arc<Self>, request: &Request, id: u32, wake: Wake) -> Option<(Subscriber, Encoding)> {
        let mut table = self.table.lock();
        let entry = table.by_id.get_mut(&id)?;
        let subscription = entry.patience.take().map(|_| entry.subscription.clone())?;
        drop(table);
        let mut subscriber = Subscriber::at(self, subscription.inbox.clone(), wake);
        subscription.greet(request);
        subscriber.adopt(subscription.clone());
        Some((subscriber, subscription.terms().encoding))
    }

    /// Those in effect, by id.
    fn all(&self) -> Vec<Arc<Subscription>> {
        let mut all: Vec<_> = self.table.lock().by_id.values().map(|entry| entry.subscription.clone()).collect();
        all.retain(|subscription| subscription.is_in_effect());
        all
    }

    fn get(&self, id: u32) -> Option<Arc<Subscription>> {
        let subscription = self.table.lock().by_id.get(&id)?.subscription.clone();
        subscription.is_in_effect().then_some(subscription)
    }

    /// A subscription belongs to its NETCONF session, or without one to its user.
    fn own(&self, actor: &Actor, id: u32, reason: Reason) -> Result<Arc<Subscription>, Refusal> {
        let is_own = |own: &Arc<Subscription>| own.owner.session == actor.session && own.owner.user == actor.user;
        let whose = if actor.session == 0 { "user" } else { "session" };
        self.get(id)
            .filter(is_own)
            .ok_or_else(|| Refusal::new(reason, format!("this {whose} has no subscription {id}")))
    }

    fn reap(&self, id: u32) {
        if self.table.lock().by_id.get(&id).is_some_and(|entry| entry.patience.is_some()) {
            self.remove(id, "not fetched within --max-fetch-time");
        }
    }

    fn remove(&self, id: u32, reason: &str) {
        let mut table = self.table.lock();
        let Some(Entry { subscription, weight, .. }) = table.by_id.remove(&id) else { return };
        table.release(&subscription.owner.user, weight);
        self.count.store(table.by_id.len(), Ordering::Relaxed);
        drop(table);
        subscription.end(None);
        subscription.span.in_scope(|| tracing::info!(id, reason, "subscription ended"));
    }
}

impl Table {
    /// Takes room for one more, and gives it an id.
    fn reserve(&mut self, limits: &Limits, user: &SmolStr, weight: usize) -> Result<u32, Refusal> {
        let full = |who: &str, limit: usize, flag: &str| {
            let message =
                format!("{who} has its limit of {limit} subscriptions ({flag}); delete one, or raise the limit");
            Err(Refusal::new(Reason::InsufficientResources, message))
        };
        if self.by_user.values().sum::<usize>() >= limits.subscriptions {
            return full("the server", limits.subscriptions, "--max-subscriptions");
        }
        if self.by_user.get(user).copied().unwrap_or(0) >= limits.user_subscriptions {
            return full("this user", limits.user_subscriptions, "--max-user-subscriptions");
        }
        self.weight = within_limit(limits, self.weight + weight)?;
        *self.by_user.entry(user.clone()).or_default() += 1;
        loop {
            self.last_id = self.last_id.wrapping_add(1);
            if self.last_id != 0 && !self.by_id.contains_key(&self.last_id) {
                return Ok(self.last_id);
            }
        }
    }

    fn release(&mut self, user: &SmolStr, weight: usize) {
        self.weight -= weight;
        self.by_user.entry(user.clone()).and_modify(|count| *count -= 1);
        self.by_user.retain(|_, count| *count > 0);
    }

    fn reweigh(&mut self, limits: &Limits, id: u32, weight: usize) -> Result<(), Refusal> {
        let Some(entry) = self.by_id.get_mut(&id) else { return Ok(()) };
        self.weight = within_limit(limits, self.weight - entry.weight + weight)?;
        entry.weight = weight;
        Ok(())
    }
}

fn within_limit(limits: &Limits, weight: usize) -> Result<usize, Refusal> {
    let message = "the filters of all subscriptions together would take more memory than --max-markup-size";
    (weight <= limits.markup_size).then_some(weight).ok_or_else(|| Refusal::new(Reason::InsufficientResources, message))
}
