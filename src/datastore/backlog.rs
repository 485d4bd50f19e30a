//! What waits for one subscriber. It is bounded, so that whoever adds to it never waits.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;

/// Called, from any thread, when there may be something to deliver. It must not block.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

pub struct Backlog<T> {
    waiting: Mutex<Waiting<T>>,
    limit: usize,
    wake: Wake,
}

struct Waiting<T> {
    items: VecDeque<T>,
    /// Whatever comes after `items` is dropped, until they are all taken.
    has_overflowed: bool,
}

pub enum Taken<T> {
    Item(T),
    /// Items were dropped here. Those that come from now on are kept again.
    Gap,
}

impl<T> Backlog<T> {
    pub fn new(limit: usize, wake: Wake) -> Arc<Self> {
        Arc::new(Self { waiting: Mutex::new(Waiting { items: VecDeque::new(), has_overflowed: false }), limit, wake })
    }

    pub fn push(&self, item: T) {
        let mut waiting = self.waiting.lock();
        if waiting.has_overflowed {
            return;
        }
        match waiting.items.len() < self.limit {
            true => waiting.items.push_back(item),
            false => waiting.has_overflowed = true,
        }
        drop(waiting);
        (self.wake)();
    }

    pub fn take(&self) -> Option<Taken<T>> {
        let mut waiting = self.waiting.lock();
        let item = waiting.items.pop_front().map(Taken::Item);
        item.or_else(|| std::mem::take(&mut waiting.has_overflowed).then_some(Taken::Gap))
    }

    /// Drops all that waits, and any gap.
    pub fn clear(&self) {
        let empty = Waiting { items: VecDeque::new(), has_overflowed: false };
        // Freed after the lock is released.
        let _old = std::mem::replace(&mut *self.waiting.lock(), empty);
    }
}

/// Lets a backlog be looked at by those who do not take from it.
pub trait Gauge: Send + Sync {
    fn has_overflowed(&self) -> bool;
}

impl<T: Send> Gauge for Backlog<T> {
    fn has_overflowed(&self) -> bool {
        self.waiting.lock().has_overflowed
    }
}
