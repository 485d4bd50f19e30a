//! Puts NETCONF sessions in the hands of their host.

use std::io::{self, Write};
use std::sync::Arc;

use crate::datastore::Actor;
use crate::host::{Conversation, Host, Open, Peer};
use crate::netconf::{Flow, Session};
use crate::service::Service;

pub fn host(service: &Arc<Service>) -> Arc<Host> {
    let (limits, budget) = (service.datastore.limits.clone(), service.budget.clone());
    Arc::new(Host { limits, budget, meter: service.meter.clone(), open: opener(service.clone()) })
}

fn opener(service: Arc<Service>) -> Open {
    Box::new(move |Peer { user, address, transport }, wake| {
        let mut actor = Actor::new(user.name, user.is_admin, Some(address.ip().to_canonical()));
        actor.transport = transport;
        Ok(Box::new(Session::open(&service, actor, wake).map_err(|error| error.to_string())?))
    })
}

impl Conversation for Session {
    fn greet(&mut self, out: &mut dyn Write) -> io::Result<()> {
        Session::greet(self, out)
    }

    fn feed(&mut self, bytes: &[u8]) -> bool {
        Session::feed(self, bytes)
    }

    fn work(&mut self, out: &mut dyn Write) -> io::Result<Flow> {
        Session::work(self, out)
    }

    fn work_briefly(&mut self, reply: &mut Vec<u8>) -> io::Result<bool> {
        Session::work_briefly(self, reply)
    }

    fn is_mid_message(&self) -> bool {
        Session::is_mid_message(self)
    }

    fn has_hello(&self) -> bool {
        Session::has_hello(self)
    }

    fn time_out(&mut self) {
        Session::time_out(self);
    }
}
