//! One node of the compiled schema tree.

use std::ops::Deref;
use std::sync::Arc;

use smol_str::SmolStr;

use super::children::Children;
use super::types::{LeafType, Value};
use super::{Description, ModuleId, Thin};
use crate::xpath::Expr;

/// Ids run depth first in schema order, but with a list's keys first and in key order. So a subtree is a range of ids,
/// and siblings sorted by id are in the order that XML wants. Ids change with the module set: never store them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    /// The parent of every top-level node, and of itself.
    pub const ROOT: Self = Self(0);
}

/// Nodes that a feature or a deviation removes are not in the schema, nor are those of modules that are only imported.
///
/// A large set has millions, so a node holds only its place. The fields of its [`Definition`] are read as its own.
#[derive(Debug)]
pub struct SchemaNode {
    pub role: Role,
    /// May be a choice or a case. The children of a choice are always cases, shorthand or not.
    pub parent: NodeId,
    /// The nearest ancestor that is neither a choice nor a case.
    pub data_parent: NodeId,
    /// The first id after this node's subtree.
    pub end: NodeId,
    pub(super) below: Children,
    /// Includes what is inherited from ancestors.
    pub default_deny: DefaultDeny,
    pub(super) definition: triomphe::Arc<Definition>,
}

const _: () = assert!(size_of::<SchemaNode>() <= 32);

/// What a node is. The nodes that one statement of a grouping makes mostly share one.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: SmolStr,
    /// The module whose namespace the node is in.
    pub module: ModuleId,
    pub kind: Kind,
    /// The node's own, and those of the `uses` and `augment` that brought it in. Those of its cases stay on the cases.
    pub whens: Thin<When>,
    pub musts: Thin<Must>,
    pub written: Arc<Written>,
    pub description: Option<Description>,
}

/// What the module says of a node that has no bearing on its instances. Nodes that say the same share one.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Written {
    pub status: Status,
    /// The argument of the `type` statement.
    pub type_name: Option<SmolStr>,
    pub units: Option<SmolStr>,
    /// The node's own, and those of the `uses` and `augment` that brought it in. So too with the extensions.
    pub if_features: Box<[SmolStr]>,
    pub extensions: Box<[Extension]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Status {
    Current,
    Deprecated,
    Obsolete,
}

/// The use of an extension, whether or not yangd knows it.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Extension {
    pub module: ModuleId,
    pub name: SmolStr,
    pub argument: Option<SmolStr>,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Root,
    Container {
        presence: bool,
    },
    List(Arc<List>),
    Leaf(Arc<Leaf>),
    LeafList(Arc<Leaf>, Arc<List>),
    /// `anydata`, or with `xml` set, `anyxml`.
    Any {
        xml: bool,
        mandatory: bool,
    },
    Choice {
        mandatory: bool,
        default: Option<NodeId>,
    },
    Case,
    /// An `rpc` (its parent is the root) or an `action`. It always has the two children `input` and `output`.
    Operation,
    Input,
    Output,
    Notification,
}

/// What kind of data the node's instances are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Config,
    State,
    /// An operation or a notification, or anything inside one.
    Message,
}

#[derive(Clone, Debug)]
pub struct Leaf {
    pub ty: LeafType,
    /// From the node or its type. A leaf has at most one; a key or a mandatory leaf has none.
    pub defaults: Box<[Value]>,
    pub mandatory: bool,
    pub is_key: bool,
}

/// What lists and leaf-lists share.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct List {
    /// 0 for a leaf-list and for a list without keys. See [`SchemaNode::keys`].
    pub key_count: usize,
    pub user_ordered: bool,
    /// Where the system orders the entries, its order is the one in which they were given.
    pub keeps_order: bool,
    pub min_elements: u32,
    pub max_elements: Option<u32>,
    /// The leaves of each `unique` statement.
    pub uniques: Box<[Box<[NodeId]>]>,
}

/// An XPath expression from a module. Its prefixes are already resolved to the ids of implemented revisions.
#[derive(Clone, Debug)]
pub struct Condition {
    pub expr: Arc<Expr>,
    /// The module of names without a prefix (RFC 7950 section 6.4.1).
    pub module: ModuleId,
}

#[derive(Clone, Debug)]
pub struct When {
    pub condition: Condition,
    /// The context node is the data parent, as it is for a `when` of a `uses`, `augment`, `choice` or `case`.
    pub on_parent: bool,
}

#[derive(Clone, Debug)]
pub struct Must {
    pub condition: Condition,
    pub error_message: Option<SmolStr>,
    pub error_app_tag: Option<SmolStr>,
}

/// The extensions of RFC 8341.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum DefaultDeny {
    #[default]
    Nothing,
    Write,
    All,
}

impl Deref for SchemaNode {
    type Target = Definition;

    fn deref(&self) -> &Definition {
        &self.definition
    }
}

impl SchemaNode {
    /// For a change to this node alone.
    pub(super) fn definition_mut(&mut self) -> &mut Definition {
        triomphe::Arc::make_mut(&mut self.definition)
    }

    /// In the order written.
    #[inline]
    pub fn children(&self) -> &[NodeId] {
        self.below.written()
    }

    /// The children with choices and cases flattened away, sorted by id. Operations and notifications are among them.
    #[inline]
    pub fn data_children(&self) -> &[NodeId] {
        self.below.of_data()
    }

    /// The part that leaves and leaf-lists share.
    pub fn leaf(&self) -> Option<&Leaf> {
        match &self.kind {
            Kind::Leaf(leaf) | Kind::LeafList(leaf, _) => Some(leaf),
            _ => None,
        }
    }

    /// The part that lists and leaf-lists share.
    pub fn list(&self) -> Option<&List> {
        match &self.kind {
            Kind::List(list) | Kind::LeafList(_, list) => Some(list),
            _ => None,
        }
    }

    pub fn keys(&self) -> &[NodeId] {
        self.list().and_then(|list| self.data_children().get(..list.key_count)).unwrap_or_default()
    }

    /// Whether this is configuration whose entries mean the same in any order.
    pub fn is_system_ordered(&self) -> bool {
        self.role == Role::Config && self.list().is_some_and(|list| !list.user_ordered)
    }

    pub fn is_sorted(&self) -> bool {
        self.is_system_ordered() && self.list().is_some_and(|list| !list.keeps_order)
    }

    pub fn is_key(&self) -> bool {
        self.leaf().is_some_and(|leaf| leaf.is_key)
    }

    pub fn is_case(&self) -> bool {
        matches!(self.kind, Kind::Case)
    }

    /// A container without `presence`, which means nothing by itself.
    pub fn is_structural(&self) -> bool {
        matches!(self.kind, Kind::Container { presence: false })
    }

    /// Whether entries have no identity but their position: lists without keys, and leaf-lists outside configuration.
    pub fn is_positional(&self) -> bool {
        match &self.kind {
            Kind::List(list) => list.key_count == 0,
            Kind::LeafList(..) => self.role != Role::Config,
            _ => false,
        }
    }
}
