//! The schema tree while it can still change. A node's properties are the statements that give them.

use std::cell::RefCell;
use std::ops::{Deref, Index, IndexMut};
use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::template::Template;
use crate::schema::syntax::{Keyword, Stmt};
use crate::schema::{ModuleId, NodeId, Role};

/// The children after this many are found through an index.
const NARROW: usize = 12;
/// Nodes are kept in blocks of this many, since one vector of millions would be copied as it grows.
const BLOCK: usize = 1 << 11;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DraftId(u32);

pub const ROOT: DraftId = DraftId(0);

pub type DraftIds = SmallVec<[DraftId; 16]>;

pub struct Tree<'a> {
    blocks: Vec<Vec<Draft<'a>>>,
    count: u32,
    /// The children of wide nodes.
    index: Indexes<'a>,
    /// The data nodes inside choices, by data parent.
    in_choices: Indexes<'a>,
}

/// A node's index is made when it is first needed.
type Indexes<'a> = RefCell<HashMap<DraftId, ByName<'a>>>;
type ByName<'a> = HashMap<(ModuleId, &'a str), DraftId>;

/// A template in its place.
#[derive(Clone)]
pub struct Draft<'a> {
    template: Rc<Template<'a>>,
    /// The template's, kept here too for the walks that need nothing else of that.
    pub keyword: Keyword,
    pub parent: DraftId,
    /// The root if there is none.
    last_child: DraftId,
    /// The last one's is the first.
    next_sibling: DraftId,
    pub presence: Presence,
    // These are known once the tree is checked.
    pub role: Role,
    pub role_is_deviated: bool,
    pub is_key: bool,
    /// The root's id while the node, or an ancestor, is absent.
    pub id: NodeId,
}

/// Nodes that are absent stay in the draft, since paths may still name them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    Present,
    SwitchedOff,
    NotSupported,
    /// By a lenient compiler, for a fault.
    LeftOut,
}

impl<'a> Tree<'a> {
    pub fn new(any: Stmt<'a>) -> Self {
        let mut tree = Self { blocks: Vec::new(), count: 0, index: Indexes::default(), in_choices: Indexes::default() };
        let root = Draft::new(Template::new(any, Keyword::Custom, ModuleId(0)).into(), ROOT);
        tree.push(Draft { role: Role::Config, ..root });
        tree
    }

    /// The id that the next node will get.
    pub fn next_id(&self) -> DraftId {
        DraftId(self.count)
    }

    /// Adds a grouping, outside the tree.
    pub fn add_detached(&mut self, grouping: Stmt<'a>, module: ModuleId) -> DraftId {
        self.push(Draft::new(Template::new(grouping, Keyword::Grouping, module).into(), ROOT))
    }

    /// Fails with the sibling that has the name already.
    pub fn add(&mut self, parent: DraftId, template: Rc<Template<'a>>) -> Result<DraftId, DraftId> {
        let (module, name) = template.full_name();
        if let Some(twin) = self.child(parent, module, name) {
            return Err(twin);
        }
        let id = self.push(Draft::new(template, parent));
        self[id].next_sibling = match std::mem::replace(&mut self[parent].last_child, id) {
            ROOT => id,
            before => std::mem::replace(&mut self[before].next_sibling, id),
        };
        if let Some(index) = self.index.get_mut().get_mut(&parent) {
            index.insert((module, name), id);
        }
        self.in_choices.get_mut().clear();
        Ok(id)
    }

    /// Gives the newest node, `to`, what is below `from`. That must be all the nodes between `from` and `end`.
    pub fn copy_below(&mut self, from: DraftId, end: DraftId, to: DraftId) {
        let moved = |id: DraftId| if id == ROOT { ROOT } else { DraftId(id.0 + (to.0 - from.0)) };
        for original in (from.0 + 1..end.0).map(DraftId) {
            let node = self[original].clone();
            let [parent, last_child, next_sibling] = [node.parent, node.last_child, node.next_sibling].map(moved);
            self.push(Draft { parent, last_child, next_sibling, ..node });
        }
        self[to].last_child = moved(self[from].last_child);
    }

    /// Frees the memory of the indexes made so far.
    pub fn forget_indexes(&mut self) {
        self.index = Indexes::default();
    }

    pub fn forget_ids(&mut self) {
        self.blocks.iter_mut().flatten().for_each(|node| node.id = NodeId::ROOT);
    }

    /// In the order in which they were added.
    pub fn children(&self, parent: DraftId) -> impl Iterator<Item = DraftId> {
        self.children_after(parent, None)
    }

    pub fn last_child(&self, parent: DraftId) -> Option<DraftId> {
        Some(self[parent].last_child).filter(|&child| child != ROOT)
    }

    /// Those that follow the child `before`, or without one all.
    pub fn children_after(&self, parent: DraftId, mut before: Option<DraftId>) -> impl Iterator<Item = DraftId> {
        let last = self.last_child(parent);
        std::iter::from_fn(move || {
            before = Some(self[before.or(last).filter(|_| before != last)?].next_sibling);
            before
        })
    }

    pub fn present_children(&self, parent: DraftId) -> impl Iterator<Item = DraftId> {
        self.children(parent).filter(|&child| self[child].is_present())
    }

    /// A child in the schema tree, where choices and cases count.
    pub fn child(&self, parent: DraftId, module: ModuleId, name: &str) -> Option<DraftId> {
        let mut children = self.children(parent);
        let is_it = |&child: &DraftId| self[child].module == module && self[child].name() == name;
        children.by_ref().take(NARROW).find(is_it).or_else(|| {
            children.next()?;
            let mut indexes = self.index.borrow_mut();
            let index: &ByName = indexes.entry(parent).or_insert_with(|| {
                self.children(parent).skip(NARROW).map(|child| (self[child].full_name(), child)).collect()
            });
            index.get(&(module, name)).copied()
        })
    }

    /// A child in the data tree, where they do not.
    pub fn data_child(&self, parent: DraftId, module: ModuleId, name: &str) -> Option<DraftId> {
        let direct = self.child(parent, module, name).filter(|&child| !self[child].keyword.is_transparent());
        direct.or_else(|| {
            let mut indexes = self.in_choices.borrow_mut();
            let index: &ByName = indexes.entry(parent).or_insert_with(|| self.index_choices(parent));
            index.get(&(module, name)).copied()
        })
    }

    /// Of two nodes with one name, the older counts.
    fn index_choices(&self, parent: DraftId) -> ByName<'a> {
        let mut index = ByName::default();
        let mut pending: Vec<_> = self.children(parent).filter(|&id| self[id].keyword.is_transparent()).collect();
        while let Some(id) = pending.pop() {
            if self[id].keyword.is_transparent() {
                pending.extend(self.children(id));
            } else {
                index.entry(self[id].full_name()).and_modify(|known| *known = id.min(*known)).or_insert(id);
            }
        }
        index
    }

    /// The nearest ancestor that is neither a choice nor a case.
    pub fn data_parent(&self, id: DraftId) -> DraftId {
        self.lineage(id).skip(1).find(|&above| !self[above].keyword.is_transparent()).unwrap_or(ROOT)
    }

    /// The node itself, then its ancestors, without the root.
    pub fn lineage(&self, id: DraftId) -> impl Iterator<Item = DraftId> {
        std::iter::successors(Some(id), |&id| Some(self[id].parent)).take_while(|&id| id != ROOT)
    }

    /// How far below the root, or below a detached grouping, it is.
    pub fn depth(&self, id: DraftId) -> usize {
        let (depth, top) = self.lineage(id).fold((0, ROOT), |(depth, _), id| (depth + 1, id));
        depth - usize::from(self[top].keyword == Keyword::Grouping)
    }

    /// A shorthand case goes with its node.
    pub fn remove(&mut self, id: DraftId, reason: Presence) {
        let parent = self[id].parent;
        self[id].presence = reason;
        if self[parent].keyword == Keyword::Case && self[parent].is_implied() && self[id].next_sibling == id {
            self[parent].presence = reason;
        }
    }

    /// For messages.
    pub fn path(&self, id: DraftId) -> String {
        let mut names: Vec<&str> = self.lineage(id).map(|id| self[id].name()).collect();
        names.reverse();
        format!("/{}", names.join("/"))
    }

    fn push(&mut self, node: Draft<'a>) -> DraftId {
        let id = self.next_id();
        if (id.0 as usize).is_multiple_of(BLOCK) {
            self.blocks.push(Vec::with_capacity(BLOCK));
        }
        self.blocks[id.0 as usize / BLOCK].push(node);
        self.count += 1;
        id
    }
}

impl<'a> Draft<'a> {
    fn new(template: Rc<Template<'a>>, parent: DraftId) -> Self {
        Self {
            keyword: template.keyword,
            template,
            parent,
            last_child: ROOT,
            next_sibling: ROOT,
            presence: Presence::Present,
            role: Role::Message,
            role_is_deviated: false,
            is_key: false,
            id: NodeId::ROOT,
        }
    }

    pub fn is_leaf_or_leaf_list(&self) -> bool {
        matches!(self.keyword, Keyword::Leaf | Keyword::LeafList)
    }

    pub fn is_present(&self) -> bool {
        self.presence == Presence::Present
    }

    pub fn properties_mut(&mut self) -> &mut Vec<Stmt<'a>> {
        &mut Rc::make_mut(&mut self.template).amend().properties
    }

    pub fn mark_deviated(&mut self, by: ModuleId) {
        // The deviation that removed a node stays the one that answers for it.
        if self.presence != Presence::NotSupported {
            Rc::make_mut(&mut self.template).amend().deviator = Some(by);
        }
    }

    pub fn mark_described(&mut self, by: Stmt<'a>) {
        Rc::make_mut(&mut self.template).amend().describer = Some(by);
    }

    /// The module that answers for the node as it now is.
    pub fn author(&self) -> ModuleId {
        self.deviator().unwrap_or(self.module)
    }
}

impl<'a> Deref for Draft<'a> {
    type Target = Template<'a>;

    fn deref(&self) -> &Template<'a> {
        &self.template
    }
}

/// As in `leaf "mtu"`.
impl std::fmt::Display for Draft<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} \"{}\"", self.keyword, self.name())
    }
}

impl<'a> Index<DraftId> for Tree<'a> {
    type Output = Draft<'a>;

    fn index(&self, id: DraftId) -> &Draft<'a> {
        &self.blocks[id.0 as usize / BLOCK][id.0 as usize % BLOCK]
    }
}

impl IndexMut<DraftId> for Tree<'_> {
    fn index_mut(&mut self, id: DraftId) -> &mut Self::Output {
        &mut self.blocks[id.0 as usize / BLOCK][id.0 as usize % BLOCK]
    }
}
