//! Who is asking.

use std::net::IpAddr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use smol_str::SmolStr;

use super::private::PrivateCandidate;
use crate::data::Record;

#[derive(Debug, Default)]
pub struct Actor {
    /// Empty for the server itself.
    pub user: SmolStr,
    /// Outside access control.
    pub is_admin: bool,
    /// The NETCONF session, or 0 for any other door.
    pub session: u32,
    pub address: Option<IpAddr>,
    /// What carries the NETCONF session, if there is one.
    pub transport: Transport,
    /// The scheme and host by which a RESTCONF client reaches the server.
    pub base_url: Option<String>,
    ended: AtomicBool,
    private_candidate: OnceLock<Box<PrivateCandidate>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Transport {
    #[default]
    Ssh,
    Tls,
}

impl Actor {
    pub fn new(user: impl Into<SmolStr>, is_admin: bool, address: Option<IpAddr>) -> Self {
        Self { user: user.into(), is_admin, address, ..Self::default() }
    }

    pub fn server() -> Self {
        Self::new("", true, None)
    }

    pub fn is_server(&self) -> bool {
        self.user.is_empty()
    }

    /// None for the server itself.
    pub fn name(&self) -> Option<&str> {
        (!self.is_server()).then_some(&self.user)
    }

    /// From now on nothing that it has asked for takes effect. False if it had ended already.
    pub fn end(&self) -> bool {
        !self.ended.swap(true, Ordering::SeqCst)
    }

    pub fn has_ended(&self) -> bool {
        self.ended.load(Ordering::SeqCst)
    }

    /// From now on the candidate is, for this session, one of its own.
    pub fn use_private_candidate(&self) {
        self.private_candidate.get_or_init(Box::default);
    }

    pub fn private_candidate(&self) -> Option<&PrivateCandidate> {
        self.private_candidate.get().map(|private| &**private)
    }

    /// The leaves by which RFC 6470's notifications name a session.
    pub fn describe(&self, record: &mut Record) {
        record.leaf("username", &self.user).leaf("session-id", self.session).leaves("source-host", self.address);
    }
}
