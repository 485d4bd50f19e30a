//! The number of a fleet's device, as a field of each line that is logged inside the device's span.

use std::fmt;

use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id};
use tracing::{Event, Subscriber};
use tracing_subscriber::fmt::FmtContext;
use tracing_subscriber::fmt::format::{FormatEvent, FormatFields, Writer};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::registry::{LookupSpan, SpanRef};

/// Notes the number on the span.
pub struct DeviceNumbers;

/// Adds the number to a format that writes a JSON object on a line.
pub struct WithDevice<F>(pub F);

struct Number(Option<u64>);

pub fn number<S: for<'a> LookupSpan<'a>>(span: SpanRef<'_, S>) -> Option<u64> {
    span.extensions().get::<Number>()?.0
}

impl Visit for Number {
    fn record_u64(&mut self, field: &Field, value: u64) {
        if field.name() == "device" {
            self.0 = Some(value);
        }
    }

    fn record_debug(&mut self, _: &Field, _: &dyn fmt::Debug) {}
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for DeviceNumbers {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let mut number = Number(None);
        attributes.record(&mut number);
        if let Some(span) = context.span(id) {
            span.extensions_mut().insert(number);
        }
    }
}

impl<S, N, F> FormatEvent<S, N> for WithDevice<F>
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
    F: FormatEvent<S, N>,
{
    fn format_event(&self, context: &FmtContext<'_, S, N>, mut out: Writer<'_>, event: &Event<'_>) -> fmt::Result {
        let Some(number) = context.parent_span().and_then(number) else {
            return self.0.format_event(context, out, event);
        };
        let mut line = String::new();
        self.0.format_event(context, Writer::new(&mut line), event)?;
        writeln!(out, "{},\"device\":{number}}}", line.trim_end().strip_suffix('}').ok_or(fmt::Error)?)
    }
}
