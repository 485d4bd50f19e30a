//! Doing something later, unless it is called off.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::data::{Error, Tag};

/// Dropping it calls the action off.
pub struct Alarm {
    _keep: mpsc::Sender<()>,
}

impl Alarm {
    pub fn set(delay: Duration, action: impl FnOnce() + Send + 'static) -> Result<Self, Error> {
        let (keep, dropped) = mpsc::channel();
        let wait = move || {
            if dropped.recv_timeout(delay) == Err(RecvTimeoutError::Timeout) {
                action();
            }
        };
        match std::thread::Builder::new().name("alarm".into()).spawn(wait) {
            Ok(_) => Ok(Self { _keep: keep }),
            Err(error) => Err(Error::new(Tag::ResourceDenied, format!("no timer could be started: {error}"))),
        }
    }
}
