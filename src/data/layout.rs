//! How a node lies in memory: in three words, since a datastore is mostly nodes.

use std::ops::Deref;

use triomphe::Arc;

use super::{Any, Entries, Meta, Value};
use crate::schema::NodeId;

/// It dereferences to its [`Head`], so its schema node is `node.schema`.
///
/// Equality is by content; [`Node::is_same`] is the quick test by pointer.
#[derive(Clone, Debug)]
pub struct Node(Layout);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Head {
    pub schema: NodeId,
}

/// What a node holds, apart from its annotations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Body<'a> {
    /// A leaf, or one entry of a leaf-list.
    Leaf(&'a Value),
    /// The children of the root, a container, a list entry or a message, sorted by schema id, at most one for each.
    /// It holds no empty list, and no empty structural container unless that has annotations.
    Branch(&'a [Node]),
    /// All the entries of a list or leaf-list. This node has no annotations, and its entries have its schema id.
    Entries(&'a Entries),
    Any(&'a std::sync::Arc<Any>),
}

/// The head is in each variant so that it shares a word with the tag.
#[derive(Clone, Debug)]
#[repr(u8)]
enum Layout {
    Leaf(Head, Value),
    Childless(Head),
    /// With at least one child.
    Branch(Head, Arc<[Node]>),
    Entries(Head, Entries),
    Any(Head, std::sync::Arc<Any>),
    /// Around one of the others.
    Annotated(Head, Arc<(Meta, Node)>),
}

const _: () = assert!(size_of::<Node>() <= 24);

impl Node {
    /// A branch without children.
    pub fn empty(schema: NodeId) -> Self {
        Self(Layout::Childless(Head { schema }))
    }

    pub fn leaf(schema: NodeId, value: Value) -> Self {
        Self(Layout::Leaf(Head { schema }, value))
    }

    /// A whole list or leaf-list.
    pub fn list(schema: NodeId, entries: Entries) -> Self {
        Self(Layout::Entries(Head { schema }, entries))
    }

    pub fn any(schema: NodeId, content: impl Into<std::sync::Arc<Any>>) -> Self {
        Self(Layout::Any(Head { schema }, content.into()))
    }

    /// A branch whose `children` ascend by schema id.
    pub(super) fn sorted_branch(schema: NodeId, children: impl IntoIterator<Item = Node>) -> Self {
        let children: Arc<[Node]> = children.into_iter().collect();
        if children.is_empty() { Self::empty(schema) } else { Self(Layout::Branch(Head { schema }, children)) }
    }

    #[inline]
    pub fn body(&self) -> Body<'_> {
        match self.bare() {
            Layout::Leaf(_, value) => Body::Leaf(value),
            Layout::Branch(_, children) => Body::Branch(children),
            Layout::Entries(_, entries) => Body::Entries(entries),
            Layout::Any(_, any) => Body::Any(any),
            Layout::Childless(_) | Layout::Annotated(..) => Body::Branch(&[]),
        }
    }

    /// Takes the body of `other`, and keeps its own schema id and annotations.
    pub fn set_body(&mut self, other: &Node) {
        let head = **self;
        *self.bare_mut() = match other.bare() {
            Layout::Leaf(_, value) => Layout::Leaf(head, value.clone()),
            Layout::Branch(_, children) => Layout::Branch(head, children.clone()),
            Layout::Entries(_, entries) => Layout::Entries(head, entries.clone()),
            Layout::Any(_, any) => Layout::Any(head, any.clone()),
            Layout::Childless(_) | Layout::Annotated(..) => Layout::Childless(head),
        };
    }

    /// Makes it a leaf with this value, and keeps its annotations.
    pub fn set_value(&mut self, value: Value) {
        *self.bare_mut() = Layout::Leaf(**self, value);
    }

    #[inline]
    pub fn meta(&self) -> Option<&Meta> {
        match &self.0 {
            Layout::Annotated(_, annotated) => Some(&annotated.0),
            _ => None,
        }
    }

    pub fn set_meta(&mut self, meta: Meta) {
        *self = std::mem::replace(self, Self::root()).with_meta(meta);
    }

    pub fn with_meta(self, meta: Meta) -> Self {
        let bare = if self.meta().is_some() { Self(self.bare().clone()) } else { self };
        if meta.is_empty() { bare } else { Self(Layout::Annotated(*bare, Arc::new((meta, bare)))) }
    }

    /// True only if the two are equal, and always when one is an unchanged clone of the other.
    pub fn is_same(&self, other: &Node) -> bool {
        let same_body = match (self.body(), other.body()) {
            (Body::Leaf(mine), Body::Leaf(theirs)) => mine == theirs,
            (Body::Branch([]), Body::Branch([])) => true,
            (Body::Branch(mine), Body::Branch(theirs)) => std::ptr::eq(mine, theirs),
            (Body::Entries(mine), Body::Entries(theirs)) => mine.is_same(theirs),
            (Body::Any(mine), Body::Any(theirs)) => std::sync::Arc::ptr_eq(mine, theirs),
            _ => false,
        };
        same_body && self.schema == other.schema && self.meta() == other.meta()
    }

    /// Copies the children first, if they are shared.
    pub(super) fn children_mut(&mut self) -> &mut [Node] {
        let Layout::Branch(_, children) = self.bare_mut() else { return &mut [] };
        if !children.is_unique() {
            *children = children.iter().cloned().collect();
        }
        Arc::get_mut(children).unwrap_or_default()
    }

    pub(super) fn entries_mut(&mut self) -> Option<&mut Entries> {
        match self.bare_mut() {
            Layout::Entries(_, entries) => Some(entries),
            _ => None,
        }
    }

    /// Children that nothing else shares are moved, which spares counting their references up and down.
    pub(super) fn insert_child(&mut self, index: usize, child: Node) {
        let mut grown: Arc<[Node]> = (0..self.children().len() + 1).map(|_| Self::root()).collect();
        let (head, slots, bare) = (**self, Arc::get_mut(&mut grown).unwrap_or_default(), self.bare_mut());
        if let Layout::Branch(_, children) = bare {
            match Arc::get_mut(children) {
                Some(own) => slots[1..].swap_with_slice(own),
                None => slots[1..].clone_from_slice(children),
            }
        }
        slots[0] = child;
        slots[..=index].rotate_left(1);
        *bare = Layout::Branch(head, grown);
    }

    #[inline]
    fn bare(&self) -> &Layout {
        match &self.0 {
            Layout::Annotated(_, annotated) => &annotated.1.0,
            bare => bare,
        }
    }

    fn bare_mut(&mut self) -> &mut Layout {
        match self.0 {
            Layout::Annotated(_, ref mut annotated) => &mut Arc::make_mut(annotated).1.0,
            ref mut bare => bare,
        }
    }
}

impl Deref for Node {
    type Target = Head;

    #[inline]
    fn deref(&self) -> &Head {
        let (Layout::Leaf(head, _)
        | Layout::Childless(head)
        | Layout::Branch(head, _)
        | Layout::Entries(head, _)
        | Layout::Any(head, _)
        | Layout::Annotated(head, _)) = &self.0;
        head
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        let equal_bodies = || match (self.body(), other.body()) {
            (Body::Branch(mine), Body::Branch(theirs)) => std::ptr::eq(mine, theirs) || mine == theirs,
            (mine, theirs) => mine == theirs,
        };
        self.schema == other.schema && self.meta() == other.meta() && equal_bodies()
    }
}
