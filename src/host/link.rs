//! Joins a channel, which is asynchronous, to its NETCONF session, which blocks.
//!
//! An idle session has no thread: it rests in the link and is fed as bytes arrive. When there is
//! work, a thread of the blocking pool takes it out, and puts it back when nothing is left.
//! Brief work is done on a task instead, since waking a thread and hearing back would cost more than the work.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::task::AbortHandle;
use tracing::Span;

use super::output::Output;
use super::{Channel, Conversation, Farewell, Flow, Host, Load, Peer};
use crate::limits::Share;

/// The backlog is fed in pieces of about this size, with the work done in between.
const PIECE: usize = 16 << 10;

const CUT_SHORT: &str = "the input ended inside a message, which was not carried out; \
    end each message with ]]>]]> (the hello, and base 1.0) or a line of ## (base 1.1)";
const PANICKED: &str = "internal error; see the server's log";

pub struct Link<C> {
    load: Arc<Load>,
    address: SocketAddr,
    runtime: Handle,
    /// The device's, for the log of work on other threads.
    span: Span,
    output: Output<C>,
    state: Mutex<State>,
}

struct State {
    /// The session, unless a thread has it.
    resting: Option<Box<dyn Conversation>>,
    has_work: bool,
    /// What arrived while a thread had the session.
    backlog: VecDeque<Vec<u8>>,
    backlog_size: usize,
    backlog_share: Share,
    input_ended: bool,
    /// Runs until the hello has come.
    hello_timer: Option<AbortHandle>,
    end: Option<End>,
}

#[derive(Clone)]
enum End {
    Closed,
    /// The session has told the client why, if it could.
    Aborted,
    Cut,
    Failed(String),
    NoHello,
    /// There is no one left to tell.
    HungUp,
}

impl End {
    fn of(flow: Flow) -> Option<Self> {
        match flow {
            Flow::Continue => None,
            Flow::Close => Some(Self::Closed),
            Flow::Abort => Some(Self::Aborted),
            Flow::Cut => Some(Self::Cut),
        }
    }
}

impl<C: Channel> Link<C> {
    /// Opens a session on `channel` and sends the server's hello.
    pub fn start(host: Arc<Host>, load: Arc<Load>, channel: C, peer: Peer) -> Arc<Self> {
        let runtime = Handle::current();
        load.sessions.send_modify(|count| *count += 1);
        let link = Arc::new(Self {
            output: Output::new(channel, runtime.clone(), host.limits.write_time),
            state: Mutex::new(State {
                resting: None,
                has_work: false,
                backlog: VecDeque::new(),
                backlog_size: 0,
                backlog_share: host.budget.share(),
                input_ended: false,
                hello_timer: None,
                end: None,
            }),
            load,
            address: peer.address,
            runtime,
            span: Span::current(),
        });
        let timer = tokio::spawn(Self::await_hello(Arc::downgrade(&link), host.limits.hello_time));
        link.state.lock().hello_timer = Some(timer.abort_handle());
        link.on_thread(move |link| link.open(&host, peer));
        link
    }

    pub fn receive(self: &Arc<Self>, bytes: &[u8]) {
        let mut state = self.state.lock();
        if state.resting.is_none() && state.end.is_none() {
            self.queue(&mut state, bytes);
        } else if let Some(session) = state.resting.take_if(|session| session.feed(bytes)) {
            self.runtime.spawn(self.clone().work_if_brief(session));
        }
    }

    /// The client will send no more. What it has sent is still answered.
    pub fn end_input(self: &Arc<Self>) {
        self.update(|state| state.input_ended = true);
    }

    /// The channel or the connection is gone.
    pub fn hang_up(self: &Arc<Self>) {
        self.output.hang_up();
        self.update(|state| state.end = Some(End::HungUp));
    }

    pub fn has_ended(self: &Arc<Self>) -> bool {
        // A thread or the closing task holds a second reference for as long as it needs a hang-up.
        Arc::strong_count(self) == 1 && self.state.lock().end.is_some()
    }

    /// Changes the state, and hands a resting session to a thread if it now needs one.
    fn update(self: &Arc<Self>, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock();
        change(&mut state);
        if (state.has_work || !state.backlog.is_empty() || state.input_ended || state.end.is_some())
            && let Some(session) = state.resting.take()
        {
            drop(state);
            self.on_thread(move |link| link.drive(session));
        }
    }

    /// For a session that has work. All that may block, even dropping it, is left to a thread.
    async fn work_if_brief(self: Arc<Self>, mut session: Box<dyn Conversation>) {
        let mut reply = Vec::new();
        let attempt = self.span.in_scope(|| catch_unwind(AssertUnwindSafe(|| session.work_briefly(&mut reply))));
        let outcome = match attempt.unwrap_or_else(|_| Err(io::Error::other(PANICKED))) {
            Ok(true) => self.output.send_data(reply.into()).await.map(|()| true),
            other => other,
        };
        match outcome {
            Ok(is_done) => self.update(|state| {
                state.has_work |= !is_done;
                state.resting = Some(session);
            }),
            Err(error) => self.on_thread(move |_| {
                drop(session);
                Err(error)
            }),
        }
    }

    /// Runs `job` on the blocking pool. It returns how the session ended, if it did.
    fn on_thread(self: &Arc<Self>, job: impl FnOnce(&Arc<Self>) -> io::Result<Option<End>> + Send + 'static) {
        let (link, span) = (self.clone(), self.span.clone());
        let work = move || match catch_unwind(AssertUnwindSafe(|| job(&link))) {
            Ok(Ok(None)) => {}
            Ok(Ok(Some(end))) => link.finish(end),
            Ok(Err(error)) if error.kind() == ErrorKind::BrokenPipe => link.finish(End::HungUp),
            Ok(Err(error)) => link.finish(End::Failed(error.to_string())),
            Err(_) => link.finish(End::Failed(PANICKED.into())),
        };
        self.runtime.spawn_blocking(move || span.in_scope(work));
    }

    fn open(self: &Arc<Self>, host: &Host, peer: Peer) -> io::Result<Option<End>> {
        let link = Arc::downgrade(self);
        let wake = Arc::new(move || {
            if let Some(link) = link.upgrade() {
                link.update(|state| state.has_work = true);
            }
        });
        let opened = (host.open)(peer, wake);
        let mut session = opened.map_err(io::Error::other)?;
        session.greet(&mut &self.output)?;
        self.drive(session)
    }

    /// Works until the session rests or ends. An ended one is dropped here, so that its locks are
    /// free before the client sees the channel close.
    fn drive(&self, mut session: Box<dyn Conversation>) -> io::Result<Option<End>> {
        // After work, input has its turn up to the next request, or a flood of notifications would shut it out.
        let mut is_inputs_turn = false;
        loop {
            let mut state = self.state.lock();
            if session.has_hello()
                && let Some(timer) = state.hello_timer.take()
            {
                timer.abort();
            }
            if let Some(end) = state.end.clone() {
                drop(state);
                if matches!(end, End::NoHello) {
                    session.time_out();
                }
                return Ok(Some(end));
            }
            if (is_inputs_turn || !state.has_work)
                && let Some(piece) = self.dequeue(&mut state)
            {
                let has_request = session.feed(&piece);
                state.has_work |= has_request;
                is_inputs_turn = !has_request;
            } else if std::mem::take(&mut state.has_work) {
                drop(state);
                is_inputs_turn = true;
                if let Some(end) = End::of(session.work(&mut &self.output)?) {
                    return Ok(Some(end));
                }
            } else if state.input_ended {
                let is_cut = session.is_mid_message();
                return Ok(Some(if is_cut { End::Failed(CUT_SHORT.into()) } else { End::Closed }));
            } else {
                state.resting = Some(session);
                return Ok(None);
            }
        }
    }

    fn finish(self: Arc<Self>, end: End) {
        {
            let mut state = self.state.lock();
            state.end = Some(end.clone());
            while self.dequeue(&mut state).is_some() {}
            if let Some(timer) = state.hello_timer.take() {
                timer.abort();
            }
        }
        self.load.sessions.send_modify(|count| *count -= 1);
        let is_cut = matches!(end, End::Cut);
        let (is_failure, complaint) = match end {
            End::HungUp => return,
            End::Closed => (false, None),
            End::Aborted | End::Cut => (true, None),
            End::Failed(reason) => (true, Some(reason)),
            End::NoHello => (true, Some("no hello within --max-hello-time".into())),
        };
        if let Some(reason) = &complaint {
            tracing::warn!(address = %self.address, "channel closed: {reason}");
        }
        self.runtime.clone().spawn(async move {
            let closed = self.output.close(Farewell { is_failure, is_cut, complaint }).await;
            if is_cut {
                self.load.cut.notify_one();
            }
            if closed.is_err_and(|error| error.kind() == ErrorKind::TimedOut) {
                self.load.stuck.notify_one();
            }
        });
    }

    async fn await_hello(link: Weak<Self>, time: std::time::Duration) {
        tokio::time::sleep(time).await;
        if let Some(link) = link.upgrade() {
            link.update(|state| _ = state.end.get_or_insert(End::NoHello));
        }
    }

    fn queue(&self, state: &mut State, bytes: &[u8]) {
        if let Err(error) = state.backlog_share.cover(state.backlog_size + bytes.len()) {
            state.end = Some(End::Failed(error.to_string()));
            return;
        }
        state.backlog_size += bytes.len();
        self.load.backlog.send_modify(|size| *size += bytes.len());
        match state.backlog.back_mut() {
            Some(last) if last.len() + bytes.len() <= PIECE => last.extend_from_slice(bytes),
            _ => state.backlog.push_back(bytes.to_vec()),
        }
    }

    fn dequeue(&self, state: &mut State) -> Option<Vec<u8>> {
        let piece = state.backlog.pop_front()?;
        state.backlog_size -= piece.len();
        // A share can always shrink.
        let _ = state.backlog_share.cover(state.backlog_size);
        self.load.backlog.send_modify(|size| *size -= piece.len());
        Some(piece)
    }
}
