//! Counting a request in the device's metrics, by the status that it gets.

use std::io::Write;

use axum::http::Method;

use super::route::Route;
use super::{EventStream, Head, Outlet};
use crate::datastore::events::Wake;
use crate::metrics::Tally;
use crate::service::Service;

const METHODS: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

pub struct Metered<'a> {
    outlet: &'a mut dyn Outlet,
    pub tally: Tally,
}

impl<'a> Metered<'a> {
    /// A call of an RPC or action goes by its name, and any other request by its method.
    pub fn new(service: &Service, route: Option<&Route>, method: &Method, outlet: &'a mut dyn Outlet) -> Self {
        let mut tally = service.meter.begin("restconf");
        let operation = match route {
            Some(Route::Operation(resource)) if method == Method::POST => {
                Some(service.datastore.schema[resource.path().schema()].name.as_str())
            }
            _ => METHODS.into_iter().find(|known| *known == method),
        };
        operation.into_iter().for_each(|operation| tally.name(operation));
        Self { outlet, tally }
    }
}

impl Outlet for Metered<'_> {
    fn begin(&mut self, head: Head) -> &mut dyn Write {
        if head.status.is_client_error() || head.status.is_server_error() {
            self.tally.fail();
        }
        self.outlet.begin(head)
    }

    fn stream(&mut self, head: Head, events: EventStream) {
        self.outlet.stream(head, events);
    }

    fn wake(&self) -> Wake {
        self.outlet.wake()
    }

    fn is_awaited(&self) -> bool {
        self.outlet.is_awaited()
    }
}
