//! The error that passes between an application and the server, in both directions.

use std::fmt;

use super::document;
use crate::data::{self, Node, Tag};
use crate::schema::Schema;

/// Why a request is refused. One that an application returns reaches the client as an `rpc-error`.
///
/// ```
/// use yangd::{Error, ErrorTag};
///
/// let error = Error::new(ErrorTag::ResourceDenied, "the fan has no higher speed")
///     .with_app_tag("too-fast")
///     .with_path("/fan:fan/speed");
/// assert_eq!(error.to_string(), "/fan:fan/speed: the fan has no higher speed");
/// ```
#[derive(Clone, Debug)]
pub struct Error {
    tag: Tag,
    message: String,
    app_tag: Option<String>,
    path: Option<String>,
}

impl Error {
    /// An error with this `error-tag` and `error-message`.
    pub fn new(tag: Tag, message: impl Into<String>) -> Self {
        Self { tag, message: message.into(), app_tag: None, path: None }
    }

    /// An `operation-failed` whose message is `cause`. It suits `map_err`.
    pub fn failed(cause: impl fmt::Display) -> Self {
        Self::new(Tag::OperationFailed, cause.to_string())
    }

    /// Sets the `error-app-tag`.
    #[must_use]
    pub fn with_app_tag(self, app_tag: impl Into<String>) -> Self {
        Self { app_tag: Some(app_tag.into()), ..self }
    }

    /// Sets the `error-path`, such as one from [`Data::path`](crate::Data::path).
    #[must_use]
    pub fn with_path(self, path: impl Into<String>) -> Self {
        Self { path: Some(path.into()), ..self }
    }

    /// The `error-tag`.
    pub fn tag(&self) -> Tag {
        self.tag
    }

    /// The `error-message`.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The `error-app-tag`.
    pub fn app_tag(&self) -> Option<&str> {
        self.app_tag.as_deref()
    }

    /// The node at fault.
    pub fn path(&self) -> Option<&str> {
        self.path.as_deref()
    }

    pub(super) fn from_server(schema: &Schema, error: &data::Error) -> Self {
        let path = error.path.as_ref().filter(|path| !path.is_empty());
        Self {
            tag: error.tag,
            message: error.message.clone(),
            app_tag: error.app_tag.clone(),
            path: path.map(|path| path.display(schema)),
        }
    }

    /// A path that names no node stays in the message.
    pub(super) fn for_client(&self, schema: &Schema, root: &Node) -> data::Error {
        let path = self.path().and_then(|path| document::path(schema, root, path).ok());
        let message = if path.is_some() { self.message.clone() } else { self.to_string() };
        let mut error = data::Error::new(self.tag, printable(&message));
        error.layer = data::Layer::Application;
        error.app_tag = self.app_tag().map(printable);
        error.path = path;
        error
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.path {
            Some(path) => write!(formatter, "{path}: {}", self.message),
            None => formatter.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}

/// Without the characters that XML cannot carry or a terminal would obey.
pub(super) fn printable(text: &str) -> String {
    let is_unfit = |c: char| (c.is_control() && !matches!(c, '\n' | '\t')) || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    text.replace("\r\n", "\n").replace(is_unfit, "\u{FFFD}")
}
