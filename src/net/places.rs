//! A limit on connections that one address cannot use up without logging in.
//!
//! Nobody is held to a quota while there is room, so any number of rightful clients may log in from one address at
//! once. When there is none, the address with the most connections that have not logged in gives one up.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::Notify;

use super::Source;

pub struct Places {
    limit: usize,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Above the limit only while those that were displaced are closing.
    taken: usize,
    last_number: u64,
    /// The connections that have not logged in, oldest first, each with what tells it to close.
    strangers: HashMap<Source, BTreeMap<u64, Arc<Notify>>>,
}

/// One of the places, given back on drop.
pub struct Seat {
    places: Arc<Places>,
    source: Source,
    number: u64,
}

impl Places {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self { limit, state: Mutex::default() })
    }

    /// `displaced` is told if the connection must close to make room.
    pub fn take(self: &Arc<Self>, source: Source, displaced: &Arc<Notify>) -> Option<Seat> {
        let mut state = self.state.lock();
        if state.taken >= self.limit {
            state.displace_for(source)?.notify_one();
        }
        state.taken += 1;
        state.last_number += 1;
        let number = state.last_number;
        state.strangers.entry(source).or_default().insert(number, displaced.clone());
        Some(Seat { places: self.clone(), source, number })
    }
}

impl State {
    /// The one who gives way keeps at least as many as the newcomer then has, so two never take turns at this.
    fn displace_for(&mut self, newcomer: Source) -> Option<Arc<Notify>> {
        let own = self.strangers.get(&newcomer).map_or(0, BTreeMap::len);
        let most = self.strangers.values_mut().max_by_key(|connections| connections.len())?;
        if most.len() < own + 2 {
            return None;
        }
        most.pop_first().map(|(_, displaced)| displaced)
    }

    fn strike_off(&mut self, seat: &Seat) {
        let Some(connections) = self.strangers.get_mut(&seat.source) else { return };
        connections.remove(&seat.number);
        if connections.is_empty() {
            self.strangers.remove(&seat.source);
        }
    }
}

impl Seat {
    /// From now on it is never displaced.
    pub fn keep(&self) {
        self.places.state.lock().strike_off(self);
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut state = self.places.state.lock();
        state.strike_off(self);
        state.taken -= 1;
    }
}

#[cfg(test)]
mod tests {
    use std::net::IpAddr;

    use futures_util::FutureExt;

    use super::*;

    type Client = (Seat, Arc<Notify>);

    fn connect(places: &Arc<Places>, host: u8) -> Option<Client> {
        let displaced = Arc::default();
        places.take(IpAddr::from([192, 0, 2, host]).into(), &displaced).map(|seat| (seat, displaced))
    }

    /// Closes those that were displaced, and says which.
    fn sweep(clients: &mut Vec<Client>) -> Vec<u64> {
        let displaced = clients.extract_if(.., |(_, displaced)| displaced.notified().now_or_never().is_some());
        displaced.map(|(seat, _)| seat.number).collect()
    }

    #[test]
    fn an_address_that_has_every_place_gives_up_its_oldest_until_they_are_shared() {
        let places = Places::new(6);
        let mut clients: Vec<_> = std::iter::from_fn(|| connect(&places, 1)).collect();
        assert_eq!((clients.len(), sweep(&mut clients)), (6, vec![]));
        clients.extend(std::iter::from_fn(|| connect(&places, 2)));
        assert_eq!(sweep(&mut clients), [1, 2, 3]);
        assert!(clients.len() == 6 && connect(&places, 1).is_none());
        clients.clear();
        let state = places.state.lock();
        assert!(state.taken == 0 && state.strangers.is_empty());
    }

    #[test]
    fn no_one_who_has_logged_in_is_displaced_nor_the_only_stranger_of_an_address() {
        let places = Places::new(4);
        let mut clients: Vec<_> = [1, 1, 1, 2].map(|host| connect(&places, host).unwrap()).into();
        clients[..2].iter().for_each(|(seat, _)| seat.keep());
        assert!(connect(&places, 3).is_none() && sweep(&mut clients).is_empty());
    }
}
