//! What a fleet needs before any device is made: numbers, ports that do not collide, and descriptors.

use std::net::SocketAddr;

use super::{Builder, ServerError};
use crate::datastore::Identity;
use crate::net;

/// Descriptors for the process itself: logs, keys, the runtime, hooks and compaction.
const SPARE: u64 = 64;
/// A store holds its file and its lock.
const PER_STORE: u64 = 2;
/// Linux allows no more by default, whatever the hard limit.
const MOST_DESCRIPTORS: u64 = 1 << 20;

pub struct Plan {
    pub devices: Vec<Identity>,
    /// In a fleet, how many connections the descriptors leave room for.
    pub room: Option<usize>,
}

impl Plan {
    pub fn new(builder: &Builder) -> Result<Self, ServerError> {
        let (count, first) = match (builder.devices, builder.first_device) {
            (None, None) => return Ok(Self { devices: vec![Identity::default()], room: None }),
            (None, Some(_)) => return Err(ServerError::new("--first-device numbers a fleet, so give --devices too")),
            (Some(0), _) => return Err(ServerError::new("--devices must be at least 1")),
            (Some(count), first) => (count, first.unwrap_or(1)),
        };
        let last = first.checked_add(count - 1).ok_or_else(|| {
            ServerError::new(format!("a device's number may be at most {}; choose a lower --first-device", u32::MAX))
        })?;
        check_ports(builder, first, count)?;
        let room = reserve_descriptors(builder, first.into(), count.into())?;
        Ok(Self { devices: (first..=last).map(Identity::numbered).collect(), room: Some(room) })
    }
}

/// Where the device at `index` listens. [`Plan::new`] has checked that there is such a port.
pub fn nth_address(mut first: SocketAddr, index: usize) -> SocketAddr {
    if first.port() != 0 {
        first.set_port(first.port() + index as u16);
    }
    first
}

fn check_ports(builder: &Builder, first: u32, count: u32) -> Result<(), ServerError> {
    let fixed: Vec<_> = builder.addresses.all().filter(|address| address.port() != 0).collect();
    let refuse = |index: u16, message| Err(ServerError::new(format!("device {}: {message}", first + u32::from(index))));
    for address in &fixed {
        let above = u16::MAX - address.port();
        if count - 1 > above.into() {
            let cure = "begin at a lower port, or run fewer --devices";
            return refuse(above + 1, format!("counting up from {address}, its port would be above 65535; {cure}"));
        }
    }
    for (lower, higher) in fixed.iter().flat_map(|lower| fixed.iter().map(move |higher| (lower, higher))) {
        let is_any = lower.ip().is_unspecified() || higher.ip().is_unspecified();
        let is_same_host = lower.ip() == higher.ip() || (is_any && lower.is_ipv4() == higher.is_ipv4());
        let gap = higher.port().saturating_sub(lower.port());
        if is_same_host && (1..count).contains(&gap.into()) {
            let cure = format!("choose first ports that are at least {count} apart");
            return refuse(gap, format!("counting up from {lower}, its port would be that of {higher}; {cure}"));
        }
    }
    Ok(())
}

/// Raises the limit on open files as far as it goes, and returns how many are left for connections.
fn reserve_descriptors(builder: &Builder, first: u64, count: u64) -> Result<usize, ServerError> {
    let listeners = builder.addresses.all().count() as u64;
    let each = listeners + if builder.is_ephemeral { 0 } else { PER_STORE };
    let (allowed, held) = (net::allow_descriptors(MOST_DESCRIPTORS), SPARE + count * each);
    let calls = builder.controllers.len() as u64;
    let ample = held + count * (calls + listeners.min(1)).max(1);
    let cure = "raise the hard limit (ulimit -Hn, or LimitNOFILE in a systemd unit), \
                or run the fleet in slices with --devices and --first-device";
    if allowed <= held && each > 0 {
        let device = first + allowed.saturating_sub(SPARE + 1) / each;
        return Err(ServerError::new(format!(
            "device {device}: too few file descriptors: only {allowed} files may be open (ulimit -n), \
             and {count} devices need {ample} with a connection each; {cure}"
        )));
    }
    let room = allowed.saturating_sub(held);
    if allowed < ample && listeners + calls > 0 {
        tracing::warn!(
            "only {allowed} files may be open (ulimit -n), which leaves {room} connections for {count} devices; {cure}"
        );
    }
    Ok(room.min(MOST_DESCRIPTORS) as usize)
}
