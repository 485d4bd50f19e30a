//! Carrying a reply from the blocking pool to the connection, no faster than the client reads it.

use std::io::{self, Write};
use std::sync::Arc;

use axum::body::Body;
use axum::response::Response;
use futures_util::stream::try_unfold;
use tokio::sync::{Notify, mpsc, oneshot};

use crate::codec::Secrets;
use crate::datastore::events::Wake;
use crate::restconf::{EventStream, Events, Head, Outlet};

/// A shorter reply is sent whole, with its length; a longer one in chunks of about this size.
const CHUNK: usize = 64 << 10;
const QUEUED_CHUNKS: usize = 2;

/// Dropped before [`Pipe::finish`], it breaks off the reply, so that a part is never taken for the whole.
pub struct Pipe {
    /// None once the response has been handed over.
    reply: Option<oneshot::Sender<Option<Response>>>,
    head: Option<Head>,
    pending: Vec<u8>,
    /// An empty chunk ends the body.
    chunks: Option<mpsc::Sender<Vec<u8>>>,
    /// For the log of messages.
    first_chunk: Vec<u8>,
    more_events: Arc<Notify>,
}

pub fn response(head: Head, body: Body) -> Response {
    let mut response = Response::new(body);
    (*response.status_mut(), *response.headers_mut()) = (head.status, head.headers);
    response
}

impl Pipe {
    /// The receiver gets no response if the connection is to be cut.
    pub fn new() -> (Self, oneshot::Receiver<Option<Response>>) {
        let (sender, receiver) = oneshot::channel();
        let (head, pending, chunks, first_chunk, more_events) = Default::default();
        (Self { reply: Some(sender), head, pending, chunks, first_chunk, more_events }, receiver)
    }

    pub fn finish(mut self, secrets: &Secrets) {
        let start = if self.chunks.is_some() { &self.first_chunk } else { &self.pending };
        if !start.is_empty() {
            secrets.trace("sent", 0, start);
        }
        let rest = std::mem::take(&mut self.pending);
        // Sending fails only if the client has gone.
        match &self.chunks {
            None => self.hand_over(rest.into()),
            Some(chunks) if rest.is_empty() => drop(chunks.blocking_send(rest)),
            Some(chunks) => drop(chunks.blocking_send(rest).and_then(|()| chunks.blocking_send(Vec::new()))),
        }
    }

    pub fn hang_up(self) {
        let _ = self.reply.map(|reply| reply.send(None));
    }

    fn hand_over(&mut self, body: Body) {
        if let (Some(reply), Some(head)) = (self.reply.take(), self.head.take()) {
            tracing::debug!(status = head.status.as_u16(), "answered");
            let _ = reply.send(Some(response(head, body)));
        }
    }

    fn send_chunk(&mut self) -> io::Result<()> {
        let chunk = std::mem::replace(&mut self.pending, Vec::with_capacity(2 * CHUNK));
        let chunks = self.chunks.take().unwrap_or_else(|| {
            let (sender, receiver) = mpsc::channel(QUEUED_CHUNKS);
            self.first_chunk.clone_from(&chunk);
            self.hand_over(chunked_body(receiver));
            sender
        });
        self.chunks.insert(chunks).blocking_send(chunk).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

impl Outlet for Pipe {
    fn begin(&mut self, head: Head) -> &mut dyn Write {
        self.head = Some(head);
        self
    }

    fn stream(&mut self, head: Head, events: EventStream) {
        self.head = Some(head);
        self.hand_over(event_body(events, self.more_events.clone()));
    }

    fn wake(&self) -> Wake {
        let more_events = self.more_events.clone();
        Arc::new(move || more_events.notify_one())
    }

    fn is_awaited(&self) -> bool {
        self.reply.as_ref().is_none_or(|reply| !reply.is_closed())
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = &bytes[..bytes.len().min(CHUNK)];
        self.pending.extend_from_slice(taken);
        if self.pending.len() >= CHUNK {
            self.send_chunk()?;
        }
        Ok(taken.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn chunked_body(chunks: mpsc::Receiver<Vec<u8>>) -> Body {
    Body::from_stream(try_unfold(chunks, async |mut chunks| {
        let chunk = chunks.recv().await.ok_or_else(|| io::Error::other("the reply was broken off"))?;
        io::Result::Ok((!chunk.is_empty()).then_some((chunk, chunks)))
    }))
}

/// It holds no thread while it waits, and frees the subscription when the connection drops it.
fn event_body(events: EventStream, more: Arc<Notify>) -> Body {
    Body::from_stream(try_unfold(Some(events), move |events| next_events(events, more.clone())))
}

async fn next_events(
    mut stream: Option<EventStream>,
    more: Arc<Notify>,
) -> io::Result<Option<(Vec<u8>, Option<EventStream>)>> {
    while let Some(mut current) = stream {
        // A filter may take long.
        let (taken, current) = tokio::task::spawn_blocking(move || (current.take(), current)).await?;
        let Events { bytes, are_last } =
            taken.inspect_err(|error| tracing::warn!("closing an event stream: {error}"))?;
        stream = (!are_last).then_some(current);
        if !bytes.is_empty() {
            return Ok(Some((bytes, stream)));
        }
        if stream.is_some() {
            more.notified().await;
        }
    }
    Ok(None)
}
