//! Paths as RESTCONF and YANG Patch write them (RFC 8040 section 3.5.3): `/module:list=key1,key2/leaf`.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::Path;
use crate::schema::Schema;

/// All but the unreserved characters of RFC 3986.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

impl Path {
    /// As a RESTCONF path from the datastore, in ASCII: `/ietf-interfaces:interfaces/interface=eth0%2F1`.
    pub fn to_resource(&self, schema: &Schema) -> String {
        let mut text = String::new();
        for step in self.iter() {
            let node = &schema[step.schema];
            text.push('/');
            if schema.needs_module(step.schema) {
                text.extend([schema[node.module].name.as_str(), ":"]);
            }
            text.push_str(&node.name);
            for (index, part) in step.key.iter().flat_map(|key| key.parts()).enumerate() {
                text.push(if index == 0 { '=' } else { ',' });
                text.extend(utf8_percent_encode(part, RESERVED));
            }
        }
        if text.is_empty() { "/".to_owned() } else { text }
    }
}
