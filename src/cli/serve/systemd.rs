//! Telling the service manager how the server stands, for a unit of `Type=notify`.
//!
//! The sd-notify crate cannot reach an abstract socket.

use std::ffi::OsStr;
use std::io;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::time::Duration;

pub const READY: &str = "READY=1\n";
pub const STOPPING: &str = "STOPPING=1\n";

/// Does nothing unless a manager has asked to be told.
pub fn tell(state: &str) {
    let Some(name) = std::env::var_os("NOTIFY_SOCKET").filter(|name| !name.is_empty()) else { return };
    if let Err(error) = send(&name, state) {
        tracing::warn!("cannot tell systemd {} at {} (NOTIFY_SOCKET): {error}", state.trim_end(), name.display());
    }
}

fn send(name: &OsStr, state: &str) -> io::Result<usize> {
    let socket = UnixDatagram::unbound()?;
    socket.set_write_timeout(Some(Duration::from_secs(5)))?;
    socket.send_to_addr(state.as_bytes(), &address(name)?)
}

fn address(name: &OsStr) -> io::Result<SocketAddr> {
    #[cfg(target_os = "linux")]
    if let Some(name) = name.as_encoded_bytes().strip_prefix(b"@") {
        use std::os::linux::net::SocketAddrExt;
        return SocketAddr::from_abstract_name(name);
    }
    SocketAddr::from_pathname(name)
}
