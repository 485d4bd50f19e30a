//! One NETCONF session as a client: the hellos, then a request at a time.

use std::io::Write;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use russh::client::Msg;
use russh::{Channel, ChannelMsg};

use super::message::{Hello, Message};
use super::transport::{Connection, Silence, within};
use crate::codec::namespace::NETCONF;
use crate::limits::{Budget, Limits};
use crate::netconf::framing::{Decoder, Framing, FramingError, MessageWriter};

const BASE: &str = "urn:ietf:params:netconf:base:";
/// A reply that keeps coming may take this many times as long as a silence.
const PATIENCE_WITH_DATA: u32 = 10;

pub struct Session {
    connection: Connection,
    channel: Channel<Msg>,
    decoder: Decoder,
    framing: Framing,
    sent: u64,
}

impl Session {
    pub async fn open(connection: Connection) -> Result<(Self, Hello)> {
        let channel = connection.open_netconf().await?;
        let decoder = Decoder::new(Limits::default().message_size, &Budget::new(usize::MAX));
        let mut session = Self { connection, channel, decoder, framing: Framing::EndOfMessage, sent: 0 };
        let offer = format!("<capability>{BASE}1.0</capability><capability>{BASE}1.1</capability>");
        let own = format!("<hello xmlns=\"{NETCONF}\"><capabilities>{offer}</capabilities></hello>");
        // If the device has closed the channel, what it said before that explains more.
        let sent = session.send(&own).await;
        let hello = session.receive(Instant::now()).await.and_then(Hello::read).context("no NETCONF hello")?;
        sent?;
        if hello.offers(&format!("{BASE}1.1")) {
            session.framing = Framing::Chunked;
        }
        session.decoder.set_framing(session.framing);
        Ok((session, hello))
    }

    /// After an error the session is of no more use.
    pub async fn call(&mut self, operation: &str) -> Result<Message> {
        self.sent += 1;
        let (id, started) = (self.sent.to_string(), Instant::now());
        self.send(&format!("<rpc message-id=\"{id}\" xmlns=\"{NETCONF}\">{operation}</rpc>")).await?;
        loop {
            let message = self.receive(started).await?;
            if message.answers(&id) {
                return Ok(message);
            }
        }
    }

    /// All is saved by now, so a failure does not matter.
    pub async fn close(mut self) {
        self.connection.patience = self.connection.patience.min(std::time::Duration::from_secs(2));
        let _ = self.call("<close-session/>").await;
        self.hang_up().await;
    }

    pub async fn hang_up(self) {
        let Connection { handle, patience } = self.connection;
        let _ = within(patience, handle.disconnect(russh::Disconnect::ByApplication, "", "")).await;
    }

    async fn send(&mut self, message: &str) -> Result<()> {
        let mut framed = Vec::new();
        let mut writer = MessageWriter::new(&mut framed, self.framing);
        write!(writer, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>{message}")?;
        writer.finish()?;
        within(self.connection.patience, self.channel.data_bytes(framed)).await
    }

    async fn receive(&mut self, started: Instant) -> Result<Message> {
        let patience = self.connection.patience;
        let longest = patience.saturating_mul(PATIENCE_WITH_DATA);
        loop {
            if started.elapsed() > longest {
                bail!(Silence(longest));
            }
            match self.decoder.next_message() {
                Ok(Some(bytes)) => return Ok(Message::decode(&bytes)),
                Ok(None) => {}
                Err(FramingError::TooBig { limit }) => bail!("the device's message is longer than {limit} bytes"),
                Err(error) => bail!(error),
            }
            match within(patience, async { anyhow::Ok(self.channel.wait().await) }).await? {
                Some(ChannelMsg::Data { data }) => drop(self.decoder.feed(&data)),
                Some(ChannelMsg::Failure) => bail!("the device has no netconf subsystem on this port"),
                Some(ChannelMsg::Eof | ChannelMsg::Close) | None => bail!("the device closed the session"),
                Some(_) => {}
            }
        }
    }
}
