//! An SSH connection to a device, as a client that also speaks the algorithms of old routers.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use parking_lot::Mutex;
use russh::client::{self, Config, GexParams, Handle, Msg};
use russh::keys::{Algorithm, PublicKeyOrCertificate};
use russh::{Channel, Preferred, SshId, cipher, kex, mac};

use super::Address;
use super::known_hosts::KnownHosts;

pub struct Connection {
    pub handle: Handle<HostCheck>,
    pub patience: Duration,
}

pub struct HostCheck(Arc<Mutex<KnownHosts>>);

impl client::Handler for HostCheck {
    type Error = anyhow::Error;

    async fn check_server_key(&mut self, offered: &PublicKeyOrCertificate) -> Result<bool> {
        match offered {
            PublicKeyOrCertificate::PublicKey { key, .. } => self.0.lock().check(key).map(|()| true),
            PublicKeyOrCertificate::Certificate(_) => bail!("the device sent a certificate in place of its host key"),
        }
    }
}

impl Connection {
    pub async fn open(address: &Address, known: &Arc<Mutex<KnownHosts>>, patience: Duration) -> Result<Self> {
        let config = Config {
            client_id: SshId::Standard(concat!("SSH-2.0-yangd_", env!("CARGO_PKG_VERSION")).into()),
            preferred: algorithms(&known.lock()),
            gex: GexParams::new(2048, 3072, 8192)?,
            nodelay: true,
            ..Config::default()
        };
        let connecting = client::connect(config.into(), (&*address.host, address.port), HostCheck(known.clone()));
        let handle = within(patience, connecting).await.map_err(explain)?;
        Ok(Self { handle, patience })
    }

    /// Needs a login.
    pub async fn open_netconf(&self) -> Result<Channel<Msg>> {
        let channel = within(self.patience, self.handle.channel_open_session()).await?;
        within(self.patience, channel.request_subsystem(true, "netconf")).await?;
        Ok(channel)
    }
}

/// Gives up on a device that says nothing.
pub async fn within<T, E: Into<anyhow::Error>>(
    patience: Duration,
    step: impl Future<Output = Result<T, E>>,
) -> Result<T> {
    let outcome = tokio::time::timeout(patience, step).await.ok().context(Silence(patience))?;
    outcome.map_err(Into::into)
}

#[derive(Debug, thiserror::Error)]
#[error("the device did not answer within {0:?} (--timeout)")]
pub struct Silence(pub Duration);

/// The old ones come last, so they are used only with a device that has nothing better.
fn algorithms(known: &KnownHosts) -> Preferred {
    let mut preferred = Preferred::DEFAULT;
    let curves = [kex::ECDH_SHA2_NISTP256, kex::ECDH_SHA2_NISTP384, kex::ECDH_SHA2_NISTP521];
    preferred.kex.to_mut().extend(curves.into_iter().chain([kex::DH_G14_SHA1, kex::DH_GEX_SHA1, kex::DH_G1_SHA1]));
    let blocks = [cipher::AES_256_CBC, cipher::AES_192_CBC, cipher::AES_128_CBC, cipher::TRIPLE_DES_CBC];
    preferred.cipher.to_mut().extend([cipher::AES_128_GCM].into_iter().chain(blocks));
    preferred.mac.to_mut().extend([mac::HMAC_SHA1_ETM, mac::HMAC_SHA1]);
    preferred.key.to_mut().push(Algorithm::Dsa);
    // A device with several keys must show the one that is on record.
    preferred.key.to_mut().sort_by_key(|algorithm| !known.has_key_for(algorithm));
    preferred
}

fn explain(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref() {
        Some(russh::Error::NoCommonAlgo { kind, theirs, .. }) => {
            anyhow!("the device has no {kind:?} algorithm that yangd has; it offers {theirs:?}")
        }
        Some(russh::Error::Version) => anyhow!("what answers there does not speak SSH 2"),
        Some(russh::Error::IO(cause)) => anyhow!("{cause}"),
        _ => error,
    }
}
