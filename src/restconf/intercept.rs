//! Putting a request to the datastore's interceptor, and doing as it says.

use std::io::{self, Write};
use std::sync::Arc;

use axum::http::Method;

use super::reply::{Failure, Outcome};
use super::route::Route;
use super::{Call, EventStream, Head, Outlet};
use crate::datastore::events::Wake;
use crate::datastore::{Arrival, OperationName, Source, Verdict};

/// The kind of error by which [`super::answer`] asks for the connection to be cut, with no reply.
pub const HANG_UP: io::ErrorKind = io::ErrorKind::ConnectionAborted;

/// Has `serve` answer, unless the interceptor has other plans.
pub fn answer<'a>(call: Call<'a>, route: &'a Route, serve: for<'b> fn(Call<'b>, &'b Route) -> Outcome) -> Outcome {
    match ask(&call, route) {
        Verdict::Proceed => return serve(call, route),
        Verdict::Refuse(error) => return Err(error.into()),
        Verdict::HangUp => {}
        Verdict::ProceedAndHangUp => {
            let Call { service, request, parts, body, query, encoding, outlet: _ } = call;
            let outlet = &mut Nowhere(io::sink());
            let _ = serve(Call { service, request, parts, body, query, encoding, outlet }, route);
        }
    }
    Err(Failure::Io(HANG_UP.into()))
}

fn ask(call: &Call, route: &Route) -> Verdict {
    let datastore = call.request.datastore;
    let Some(interceptor) = datastore.interceptor() else { return Verdict::Proceed };
    let Some(operation) = stands_for(call, route) else { return Verdict::Proceed };
    let is_awaited = &mut || call.outlet.is_awaited();
    interceptor.intercept(Arrival { datastore, actor: call.request.actor, operation, is_awaited })
}

/// The operation whose access right the request needs.
fn stands_for<'a>(call: &Call<'a>, route: &Route) -> Option<OperationName<'a>> {
    let method = &call.parts.method;
    let is_read = matches!(*method, Method::GET | Method::HEAD);
    let (module, name) = match route {
        Route::Api | Route::Operations | Route::LibraryVersion | Route::Outline(_) | Route::Subscription(_) => {
            return None;
        }
        Route::Operation(resource) => return Some(OperationName::of(call.schema(), resource.path().schema())),
        Route::Schema { .. } => ("ietf-netconf-monitoring", "get-schema"),
        Route::Stream(..) => ("notifications", "create-subscription"),
        Route::Data(source, _) if is_read => match source {
            Source::Operational => ("ietf-netconf", "get"),
            Source::Unified if call.query.text("content") != Some("config") => ("ietf-netconf", "get"),
            _ => ("ietf-netconf", "get-config"),
        },
        Route::Data(_, resource) if method == Method::PUT && resource.path().is_empty() => {
            ("ietf-netconf", "copy-config")
        }
        Route::Data(..) => ("ietf-netconf", "edit-config"),
    };
    Some(OperationName { module: Some(module), name })
}

struct Nowhere(io::Sink);

impl Outlet for Nowhere {
    fn begin(&mut self, _: Head) -> &mut dyn Write {
        &mut self.0
    }

    fn stream(&mut self, _: Head, _: EventStream) {}

    fn wake(&self) -> Wake {
        Arc::new(|| {})
    }
}
