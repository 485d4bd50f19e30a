//! One request: its login, its body, and its turn on the blocking pool.

use std::sync::Arc;

use axum::body::{Body, HttpBody};
use axum::extract::{Request, State};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{StatusCode, header};
use axum::response::Response;
use futures_util::StreamExt;
use tokio::time::timeout;

use super::browsers;
use super::connection::Connection;
use super::login::log_in;
use super::metrics;
use super::outlet::{Pipe, response};
use super::removal::{guard_stream, guard_upload};
use crate::data::Tag;
use crate::datastore::Actor;
use crate::limits::Buffer;
use crate::page;
use crate::restconf::{self, Message, Refusal};

pub async fn handle(State(connection): State<Arc<Connection>>, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let parts = Arc::new(parts);
    let mut reply = respond(&connection, &parts, body).await.unwrap_or_else(|refusal| {
        let (head, text) = refusal.into_reply(&connection.server.service.datastore.schema, &parts.headers);
        response(head, text.into())
    });
    browsers::instruct(&parts.headers, reply.headers_mut());
    reply
}

async fn respond(connection: &Arc<Connection>, parts: &Arc<Parts>, body: Body) -> Result<Response, Refusal> {
    if parts.uri.path() == restconf::HOST_META {
        return restconf::host_meta(&parts.method).map(|(head, text)| response(head, text.into()));
    }
    if let Some(file) = page::file(parts.uri.path()) {
        return file.serve(&parts.method, &parts.headers).map(|(head, text)| response(head, text.into()));
    }
    browsers::check_origin(parts, || host(connection, parts))?;
    let user = log_in(connection, &parts.headers).await?;
    if parts.uri.path() == metrics::PATH {
        return metrics::serve(connection.server.service.clone(), &parts.method).await;
    }
    let mut actor = Actor::new(&user.name, user.is_admin, Some(connection.address.ip().to_canonical()));
    actor.base_url = Some(format!("https://{}", host(connection, parts)?));
    let body = guard_upload(connection, &user.name, read_body(connection, body)).await;
    let body = body.map_err(|refusal| refusal.with(header::CONNECTION, "close"))?;

    let (mut pipe, reply) = Pipe::new();
    let (held, parts, actor) = (connection.clone(), parts.clone(), Arc::new(actor));
    tokio::task::spawn_blocking(move || {
        let service = &held.server.service;
        let _inside = service.datastore.identity.span.enter();
        tracing::debug!(user = actor.user.as_str(), url = %parts.uri, "{}", parts.method);
        if !body.is_empty() {
            service.secrets.trace("received", 0, &body);
        }
        let outcome = restconf::answer(service, Message { actor: &actor, parts: &parts, body: &body }, &mut pipe);
        // The budget is free by the time the client has its answer.
        drop(body);
        match outcome {
            Ok(()) => pipe.finish(&service.secrets),
            Err(error) if error.kind() == restconf::HANG_UP => pipe.hang_up(),
            // The client has gone.
            Err(_) => {}
        }
    });
    let response = reply.await.map_err(|_| {
        let message = "an internal error ended this request; the server's log has the cause";
        Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, Tag::OperationFailed, message)
    })?;
    if let Some(response) = response {
        return Ok(guard_stream(connection, user.name, response));
    }
    connection.cut.notify_one();
    std::future::pending().await
}

/// The host and port by which the client came. They go into URLs, so nothing else may pass.
fn host(connection: &Connection, parts: &Parts) -> Result<String, Refusal> {
    let mut headers = parts.headers.get_all(header::HOST).iter();
    let given = match (parts.uri.authority(), headers.next(), headers.next()) {
        (Some(authority), ..) => Some(authority.as_str()),
        (None, None, _) => return Ok(connection.local.to_string()),
        (None, Some(only), None) => only.to_str().ok(),
        (None, Some(_), Some(_)) => None,
    };
    let is_plain = |text: &&str| {
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-._:[]".contains(&byte);
        text.len() <= 261 && text.bytes().all(is_allowed) && text.parse::<Authority>().is_ok()
    };
    let refusal = || Refusal::invalid("the Host header must be one host name or address, with or without a port");
    given.filter(is_plain).map(str::to_owned).ok_or_else(refusal)
}

async fn read_body(connection: &Connection, body: Body) -> Result<Buffer, Refusal> {
    let limits = connection.limits();
    let over_limit = |status, tag, message: String| {
        tracing::warn!(address = %connection.address, cause = message.as_str(), "closing an HTTPS connection");
        Refusal::new(status, tag, message)
    };
    let check_size = |size: usize| {
        if size <= limits.message_size {
            return Ok(size);
        }
        let message = format!("a body may have at most {} bytes (--max-message-size)", limits.message_size);
        Err(over_limit(StatusCode::PAYLOAD_TOO_LARGE, Tag::TooBig, message))
    };
    let announced = check_size(body.size_hint().lower().try_into().unwrap_or(usize::MAX))?;
    let (mut buffer, mut chunks) = (connection.server.service.budget.buffer(), body.into_data_stream());
    let stalled = |_| {
        let message = "the rest of the body did not come within --max-write-time";
        over_limit(StatusCode::REQUEST_TIMEOUT, Tag::MalformedMessage, message.into())
    };
    while let Some(chunk) = timeout(limits.write_time, chunks.next()).await.map_err(stalled)? {
        let chunk = chunk.map_err(|error| {
            Refusal::new(StatusCode::BAD_REQUEST, Tag::MalformedMessage, format!("the body is not whole: {error}"))
        })?;
        let size = check_size(buffer.len().saturating_add(chunk.len()))?;
        buffer
            .append(&chunk, announced.saturating_sub(size))
            .map_err(|error| over_limit(StatusCode::CONFLICT, Tag::ResourceDenied, error.to_string()))?;
    }
    Ok(buffer)
}
