//! The XML namespaces that the protocols fix.

pub const NETCONF: &str = "urn:ietf:params:xml:ns:netconf:base:1.0";
pub const NMDA: &str = "urn:ietf:params:xml:ns:yang:ietf-netconf-nmda";
pub const RESTCONF: &str = "urn:ietf:params:xml:ns:yang:ietf-restconf";
pub const YANG_PATCH: &str = "urn:ietf:params:xml:ns:yang:ietf-yang-patch";
pub const OPERATIONS: &str = "urn:yangd:operations";
/// With a name appended, the namespace of a module that JSON names but that is not loaded.
pub const UNKNOWN_MODULE: &str = "urn:yangd:module:";
/// Of `insert`, `key`, `value` and `action`.
pub const YANG: &str = "urn:ietf:params:xml:ns:yang:1";
/// Of the `default` attribute.
pub const DEFAULTS: &str = "urn:ietf:params:xml:ns:netconf:default:1.0";
/// Of `schemaLocation`, a hint to editors and validators.
pub const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";
pub const XML: &str = "http://www.w3.org/XML/1998/namespace";

/// Whether this is no namespace, or one that data gets from its envelope when it declares none itself.
pub fn is_unspecific(namespace: &str) -> bool {
    matches!(namespace, "" | NMDA | RESTCONF | YANG_PATCH | OPERATIONS | YANG) || means_netconf(namespace)
}

/// Whether this is NETCONF's namespace, or what clients write in its place: its 1.1, which does not exist, a
/// capability's URN, or one made from the module's name. A loaded module that has such a namespace comes first.
pub fn means_netconf(namespace: &str) -> bool {
    let Some(name) = namespace.strip_prefix("urn:ietf:params:") else { return false };
    match name.strip_prefix("xml:ns:").unwrap_or(name) {
        "netconf:base:1.0" | "netconf:base:1.1" | "yang:ietf-netconf" => true,
        name => name.starts_with("netconf:capability:"),
    }
}
