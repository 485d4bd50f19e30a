//! The TCP stream under russh, for what its handler can neither see nor do.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep};

use super::connection::{Connection, Login};

const PAUSE: Duration = Duration::from_millis(5);
/// Reads that cover the key exchange, the login, the hello and the first request.
const OPENING_READS: usize = 16;
/// A read of this size may be the start of a longer request.
const LARGE_READ: usize = 1024;

pub struct Socket {
    stream: TcpStream,
    connection: Arc<Connection>,
    reads: usize,
    is_paramiko: bool,
    pause: Option<Pin<Box<Sleep>>>,
}

impl Socket {
    pub fn new(stream: TcpStream, connection: Arc<Connection>) -> Self {
        Self { stream, connection, reads: 0, is_paramiko: false, pause: None }
    }

    fn note_read(&mut self, bytes: &[u8]) {
        if self.reads == 0 {
            self.is_paramiko = bytes.starts_with(b"SSH-2.0-paramiko");
        }
        self.reads = self.reads.saturating_add(1);
        if self.is_paramiko {
            self.connection.step_login(Login::Tried, Login::Ignored);
        }
        // Clients that leave Nagle's algorithm on hold their next packet until this one is
        // acknowledged, which would otherwise take 40 ms.
        #[cfg(target_os = "linux")]
        if self.reads <= OPENING_READS || bytes.len() >= LARGE_READ {
            let _ = self.stream.set_quickack(true);
        }
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.connection.pause.swap(false, Ordering::Relaxed) {
            self.pause = Some(Box::pin(sleep(PAUSE)));
        }
        if let Some(pause) = &mut self.pause {
            ready!(pause.as_mut().poll(context));
            self.pause = None;
        }
        let before = buffer.filled().len();
        ready!(Pin::new(&mut self.stream).poll_read(context, buffer))?;
        self.note_read(&buffer.filled()[before..]);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Socket {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        if self.is_paramiko {
            self.connection.step_login(Login::Ignored, Login::Tried);
        }
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
