//! The checked draft to the nodes of the schema.

use std::sync::Arc;

use foldhash::HashSet;

use super::audit::status_of;
use super::draft::{DraftId, ROOT};

use super::{Compiler, Outcome};
use crate::schema::syntax::{Keyword, Stmt};
use crate::schema::{
    Condition, DefaultDeny, Description, Extension, Kind, Leaf, List, Must, NodeId, SchemaNode, Status, When, Written,
};

impl<'a> Compiler<'a> {
    pub(super) fn assemble(&mut self) {
        let mut order = self.make_nodes();
        while self.mend_leaves() {
            order.iter().for_each(|&(id, _)| self.tree[id].id = NodeId::ROOT);
            self.schema.nodes.clear();
            self.schema.removed.clear();
            self.leaves = Default::default();
            order = self.make_nodes();
        }
        self.schema.index_children();
        for (id, _) in order {
            if self.tree[id].is_leaf_or_leaf_list() && !self.is_at_fault(self.tree[id].author()) {
                let outcome = self.set_defaults(id);
                self.blame(self.tree[id].author(), outcome);
            }
        }
    }

    fn make_nodes(&mut self) -> Vec<(DraftId, NodeId)> {
        let mut order = Vec::new();
        self.number(ROOT, &mut order);
        self.schema.nodes.reserve_exact(order.len());
        let mut shared = HashSet::default();
        for &(id, end) in &order {
            let node = self.node(id, end, &mut shared);
            self.schema.nodes.push(node);
        }
        order
    }

    /// Gives ids to the nodes that are present, and lists each with the end of its subtree.
    fn number(&mut self, id: DraftId, order: &mut Vec<(DraftId, NodeId)>) {
        let position = order.len();
        self.tree[id].id = NodeId(position as u32);
        order.push((id, NodeId::ROOT));
        let keys = if self.tree[id].keyword == Keyword::List { self.keys(id).unwrap_or_default() } else { Vec::new() };
        let children: Vec<DraftId> = keys.into_iter().chain(self.tree[id].children.iter().copied()).collect();
        for child in children {
            if self.tree[child].is_present() && self.tree[child].id == NodeId::ROOT {
                self.number(child, order);
            }
        }
        order[position].1 = NodeId(order.len() as u32);
    }

    fn node(&mut self, id: DraftId, end: NodeId, shared: &mut HashSet<Arc<Written>>) -> SchemaNode {
        let author = self.tree[id].author();
        let kind = self.kind(id);
        let (whens, musts) = (self.whens(id), self.musts(id));
        let written = self.written(id);
        let written = shared.get(&written).cloned().unwrap_or_else(|| {
            let written = Arc::new(written);
            shared.insert(written.clone());
            written
        });
        let mut data_children = Vec::new();
        self.gather_data_children(id, &mut data_children);
        data_children.sort_unstable();
        if !self.tree[id].keyword.is_transparent() {
            self.record_removals(id, self.tree[id].id, None);
        }

        let name = self.intern(if id == ROOT { "" } else { self.tree[id].name() });
        let (whens, musts) = (self.blame(author, whens), self.blame(author, musts));
        let (tree, node) = (&self.tree, &self.tree[id]);

        SchemaNode {
            name,
            module: node.module,
            kind,
            role: node.role,
            parent: tree[node.parent].id,
            data_parent: tree[tree.data_parent(id)].id,
            end,
            children: tree.present_children(id).map(|child| tree[child].id).collect(),
            data_children: data_children.into(),
            whens: whens.unwrap_or_default(),
            musts: musts.unwrap_or_default(),
            default_deny: self.default_deny(id),
            written,
            description: node.describer().and_then(|stmt| Description::of(stmt, &self.unit(stmt.file.module).files)),
        }
    }

    /// Faults other than those of types have been found by the checks, so here they only have to do no harm.
    fn kind(&mut self, id: DraftId) -> Kind {
        let node = &self.tree[id];
        match node.keyword {
            Keyword::Container => Kind::Container { presence: node.property(Keyword::Presence).is_some() },
            Keyword::List => Kind::List(self.list(id)),
            Keyword::Leaf => Kind::Leaf(self.leaf(id)),
            Keyword::LeafList => Kind::LeafList(self.leaf(id), self.list(id)),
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

    fn leaf(&mut self, id: DraftId) -> Box<Leaf> {
        let ty = self.leaf_type(id, 0);

        let node = &self.tree[id];
        Box::new(Leaf { ty, defaults: Box::default(), mandatory: node.says_mandatory(), is_key: node.is_key })
    }

    fn list(&self, id: DraftId) -> Box<List> {
        let node = &self.tree[id];
        let ids = |drafts: Vec<DraftId>| drafts.into_iter().map(|draft| self.tree[draft].id).collect();
        let uniques = node.properties(Keyword::Unique).filter_map(|unique| self.unique_leaves(id, unique).ok()?);
        Box::new(List {
            keys: ids(self.keys(id).unwrap_or_default()),
            user_ordered: node.property(Keyword::OrderedBy).is_some_and(|stmt| stmt.argument() == "user"),
            keeps_order: false,
            min_elements: node.count(Keyword::MinElements).unwrap_or(0),
            max_elements: node.count(Keyword::MaxElements),
            uniques: uniques.map(ids).collect(),
        })
    }

    fn whens(&mut self, id: DraftId) -> Outcome<Box<[When]>> {
        let stmts: Vec<Stmt> = self.tree[id].properties(Keyword::When).collect();
        let when = |stmt: Stmt<'a>| {
            let on_parent = stmt.parent().is_some_and(|holder| !holder.keyword().is_data());
            Ok(self.condition(stmt, id)?.map(|condition| When { condition, on_parent }))
        };
        stmts.into_iter().map(when).filter_map(Result::transpose).collect()
    }

    fn musts(&mut self, id: DraftId) -> Outcome<Box<[Must]>> {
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
