//! A count that is reported as state data.

use std::sync::atomic::{AtomicU32, Ordering};

/// Wraps, as YANG's `counter32` does.
#[derive(Debug, Default)]
pub struct Counter(AtomicU32);

impl Counter {
    pub fn add_one(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }

    pub fn get(&self) -> u32 {
        self.0.load(Ordering::Relaxed)
    }
}
