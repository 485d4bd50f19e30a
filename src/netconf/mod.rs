//! The NETCONF protocol, with no I/O of its own.

pub mod framing;
