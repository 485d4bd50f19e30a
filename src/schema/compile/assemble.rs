//! The checked draft to the nodes of the schema.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::audit::status_of;
use super::draft::{DraftId, DraftIds, ROOT};
use super::{Compiler, Outcome};
use crate::schema::children::Children;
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
}

impl<'a> Compiler<'a> {
    pub(super) fn assemble(&mut self) {
        let mut defaulted = self.make_nodes();
        while self.mend_leaves() {
            self.tree.forget_ids();
            self.schema.nodes.clear();
            self.schema.wide.clear();
            self.schema.removed.clear();
            self.leaves = Default::default();
            defaulted = self.make_nodes();
        }
        for id in defaulted {
            if !self.is_at_fault(self.tree[id].author()) {
                let outcome = self.set_defaults(id);
                self.blame(self.tree[id].author(), outcome);
            }
        }
    }

    /// Returns the leaves that may have defaults.
    fn make_nodes(&mut self) -> Vec<DraftId> {
        let count = self.number(ROOT, 0);
        self.schema.nodes.reserve_exact(count as usize);
        let mut defaulted = Vec::new();
        self.make_subtree(ROOT, &mut Shared::default(), &mut defaulted);
        defaulted
    }

    /// Gives ids from `first` on to a node and those present below it. Returns the next id that is free.
    fn number(&mut self, id: DraftId, first: u32) -> u32 {
        self.tree[id].id = NodeId(first);
        let mut next = first + 1;
        if self.tree.last_child(id).is_none() {
            return next;
        }
        let mut children =
            if self.tree[id].keyword == Keyword::List { self.keys(id).unwrap_or_default() } else { DraftIds::new() };
        children.extend(self.tree.children(id));
        for &child in &children {
            if self.tree[child].is_present() && self.tree[child].id == NodeId::ROOT {
                next = self.number(child, next);
            }
        }
        next
    }

    fn make_subtree(&mut self, id: DraftId, shared: &mut Shared, defaulted: &mut Vec<DraftId>) {
        let definition = self.definition(id, shared);
        let node = &self.tree[id];
        defaulted.extend((node.is_leaf_or_leaf_list() && node.may_have_default()).then_some(id));
        if self.tree.last_child(id).is_none() {
            return self.push_node(id, definition, Default::default());
        }
        let mut children: DraftIds = self.tree.children(id).collect();
        let below = self.list_children(id, &children);
        self.push_node(id, definition, below);
        children.retain(|child| self.tree[*child].is_present());
        children.sort_unstable_by_key(|&child| self.tree[child].id);
        children.iter().for_each(|&child| self.make_subtree(child, shared, defaulted));
        self.schema.nodes[self.tree[id].id.0 as usize].end = NodeId(self.schema.nodes.len() as u32);
    }

    /// Its `end` does not yet count its children.
    fn push_node(&mut self, id: DraftId, definition: triomphe::Arc<Definition>, below: Children) {
        let (tree, node) = (&self.tree, &self.tree[id]);
        self.schema.push(SchemaNode {
            role: node.role,
            parent: tree[node.parent].id,
            data_parent: tree[tree.data_parent(id)].id,
            end: NodeId(node.id.0 + 1),
            below,
            default_deny: self.default_deny(id),
            definition,
        });
    }

    /// The children and the data children of `id`, which has `all`. Those that are absent are noted in the schema.
    fn list_children(&mut self, id: DraftId, all: &[DraftId]) -> Children {
        let drafts = || all.iter().map(|&child| &self.tree[child]);
        let children: SmallVec<[NodeId; 16]> =
            drafts().filter(|child| child.is_present()).map(|child| child.id).collect();
        if children.len() == all.len() && children.is_sorted() && !drafts().any(|child| child.keyword.is_transparent())
        {
            return Children::new(&children, &children);
        }
        let mut data_children = Vec::with_capacity(all.len());
        self.gather_data_children(id, &mut data_children);
        data_children.sort_unstable();
        if !self.tree[id].keyword.is_transparent() {
            self.record_removals(id, self.tree[id].id, None);
        }
        Children::new(&children, &data_children)
    }

    fn definition(&mut self, id: DraftId, shared: &mut Shared) -> triomphe::Arc<Definition> {
        let node = &self.tree[id];
        match node.definition.get() {
            Some(known) if !matches!(&known.kind, Kind::Leaf(leaf) if leaf.is_key != node.is_key) => known.clone(),
            _ => self.make_definition(id, shared),
        }
    }

    fn make_definition(&mut self, id: DraftId, shared: &mut Shared) -> triomphe::Arc<Definition> {
        let author = self.tree[id].author();
        let kind = self.kind(id, shared);
        let (whens, musts) = (self.whens(id), self.musts(id));
        let (whens, musts) = (self.blame(author, whens), self.blame(author, musts));
        let describer = self.tree[id].describer();
        let definition = triomphe::Arc::new(Definition {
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
        own.fold(inherited.unwrap_or_default(), DefaultDeny::max)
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
