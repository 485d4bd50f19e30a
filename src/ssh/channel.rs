//! An SSH channel as the stream under a session.

use std::io::{self, ErrorKind};
use std::time::Duration;

use bytes::Bytes;
use russh::ChannelWriteHalf;
use russh::server::Msg;
use tokio::time::timeout;

use crate::host::{self, Channel, Farewell};

const STANDARD_ERROR: u32 = 1;

pub type Link = host::Link<ChannelWriteHalf<Msg>>;

impl Channel for ChannelWriteHalf<Msg> {
    async fn send(&self, bytes: Bytes) -> io::Result<()> {
        self.data_bytes(bytes).await.map_err(gone)
    }

    /// Closes as a program would end: a complaint on standard error, then the status.
    async fn finish(&self, farewell: Farewell) -> io::Result<()> {
        // A device that fails gives no exit status.
        if farewell.is_cut {
            return Ok(());
        }
        if let Some(complaint) = farewell.complaint {
            let sent = self.extended_data_bytes(STANDARD_ERROR, format!("yangd: {complaint}\n"));
            // The complaint needs room in the window; the rest does not.
            let _ = timeout(Duration::from_millis(100), sent).await;
        }
        self.exit_status(farewell.is_failure.into()).await.map_err(gone)?;
        self.eof().await.map_err(gone)?;
        self.close().await.map_err(gone)
    }
}

fn gone(_: russh::Error) -> io::Error {
    ErrorKind::BrokenPipe.into()
}
