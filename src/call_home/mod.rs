//! Call home (RFC 8071): the server opens the TCP connection, and a transport then serves it like any other.

mod back_off;
mod controller;
mod journal;

use std::io;
use std::net::SocketAddr;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use back_off::BackOff;
pub use controller::{Controller, ControllerError};
use futures_util::FutureExt;
pub use journal::Journal;
use tokio::net::{TcpStream, lookup_host};
use tokio::time::{sleep, timeout};

use crate::net::{Admission, Outcome, Place};

/// For each of a controller's addresses.
const CONNECT_TIME: Duration = Duration::from_secs(10);

/// A connection to a controller.
pub struct Call {
    pub stream: TcpStream,
    pub address: SocketAddr,
    /// To be held while the connection lasts.
    pub place: Place,
}

/// Keeps one connection to the journal's controller, for ever. `answer` serves it.
pub async fn keep_calling<F>(journal: Arc<Journal>, admission: Admission, answer: impl Fn(Call) -> F)
where
    F: Future<Output = Outcome>,
{
    let mut back_off = BackOff::new();
    loop {
        match dial(&journal.controller, &admission).await {
            // A panic ends only this call.
            Ok(call) => match AssertUnwindSafe(answer(call)).catch_unwind().await {
                Ok(Outcome::LoggedIn) => {
                    journal.ended();
                    back_off = BackOff::new();
                }
                Ok(Outcome::NoHandshake(cause)) => journal.failed(cause),
                Ok(Outcome::NoLogin) => journal.failed("the controller answered, but did not log in"),
                Err(_) => journal.failed("an internal error"),
            },
            Err(cause) => journal.failed(cause),
        }
        sleep(back_off.next_wait()).await;
    }
}

async fn dial(controller: &Controller, admission: &Admission) -> Result<Call, String> {
    let addresses = lookup_host((controller.host.as_str(), controller.port)).await;
    let mut failure = "its name has no address".to_owned();
    for address in addresses.map_err(|error| format!("cannot resolve its name: {error}"))? {
        match connect(address).await {
            Ok(stream) => {
                let place =
                    admission.admit_call(&stream, address).map_err(|limit| format!("it would be over {limit}"))?;
                return Ok(Call { stream, address, place });
            }
            Err(error) => failure = format!("{error} at {}", address.ip()),
        }
    }
    Err(failure)
}

async fn connect(address: SocketAddr) -> io::Result<TcpStream> {
    let stream = timeout(CONNECT_TIME, TcpStream::connect(address)).await.map_err(|_| io::ErrorKind::TimedOut)??;
    // A call to a closed port of this machine reaches itself if the system picks that very port to call from.
    if stream.local_addr()? == address {
        socket2::SockRef::from(&stream).set_linger(Some(Duration::ZERO))?;
        return Err(io::ErrorKind::ConnectionRefused.into());
    }
    Ok(stream)
}

#[cfg(test)]
mod tests;
