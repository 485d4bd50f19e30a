//! The TCP stream under TLS, which gives up on a client that does not read.

use std::borrow::BorrowMut;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep};

/// `S` is the stream, or a borrow of it.
pub struct Socket<S> {
    stream: S,
    write_time: Duration,
    /// Running while a write waits.
    stall: Option<Pin<Box<Sleep>>>,
}

impl<S: BorrowMut<TcpStream>> Socket<S> {
    pub fn new(stream: S, write_time: Duration) -> Self {
        Self { stream, write_time, stall: None }
    }

    fn tcp(&mut self) -> Pin<&mut TcpStream> {
        Pin::new(self.stream.borrow_mut())
    }
}

impl<S: BorrowMut<TcpStream> + Unpin> AsyncRead for Socket<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(self.tcp().poll_read(context, buffer))?;
        // A client that leaves Nagle's algorithm on holds its body until its headers are acknowledged, which would
        // otherwise take 40 ms.
        #[cfg(target_os = "linux")]
        let _ = self.tcp().set_quickack(true);
        Poll::Ready(Ok(()))
    }
}

impl<S: BorrowMut<TcpStream> + Unpin> AsyncWrite for Socket<S> {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        if let Poll::Ready(written) = self.tcp().poll_write_vectored(context, slices) {
            self.stall = None;
            return Poll::Ready(written);
        }
        let write_time = self.write_time;
        ready!(self.stall.get_or_insert_with(|| Box::pin(sleep(write_time))).as_mut().poll(context));
        Poll::Ready(Err(io::Error::new(io::ErrorKind::TimedOut, "a reply lay unread for --max-write-time")))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.tcp().poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.tcp().poll_shutdown(context)
    }
}
