//! RESTCONF's resources (RFC 8040 and RFC 8527), as synchronous code with no sockets.

mod api;
mod conditions;
mod edit;
mod fields;
mod gate;
mod intercept;
mod media;
mod metered;
mod monitoring;
mod operations;
mod outline;
mod paging;
mod query;
mod read;
mod reply;
mod route;
mod stream;
mod subscriptions;

use std::io;
use std::sync::Arc;

pub use api::{HOST_META, host_meta};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode, header};
pub use intercept::HANG_UP;
pub use media::Encoding;
use metered::Metered;
pub use monitoring::register;
use query::Query;
use reply::{Failure, Outcome};
pub use reply::{Head, Outlet, Refusal};
use route::Route;
pub use stream::{EventStream, Events, MEDIA as EVENT_STREAM};

use crate::data::{Error, Path, Step};
use crate::datastore::{Actor, Request};
use crate::schema::{NodeId, Schema};
use crate::service::Service;

/// A request from a user who has logged in, with all of its body.
pub struct Message<'a> {
    pub actor: &'a Arc<Actor>,
    pub parts: &'a Parts,
    pub body: &'a [u8],
}

/// One request in hand.
struct Call<'a> {
    service: &'a Service,
    request: Request<'a>,
    parts: &'a Parts,
    body: &'a [u8],
    query: Query,
    /// Of the reply.
    encoding: Encoding,
    outlet: &'a mut dyn Outlet,
}

/// Gives `outlet` exactly one reply, unless it fails with [`HANG_UP`].
pub fn answer(service: &Service, message: Message, outlet: &mut dyn Outlet) -> io::Result<()> {
    let route = Route::of(&service.datastore, message.parts.uri.path());
    let outlet = &mut Metered::new(service, route.as_ref().ok(), &message.parts.method, outlet);
    match route.map_err(Failure::from).and_then(|route| dispatch(service, &message, route, outlet)) {
        Ok(()) => Ok(()),
        Err(Failure::Io(error)) => {
            outlet.tally.fail();
            Err(error)
        }
        Err(Failure::Refused(refusal)) => {
            let (head, body) = refusal.into_reply(&service.datastore.schema, &message.parts.headers);
            outlet.begin(head).write_all(body.as_bytes())
        }
    }
}

fn dispatch(service: &Service, message: &Message, route: Route, outlet: &mut dyn Outlet) -> Outcome {
    let Message { actor, parts, body } = *message;
    gate::check(&service.library.offer, &route, &parts.method)?;
    let read_only = gate::why_read_only(&service.library.offer, &route).map(|_| route::READ_ONLY);
    let methods = read_only.unwrap_or_else(|| route.methods(&service.datastore.schema));
    if parts.method == Method::OPTIONS {
        outlet.begin(options(methods));
        return Ok(());
    }
    if !methods.split(", ").any(|method| method == parts.method) {
        return Err(Refusal::not_allowed(route.explain_methods(methods), methods).into());
    }
    let query = paging::query(&service.datastore.schema, &route, parts)?;
    let encoding = match route {
        Route::Schema { .. } => media::require(&parts.headers, api::YANG).map(|()| Encoding::Json)?,
        Route::Outline(_) => media::require(&parts.headers, outline::MEDIA).map(|()| Encoding::Json)?,
        Route::Stream(_, encoding) => media::require(&parts.headers, stream::MEDIA).map(|()| encoding)?,
        Route::Subscription(_) => media::require(&parts.headers, stream::MEDIA).map(|()| Encoding::Json)?,
        _ => Encoding::of_reply(&parts.headers)?,
    };
    let mut request = service.datastore.request(actor, parts.method.as_str());
    request.saves = true;
    intercept::answer(Call { service, request, parts, body, query, encoding, outlet }, &route, serve)
}

fn serve<'a>(call: Call<'a>, route: &'a Route) -> Outcome {
    let is_read = matches!(call.parts.method, Method::GET | Method::HEAD);
    match route {
        Route::Api => api::root(call),
        Route::Operations => api::operations(call),
        Route::LibraryVersion => api::library_version(call),
        Route::Schema { name, revision } => api::schema(call, name, revision.as_deref()),
        Route::Outline(path) => outline::get(call, path),
        Route::Stream(name, _) => stream::subscribe(call, name),
        Route::Subscription(locator) => subscriptions::fetch(call, locator),
        Route::Operation(resource) => operations::invoke(call, resource),
        Route::Data(source, resource) if is_read => read::get(call, *source, resource),
        Route::Data(source, resource) => edit::edit(call, *source, resource),
    }
}

fn options(methods: &str) -> Head {
    let head = Head::new(StatusCode::OK).with(header::ALLOW, methods);
    if methods.contains("PATCH") { head.with(media::ACCEPT_PATCH, media::PATCH_TYPES) } else { head }
}

impl<'a> Call<'a> {
    fn schema(&self) -> &'a Schema {
        self.request.schema()
    }

    /// Checks the right to the NETCONF operation that the request stands for (RFC 8341 section 3.2.3).
    fn authorize_as(&self, operation: &str) -> Result<(), Error> {
        let rpc = self.schema().descend(NodeId::ROOT, operation);
        rpc.map_or(Ok(()), |rpc| self.request.authorize(&Path(vec![Step::to(rpc)])))
    }

    /// The scheme and host by which the client reaches the server.
    fn base_url(&self) -> &'a str {
        self.request.actor.base_url.as_deref().unwrap_or_default()
    }
}
