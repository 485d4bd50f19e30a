//! What a real session cannot be made to do. `tests/interop` has the rest.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};

use russh::client::{self, Handle, Msg};
use russh::keys::PublicKeyOrCertificate;
use russh::{Channel, ChannelMsg};

use super::*;
use crate::auth::{Account, KeysFolder};
use crate::host::{Conversation, Flow, Open};
use crate::limits::Budget;
use crate::net::Port;

/// Echoes its input, and panics at `panic`. Input that begins with `brief` is brief work.
struct Echo {
    input: Vec<u8>,
    dropped: Arc<AtomicUsize>,
}

impl Conversation for Echo {
    fn greet(&mut self, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }

    fn feed(&mut self, bytes: &[u8]) -> bool {
        self.input.extend_from_slice(bytes);
        true
    }

    fn work(&mut self, out: &mut dyn Write) -> io::Result<Flow> {
        assert!(!self.input.ends_with(b"panic"));
        out.write_all(&std::mem::take(&mut self.input)).map(|()| Flow::Continue)
    }

    fn work_briefly(&mut self, reply: &mut Vec<u8>) -> io::Result<bool> {
        if self.input.starts_with(b"brief") { self.work(reply).map(|_| true) } else { Ok(false) }
    }

    fn is_mid_message(&self) -> bool {
        false
    }

    fn has_hello(&self) -> bool {
        true
    }
}

impl Drop for Echo {
    fn drop(&mut self) {
        self.dropped.fetch_add(1, Ordering::Relaxed);
    }
}

struct Trusting;

impl client::Handler for Trusting {
    type Error = russh::Error;

    async fn check_server_key(&mut self, _: &PublicKeyOrCertificate) -> Result<bool, Self::Error> {
        Ok(true)
    }
}

async fn connect(open: Open) -> Handle<Trusting> {
    let home = tempfile::tempdir().unwrap();
    let (folder, limits) = (KeysFolder::new(home.path()), Limits::default());
    let host_keys = HostKeys::load(&folder, true, false).unwrap();
    let account = Account { name: "ann".into(), password: Some("secret".into()), is_admin: true };
    let users = Arc::new(Users::new(folder, vec![account], Vec::new()).unwrap());
    let server = SshServer::new(
        &Settings::new(host_keys, &limits),
        users,
        Arc::new(Host { limits: limits.clone(), budget: Budget::new(1 << 20), meter: Default::default(), open }),
    );
    let port = Port::bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = port.address();
    tokio::spawn(server.serve(port.open().unwrap(), Admission::new(&limits)));
    let mut client = client::connect(Arc::default(), address, Trusting).await.unwrap();
    assert!(client.authenticate_password("ann", "secret").await.unwrap().success());
    client
}

async fn open_channel(client: &Handle<Trusting>) -> Channel<Msg> {
    let channel = client.channel_open_session().await.unwrap();
    channel.request_subsystem(false, "netconf").await.unwrap();
    channel
}

/// Sends `input` and the end of input, and returns the output and the exit status.
async fn exchange(mut channel: Channel<Msg>, input: &'static str) -> (Vec<u8>, Option<u32>) {
    channel.data_bytes(input).await.unwrap();
    channel.eof().await.unwrap();
    let (mut output, mut status) = (Vec::new(), None);
    while let Some(message) = channel.wait().await {
        match message {
            ChannelMsg::Data { data } => output.extend_from_slice(&data),
            ChannelMsg::ExitStatus { exit_status } => status = Some(exit_status),
            _ => {}
        }
    }
    (output, status)
}

#[tokio::test]
async fn a_panic_ends_one_session_and_releases_it() {
    let dropped = Arc::new(AtomicUsize::new(0));
    let counter = dropped.clone();
    let open: Open = Box::new(move |_, _| Ok(Box::new(Echo { input: Vec::new(), dropped: counter.clone() })));
    let client = connect(open).await;
    for (round, (fatal, harmless)) in [("panic", "alive"), ("brief panic", "brief and alive")].into_iter().enumerate() {
        let (doomed, bystander) = (open_channel(&client).await, open_channel(&client).await);
        assert_eq!(exchange(doomed, fatal).await, (Vec::new(), Some(1)));
        assert_eq!(dropped.load(Ordering::Relaxed), 2 * round + 1);
        assert_eq!(exchange(bystander, harmless).await, (harmless.into(), Some(0)));
    }
}
