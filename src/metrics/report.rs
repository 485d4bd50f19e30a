//! The metrics in Prometheus's text format.

use std::fmt;
use std::fs;

use prometheus_client::encoding::prometheus_text;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::registry::{Registry, Unit};

use super::{Door, Meter, Metrics};

pub const MEDIA: &str = prometheus_text::CONTENT_TYPE;

/// What the device knows anyway, and is asked for at each report.
pub struct Readings {
    pub sessions: [(Door, usize); 2],
    pub subscriptions: usize,
}

type ByDoor<M> = Family<[(&'static str, &'static str); 1], M>;

impl Meter {
    /// It looks at the store's file, so it may wait for the disk.
    pub fn report(&self, readings: &Readings) -> Result<String, fmt::Error> {
        let (mut registry, mut text) = (Registry::with_prefix("yangd"), String::new());
        if let Some(metrics) = &self.0 {
            metrics.register_requests(&mut registry);
            metrics.register_clients(&mut registry, readings);
            metrics.register_store(&mut registry);
        }
        prometheus_text::encode(&mut text, &registry).map(|()| text)
    }
}

impl Metrics {
    fn register_requests(&self, registry: &mut Registry) {
        registry.register("requests", "Requests of clients that have logged in", self.requests.clone());
        registry.register("request_errors", "Requests that were refused or failed", self.errors.clone());
        let help = "From a whole request until its reply is written";
        registry.register_with_unit("request_duration", help, Unit::Seconds, self.durations.clone());
    }

    fn register_clients(&self, registry: &mut Registry, readings: &Readings) {
        let (sessions, refused) = (ByDoor::<Gauge>::default(), ByDoor::<Counter>::default());
        for (door, count) in readings.sessions {
            sessions.get_or_create(&door.labels()).set(count as i64);
        }
        for door in [Door::Ssh, Door::Tls, Door::Https] {
            refused.get_or_create(&door.labels()).inc_by(self.refused_logins[door as usize].get());
        }
        registry.register("sessions", "Open NETCONF sessions", sessions);
        registry.register("refused_logins", "Passwords, keys and certificates that were refused", refused);
        let subscriptions = ConstGauge::new(readings.subscriptions as i64);
        registry.register("subscriptions", "Live subscriptions of both protocols", subscriptions);
    }

    fn register_store(&self, registry: &mut Registry) {
        let help = "Each wait for the disk to sync the store";
        registry.register_with_unit("store_sync_duration", help, Unit::Seconds, self.syncs.clone());
        let size = self.store_file.get().and_then(|file| fs::metadata(file).ok()).map_or(0, |file| file.len());
        registry.register_with_unit("store_size", "The store's file", Unit::Bytes, ConstGauge::new(size as i64));
    }
}

impl Door {
    fn labels(self) -> [(&'static str, &'static str); 1] {
        let name = match self {
            Self::Ssh => "ssh",
            Self::Tls => "tls",
            Self::Https => "https",
        };
        [("transport", name)]
    }
}
