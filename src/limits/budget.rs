//! The memory that all clients' unfinished requests share.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::Pages;

/// Bytes that each [`Share`] holds free of charge, so that small requests pass while large ones
/// have the whole budget.
const ALLOWANCE: usize = 32 << 10;

/// A count of bytes held, against `Limits::buffered_total`. Clones share it.
#[derive(Clone, Debug)]
pub struct Budget {
    total: usize,
    held: Arc<AtomicUsize>,
}

/// The server holds as many bytes of requests as it may.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the server has no room for this request beside those of other clients \
     (--max-buffered-total is {total} bytes); try again later"
)]
pub struct OverBudget {
    total: usize,
}

impl Budget {
    pub fn new(total: usize) -> Self {
        Self { total, held: Arc::default() }
    }

    /// An empty share, for bytes held elsewhere than in a [`Buffer`].
    pub fn share(&self) -> Share {
        Share { budget: self.clone(), size: 0 }
    }

    /// An empty buffer whose bytes count against this budget.
    pub fn buffer(&self) -> Buffer {
        Buffer { bytes: Pages::default(), share: self.share() }
    }
}

/// A part of a [`Budget`], given back on drop.
#[derive(Debug)]
pub struct Share {
    budget: Budget,
    size: usize,
}

impl Share {
    /// Covers `bytes` held by the owner, less the allowance.
    pub fn cover(&mut self, bytes: usize) -> Result<(), OverBudget> {
        let size = bytes.saturating_sub(ALLOWANCE);
        if size != self.size {
            let Budget { total, held } = &self.budget;
            let change = |held: usize| (held - self.size).checked_add(size).filter(|n| n <= total);
            held.fetch_update(Relaxed, Relaxed, change).map_err(|_| self.refusal())?;
            self.size = size;
        }
        Ok(())
    }

    fn refusal(&self) -> OverBudget {
        OverBudget { total: self.budget.total }
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.budget.held.fetch_sub(self.size, Relaxed);
    }
}

/// The bytes of one request, counted against a [`Budget`] until dropped.
#[derive(Debug)]
pub struct Buffer {
    bytes: Pages,
    share: Share,
}

impl Buffer {
    /// Appends `bytes`. `to_come` more are announced: they get address space now, to save a copy,
    /// but are charged only on arrival.
    pub fn append(&mut self, bytes: &[u8], to_come: usize) -> Result<(), OverBudget> {
        self.share.cover(self.len() + bytes.len())?;
        let reserved = self.bytes.try_reserve(bytes.len().saturating_add(to_come), self.share.budget.total);
        reserved.map_err(|_| self.share.refusal())?;
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    /// Forgets the last `count` bytes.
    pub fn drop_last(&mut self, count: usize) {
        self.bytes.resize(self.len().saturating_sub(count));
    }

    /// Moves the content out, leaving this buffer empty.
    pub fn take(&mut self) -> Self {
        let empty = self.share.budget.buffer();
        std::mem::replace(self, empty)
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

#[cfg(test)]
mod tests;
