//! What a type is once its typedefs, unions and leafrefs are resolved.

use std::sync::Arc;

use smol_str::SmolStr;

use super::Pattern;
use crate::schema::{Condition, IdentityId, NodeId};

/// The type of a leaf, leaf-list or annotation, flattened.
#[derive(Clone, Debug)]
pub struct LeafType {
    /// Never empty. Nested unions are spliced in, and a leafref is replaced by the members of its target.
    pub members: Arc<[Member]>,
    /// True for a union, and for a leafref that leads to one.
    pub is_union: bool,
}

impl LeafType {
    /// Whether a value that refers to nothing may belong to a later member, so that its member depends on other data.
    pub fn has_fallback(&self) -> bool {
        self.members.iter().rev().skip(1).any(Member::requires_instance)
    }
}

#[derive(Clone, Debug)]
pub struct Member {
    /// As the innermost union writes it: a built-in name or `module:typedef`.
    pub name: SmolStr,
    /// The names of the nested unions (or leafrefs to unions) through which it was reached.
    pub via: Box<[SmolStr]>,
    pub base: Arc<Base>,
    /// Set when the member is, or was reached through, a leafref: the first one on the way.
    pub reference: Option<Arc<Reference>>,
}

impl Member {
    /// Whether its values must refer to a node that exists.
    pub fn requires_instance(&self) -> bool {
        match &self.reference {
            Some(reference) => reference.require_instance,
            None => matches!(*self.base, Base::InstanceIdentifier { require_instance: true }),
        }
    }
}

#[derive(Debug)]
pub struct Reference {
    pub path: Condition,
    /// The leaf that `path` leads to, or the root if that is not in the schema.
    pub target: NodeId,
    pub require_instance: bool,
}

/// A built-in type with the restrictions of the whole typedef chain.
#[derive(Clone, Debug)]
pub enum Base {
    Int {
        kind: IntKind,
        range: Option<Restriction<Range>>,
    },
    /// The range is in units of the last fraction digit.
    Decimal {
        fraction_digits: u8,
        range: Option<Restriction<Range>>,
    },
    String {
        length: Option<Restriction<Range>>,
        patterns: Vec<Restriction<Arc<Pattern>>>,
        canonical: Canonical,
    },
    Binary {
        length: Option<Restriction<Range>>,
    },
    Boolean,
    Empty,
    /// Names and values, less those that a feature turns off.
    Enumeration(Vec<(SmolStr, i32)>),
    /// Names and positions, sorted by position, less those that a feature turns off.
    Bits(Vec<(SmolStr, u32)>),
    IdentityRef {
        bases: Vec<IdentityId>,
    },
    InstanceIdentifier {
        require_instance: bool,
    },
}

impl Base {
    pub fn built_in(&self) -> &'static str {
        match self {
            Self::Int { kind, .. } => kind.name(),
            Self::Decimal { .. } => "decimal64",
            Self::String { .. } => "string",
            Self::Binary { .. } => "binary",
            Self::Boolean => "boolean",
            Self::Empty => "empty",
            Self::Enumeration(_) => "enumeration",
            Self::Bits(_) => "bits",
            Self::IdentityRef { .. } => "identityref",
            Self::InstanceIdentifier { .. } => "instance-identifier",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntKind {
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
}

/// Inclusive intervals, ascending.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Range(pub Vec<(i128, i128)>);

#[derive(Clone, Debug)]
pub struct Restriction<Rule> {
    pub rule: Rule,
    pub error_message: Option<SmolStr>,
    pub error_app_tag: Option<SmolStr>,
}

/// The canonical form that a standard typedef prescribes in its description.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Canonical {
    #[default]
    AsSent,
    LowerCase,
    Ipv6Address,
    Ipv4Prefix,
    Ipv6Prefix,
    DateAndTime,
    /// As revised by RFC 9911, where `Z` says that the local offset is unknown, and so stays.
    DateAndTimeKeepingZ,
    /// `yang:xpath1.0`, whose prefixes are held as module names.
    XPath,
    /// `ianach:crypt-hash`, which is read as sent. The datastore hashes a `$0$` value before it keeps it.
    CryptHash,
}
