//! The checked draft to the nodes of the schema.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::audit::status_of;
use super::draft::{DraftId, DraftIds, ROOT};
use super::{Compiler, Outcome};
use crate::schema::syntax::{Keyword, Stmt};
use crate::schema::types::Member;
use crate::schema::{
    Condition, DefaultDeny, Definition, Description, Extension, Kind, Leaf, List, Must, NodeId, SchemaNode, Status,
    Thin, When, Written,
};

/// The parts that definitions have in common.
#[derive(Default)]
struct Shared {
    written: HashSet<Arc<Written>>,
    /// By the address of the type's members, and whether it is mandatory and a key.
    leaves: HashMap<(*const Member, bool, bool), Arc<Leaf>>,
    lists: HashSet<Arc<List>>,
    /// Room to gather a node's children in.
    ids: Vec<NodeId>,
}

impl<'a> Compiler<'a> {
    pub(super) fn assemble(&mut self) {
        let mut order = self.make_nodes();
        while self.mend_leaves() {
            order.iter().for_each(|&id| self.tree[id].id = NodeId::ROOT);
            self.schema.nodes.clear();
            self.schema.wide.clear();
            self.schema.removed.clear();
            self.leaves = Default::default();
            order = self.make_nodes();
        }
        for id in order {
            let node = &self.tree[id];
            if node.is_leaf_or_leaf_list() && node.may_have_default() && !self.is_at_fault(node.author()) {
                let outcome = self.set_defaults(id);
                self.blame(self.tree[id].author(), outcome);
            }
        }
    }

    fn make_nodes(&mut self) -> Vec<DraftId> {
        let mut order = Vec::with_capacity(self.tree.node_count());
        self.number(ROOT, &mut order);
        self.schema.nodes.reserve_exact(order.len());
        let mut shared = Shared::default();
        for &id in &order {
            let node = self.node(id, &mut shared);
            self.schema.push(node);
        }
        // A subtree ends where that of its last child does.
        for index in (1..order.len()).rev() {
            let SchemaNode { parent, end, .. } = self.schema.nodes[index];
            let parent = &mut self.schema.nodes[parent.0 as usize];
            parent.end = parent.end.max(end);
        }
        order
    }

    /// Gives ids to the nodes that are present, and lists them.
    fn number(&mut self, id: DraftId, order: &mut Vec<DraftId>) {
        self.tree[id].id = NodeId(order.len() as u32);
        order.push(id);
        if self.tree.last_child(id).is_none() {
            return;
        }
        let mut children =
            if self.tree[id].keyword == Keyword::List { self.keys(id).unwrap_or_default() } else { DraftIds::new() };
        children.extend(self.tree.children(id));
        for child in children {
            if self.tree[child].is_present() && self.tree[child].id == NodeId::ROOT {
                self.number(child, order);
            }
        }
    }

    /// Its `end` does not yet count its children.
    fn node(&mut self, id: DraftId, shared: &mut Shared) -> SchemaNode {
        let definition = self.definition(id, shared);
        let [children, data_children] = match self.tree.last_child(id) {
            Some(_) => self.children(id, &mut shared.ids),
            None => Default::default(),
        };
        let (tree, node) = (&self.tree, &self.tree[id]);
        SchemaNode {
            role: node.role,
            parent: tree[node.parent].id,
            data_parent: tree[tree.data_parent(id)].id,
            end: NodeId(node.id.0 + 1),
            children,
            data_children,
            default_deny: self.default_deny(id),
            definition,
        }
    }

    /// The children and the data children. Those that are absent are noted in the schema.
    fn children(&mut self, id: DraftId, ids: &mut Vec<NodeId>) -> [Thin<NodeId>; 2] {
        if !self.tree[id].keyword.is_transparent() {
            self.record_removals(id, self.tree[id].id, None);
        }
        ids.clear();
        ids.extend(self.tree.present_children(id).map(|child| self.tree[child].id));
        let children = Thin::from(&ids[..]);
        ids.clear();
        self.gather_data_children(id, ids);
        ids.sort_unstable();
        let data_children = if *children == **ids { children.clone() } else { Thin::from(&ids[..]) };
        [children, data_children]
    }

    fn definition(&mut self, id: DraftId, shared: &mut Shared) -> Arc<Definition> {
        let node = &self.tree[id];
        if let Some(known) = node.definition.get()
            && !matches!(&known.kind, Kind::Leaf(leaf) if leaf.is_key != node.is_key)
        {
            return known.clone();
        }
        let author = node.author();
        let kind = self.kind(id, shared);
        let (whens, musts) = (self.whens(id), self.musts(id));
        let (whens, musts) = (self.blame(author, whens), self.blame(author, musts));
        let describer = self.tree[id].describer();
        let definition = Arc::new(Definition {
            name: self.intern(if id == ROOT { "" } else { self.tree[id].name() }),
            module: self.tree[id].module,
            kind,
            whens: whens.unwrap_or_default(),
            musts: musts.unwrap_or_default(),
            written: share(&mut shared.written, self.written(id)),
            description: describer.and_then(|stmt| Description::of(stmt, &self.unit(stmt.file.module).files)),
        });
        if self.is_same_anywhere(id) {
            self.tree[id].definition.get_or_init(|| definition.clone());
        }
        definition
    }

    /// Whether a node's definition names no other node, and has no fault that each of its places must answer for.
    fn is_same_anywhere(&self, id: DraftId) -> bool {
        let node = &self.tree[id];
        !self.is_at_fault(node.author())
            && match node.keyword {
                Keyword::Leaf | Keyword::LeafList => !node.may_have_leafref() && !self.leaves.broken.contains_key(&id),
                Keyword::List => node.property(Keyword::Unique).is_none(),
                Keyword::Choice => node.property(Keyword::Default).is_none(),
                _ => true,
            }
    }

    /// Faults other than those of types have been found by the checks, so here they only have to do no harm.
    fn kind(&mut self, id: DraftId, shared: &mut Shared) -> Kind {
        let node = &self.tree[id];
        match node.keyword {
            Keyword::Container => Kind::Container { presence: node.property(Keyword::Presence).is_some() },
            Keyword::List => Kind::List(share(&mut shared.lists, self.list(id))),
            Keyword::Leaf => Kind::Leaf(self.leaf(id, shared)),
            Keyword::LeafList => Kind::LeafList(self.leaf(id, shared), share(&mut shared.lists, self.list(id))),
            Keyword::Anydata | Keyword::Anyxml => {
                Kind::Any { xml: node.keyword == Keyword::Anyxml, mandatory: node.says_mandatory() }
            }
            Keyword::Choice => {
                let default = self.default_case(id).ok().flatten().map(|case| self.tree[case].id);
                Kind::Choice { mandatory: node.says_mandatory(), default }
            }
            Keyword::Case => Kind::Case,
            Keyword::Rpc | Keyword::Action => Kind::Operation,
            Keyword::Input => Kind::Input,
            Keyword::Output => Kind::Output,
            Keyword::Notification => Kind::Notification,
            _ => Kind::Root,
        }
    }

    fn leaf(&mut self, id: DraftId, shared: &mut Shared) -> Arc<Leaf> {
        let ty = self.leaf_type(id, 0);
        let (node, members) = (&self.tree[id], ty.members.as_ptr());
        let (mandatory, is_key) = (node.says_mandatory(), node.is_key);
        let new = || Arc::new(Leaf { ty, defaults: Box::default(), mandatory, is_key });
        if node.may_have_leafref() {
            return new();
        }
        shared.leaves.entry((members, mandatory, is_key)).or_insert_with(new).clone()
    }

    fn list(&self, id: DraftId) -> List {
        let node = &self.tree[id];
        let ids = |drafts: Vec<DraftId>| drafts.into_iter().map(|draft| self.tree[draft].id).collect();
        let uniques = node.properties(Keyword::Unique).filter_map(|unique| self.unique_leaves(id, unique).ok()?);
        List {
            key_count: self.keys(id).map_or(0, |keys| keys.len()),
            user_ordered: node.property(Keyword::OrderedBy).is_some_and(|stmt| stmt.argument() == "user"),
            keeps_order: false,
            min_elements: node.count(Keyword::MinElements).unwrap_or(0),
            max_elements: node.count(Keyword::MaxElements),
            uniques: uniques.map(ids).collect(),
        }
    }

    fn whens(&mut self, id: DraftId) -> Outcome<Thin<When>> {
        let stmts: Vec<Stmt> = self.tree[id].properties(Keyword::When).collect();
        let when = |stmt: Stmt<'a>| {
            let on_parent = stmt.parent().is_some_and(|holder| !holder.keyword().is_data());
            Ok(self.condition(stmt, id)?.map(|condition| When { condition, on_parent }))
        };
        stmts.into_iter().map(when).filter_map(Result::transpose).collect()
    }

    fn musts(&mut self, id: DraftId) -> Outcome<Thin<Must>> {
        let stmts: Vec<Stmt> = self.tree[id].properties(Keyword::Must).collect();
        let must = |stmt: Stmt<'a>| {
            let (error_message, error_app_tag) = self.error_texts(stmt);
            Ok(self.condition(stmt, id)?.map(|condition| Must { condition, error_message, error_app_tag }))
        };
        stmts.into_iter().map(must).filter_map(Result::transpose).collect()
    }

    fn condition(&mut self, stmt: Stmt<'a>, id: DraftId) -> Outcome<Option<Condition>> {
        self.or_leave_out(stmt, |this| Ok(Condition { expr: this.expression(stmt)?, module: this.tree[id].module }))
    }

    fn default_deny(&self, id: DraftId) -> DefaultDeny {
        let node = &self.tree[id];
        let inherited = self.schema.nodes.get(self.tree[node.parent].id.0 as usize).map(|parent| parent.default_deny);
        let own = node.properties(Keyword::Custom).map(|stmt| self.denial(stmt));
        own.chain(inherited).max().unwrap_or_default()
    }

    fn written(&self, id: DraftId) -> Written {
        let node = &self.tree[id];
        let text = |keyword| node.property(keyword).map(|stmt| stmt.argument().into());
        let extensions = node.properties(Keyword::Custom).filter_map(|stmt| {
            let (keyword, argument) = stmt.custom();
            let (module, name) = stmt.qualify(keyword).ok()?;
            Some(Extension { module: self.served(module?), name: name.into(), argument: argument.map(Into::into) })
        });
        Written {
            // A shorthand case has the status of its node, whose statement it shares.
            status: if node.is_implied() && node.keyword != Keyword::Case {
                Status::Current
            } else {
                status_of(node.stmt)
            },
            type_name: text(Keyword::Type),
            units: text(Keyword::Units),
            if_features: node.properties(Keyword::IfFeature).map(|stmt| stmt.argument().into()).collect(),
            extensions: extensions.collect(),
        }
    }

    fn gather_data_children(&self, parent: DraftId, found: &mut Vec<NodeId>) {
        for child in self.tree.present_children(parent) {
            if self.tree[child].keyword.is_transparent() {
                self.gather_data_children(child, found);
            } else {
                found.push(self.tree[child].id);
            }
        }
    }
}

fn share<T: Eq + std::hash::Hash>(known: &mut HashSet<Arc<T>>, part: T) -> Arc<T> {
    known.get(&part).cloned().unwrap_or_else(|| {
        let part = Arc::new(part);
        known.insert(part.clone());
        part
    })
}
