//! What the log says of one controller, however many devices call it and however often.

use std::fmt::Display;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::Controller;

/// How often a failure that lasts is told again.
const REMINDER: Duration = Duration::from_secs(600);

pub struct Journal {
    pub controller: Controller,
    /// When a failure was last told, unless the controller has logged in since.
    told: Mutex<Option<Instant>>,
}

impl Journal {
    pub fn new(controller: Controller) -> Self {
        Self { controller, told: Mutex::new(None) }
    }

    pub(super) fn failed(&self, cause: impl Display) {
        let (controller, mut told) = (&self.controller, self.told.lock());
        if told.is_some_and(|told| told.elapsed() < REMINDER) {
            return tracing::debug!("the call to {controller} failed: {cause}");
        }
        *told = Some(Instant::now());
        tracing::warn!(
            "the call to {controller} failed: {cause}; the calls go on, and this is logged every 10 minutes"
        );
    }

    pub(super) fn ended(&self) {
        *self.told.lock() = None;
        tracing::info!("the call to {} has ended, so it is called again", self.controller);
    }
}
