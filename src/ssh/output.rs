//! The sending side of a channel, for code that blocks.

use std::io::{self, ErrorKind, Write};
use std::time::Duration;

use bytes::Bytes;
use russh::ChannelWriteHalf;
use russh::server::Msg;
use tokio::runtime::Handle;
use tokio::sync::watch;
use tokio::time::timeout;

const STANDARD_ERROR: u32 = 1;
/// One SSH packet.
const MAX_WRITE: usize = 32 << 10;

/// A write waits for the client's window and the socket, but not past `write_time` or a hang-up.
pub struct Output {
    channel: ChannelWriteHalf<Msg>,
    runtime: Handle,
    write_time: Duration,
    hung_up: watch::Sender<bool>,
}

impl Output {
    pub fn new(channel: ChannelWriteHalf<Msg>, runtime: Handle, write_time: Duration) -> Self {
        Self { channel, runtime, write_time, hung_up: watch::Sender::new(false) }
    }

    /// Fails the write that is waiting, and all later ones.
    pub fn hang_up(&self) {
        self.hung_up.send_replace(true);
    }

    /// Closes the channel as a program would end: a complaint on standard error, then the status.
    pub async fn close(&self, status: u32, complaint: Option<String>) -> io::Result<()> {
        if let Some(complaint) = complaint {
            let line = format!("yangd: {complaint}\n");
            let sent = self.send(self.channel.extended_data_bytes(STANDARD_ERROR, line));
            // The complaint needs room in the window; the rest does not.
            let _ = timeout(Duration::from_millis(100), sent).await;
        }
        self.send(self.channel.exit_status(status)).await?;
        self.send(self.channel.eof()).await?;
        self.send(self.channel.close()).await
    }

    pub async fn send_data(&self, bytes: Bytes) -> io::Result<()> {
        self.send(self.channel.data_bytes(bytes)).await
    }

    async fn send(&self, sent: impl Future<Output = Result<(), russh::Error>>) -> io::Result<()> {
        let mut hung_up = self.hung_up.subscribe();
        tokio::select! {
            biased;
            _ = hung_up.wait_for(|hung_up| *hung_up) => Err(ErrorKind::BrokenPipe.into()),
            outcome = timeout(self.write_time, sent) => match outcome {
                Ok(sent) => sent.map_err(|_| ErrorKind::BrokenPipe.into()),
                Err(_) => Err(io::Error::new(
                    ErrorKind::TimedOut,
                    "the client left a reply unread for --max-write-time",
                )),
            },
        }
    }
}

impl Write for &Output {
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
