//! Replies, and refusals with the status codes and bodies of RFC 8040 section 7.

use std::io::{self, Write};

use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};

use super::media::Encoding;
use super::{Call, EventStream};
use crate::codec::namespace::RESTCONF;
use crate::codec::{Protocol, json, xml};
use crate::data::{Error, Layer, Tag, Visitor};
use crate::datastore::events::Wake;
use crate::schema::Schema;
use crate::service::Service;

/// Where the reply goes.
pub trait Outlet {
    /// Starts the reply, and gives what its body is written to. Writing waits for a slow client.
    fn begin(&mut self, head: Head) -> &mut dyn Write;

    /// Makes the reply an event stream, which goes on after the request is answered.
    fn stream(&mut self, head: Head, events: EventStream);

    /// What tells the transport that such a stream has more.
    fn wake(&self) -> Wake;

    /// False once the client has gone without the reply.
    fn is_awaited(&self) -> bool {
        true
    }
}

pub struct Head {
    pub status: StatusCode,
    pub headers: HeaderMap,
}

pub struct Refusal {
    pub(super) head: Box<Head>,
    pub(super) error: Error,
}

pub enum Failure {
    Refused(Refusal),
    Io(io::Error),
}

/// A resource either writes its whole reply or fails before it has begun to.
pub type Outcome = Result<(), Failure>;

impl Head {
    pub fn new(status: StatusCode) -> Self {
        Self { status, headers: HeaderMap::new() }.with(header::CACHE_CONTROL, "no-cache")
    }

    /// A value that cannot stand in a header is left out.
    pub fn with(mut self, name: HeaderName, value: &str) -> Self {
        self.headers.extend(HeaderValue::from_str(value).ok().map(|value| (name, value)));
        self
    }

    pub(super) fn encoded(self, encoding: Encoding) -> Self {
        self.negotiated(encoding.media_type())
    }

    pub(super) fn negotiated(self, media_type: &str) -> Self {
        self.with(header::CONTENT_TYPE, media_type).with(header::VARY, "Accept")
    }
}

impl Refusal {
    pub fn new(status: StatusCode, tag: Tag, message: impl Into<String>) -> Self {
        Self::from(Error::new(tag, message).in_layer(Layer::Protocol)).with_status(status)
    }

    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, Tag::InvalidValue, message)
    }

    pub(super) fn not_found(message: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, Tag::InvalidValue, message)
    }

    pub fn not_allowed(message: String, methods: &str) -> Self {
        Self::new(StatusCode::METHOD_NOT_ALLOWED, Tag::OperationNotSupported, message).with(header::ALLOW, methods)
    }

    /// A write that fails at a path broke a rule of the data, which is no fault of the server.
    pub(super) fn of_write(error: Error) -> Self {
        let broke_a_rule = error.tag == Tag::OperationFailed && error.path.is_some();
        let refusal = Self::from(error);
        if broke_a_rule { refusal.with_status(StatusCode::PRECONDITION_FAILED) } else { refusal }
    }

    pub fn with(mut self, name: HeaderName, value: &str) -> Self {
        *self.head = self.head.with(name, value);
        self
    }

    pub(super) fn with_status(mut self, status: StatusCode) -> Self {
        self.head.status = status;
        self
    }

    /// The head and the `errors` document, in the encoding that a request with these headers is likeliest to read.
    pub fn into_reply(self, schema: &Schema, request: &HeaderMap) -> (Head, String) {
        let encoding = Encoding::of_reply(request).unwrap_or_else(|_| Encoding::fallback(request));
        let body = match encoding {
            Encoding::Xml => {
                let fields = xml::error_fields(schema, &self.error, Protocol::Restconf);
                format!("<errors xmlns=\"{RESTCONF}\"><error>{fields}</error></errors>\n")
            }
            Encoding::Json => {
                let error = json::error_object(schema, &self.error);
                format!("{{\"ietf-restconf:errors\":{{\"error\":[{error}]}}}}\n")
            }
        };
        (self.head.encoded(encoding), body)
    }
}

impl Call<'_> {
    /// A reply whose document is at hand, in the reply's encoding.
    pub(super) fn send_text(&mut self, head: Head, text: &str) -> Outcome {
        Ok(writeln!(self.outlet.begin(head.encoded(self.encoding)), "{text}")?)
    }
}

/// Writes the nodes that `visit` shows as a document; with `is_datastore`, inside `data`.
pub fn send_nodes(
    out: &mut dyn Write,
    service: &Service,
    encoding: Encoding,
    is_datastore: bool,
    visit: impl FnOnce(&mut dyn Visitor) -> io::Result<()>,
) -> io::Result<()> {
    let (schema, style) = (&*service.datastore.schema, service.style);
    match encoding {
        Encoding::Xml => {
            if is_datastore {
                write!(out, "<data xmlns=\"{RESTCONF}\">")?;
            }
            let mut encoder = xml::Encoder::new(schema, out, style);
            visit(&mut encoder)?;
            encoder.finish()?.write_all(if is_datastore { b"</data>\n" } else { b"\n" })
        }
        Encoding::Json => {
            if is_datastore {
                out.write_all(br#"{"ietf-restconf:data":"#)?;
            }
            let mut encoder = json::Encoder::new(schema, out, style);
            visit(&mut encoder)?;
            encoder.finish()?.write_all(if is_datastore { b"}\n" } else { b"\n" })
        }
    }
}

/// As [`send_nodes`], in the type [`super::media::XML_LIST`].
pub fn send_xml_list(
    out: &mut dyn Write,
    service: &Service,
    visit: impl FnOnce(&mut dyn Visitor) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(b"<xml-list>")?;
    let mut encoder = xml::Encoder::new(&service.datastore.schema, out, service.style);
    visit(&mut encoder)?;
    encoder.finish()?.write_all(b"</xml-list>\n")
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error.tag {
            Tag::InUse | Tag::LockDenied | Tag::ResourceDenied | Tag::DataExists | Tag::DataMissing => {
                StatusCode::CONFLICT
            }
            Tag::InvalidValue
            | Tag::MissingAttribute
            | Tag::BadAttribute
            | Tag::UnknownAttribute
            | Tag::MissingElement
            | Tag::BadElement
            | Tag::UnknownElement
            | Tag::UnknownNamespace
            | Tag::MalformedMessage => StatusCode::BAD_REQUEST,
            Tag::TooBig => StatusCode::PAYLOAD_TOO_LARGE,
            Tag::AccessDenied => StatusCode::FORBIDDEN,
            Tag::OperationNotSupported => StatusCode::NOT_IMPLEMENTED,
            // The data broke a rule; the server is well.
            Tag::OperationFailed if error.app_tag.is_some() => StatusCode::PRECONDITION_FAILED,
            Tag::OperationFailed | Tag::RollbackFailed => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self { head: Box::new(Head::new(status)), error }
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error.into())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}
