//! Counting and timing one request.

use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use prometheus_client::encoding::{EncodeLabelSet, LabelSetEncoder};
use smol_str::SmolStr;

use super::{Meter, Metrics};

/// For a request that names no operation of the server's.
const UNKNOWN: &str = "unknown";

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Labels {
    protocol: &'static str,
    operation: SmolStr,
}

/// A request and its error are counted at once, so that a client which has its reply finds them in the next report.
/// Its duration ends when this is dropped.
pub struct Tally(Option<Running>);

struct Running {
    metrics: Arc<Metrics>,
    started: Instant,
    labels: Labels,
    is_counted: bool,
}

impl Meter {
    pub fn begin(&self, protocol: &'static str) -> Tally {
        let labels = Labels { protocol, operation: SmolStr::new_static(UNKNOWN) };
        Tally(self.0.clone().map(|metrics| Running { metrics, started: Instant::now(), labels, is_counted: false }))
    }
}

impl Tally {
    /// `operation` must not be a peer's text.
    pub fn name(&mut self, operation: &str) {
        if let Some(running) = self.0.as_mut().filter(|running| !running.is_counted) {
            running.labels.operation = operation.into();
            running.count();
        }
    }

    pub fn fail(&mut self) {
        if let Some(running) = &mut self.0 {
            running.count();
            running.metrics.errors.get_or_create(&running.labels).inc();
        }
    }
}

impl Running {
    fn count(&mut self) {
        if !std::mem::replace(&mut self.is_counted, true)
            && self.metrics.requests.get_or_create(&self.labels).inc() == 0
        {
            // A rate of errors needs the zero before the first one.
            drop(self.metrics.errors.get_or_create(&self.labels));
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.count();
        self.metrics.durations.get_or_create(&self.labels).observe(self.started.elapsed().as_secs_f64());
    }
}

impl EncodeLabelSet for Labels {
    fn encode(&self, encoder: &mut LabelSetEncoder) -> fmt::Result {
        [("protocol", self.protocol), ("operation", self.operation.as_str())].encode(encoder)
    }
}
