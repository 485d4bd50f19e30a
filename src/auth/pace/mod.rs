//! Slowing down an address that guesses passwords. Nothing is kept by user, so a stranger can lock no one out.

mod record;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use parking_lot::Mutex;
use record::{Record, Wait};
use tokio::sync::Notify;

use crate::net::Source;

/// Addresses that are remembered, besides those with an attempt under way.
const MOST_SOURCES: usize = 10_000;

pub struct Pace {
    limit: usize,
    gates: Mutex<HashMap<Source, Arc<Gate>>>,
}

/// What the attempts of one address pass through.
struct Gate {
    source: Source,
    /// Held by the attempt that is next. It is fair, and one that leaves the line uses up no turn.
    line: tokio::sync::Mutex<()>,
    record: Mutex<Record>,
    verdict: Notify,
}

/// Leave to check one password. It counts as wrong unless told otherwise, since a guesser need not wait for the answer.
pub struct Turn {
    gate: Arc<Gate>,
    pub is_right: bool,
}

impl Pace {
    /// An address is slowed after `limit` wrong passwords in a minute.
    pub fn new(limit: usize) -> Self {
        Self { limit, gates: Mutex::default() }
    }

    /// A right password waits like a wrong one, or the wait itself would tell them apart.
    pub async fn turn(&self, source: Source) -> Turn {
        let gate = self.gate(source, Instant::now());
        let _next = gate.line.lock().await;
        loop {
            let begun = gate.record.lock().begin(Instant::now());
            match begun {
                Ok(()) => return Turn { gate: gate.clone(), is_right: false },
                Err(Wait::Until(time)) => tokio::time::sleep_until(time.into()).await,
                Err(Wait::ForVerdict) => gate.verdict.notified().await,
            }
        }
    }

    fn gate(&self, source: Source, now: Instant) -> Arc<Gate> {
        let mut gates = self.gates.lock();
        if gates.len() >= MOST_SOURCES && !gates.contains_key(&source) {
            forget_the_quietest(&mut gates, now);
        }
        let new = || {
            let (line, verdict) = Default::default();
            Arc::new(Gate { source, line, record: Mutex::new(Record::new(self.limit)), verdict })
        };
        gates.entry(source).or_insert_with(new).clone()
    }
}

/// Forgets a quarter at once, so that the sorting is rare. To slow unknown addresses instead would let the owner of
/// many hold up everyone.
fn forget_the_quietest(gates: &mut HashMap<Source, Arc<Gate>>, now: Instant) {
    let unused = gates.values().filter(|gate| Arc::strong_count(gate) == 1);
    let mut unused: Vec<_> = unused.map(|gate| (gate.record.lock().last_wrong(now), gate.source)).collect();
    unused.sort_unstable_by_key(|(last_wrong, _)| *last_wrong);
    for (_, source) in unused.iter().take(MOST_SOURCES / 4) {
        gates.remove(source);
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let is_slowed = self.gate.record.lock().settle(Instant::now(), self.is_right);
        if is_slowed {
            tracing::warn!(
                address = %self.gate.source,
                "slowed to one password a second, until none has been wrong for a minute (--max-wrong-passwords)"
            );
        }
        self.gate.verdict.notify_one();
    }
}
