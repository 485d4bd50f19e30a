//! Telling a request whose answer is sure to take microseconds, so that it needs no thread of its own.

use super::parameters::Parameters;
use crate::codec::xml::Reader;
use crate::datastore::read::Filter;
use crate::datastore::{Actor, Datastore};
use crate::schema::NodeId;

const LONGEST_REQUEST: usize = 2 << 10;
/// Roughly, in bytes of XML.
const MOST_DATA: usize = 8 << 10;

/// Whether `message` is a `get-config` whose subtree filter looks at little data. It carries nothing out.
pub fn is_small_read(datastore: &Datastore, actor: &Actor, message: &[u8]) -> bool {
    let (schema, limits) = (&*datastore.schema, &datastore.limits);
    let judge = || {
        let mut reader = Reader::new(message, limits);
        let is_get_config = reader.next_child().ok()? && reader.next_child().ok()? && reader.name() == "get-config";
        let operation = is_get_config.then(|| super::rpc::find_operation(schema, &reader))?.ok()??;
        if Some(operation) != schema.descend(NodeId::ROOT, "ietf-netconf:get-config") {
            return None;
        }
        let mut parameters = Parameters::read(&mut reader, schema, limits, operation).ok()?;
        let Filter::Subtree(filter) = parameters.filter() else { return None };
        let snapshot = datastore.snapshot_for(actor);
        let root = snapshot.root(parameters.source_datastore().ok()?).ok()?;
        let is_plain = parameters.text("with-defaults").is_none() && parameters.paging.is_none();
        Some(is_plain && filter.sees_at_most(root, MOST_DATA))
    };
    // Where a union's member depends on a reference, showing one value can take a scan.
    message.len() <= LONGEST_REQUEST && !schema.has_fallback_in(NodeId::ROOT) && judge() == Some(true)
}
