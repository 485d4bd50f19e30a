//! Which parts of the schema have constraints, so that validation can pass over the rest.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::data::Scope;
use crate::datastore::access;
use crate::datastore::view::Cursor;
use crate::schema::{Kind, ModuleId, NodeId, Role, Schema, SchemaNode};

/// `when` comes first, since it decides which nodes the other rules see.
#[derive(Clone, Copy)]
pub enum Pass {
    Whens,
    Rules,
}

pub struct Plan {
    pub schema: Arc<Schema>,
    /// The list of NACM's rules, which have a constraint that their model does not state.
    pub access_rule: Option<NodeId>,
    needs: Vec<Needs>,
    /// Each module's top-level data nodes and choices.
    top_level: BTreeMap<ModuleId, Vec<NodeId>>,
}

/// The arrays are by pass.
#[derive(Clone, Copy, Default)]
struct Needs {
    at_or_below: [bool; 2],
    /// In each instance, rather than on the instances as a whole.
    inside: [bool; 2],
    /// A rule can fail although the node has no data.
    if_absent: bool,
}

impl Plan {
    pub fn new(schema: &Arc<Schema>, beyond_configuration: bool) -> Self {
        let mut needs = vec![Needs::default(); schema.nodes.len()];
        // Children have higher ids than their parents.
        for (index, node) in schema.nodes.iter().enumerate().rev() {
            if beyond_configuration || node.role == Role::Config {
                let children = node.children().iter().filter(|&&id| is_data(&schema[id]));
                needs[index] = Needs::of(node, children.map(|id| needs[id.0 as usize]));
            }
        }
        let mut top_level = BTreeMap::<_, Vec<_>>::new();
        for &id in schema[NodeId::ROOT].children().iter().filter(|&&id| is_data(&schema[id])) {
            top_level.entry(schema[id].module).or_default().push(id);
        }
        Self { schema: schema.clone(), access_rule: access::rule_list(schema), needs, top_level }
    }

    pub fn concerns(&self, pass: Pass, id: NodeId) -> bool {
        self.needs[id.0 as usize].at_or_below[pass as usize]
    }

    pub fn concerns_inside(&self, pass: Pass, id: NodeId) -> bool {
        self.needs[id.0 as usize].inside[pass as usize]
    }

    pub fn matters_if_absent(&self, id: NodeId) -> bool {
        self.needs[id.0 as usize].if_absent
    }

    pub fn modules(&self) -> impl Iterator<Item = ModuleId> {
        self.top_level.keys().copied()
    }

    pub fn top_level(&self, module: ModuleId) -> &[NodeId] {
        self.top_level.get(&module).map_or(&[], Vec::as_slice)
    }

    pub fn has_data(&self, root: &Cursor, module: ModuleId) -> bool {
        self.top_level(module).iter().any(|&id| self.is_present(root, id))
    }

    /// Whether `parent` has active data of a child node, a choice or a case.
    pub fn is_present(&self, parent: &Cursor, id: NodeId) -> bool {
        let children = parent.stored().map_or(&[][..], |node| node.children());
        let from_first = children.iter().skip(children.partition_point(|child| child.schema < id));
        from_first
            .take_while(|child| child.schema < self.schema[id].end)
            .any(|child| child.is_present(&self.schema, Scope::Active))
    }
}

impl Needs {
    fn of(node: &SchemaNode, children: impl Iterator<Item = Needs>) -> Self {
        let (mut whens_below, mut rules_below, mut absent_below) = (false, false, false);
        for child in children {
            whens_below |= child.at_or_below[Pass::Whens as usize];
            rules_below |= child.at_or_below[Pass::Rules as usize];
            absent_below |= child.if_absent;
        }
        let refers = node.leaf().is_some_and(|leaf| leaf.ty.members.iter().any(|member| member.requires_instance()));
        let on_instance = refers || !node.musts.is_empty() || node.list().is_some_and(|list| !list.uniques.is_empty());
        let has_default = node.leaf().is_some_and(|leaf| !leaf.defaults.is_empty());
        let if_absent = match &node.kind {
            Kind::Container { presence: false } | Kind::Case => on_instance || absent_below,
            Kind::Choice { mandatory, default } => *mandatory || default.is_some() && absent_below,
            Kind::Leaf(leaf) => leaf.mandatory && !leaf.is_key || has_default && on_instance,
            Kind::List(list) | Kind::LeafList(_, list) => list.min_elements > 0 || has_default && on_instance,
            Kind::Any { mandatory, .. } => *mandatory,
            _ => false,
        };
        let is_limited =
            matches!(node.kind, Kind::Choice { .. }) || node.list().is_some_and(|list| list.max_elements.is_some());
        let inside = [whens_below, on_instance || rules_below];
        Self {
            at_or_below: [whens_below || !node.whens.is_empty(), inside[1] || if_absent || is_limited],
            inside,
            if_absent,
        }
    }
}

pub fn is_data(node: &SchemaNode) -> bool {
    !matches!(node.kind, Kind::Operation | Kind::Notification)
}
