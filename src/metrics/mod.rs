//! What one device counts and times, for Prometheus. Every label is a word of the server or a name from its models.

mod report;
mod tally;

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::Histogram;
pub use report::{MEDIA, Readings};
use tally::Labels;
pub use tally::Tally;

/// The upper bounds of the histograms' buckets.
const SECONDS: [f64; 12] = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5, 10.0];

/// The default is off, holds nothing, and does not even read the clock.
#[derive(Clone, Default)]
pub struct Meter(Option<Arc<Metrics>>);

/// Where a client logs in.
#[derive(Clone, Copy)]
pub enum Door {
    Ssh,
    Tls,
    Https,
}

struct Metrics {
    requests: Family<Labels, Counter>,
    errors: Family<Labels, Counter>,
    durations: Family<Labels, Histogram, fn() -> Histogram>,
    syncs: Histogram,
    /// By [`Door`].
    refused_logins: [Counter; 3],
    /// Unset where nothing is kept on disk.
    store_file: OnceLock<PathBuf>,
}

impl Meter {
    pub fn on() -> Self {
        let histogram: fn() -> Histogram = || Histogram::new(SECONDS);
        Self(Some(Arc::new(Metrics {
            requests: Family::default(),
            errors: Family::default(),
            durations: Family::new_with_constructor(histogram),
            syncs: histogram(),
            refused_logins: Default::default(),
            store_file: OnceLock::new(),
        })))
    }

    pub fn is_on(&self) -> bool {
        self.0.is_some()
    }

    pub fn refuse_login(&self, door: Door) {
        self.0.iter().for_each(|metrics| _ = metrics.refused_logins[door as usize].inc());
    }

    pub fn time_sync<T>(&self, sync: impl FnOnce() -> T) -> T {
        let Some(metrics) = &self.0 else { return sync() };
        let started = Instant::now();
        let outcome = sync();
        metrics.syncs.observe(started.elapsed().as_secs_f64());
        outcome
    }

    pub fn watch_store(&self, file: PathBuf) {
        if let Some(metrics) = &self.0 {
            metrics.store_file.get_or_init(|| file);
        }
    }
}
