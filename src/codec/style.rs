//! What the two encoders share: their settings, and which annotations a node is sent with.

use crate::data::{Marks, Node, Value};
use crate::schema::types::LeafType;
use crate::schema::{AnnotationId, ModuleId, NodeId, Schema};

pub const ANNOTATIONS_MODULE: &str = "ietf-yang-annotations";
pub const DEFAULTS_MODULE: &str = "ietf-netconf-with-defaults";

/// Strict clients read these before they know the module of the `type` annotation, and would refuse it.
const SENT_WITHOUT_TYPE: [&str; 3] = ["ietf-yang-library", "ietf-netconf-monitoring", "ietf-restconf-monitoring"];

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub types: TypeAnnotations,
    /// One node a line, starting this many levels deep. Without it there is no white space at all.
    pub indent: Option<usize>,
}

/// Which union values are sent with the `type` annotation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TypeAnnotations {
    /// All of them.
    #[default]
    Always,
    /// Those whose member is not the first that fits.
    Explicit,
    /// None of them, for clients that do not know the annotation.
    Never,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    Netconf,
    Restconf,
}

/// One annotation, ready to be written.
pub enum Sent<'a> {
    Inactive(ModuleId),
    Type(ModuleId, &'a str),
    Origin(ModuleId, &'static str),
    Default,
    Other { module: ModuleId, name: &'a str, ty: &'a LeafType, value: &'a Value },
}

pub struct Annotator<'s> {
    schema: &'s Schema,
    pub types: TypeAnnotations,
    /// The module of `inactive` and `type`.
    module: Option<ModuleId>,
    type_id: Option<AnnotationId>,
    origin: Option<AnnotationId>,
}

impl<'s> Annotator<'s> {
    pub fn new(schema: &'s Schema, types: TypeAnnotations) -> Self {
        let find = |module, name| schema.annotation(schema.module_named(module)?, name);
        let (type_id, origin) = (find(ANNOTATIONS_MODULE, "type"), find("ietf-origin", "origin"));
        Self { schema, types, module: type_id.map(|id| schema[id].module), type_id, origin }
    }

    /// A quick test that spares most nodes the rest.
    pub fn may_annotate(&self, node: &Node, marks: Marks) -> bool {
        let is_union = self.schema[node.schema].leaf().is_some_and(|leaf| leaf.ty.is_union);
        is_union || node.meta().is_some() || marks != Marks::default()
    }

    pub fn for_each(&self, node: &Node, marks: Marks, mut send: impl FnMut(Sent)) {
        let stored = node.meta().map_or(&[][..], |meta| &meta.annotations);
        if let Some(module) = self.module {
            if node.is_inactive() {
                send(Sent::Inactive(module));
            }
            if let Some(name) = self.member_name(node, stored.iter().any(|(id, _)| Some(*id) == self.type_id)) {
                send(Sent::Type(module, name));
            }
        }
        for (id, value) in stored {
            if Some(*id) != self.type_id && (Some(*id) != self.origin || marks.origin.is_none()) {
                let annotation = &self.schema[*id];
                send(Sent::Other { module: annotation.module, name: &annotation.name, ty: &annotation.ty, value });
            }
        }
        if let (Some(origin), Some(id)) = (marks.origin, self.origin) {
            send(Sent::Origin(self.schema[id].module, origin.name()));
        }
        if marks.default {
            send(Sent::Default);
        }
    }

    /// The module of `type`, if values below `branch` are bound to be sent with it.
    pub fn module_needed_below(&self, branch: NodeId) -> Option<ModuleId> {
        let mut below = (branch.0..self.schema[branch].end.0).filter_map(|id| self.schema[NodeId(id)].leaf());
        let needed = self.types == TypeAnnotations::Always && !self.is_exempt(branch);
        self.module.filter(|_| needed && below.any(|leaf| leaf.ty.is_union))
    }

    fn member_name(&self, node: &Node, was_given: bool) -> Option<&'s str> {
        let (ty, value) = (&self.schema[node.schema].leaf()?.ty, node.value()?);
        if self.types == TypeAnnotations::Never {
            return None;
        }
        let is_wanted = || self.types == TypeAnnotations::Always || !ty.is_first_fit(self.schema, value);
        (ty.is_union && (was_given || (!self.is_exempt(node.schema) && is_wanted()))).then(|| &*ty.member(value).name)
    }

    fn is_exempt(&self, mut node: NodeId) -> bool {
        while self.schema[node].data_parent != NodeId::ROOT {
            node = self.schema[node].data_parent;
        }
        SENT_WITHOUT_TYPE.contains(&self.schema[self.schema[node].module].name.as_str())
    }
}
