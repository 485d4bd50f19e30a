//! When one address may try its next password. The time is passed in.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// How long a wrong password counts.
const MEMORY: Duration = Duration::from_secs(60);
/// Between two attempts of an address that has had too many wrong.
const INTERVAL: Duration = Duration::from_secs(1);

pub struct Record {
    limit: usize,
    /// The times of the last wrong passwords: no more than `limit`, oldest first.
    wrong: VecDeque<Instant>,
    /// Attempts with no verdict yet. Each may be wrong, so they count too, or a burst would pass whole.
    undecided: usize,
    /// Some while the address is slowed.
    next_turn: Option<Instant>,
}

/// What an attempt must wait for before it asks again.
#[derive(Debug, PartialEq, Eq)]
pub enum Wait {
    Until(Instant),
    ForVerdict,
}

impl Record {
    pub fn new(limit: usize) -> Self {
        Self { limit: limit.max(1), wrong: VecDeque::new(), undecided: 0, next_turn: None }
    }

    /// Begins an attempt, which [`Record::settle`] must end.
    pub fn begin(&mut self, now: Instant) -> Result<(), Wait> {
        self.forget(now);
        match &mut self.next_turn {
            Some(turn) if now < *turn => return Err(Wait::Until(*turn)),
            Some(turn) => *turn = now + INTERVAL,
            None if self.wrong.len() + self.undecided >= self.limit => return Err(Wait::ForVerdict),
            None => {}
        }
        self.undecided += 1;
        Ok(())
    }

    /// True if the address is slowed from now on. A right password takes nothing back, or whoever has one could guess
    /// at the others freely.
    pub fn settle(&mut self, now: Instant, is_right: bool) -> bool {
        self.undecided -= 1;
        if is_right {
            return false;
        }
        self.forget(now);
        if self.wrong.len() == self.limit {
            self.wrong.pop_front();
        }
        self.wrong.push_back(now);
        let is_one_too_many = self.next_turn.is_none() && self.wrong.len() == self.limit;
        if is_one_too_many {
            self.next_turn = Some(now + INTERVAL);
        }
        is_one_too_many
    }

    /// The time of the last wrong password that still counts.
    pub fn last_wrong(&mut self, now: Instant) -> Option<Instant> {
        self.forget(now);
        self.wrong.back().copied()
    }

    fn forget(&mut self, now: Instant) {
        while self.wrong.pop_front_if(|time| now.duration_since(*time) >= MEMORY).is_some() {}
        if self.wrong.is_empty() {
            self.next_turn = None;
        }
    }
}
