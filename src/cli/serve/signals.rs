//! What signals ask of the server.

use std::io;
use std::sync::mpsc::{self, Receiver};

use tokio::signal::unix::{SignalKind, signal};

pub enum Request {
    Reload,
    Stop,
}

/// From now on, signals queue up as requests. A second request to stop ends the process at once,
/// for a start or a shutdown that hangs.
pub fn listen() -> io::Result<Receiver<Request>> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let _inside = runtime.enter();
    let mut hang_up = signal(SignalKind::hangup())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    // With a handler, a write past `ulimit -f` fails like one to a full disk, and does not kill.
    drop(signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?);

    let (sender, receiver) = mpsc::channel();
    let forward = async move {
        let mut is_stopping = false;
        loop {
            let request = tokio::select! {
                _ = hang_up.recv() => Request::Reload,
                _ = interrupt.recv() => Request::Stop,
                _ = terminate.recv() => Request::Stop,
            };
            if matches!(request, Request::Stop) && std::mem::replace(&mut is_stopping, true) {
                tracing::warn!("asked twice to stop, so stopping at once");
                std::process::exit(1);
            }
            if sender.send(request).is_err() {
                return;
            }
        }
    };
    std::thread::Builder::new().name("signals".into()).spawn(move || runtime.block_on(forward))?;
    Ok(receiver)
}
