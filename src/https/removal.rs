//! Ending what outlasts the login of a request, once its user is removed.

use std::sync::Arc;

use axum::body::Body;
use axum::http::header;
use axum::response::Response;
use futures_util::StreamExt;

use super::connection::Connection;
use super::login::challenge;
use crate::restconf::{EVENT_STREAM, Refusal};

/// Gives up on `upload`, which a client could draw out for as long as it likes.
pub async fn guard_upload<T>(
    connection: &Connection,
    user: &str,
    upload: impl Future<Output = Result<T, Refusal>>,
) -> Result<T, Refusal> {
    tokio::select! {
        // A body that is there already costs no look at the user.
        biased;
        outcome = upload => outcome,
        () = connection.server.users.removal(user) => Err(challenge("the user was removed")),
    }
}

/// Ends `response` if it is an event stream.
pub fn guard_stream(connection: &Arc<Connection>, user: String, response: Response) -> Response {
    if response.headers().get(header::CONTENT_TYPE).is_none_or(|media| media != EVENT_STREAM) {
        return response;
    }
    let (users, address) = (connection.server.users.clone(), connection.address);
    let removal = async move {
        users.removal(&user).await;
        tracing::warn!(user, %address, "closing an event stream: the user was removed");
    };
    response.map(|events| Body::from_stream(events.into_data_stream().take_until(removal)))
}
