//! Holds a NETCONF session on each of many loopback ports, for `bench/run --fleet`. An `ssh` for each would not fit in memory.
//!
//! The first line of input is `[user, password, [[device, port], ...]]`. Each further line is a JSON string with an
//! operation, which goes to all sessions at once, with `{{device}}` filled in. Each line is answered by
//! `[seconds, [reply, ...]]`, where the first replies are empty and a session that has failed has null.

use std::io::stdin;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use russh::client::{self, Msg};
use russh::{Channel, ChannelMsg};
use tokio::sync::Semaphore;
use tokio::task::JoinHandle;
use tokio::time::timeout;

const BASE: &str = "urn:ietf:params:xml:ns:netconf:base:1.0";
const END: &str = "]]>]]>";
/// Fewer than `--max-wrong-passwords`, since an attempt counts as wrong until it is found right.
const LOGINS_AT_ONCE: usize = 16;
const PATIENCE: Duration = Duration::from_secs(120);

type Attempt = JoinHandle<Result<(Session, String)>>;

struct Session {
    device: u32,
    channel: Channel<Msg>,
    _connection: client::Handle<AnyHost>,
}

struct AnyHost;

impl client::Handler for AnyHost {
    type Error = russh::Error;

    async fn check_server_key(&mut self, _: &russh::keys::PublicKeyOrCertificate) -> Result<bool, Self::Error> {
        Ok(true)
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let mut lines = stdin().lines();
    let (user, password, ports): (String, String, Vec<(u32, u16)>) =
        serde_json::from_str(&lines.next().context("no input")??)?;
    let (login, turns) = (Arc::new((user, password)), Arc::new(Semaphore::new(LOGINS_AT_ONCE)));
    let open = |(device, port)| {
        let (login, turns) = (login.clone(), turns.clone());
        Some(tokio::spawn(async move {
            let _turn = turns.acquire().await?;
            Ok((timeout(PATIENCE, Session::open(device, port, &login.0, &login.1)).await??, String::new()))
        }))
    };
    let mut sessions = report(ports.into_iter().map(open).collect()).await?;
    for line in lines {
        let operation: Arc<String> = Arc::new(serde_json::from_str(&line?)?);
        let call = |mut session: Session| {
            let operation = operation.clone();
            tokio::spawn(async move {
                let reply = timeout(PATIENCE, session.call(&operation)).await??;
                Ok((session, reply))
            })
        };
        sessions = report(sessions.into_iter().map(|session| session.map(call)).collect()).await?;
    }
    Ok(())
}

/// Prints the replies, and returns the sessions that are still of use. On one thread, no attempt has begun before this.
async fn report(attempts: Vec<Option<Attempt>>) -> Result<Vec<Option<Session>>> {
    let (started, mut outcomes) = (Instant::now(), Vec::new());
    for attempt in attempts {
        outcomes.push(match attempt {
            Some(attempt) => attempt.await?.ok().unzip(),
            None => (None, None),
        });
    }
    let seconds = started.elapsed().as_secs_f64();
    let (sessions, replies): (_, Vec<_>) = outcomes.into_iter().unzip();
    println!("{}", serde_json::to_string(&(seconds, replies))?);
    Ok(sessions)
}

impl Session {
    async fn open(device: u32, port: u16, user: &str, password: &str) -> Result<Self> {
        let config = Arc::new(client::Config { nodelay: true, ..Default::default() });
        let mut connection = client::connect(config, (Ipv4Addr::LOCALHOST, port), AnyHost).await?;
        ensure!(connection.authenticate_password(user, password).await?.success());
        let channel = connection.channel_open_session().await?;
        channel.request_subsystem(false, "netconf").await?;
        let mut session = Self { device, channel, _connection: connection };
        let offer = "<capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities>";
        ensure!(session.exchange(&format!("<hello xmlns='{BASE}'>{offer}</hello>")).await?.contains("session-id"));
        Ok(session)
    }

    async fn call(&mut self, operation: &str) -> Result<String> {
        let operation = operation.replace("{{device}}", &self.device.to_string());
        self.exchange(&format!("<rpc xmlns='{BASE}' message-id='1'>{operation}</rpc>")).await
    }

    async fn exchange(&mut self, message: &str) -> Result<String> {
        self.channel.data(format!("{message}{END}").as_bytes()).await?;
        let mut reply = Vec::new();
        while !reply.trim_ascii_end().ends_with(END.as_bytes()) {
            if let ChannelMsg::Data { data } = self.channel.wait().await.context("the session was closed")? {
                reply.extend_from_slice(&data);
            }
        }
        reply.truncate(reply.trim_ascii_end().len() - END.len());
        Ok(String::from_utf8(reply)?)
    }
}
