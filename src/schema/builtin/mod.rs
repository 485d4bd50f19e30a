//! The modules compiled into the binary, and what yangd supports of them.
//!
//! Their imports have no `revision-date`, like those of the published modules: libnetconf2 has a revision of
//! ietf-netconf of its own, and drops a module that pins another. It is the linker that leads them to the revisions
//! here, so that no newer file can change them.

/// One revision of a module whose text is in the binary.
#[derive(Debug)]
pub struct BuiltIn {
    pub name: &'static str,
    pub revision: &'static str,
    pub text: &'static str,
    pub usage: Usage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// Describes yangd's own behaviour, so it is implemented whatever else is.
    Always,
    /// Likewise, unless the user's modules use another revision of it or of a module that it imports. Code that
    /// implements it must ask [`Schema::serves_own`](super::Schema::serves_own).
    Yielding,
    /// Implemented when no module is asked for.
    Demo,
    /// Implemented for `--lab`.
    Lab,
    /// Loaded only when another module imports it.
    ImportOnly,
}

macro_rules! built_ins {
    ($($usage:ident $name:literal $revision:literal,)*) => {
        &[$(BuiltIn {
            name: $name,
            revision: $revision,
            text: include_str!(concat!($name, "@", $revision, ".yang")),
            usage: Usage::$usage,
        }),*]
    };
}

/// `ietf-module-tags` is here twice: the draft's revision, and the RFC's, which gives its extension and which
/// [`ModuleTags`] can put in the draft's place.
pub const BUILT_INS: &[BuiltIn] = built_ins![
    Always "ietf-yang-metadata" "2016-08-05",
    Always "ietf-yang-annotations" "2014-11-28",
    Always "ietf-datastores" "2018-02-14",
    Always "ietf-origin" "2018-02-14",
    Always "ietf-yang-library" "2019-01-04",
    Always "ietf-module-tags" "2017-10-25",
    Always "ietf-library-tags" "2017-08-12",
    Always "ietf-netconf" "2011-06-01",
    Always "ietf-netconf-monitoring" "2010-10-04",
    Always "ietf-netconf-with-defaults" "2011-06-01",
    Always "ietf-netconf-nmda" "2019-01-07",
    Always "ietf-netconf-notifications" "2012-02-06",
    Always "ietf-netconf-acm" "2018-02-14",
    Always "notifications" "2008-07-14",
    Always "nc-notifications" "2008-07-14",
    Always "ietf-restconf" "2017-01-26",
    Always "ietf-restconf-monitoring" "2017-01-26",
    Always "ietf-yang-patch" "2017-02-22",
    Yielding "ietf-system-capabilities" "2022-02-17",
    Yielding "ietf-list-pagination" "2026-05-28",
    Yielding "ietf-list-pagination-nc" "2026-04-02",
    Always "yangd-operations" "2026-12-20",
    Always "yangd-history" "2026-12-21",
    Yielding "ietf-nmda-compare" "2021-12-10",
    Yielding "ietf-factory-default" "2020-08-31",
    Yielding "ietf-netconf-partial-lock" "2009-10-19",
    Yielding "ietf-netconf-private-candidate" "2026-02-03",
    Yielding "ietf-netconf-private-candidate-compare" "2026-02-03",
    Yielding "ietf-subscribed-notifications" "2019-09-09",
    Yielding "ietf-yang-push" "2019-09-09",
    Yielding "ietf-restconf-subscribed-notifications" "2019-11-17",
    Lab "yangd-lab" "2026-12-21",
    Demo "ietf-interfaces" "2018-02-20",
    Demo "ietf-ip" "2018-02-22",
    Demo "iana-if-type" "2014-05-08",
    Demo "ietf-system" "2014-08-06",
    ImportOnly "ietf-yang-types" "2013-07-15",
    ImportOnly "ietf-inet-types" "2013-07-15",
    ImportOnly "iana-crypt-hash" "2014-08-06",
    ImportOnly "ietf-module-tags" "2021-01-04",
];

pub const LAB_MODULE: &str = "yangd-lab";
pub const SUBSCRIPTIONS_MODULE: &str = "ietf-subscribed-notifications";
pub const PAGINATION_MODULE: &str = "ietf-list-pagination";
pub const HISTORY_MODULE: &str = "yangd-history";
pub const FACTORY_MODULE: &str = "ietf-factory-default";
pub const PARTIAL_LOCK_MODULE: &str = "ietf-netconf-partial-lock";
pub const PRIVATE_CANDIDATE_MODULE: &str = "ietf-netconf-private-candidate";

/// The yielding modules whose operations the server carries out on a NETCONF session, and not by a handler.
pub const SESSION_MODULES: [&str; 2] = [PARTIAL_LOCK_MODULE, PRIVATE_CANDIDATE_MODULE];

/// Which of the two modules named ietf-module-tags a server has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModuleTags {
    /// That of draft-ietf-netmod-module-tags-00: default tags are configuration, and `reset-tags` restores them.
    #[default]
    Draft,
    /// That of RFC 8819: default tags are in the operational datastore, and `masked-tag` removes one.
    Rfc8819,
}

/// The modules that describe yangd's own behaviour.
pub fn own_modules(tags: ModuleTags) -> impl Iterator<Item = &'static BuiltIn> {
    BUILT_INS.iter().filter(move |built_in| match (built_in.name, tags) {
        ("ietf-module-tags", ModuleTags::Rfc8819) => built_in.usage == Usage::ImportOnly,
        ("ietf-library-tags", ModuleTags::Rfc8819) => false,
        _ => matches!(built_in.usage, Usage::Always | Usage::Yielding),
    })
}

/// Whether users may have an implementation of this module of their own, which then comes before yangd's.
pub fn is_yielding(name: &str) -> bool {
    BUILT_INS.iter().any(|own| own.usage == Usage::Yielding && own.name == name)
}

/// The module to which a server adds the library draft's `/modules`, and the text of that tree.
pub const DRAFT_LIBRARY: (&str, &str) = ("ietf-yang-library", include_str!("draft-modules-list.yang"));

/// The features that are on in the always-implemented modules; those not listed define none.
pub const FEATURES: &[(&str, &[&str])] = &[
    ("ietf-netconf", &["writable-running", "candidate", "confirmed-commit", "rollback-on-error", "validate", "xpath"]),
    (PAGINATION_MODULE, &["where"]),
    ("ietf-netconf-nmda", &["origin", "with-defaults"]),
    (FACTORY_MODULE, &["factory-default-datastore"]),
    (SUBSCRIPTIONS_MODULE, &["encode-json", "encode-xml", "replay", "subtree", "xpath"]),
    ("ietf-yang-push", &["on-change"]),
];

/// The module and feature that a startup datastore adds to [`FEATURES`].
pub const STARTUP_FEATURE: (&str, &str) = ("ietf-netconf", "startup");

/// Likewise for a folder of files that URLs name.
pub const URL_FEATURE: (&str, &str) = ("ietf-netconf", "url");

/// The default tags that this implementation gives the demo modules, from the tags draft's registry.
pub const DEMO_TAGS: &[(&str, &[&str])] = &[
    ("ietf-interfaces", &["ietf:rfc8199:element", "ietf:rfc8199:standard"]),
    ("ietf-ip", &["ietf:rfc8199:element", "ietf:rfc8199:standard", "ietf:protocol"]),
    ("iana-if-type", &["ietf:rfc8199:element", "ietf:rfc8199:standard"]),
    ("ietf-system", &["ietf:rfc8199:element", "ietf:rfc8199:standard", "ietf:system-management"]),
];
