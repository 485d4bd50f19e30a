//! Which device of a fleet a datastore is.

use std::fmt::Display;
use std::process::Command;

use tracing::Span;

/// The default is that of a lone server, which has no number.
#[derive(Clone)]
pub struct Identity {
    pub number: Option<u32>,
    /// Whatever is done for the device is done inside it, so that each line of the log has the number.
    pub span: Span,
}

impl Default for Identity {
    fn default() -> Self {
        Self { number: None, span: Span::none() }
    }
}

impl Identity {
    pub fn numbered(number: u32) -> Self {
        // At this level no filter leaves it out of a line that it lets through.
        Self { number: Some(number), span: tracing::error_span!(parent: None, "device", device = number) }
    }

    /// Says which device `message` is about.
    pub fn label(&self, message: impl Display) -> String {
        self.number.map_or_else(|| message.to_string(), |number| format!("device {number}: {message}"))
    }

    /// Tells a program which device it is run for.
    pub fn introduce(&self, command: &mut Command) {
        command.envs(self.number.map(|number| ("YANGD_DEVICE", number.to_string())));
    }
}
