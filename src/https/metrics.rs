//! `/metrics`, for any user who has logged in.

use std::sync::Arc;

use axum::http::{Method, StatusCode, header};
use axum::response::Response;

use super::outlet::response;
use crate::data::Tag;
use crate::datastore::Transport;
use crate::metrics::{Door, MEDIA, Readings};
use crate::restconf::{Head, Refusal};
use crate::service::Service;

pub const PATH: &str = "/metrics";
const METHODS: &str = "GET, HEAD";

pub async fn serve(service: Arc<Service>, method: &Method) -> Result<Response, Refusal> {
    if !matches!(*method, Method::GET | Method::HEAD) {
        return Err(Refusal::not_allowed(format!("{PATH} takes only {METHODS}"), METHODS));
    }
    let report = tokio::task::spawn_blocking(move || service.meter.report(&readings(&service))).await;
    let text = report.ok().and_then(Result::ok).ok_or_else(|| {
        Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, Tag::OperationFailed, "the metrics could not be written")
    })?;
    Ok(response(Head::new(StatusCode::OK).with(header::CONTENT_TYPE, MEDIA), text.into()))
}

fn readings(service: &Service) -> Readings {
    let open = service.sessions.all();
    let over = |transport| open.iter().filter(|session| session.actor.transport == transport).count();
    Readings {
        sessions: [(Door::Ssh, over(Transport::Ssh)), (Door::Tls, over(Transport::Tls))],
        subscriptions: service.datastore.events.subscribers() + service.subscriptions.count(),
    }
}
