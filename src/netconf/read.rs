//! Answering a read of a datastore, once its request is understood and permitted.

use std::io;

use smol_str::SmolStr;

use super::reply::{Outbox, Outcome};
use super::state::SessionState;
use crate::datastore::read::{Filter, Paging, Presentation};
use crate::datastore::view::{Allowance, Defaults, View};
use crate::datastore::{Request, Source};
use crate::limits::Limits;

/// What a brief read may look at and send, roughly in bytes of XML.
const BRIEF_DATA: usize = 16 << 10;
/// The steps that its filter may take.
const BRIEF_WORK: u64 = 2000;

/// It borrows nothing of its message, so it can wait for another thread.
pub struct Read {
    pub operation: SmolStr,
    /// That of the reply's `<data>`, unless it is NETCONF's.
    pub namespace: Option<&'static str>,
    pub source: Source,
    pub filter: Filter,
    pub paging: Option<Paging>,
    pub defaults: Defaults,
    pub presentation: Presentation,
}

impl Read {
    pub fn answer(&mut self, session: &SessionState, outbox: &mut Outbox) -> Outcome {
        let operation = self.operation.clone();
        let request = &session.service.datastore.request(&session.entry.actor, &operation);
        self.send(request, outbox, &request.datastore.limits, None)
    }

    /// Answers if that takes microseconds and waits for nothing. Otherwise what it wrote is to be thrown away.
    pub fn answer_briefly(&mut self, session: &SessionState, outbox: &mut Outbox) -> bool {
        let operation = self.operation.clone();
        let request = &session.service.datastore.request(&session.entry.actor, &operation);
        let limits = &request.datastore.limits;
        let limits = Limits { xpath_work: limits.xpath_work.min(BRIEF_WORK), ..limits.clone() };
        // A pattern is compiled before its cost is known.
        let may_compile = matches!(&self.filter, Filter::XPath(expr) if expr.ast().can_fail());
        !may_compile
            && self.paging.is_none()
            && request.has_at_hand(self.source, &self.filter)
            && self.send(request, outbox, &limits, Some(&Allowance::new(BRIEF_DATA))).is_ok()
    }

    fn send(
        &mut self,
        request: &Request,
        outbox: &mut Outbox,
        limits: &Limits,
        allowance: Option<&Allowance>,
    ) -> Outcome {
        let Self { filter, paging, presentation, .. } = self;
        let wider = paging.as_ref().and_then(|paging| paging.interest(request.schema(), filter));
        let reading = request.read(self.source, wider.as_ref().unwrap_or(filter))?;
        let view = View { allowance, ..reading.view(self.defaults) };
        let root = view.cursor();
        let selection = match paging {
            Some(paging) => paging.select(filter, &root, presentation, limits)?,
            None => filter.select_to_show(&root, limits)?,
        };
        let start =
            self.namespace.map_or_else(|| "<data>".to_owned(), |namespace| format!("<data xmlns=\"{namespace}\">"));
        outbox.nodes([&start, "</data>"], |visitor| {
            presentation.children(&root, &selection, visitor)?;
            if allowance.is_some_and(Allowance::is_overrun) { Err(io::ErrorKind::WouldBlock.into()) } else { Ok(()) }
        })
    }
}
