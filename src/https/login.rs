//! Login, checked on every request: by the connection's certificate if it has one, or else Basic (RFC 7617).

use std::sync::atomic::Ordering;

use axum::http::{HeaderMap, StatusCode, header};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use sha2::{Digest, Sha256};
use tokio::time::{Instant, sleep_until};

use super::connection::Connection;
use crate::auth::{REFUSAL_TIME, User};
use crate::data::Tag;
use crate::metrics::Door;
use crate::restconf::Refusal;

/// Logs its failure when dropped. A client that hangs up drops the check too, and could otherwise guess unseen.
struct Attempt<'a> {
    name: &'a str,
    connection: &'a Connection,
    failure: Option<&'static str>,
}

impl Drop for Attempt<'_> {
    fn drop(&mut self) {
        if let Some(failure) = self.failure {
            let user = &self.name[..self.name.floor_char_boundary(80)];
            tracing::info!(user, address = %self.connection.address, "login refused: {failure}");
            self.connection.server.service.meter.refuse_login(Door::Https);
        }
    }
}

pub async fn log_in(connection: &Connection, headers: &HeaderMap) -> Result<User, Refusal> {
    if let Some(certificate) = connection.certificate.get() {
        // The reason might tell a stranger which users there are.
        let refused = "the client's certificate is refused, and the server's log says why; \
                       to log in with a password, send no certificate";
        let user = certificate
            .log_in(&connection.server)
            .ok_or_else(|| challenge(refused).with(header::CONNECTION, "close"))?;
        connection.note_login();
        return Ok(user);
    }
    let Some((name, password)) = credentials(headers) else {
        return Err(challenge("log in with a user name and password, by Basic authentication"));
    };
    let started = Instant::now();
    let mut attempt = Attempt { name: &name, connection, failure: Some("the client did not wait") };
    let verified = verify(connection, &name, &password).await;
    attempt.failure = verified.is_none().then_some("wrong password");
    drop(attempt);
    if let Some(user) = verified {
        connection.note_login();
        return Ok(user);
    }
    sleep_until(started + REFUSAL_TIME).await;
    let refusal = challenge("wrong user name or password");
    if connection.refusals.fetch_add(1, Ordering::Relaxed) + 1 < connection.limits().failed_logins {
        return Err(refusal);
    }
    tracing::warn!(address = %connection.address, "disconnected: as many attempts as --max-failed-logins");
    Err(refusal.with(header::CONNECTION, "close"))
}

/// To repeat what this connection last logged in with is no guess, so others at its address do not slow it down.
async fn verify(connection: &Connection, name: &str, password: &str) -> Option<User> {
    let digest = Sha256::new().chain_update(name).chain_update(":").chain_update(password).finalize().into();
    let is_repeated = connection.last_login.lock().take() == Some(digest);
    let users = &connection.server.users;
    let user = match is_repeated {
        true => users.verify_password(name, password).await,
        false => users.try_password(name, password, connection.address.ip()).await,
    };
    user.inspect(|_| *connection.last_login.lock() = Some(digest))
}

fn credentials(headers: &HeaderMap) -> Option<(String, String)> {
    let (scheme, encoded) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    let bytes = STANDARD.decode(encoded.trim()).ok().filter(|_| scheme.eq_ignore_ascii_case("basic"))?;
    // Some clients, Python's requests among them, send Latin-1.
    let text =
        String::from_utf8(bytes).unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
    text.split_once(':').map(|(name, password)| (name.to_owned(), password.to_owned()))
}

pub fn challenge(message: &str) -> Refusal {
    Refusal::new(StatusCode::UNAUTHORIZED, Tag::AccessDenied, message)
        .with(header::WWW_AUTHENTICATE, r#"Basic realm="yangd", charset="UTF-8""#)
}
