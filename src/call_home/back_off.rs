//! The waits between calls.

use std::time::Duration;

const FIRST: Duration = Duration::from_secs(1);
const CAP: Duration = Duration::from_secs(30);

pub struct BackOff {
    next: Duration,
}

impl BackOff {
    pub fn new() -> Self {
        Self { next: FIRST }
    }

    /// Twice the last up to the cap, plus up to a half at random, so that devices which lost their controller together
    /// do not return together.
    pub fn next_wait(&mut self) -> Duration {
        let wait = self.next;
        self.next = CAP.min(wait * 2);
        wait.mul_f64(rand::random_range(1.0..1.5))
    }
}
