//! The answers to a client's SSH requests: login, then channels with the `netconf` subsystem.
//!
//! What is not answered here, such as forwarding, russh refuses.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use russh::client::GexParams;
use russh::kex::dh::groups::{DH_GROUP14, DH_GROUP16, DhGroup};
use russh::server::{Auth, ChannelOpenHandle, Msg, PublicKeyOffer, Session, VerifiedPublicKey};
use russh::{Channel, ChannelId, ChannelOpenFailure, ChannelWriteHalf, Error, Pty};
use tokio::time::{Instant, sleep_until};

use super::channel::Link;
use super::connection::{Connection, Login};
use super::{WINDOW, login_methods};
use crate::auth::REFUSAL_TIME;
use crate::metrics::Door;

/// russh reopens a window on receipt, and one that it has shut for good it never reopens. This is
/// the smallest window that it keeps reopening, and so the nearest thing to back-pressure. To stop
/// reading the socket would also block the client's window adjustments, and thus its replies.
const TRICKLE: u32 = 2;

pub struct Handler {
    connection: Arc<Connection>,
    refusals: usize,
    /// Channels that have not asked for the subsystem yet.
    unused: HashMap<ChannelId, ChannelWriteHalf<Msg>>,
    links: HashMap<ChannelId, Arc<Link>>,
    is_trickling: bool,
}

impl Handler {
    pub fn new(connection: Arc<Connection>) -> Self {
        let (unused, links) = Default::default();
        Self { connection, refusals: 0, unused, links, is_trickling: false }
    }

    fn begin_attempt(&self) -> Result<(), Error> {
        self.connection.login.send_replace(Login::Tried);
        if self.refusals < self.connection.server.limits.failed_logins {
            return Ok(());
        }
        let address = self.connection.address;
        tracing::warn!(%address, "disconnected: more attempts than --max-failed-logins");
        Err(Error::Disconnect)
    }

    fn accept(&mut self, user: &str, method: &str) -> Auth {
        tracing::debug!(user, address = %self.connection.address, "logged in by {method}");
        self.connection.place.keep();
        self.connection.user.get_or_init(|| user.into());
        self.connection.login.send_replace(Login::Done);
        Auth::Accept
    }

    fn refuse(&mut self, user: &str, method: &str) -> Auth {
        let user = &user[..user.floor_char_boundary(80)];
        tracing::info!(user, address = %self.connection.address, "login refused: wrong {method}");
        self.connection.server.host.meter.refuse_login(Door::Ssh);
        self.refusals += 1;
        // Without the list, russh would drop the method that was just tried.
        Auth::Reject { proceed_with_methods: Some(login_methods()), partial_success: false }
    }

    fn refuse_program(&self, id: ChannelId, session: &mut Session) -> Result<(), Error> {
        let address = self.connection.address;
        tracing::info!(%address, "refused a shell, command or subsystem: use `ssh -s ... netconf`");
        session.channel_failure(id)
    }
}

impl Drop for Handler {
    fn drop(&mut self) {
        self.links.values().for_each(Link::hang_up);
    }
}

impl russh::server::Handler for Handler {
    type Error = Error;

    /// Nothing larger than 4096 bits: the work is done on a thread that all connections share.
    async fn lookup_dh_gex_group(&mut self, wish: &GexParams) -> Result<Option<DhGroup>, Error> {
        let sizes = wish.min_group_size()..=wish.max_group_size();
        Ok([DH_GROUP16, DH_GROUP14].into_iter().find(|group| sizes.contains(&group.bit_size())))
    }

    /// russh calls this at the first attempt, whatever its method.
    async fn authentication_banner(&mut self) -> Result<Option<String>, Error> {
        self.begin_attempt().map(|()| None)
    }

    async fn auth_password(&mut self, user: &str, password: &str) -> Result<Auth, Error> {
        self.begin_attempt()?;
        let started = Instant::now();
        if self.connection.server.users.try_password(user, password, self.connection.address.ip()).await.is_some() {
            return Ok(self.accept(user, "password"));
        }
        sleep_until(started + REFUSAL_TIME).await;
        Ok(self.refuse(user, "password"))
    }

    async fn auth_publickey_offered(&mut self, user: &str, offer: PublicKeyOffer<'_>) -> Result<Auth, Error> {
        self.begin_attempt()?;
        let is_known = self.connection.server.users.has_key(user, offer.public_key);
        Ok(if is_known { Auth::Accept } else { self.refuse(user, "key") })
    }

    async fn auth_publickey(&mut self, user: &str, key: VerifiedPublicKey<'_>) -> Result<Auth, Error> {
        let is_known = self.connection.server.users.has_key(user, key.public_key);
        Ok(if is_known { self.accept(user, "key") } else { self.refuse(user, "key") })
    }

    async fn channel_open_session(
        &mut self,
        channel: Channel<Msg>,
        reply: ChannelOpenHandle,
        _: &mut Session,
    ) -> Result<(), Error> {
        // russh does not report the end of a channel that the server closed first.
        self.links.retain(|_, link| !link.has_ended());
        if self.unused.len() > self.connection.server.limits.sessions {
            reply.reject(ChannelOpenFailure::ResourceShortage).await;
            return Ok(());
        }
        // Data also comes to `data`. The reading half would fill up and block the connection.
        self.unused.insert(channel.id(), channel.split().1);
        reply.accept().await;
        Ok(())
    }

    async fn subsystem_request(&mut self, id: ChannelId, name: &str, session: &mut Session) -> Result<(), Error> {
        // The user may have been removed since the login.
        let user = self.connection.user.get().and_then(|user| self.connection.server.users.find(user));
        if name == "netconf"
            && let Some(user) = user
            && let Some(channel) = self.unused.remove(&id)
        {
            self.links.insert(id, self.connection.start_session(channel, user));
            return session.channel_success(id);
        }
        self.refuse_program(id, session)
    }

    async fn data(&mut self, id: ChannelId, data: &[u8], _: &mut Session) -> Result<(), Error> {
        if let Some(link) = self.links.get(&id) {
            link.receive(data);
        }
        if self.is_trickling && data.len() <= TRICKLE as usize {
            self.connection.pause.store(true, Ordering::Relaxed);
        }
        Ok(())
    }

    fn adjust_window(&mut self, _: ChannelId, _: u32) -> u32 {
        self.is_trickling = self.connection.load.is_behind();
        if self.is_trickling { TRICKLE } else { WINDOW }
    }

    async fn channel_eof(&mut self, id: ChannelId, _: &mut Session) -> Result<(), Error> {
        if let Some(link) = self.links.get(&id) {
            link.end_input();
        }
        Ok(())
    }

    async fn channel_close(&mut self, id: ChannelId, _: &mut Session) -> Result<(), Error> {
        self.unused.remove(&id);
        if let Some(link) = self.links.remove(&id) {
            link.hang_up();
        }
        Ok(())
    }

    /// scrapli runs `ssh -tt`, which gives up without a terminal. The request has no effect.
    async fn pty_request(
        &mut self,
        id: ChannelId,
        _: &str,
        _: u32,
        _: u32,
        _: u32,
        _: u32,
        _: &[(Pty, u32)],
        session: &mut Session,
    ) -> Result<(), Error> {
        session.channel_success(id)
    }

    async fn shell_request(&mut self, id: ChannelId, session: &mut Session) -> Result<(), Error> {
        self.refuse_program(id, session)
    }

    async fn exec_request(&mut self, id: ChannelId, _: &[u8], session: &mut Session) -> Result<(), Error> {
        self.refuse_program(id, session)
    }

    async fn env_request(&mut self, id: ChannelId, _: &str, _: &str, session: &mut Session) -> Result<(), Error> {
        session.channel_failure(id)
    }

    async fn x11_request(
        &mut self,
        id: ChannelId,
        _: bool,
        _: &str,
        _: &str,
        _: u32,
        session: &mut Session,
    ) -> Result<(), Error> {
        session.channel_failure(id)
    }
}
