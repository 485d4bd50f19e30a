//! The sending side of a channel, for code that blocks.

use std::io::{self, ErrorKind, Write};
use std::time::Duration;

use bytes::Bytes;
use tokio::runtime::Handle;
use tokio::sync::watch;
use tokio::time::timeout;

/// One SSH packet.
const MAX_WRITE: usize = 32 << 10;

/// What a transport sends on. An error of the kind `BrokenPipe` says that the client has gone.
pub trait Channel: Send + Sync + 'static {
    /// Waits until the client has room for `bytes`.
    fn send(&self, bytes: Bytes) -> impl Future<Output = io::Result<()>> + Send;
    fn finish(&self, farewell: Farewell) -> impl Future<Output = io::Result<()>> + Send;
}

/// How a session ended, for a transport that can tell the client.
pub struct Farewell {
    pub is_failure: bool,
    /// The connection is to go too, which [`super::Load::cut`] is told next.
    pub is_cut: bool,
    pub complaint: Option<String>,
}

/// A write waits for the client's window and the socket, but not past `write_time` or a hang-up.
pub struct Output<C> {
    channel: C,
    runtime: Handle,
    write_time: Duration,
    hung_up: watch::Sender<bool>,
}

impl<C: Channel> Output<C> {
    pub fn new(channel: C, runtime: Handle, write_time: Duration) -> Self {
        Self { channel, runtime, write_time, hung_up: watch::Sender::new(false) }
    }

    /// Fails the write that is waiting, and all later ones.
    pub fn hang_up(&self) {
        self.hung_up.send_replace(true);
    }

    pub async fn close(&self, farewell: Farewell) -> io::Result<()> {
        self.send(self.channel.finish(farewell)).await
    }

    pub async fn send_data(&self, bytes: Bytes) -> io::Result<()> {
        self.send(self.channel.send(bytes)).await
    }

    async fn send(&self, sent: impl Future<Output = io::Result<()>>) -> io::Result<()> {
        let mut hung_up = self.hung_up.subscribe();
        tokio::select! {
            biased;
            _ = hung_up.wait_for(|hung_up| *hung_up) => Err(ErrorKind::BrokenPipe.into()),
            outcome = timeout(self.write_time, sent) => match outcome {
                Ok(sent) => sent,
                Err(_) => Err(io::Error::new(
                    ErrorKind::TimedOut,
                    "the client left a reply unread for --max-write-time",
                )),
            },
        }
    }
}

impl<C: Channel> Write for &Output<C> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let packet = Bytes::copy_from_slice(&bytes[..bytes.len().min(MAX_WRITE)]);
        let count = packet.len();
        self.runtime.block_on(self.send_data(packet))?;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        if *self.hung_up.borrow() { Err(ErrorKind::BrokenPipe.into()) } else { Ok(()) }
    }
}
