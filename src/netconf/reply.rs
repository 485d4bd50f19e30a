//! Writing messages to the client.

use std::io::{self, Write};
use std::sync::Arc;

use super::framing::{Framing, MessageWriter};
use crate::codec::namespace::NETCONF;
use crate::codec::{Excerpt, Protocol, xml};
use crate::data::{Error, Tag, Visitor};
use crate::service::Service;

/// Why a request got no answer but errors, or none at all.
pub enum Failure {
    Refused(Vec<Error>),
    Io(io::Error),
}

/// An operation either writes its whole reply or fails before it has begun to.
pub type Outcome = Result<(), Failure>;

pub struct Outbox<'a> {
    out: &'a mut dyn Write,
    framing: Framing,
    service: Arc<Service>,
    session: u32,
    /// Those of the `<rpc>` in hand, as they are written in the reply's start tag.
    pub attributes: String,
}

impl<'a> Outbox<'a> {
    pub fn new(out: &'a mut dyn Write, framing: Framing, service: &Arc<Service>, session: u32) -> Self {
        Self { out, framing, service: service.clone(), session, attributes: String::new() }
    }

    /// One framed message.
    pub fn send(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let mut writer = Excerpt::new(MessageWriter::new(self.out, self.framing));
        write(&mut writer)?;
        self.service.secrets.trace("sent", self.session, &writer.start);
        writer.inner.finish()
    }

    /// An `<rpc-reply>` around what `write` writes.
    pub fn reply(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let start = format!("<rpc-reply xmlns=\"{NETCONF}\"{}>", self.attributes);
        self.send(|writer| {
            writer.write_all(start.as_bytes())?;
            write(writer)?;
            writer.write_all(b"</rpc-reply>")
        })
    }

    pub fn ok(&mut self) -> Outcome {
        Ok(self.reply(|writer| writer.write_all(b"<ok/>"))?)
    }

    /// A reply with the nodes that `visit` shows, between two pieces of markup.
    pub fn nodes(
        &mut self,
        [before, after]: [&str; 2],
        visit: impl FnOnce(&mut dyn Visitor) -> io::Result<()>,
    ) -> Outcome {
        let service = self.service.clone();
        Ok(self.reply(|writer| {
            writer.write_all(before.as_bytes())?;
            let mut encoder = xml::Encoder::new(&service.datastore.schema, writer, service.style);
            visit(&mut encoder)?;
            encoder.finish()?.write_all(after.as_bytes())
        })?)
    }

    pub fn errors(&mut self, errors: Vec<Error>) -> io::Result<()> {
        let (service, framing) = (self.service.clone(), self.framing);
        self.reply(|writer| {
            errors.into_iter().try_for_each(|mut error| {
                // RFC 6241 appendix A keeps this tag from clients of base 1.0.
                if error.tag == Tag::MalformedMessage && matches!(framing, Framing::EndOfMessage) {
                    error.tag = Tag::OperationFailed;
                }
                let fields = xml::error_fields(&service.datastore.schema, &error, Protocol::Netconf);
                write!(writer, "<rpc-error>{fields}</rpc-error>")
            })
        })
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(vec![error])
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}
