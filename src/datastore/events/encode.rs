//! A notification as a document (RFC 5277 section 4).

use std::io::{self, Write};

use super::Event;
use crate::codec::{Style, xml};
use crate::data::Scope;
use crate::schema::Schema;

const NAMESPACE: &str = "urn:ietf:params:xml:ns:netconf:notification:1.0";

impl Event {
    pub fn write_xml(&self, schema: &Schema, style: Style, out: &mut dyn Write) -> io::Result<()> {
        // Microseconds, since some clients' date parsers refuse more digits.
        write!(out, "<notification xmlns=\"{NAMESPACE}\"><eventTime>{:.6}</eventTime>", self.time)?;
        let mut encoder = xml::Encoder::new(schema, out, style);
        self.root.visit_children(schema, Scope::Stored, &mut encoder)?;
        encoder.finish()?.write_all(b"</notification>")
    }
}
