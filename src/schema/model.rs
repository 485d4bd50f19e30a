//! The compiled schema as a whole: modules, identities, annotations, and look-ups by name.

use std::borrow::Cow;
use std::io;
use std::ops::Index;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use foldhash::{HashMap, HashSet};
use smol_str::SmolStr;

use super::types::LeafType;
use super::{Description, NodeId, Removal, SchemaNode};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ModuleId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IdentityId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AnnotationId(pub u32);

/// From this many data children on, a node's are found by bisection.
const WIDE: usize = 24;

/// Index it with any of the id types.
#[derive(Debug, Default)]
pub struct Schema {
    pub modules: Vec<Module>,
    pub nodes: Vec<SchemaNode>,
    pub identities: Vec<Identity>,
    /// Those of implemented modules whose features are on.
    pub annotations: Vec<Annotation>,
    // The next three lead to the implemented revision, or else to the newest.
    pub(super) by_name: HashMap<SmolStr, ModuleId>,
    pub(super) by_namespace: HashMap<SmolStr, ModuleId>,
    /// By `module:name`.
    pub(super) identity_by_name: HashMap<SmolStr, IdentityId>,
    /// The data nodes that a feature or a deviation has removed, by data parent and name.
    pub(super) removed: HashMap<(NodeId, SmolStr), Vec<(ModuleId, Removal)>>,
    /// The names of the enums and bits, in any type, that an `if-feature` has removed.
    pub(super) switched_off_items: HashSet<SmolStr>,
    /// The built-in type of each top-level typedef that was compiled, by `module:name`.
    pub(super) built_ins: HashMap<SmolStr, &'static str>,
    /// The data children of the nodes that have many, sorted by name when the first is looked up.
    pub(super) wide: HashMap<NodeId, OnceLock<Box<[NodeId]>>>,
    /// The configuration leaves whose type has a fallback, ascending.
    pub(super) with_fallback: OnceLock<Box<[NodeId]>>,
    pub(super) waivers: super::waivers::Waivers,
    /// The state leaves that have a default, ascending.
    pub(super) with_state_default: OnceLock<Box<[NodeId]>>,
}

/// One revision of a module, implemented or only imported.
#[derive(Debug)]
pub struct Module {
    pub name: SmolStr,
    /// Empty when the module has none.
    pub revision: SmolStr,
    pub namespace: SmolStr,
    /// As the module writes it.
    pub prefix: SmolStr,
    /// The module's own prefix, numbered where another module or the protocol (`nc`, `yang`, `xml...`) has it.
    /// All revisions of a module share it.
    pub xml_prefix: SmolStr,
    pub implemented: bool,
    /// It works for a client that names it, but no list of modules and no unfiltered reply shows it.
    pub is_hidden: bool,
    /// It describes yangd's own behaviour.
    pub is_own: bool,
    /// What it and its submodules import.
    pub imports: Vec<ModuleId>,
    /// The features that are on.
    pub features: Vec<SmolStr>,
    /// The modules whose deviations were applied to this one.
    pub deviated_by: Vec<ModuleId>,
    /// Name, revision and text of each submodule.
    pub submodules: Vec<(SmolStr, SmolStr, Source)>,
    /// The default tags that the module's own text gives.
    pub tags: Vec<String>,
    pub description: Option<Description>,
    pub source: Source,
}

/// Where a module's text is. Files are read again on demand, since a vendor's set is tens of megabytes.
#[derive(Clone, Debug)]
pub enum Source {
    BuiltIn(&'static str),
    Text(Arc<str>),
    File(PathBuf),
}

#[derive(Debug)]
pub struct Identity {
    pub module: ModuleId,
    pub name: SmolStr,
    /// `module:name`, the canonical text of a value that names it.
    pub qualified: SmolStr,
    /// Every identity it derives from, directly or not, sorted.
    pub ancestors: Box<[IdentityId]>,
    /// False when an `if-feature` turns it off.
    pub enabled: bool,
}

/// An `md:annotation`.
#[derive(Debug)]
pub struct Annotation {
    pub module: ModuleId,
    pub name: SmolStr,
    pub ty: LeafType,
    pub written: AnnotationText,
}

/// The substatements of an annotation that have no effect on data.
#[derive(Debug)]
pub struct AnnotationText {
    pub description: Option<String>,
    pub reference: Option<String>,
    pub units: Option<String>,
    pub status: Option<String>,
    /// Each feature in them has the XML prefix of its module.
    pub if_features: Vec<String>,
}

impl Schema {
    /// Has every list keep its entries in the order given.
    pub(super) fn keep_order(&mut self) {
        // The old definitions are held, so that no address is used twice.
        let mut changed = HashMap::default();
        for node in self.nodes.iter_mut().filter(|node| node.list().is_some()) {
            let (_, new) = changed.entry(node.definition.as_ptr()).or_insert_with(|| {
                let old = node.definition.clone();
                if let super::Kind::List(list) | super::Kind::LeafList(_, list) = &mut node.definition_mut().kind {
                    Arc::make_mut(list).keeps_order = true;
                }
                (old, node.definition.clone())
            });
            node.definition = new.clone();
        }
    }

    /// Makes the node at `path`, and all the data below it, `config false`.
    pub(super) fn make_state(&mut self, path: &str) {
        let Some(top) = self.descend(NodeId::ROOT, path) else { return };
        let end = self[top].end;
        for node in
            self.nodes[top.0 as usize..end.0 as usize].iter_mut().filter(|node| node.role == super::Role::Config)
        {
            node.role = super::Role::State;
        }
    }

    pub fn module_named(&self, name: &str) -> Option<ModuleId> {
        self.by_name.get(name).copied()
    }

    pub fn module_with_namespace(&self, namespace: &str) -> Option<ModuleId> {
        self.by_namespace.get(namespace).copied()
    }

    /// Looks up `module:name`.
    pub fn identity(&self, qualified: &str) -> Option<IdentityId> {
        self.identity_by_name.get(qualified).copied()
    }

    /// Whether `identity` derives from `base`; no identity derives from itself.
    pub fn derives(&self, identity: IdentityId, base: IdentityId) -> bool {
        self[identity].ancestors.binary_search(&base).is_ok()
    }

    pub fn annotation(&self, module: ModuleId, name: &str) -> Option<AnnotationId> {
        let index = self.annotations.iter().position(|known| known.module == module && known.name == name)?;
        Some(AnnotationId(index as u32))
    }

    /// The data child of `parent` with this module and name, looking through choices and cases.
    pub fn child(&self, parent: NodeId, module: ModuleId, name: &str) -> Option<NodeId> {
        self.children_named(parent, name).find(|&id| self[id].module == module)
    }

    /// Whether `node` is a top-level node of a hidden module.
    pub fn is_hidden(&self, node: NodeId) -> bool {
        self[node].data_parent == NodeId::ROOT && node != NodeId::ROOT && self[self[node].module].is_hidden
    }

    /// Whether clients are told of the module with this name.
    pub fn shows_module(&self, name: &str) -> bool {
        self.module_named(name).is_some_and(|module| !self[module].is_hidden)
    }

    /// Whether yangd itself is to implement the module with this name: no other revision has displaced it, and it is
    /// not hidden.
    pub fn serves_own(&self, name: &str) -> bool {
        self.is_own(name) && self.shows_module(name)
    }

    /// Whether the module with this name is one of the protocol's own.
    pub fn is_own(&self, name: &str) -> bool {
        self.module_named(name).is_some_and(|module| self[module].is_own)
    }

    /// Whether some type would have an enum or a bit of this name, were other features on.
    pub fn is_item_switched_off(&self, name: &str) -> bool {
        self.switched_off_items.contains(name)
    }

    /// The built-in type behind `module:typedef`, unless that is a union or a leafref.
    pub fn built_in_of(&self, typedef: &str) -> Option<&'static str> {
        self.built_ins.get(typedef).copied()
    }

    /// The data children of `parent` with this name, from any module.
    pub fn children_named<'s>(&'s self, parent: NodeId, name: &'s str) -> impl Iterator<Item = NodeId> + 's {
        let all = self[parent].data_children();
        let candidates = match (all.len() >= WIDE).then(|| self.wide.get(&parent)).flatten() {
            Some(sorted) => {
                let sorted = sorted.get_or_init(|| {
                    let mut sorted = Box::<[NodeId]>::from(all);
                    sorted.sort_by_key(|&child| &self[child].name);
                    sorted
                });
                let from = &sorted[sorted.partition_point(|&id| self[id].name.as_str() < name)..];
                &from[..from.iter().take_while(|&&id| self[id].name == name).count()]
            }
            None => all,
        };
        candidates.iter().copied().filter(move |&id| self[id].name == name)
    }

    /// Adds the next node in the order of ids.
    pub(super) fn push(&mut self, node: SchemaNode) {
        if node.data_children().len() >= WIDE {
            self.wide.insert(NodeId(self.nodes.len() as u32), OnceLock::new());
        }
        self.nodes.push(node);
    }

    /// Follows a path such as `ietf-interfaces:interfaces/interface` from `start`.
    /// A step without a module has that of the step before it.
    pub fn descend(&self, start: NodeId, path: &str) -> Option<NodeId> {
        path.split('/').filter(|step| !step.is_empty()).try_fold(start, |parent, step| match step.split_once(':') {
            Some((module, name)) => self.child(parent, self.module_named(module)?, name),
            None => self.child(parent, self[parent].module, step),
        })
    }

    /// The `input` of an operation.
    pub fn input(&self, operation: NodeId) -> NodeId {
        self.descend(operation, "input").unwrap_or(operation)
    }

    /// The `output` of an operation.
    pub fn output(&self, operation: NodeId) -> NodeId {
        self.descend(operation, "output").unwrap_or(operation)
    }

    /// Whether `node` is `ancestor` or lies below it.
    pub fn contains(&self, ancestor: NodeId, node: NodeId) -> bool {
        (ancestor..self[ancestor].end).contains(&node)
    }

    /// Whether a configuration leaf at or below `node` has a type with a fallback; see [`LeafType::has_fallback`].
    pub fn has_fallback_in(&self, node: NodeId) -> bool {
        self.has_any_in(node, &self.with_fallback, |node| {
            node.role == super::Role::Config && node.leaf().is_some_and(|leaf| leaf.ty.has_fallback())
        })
    }

    /// Whether a state leaf at or below `node` has a default.
    pub fn has_state_default_in(&self, node: NodeId) -> bool {
        self.has_any_in(node, &self.with_state_default, |node| {
            node.role == super::Role::State && node.leaf().is_some_and(|leaf| !leaf.defaults.is_empty())
        })
    }

    /// `known` keeps all the nodes that count.
    fn has_any_in(&self, node: NodeId, known: &OnceLock<Box<[NodeId]>>, counts: fn(&SchemaNode) -> bool) -> bool {
        let ids = known.get_or_init(|| {
            (0..).zip(&self.nodes).filter(|(_, node)| counts(node)).map(|(id, _)| NodeId(id)).collect()
        });
        ids.get(ids.partition_point(|&id| id < node)).is_some_and(|&id| self.contains(node, id))
    }

    /// The cases between `node` and its data parent, innermost first, each as (choice, case).
    pub fn cases(&self, node: NodeId) -> impl Iterator<Item = (NodeId, NodeId)> + '_ {
        let enclosing = |node: NodeId| {
            let case = self[node].parent;
            self[case].is_case().then(|| (self[case].parent, case))
        };
        std::iter::successors(enclosing(node), move |&(choice, _)| enclosing(choice))
    }

    /// Whether two siblings are in different cases of one choice.
    pub fn excludes(&self, one: NodeId, other: NodeId) -> bool {
        self.choice_between(one, other).is_some()
    }

    /// The choice in which two siblings are in different cases.
    pub fn choice_between(&self, one: NodeId, other: NodeId) -> Option<NodeId> {
        let parts = |&(choice, case): &(NodeId, NodeId)| self.contains(choice, other) && !self.contains(case, other);
        self.cases(one).find(parts).map(|(choice, _)| choice)
    }

    /// Whether `node` has a `when`, or is in a case or choice that has one.
    pub fn is_conditional(&self, node: NodeId) -> bool {
        let enclosing = self.cases(node).flat_map(|(choice, case)| [choice, case]);
        enclosing.chain([node]).any(|id| !self[id].whens.is_empty())
    }

    /// The module of the top-level node or choice that `node` is in.
    pub fn top_module(&self, mut node: NodeId) -> ModuleId {
        while self[node].parent != NodeId::ROOT {
            node = self[node].parent;
        }
        self[node].module
    }

    /// Whether a path or JSON member must name the module of `node`, which is so where it differs from the parent's.
    pub fn needs_module(&self, node: NodeId) -> bool {
        let parent = self[node].data_parent;
        parent == NodeId::ROOT || self[parent].module != self[node].module
    }
}

impl Source {
    /// The text as it is now, decoded.
    pub fn text(&self) -> io::Result<Cow<'_, str>> {
        Ok(match self {
            Self::BuiltIn(text) => Cow::Borrowed(text),
            Self::Text(text) => Cow::Borrowed(text),
            Self::File(path) => {
                crate::text::decode(&std::fs::read(path)?).map_err(io::Error::other)?.into_owned().into()
            }
        })
    }
}

macro_rules! index_by {
    ($($id:ty => $field:ident: $item:ty),*) => {$(
        impl Index<$id> for Schema {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$field[id.0 as usize]
            }
        }
    )*};
}

index_by!(
    NodeId => nodes: SchemaNode,
    ModuleId => modules: Module,
    IdentityId => identities: Identity,
    AnnotationId => annotations: Annotation
);
