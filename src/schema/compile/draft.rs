//! The schema tree while it can still change. A node's properties are the statements that give them.

use std::ops::{Index, IndexMut};

use foldhash::HashMap;

use crate::schema::syntax::{Keyword, Stmt};
use crate::schema::{ModuleId, NodeId, Role};

/// From this many children on, a node's are found through the index.
const WIDE: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DraftId(u32);

pub const ROOT: DraftId = DraftId(0);

pub struct Tree<'a> {
    nodes: Vec<Draft<'a>>,
    index: ByName<'a>,
    /// The data nodes inside choices, by data parent.
    in_choices: ByName<'a>,
}

type ByName<'a> = HashMap<(DraftId, ModuleId, &'a str), DraftId>;

pub struct Draft<'a> {
    /// For a shorthand case, or an input or output that is not written, the statement that implies it.
    pub stmt: Stmt<'a>,
    pub keyword: Keyword,
    pub module: ModuleId,
    pub parent: DraftId,
    pub depth: u32,
    pub children: Vec<DraftId>,
    pub presence: Presence,
    pub is_keyless_list: bool,
    amended: Option<Box<Amended<'a>>>,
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

struct Amended<'a> {
    properties: Vec<Stmt<'a>>,
    deviator: Option<ModuleId>,
    /// The last `refine` that has a description.
    describer: Option<Stmt<'a>>,
}

impl<'a> Tree<'a> {
    pub fn new(any: Stmt<'a>) -> Self {
        let mut root = Draft::new(any, Keyword::Custom, ModuleId(0), ROOT, 0);
        root.role = Role::Config;
        Self { nodes: vec![root], index: ByName::default(), in_choices: ByName::default() }
    }

    /// The id that the next node will get.
    pub fn next_id(&self) -> DraftId {
        DraftId(self.nodes.len() as u32)
    }

    /// Adds a node outside the tree.
    pub fn add_detached(&mut self, stmt: Stmt<'a>, module: ModuleId) -> DraftId {
        self.nodes.push(Draft::new(stmt, stmt.keyword(), module, ROOT, 0));
        DraftId(self.nodes.len() as u32 - 1)
    }

    /// Fails with the sibling that has the name already.
    pub fn add(
        &mut self,
        parent: DraftId,
        stmt: Stmt<'a>,
        keyword: Keyword,
        module: ModuleId,
    ) -> Result<DraftId, DraftId> {
        let (id, node) = (self.next_id(), Draft::new(stmt, keyword, module, parent, self[parent].depth + 1));
        if let Some(twin) = self.child(parent, module, node.name()) {
            return Err(twin);
        }
        self.nodes.push(node);
        self[parent].children.push(id);
        if keyword.is_data() && self[parent].keyword.is_transparent() {
            self.in_choices.entry((self.data_parent(id), module, stmt.argument())).or_insert(id);
        }
        let siblings = &self.nodes[parent.0 as usize].children;
        let unindexed = match siblings.len() {
            ..WIDE => &[],
            WIDE => &siblings[..],
            count => &siblings[count - 1..],
        };
        for &child in unindexed {
            let node = &self.nodes[child.0 as usize];
            self.index.insert((parent, node.module, node.name()), child);
        }
        Ok(id)
    }

    /// A child in the schema tree, where choices and cases count.
    pub fn child(&self, parent: DraftId, module: ModuleId, name: &str) -> Option<DraftId> {
        let children = &self[parent].children;
        if children.len() >= WIDE {
            let index: &ByName = &self.index;
            return index.get(&(parent, module, name)).copied();
        }
        children.iter().copied().find(|&child| self[child].module == module && self[child].name() == name)
    }

    /// A child in the data tree, where they do not.
    pub fn data_child(&self, parent: DraftId, module: ModuleId, name: &str) -> Option<DraftId> {
        let in_choices: &ByName = &self.in_choices;
        let direct = self.child(parent, module, name).filter(|&child| !self[child].keyword.is_transparent());
        direct.or_else(|| in_choices.get(&(parent, module, name)).copied())
    }

    /// The nearest ancestor that is neither a choice nor a case.
    pub fn data_parent(&self, id: DraftId) -> DraftId {
        self.lineage(id).skip(1).find(|&above| !self[above].keyword.is_transparent()).unwrap_or(ROOT)
    }

    pub fn present_children(&self, parent: DraftId) -> impl Iterator<Item = DraftId> {
        self[parent].children.iter().copied().filter(|&child| self[child].is_present())
    }

    /// The node itself, then its ancestors, without the root.
    pub fn lineage(&self, id: DraftId) -> impl Iterator<Item = DraftId> {
        std::iter::successors(Some(id), |&id| Some(self[id].parent)).take_while(|&id| id != ROOT)
    }

    /// A shorthand case goes with its node.
    pub fn remove(&mut self, id: DraftId, reason: Presence) {
        let parent = self[id].parent;
        self[id].presence = reason;
        if self[parent].keyword == Keyword::Case && self[parent].is_implied() && self[parent].children.len() == 1 {
            self[parent].presence = reason;
        }
    }

    /// For messages.
    pub fn path(&self, id: DraftId) -> String {
        let mut names: Vec<&str> = self.lineage(id).map(|id| self[id].name()).collect();
        names.reverse();
        format!("/{}", names.join("/"))
    }
}

impl<'a> Draft<'a> {
    fn new(stmt: Stmt<'a>, keyword: Keyword, module: ModuleId, parent: DraftId, depth: u32) -> Self {
        Self {
            stmt,
            keyword,
            module,
            parent,
            depth,
            children: Vec::new(),
            presence: Presence::Present,
            is_keyless_list: keyword == Keyword::List && stmt.child(Keyword::Key).is_none(),
            amended: None,
            role: Role::Message,
            role_is_deviated: false,
            is_key: false,
            id: NodeId::ROOT,
        }
    }

    pub fn name(&self) -> &'a str {
        match self.keyword {
            Keyword::Input | Keyword::Output => self.keyword.text(),
            _ => self.stmt.argument(),
        }
    }

    pub fn is_present(&self) -> bool {
        self.presence == Presence::Present
    }

    pub fn is_implied(&self) -> bool {
        self.keyword != self.stmt.keyword()
    }

    pub fn is_leaf_or_leaf_list(&self) -> bool {
        matches!(self.keyword, Keyword::Leaf | Keyword::LeafList)
    }

    /// Its substatements as refined and deviated, and what it inherits from a `uses` or an `augment`.
    pub fn properties(&self, keyword: Keyword) -> impl Iterator<Item = Stmt<'a>> {
        let amended = self.amended.iter().flat_map(|amended| amended.properties.iter().copied());
        let written = (self.amended.is_none() && !self.is_implied()).then(|| self.stmt.children());
        written.into_iter().flatten().chain(amended).filter(move |stmt| stmt.keyword() == keyword)
    }

    pub fn property(&self, keyword: Keyword) -> Option<Stmt<'a>> {
        match &self.amended {
            Some(amended) => amended.properties.iter().copied().find(|stmt| stmt.keyword() == keyword),
            None => self.stmt.child(keyword).filter(|_| !self.is_implied()),
        }
    }

    pub fn says_mandatory(&self) -> bool {
        self.property(Keyword::Mandatory).is_some_and(Stmt::is_true)
    }

    /// `min-elements` or `max-elements`, if it is there and not `unbounded`.
    pub fn count(&self, keyword: Keyword) -> Option<u32> {
        self.property(keyword)?.argument().parse().ok()
    }

    pub fn properties_mut(&mut self) -> &mut Vec<Stmt<'a>> {
        &mut self.amend().properties
    }

    pub fn mark_deviated(&mut self, by: ModuleId) {
        // The deviation that removed a node stays the one that answers for it.
        if self.presence != Presence::NotSupported {
            self.amend().deviator = Some(by);
        }
    }

    pub fn mark_described(&mut self, by: Stmt<'a>) {
        self.amend().describer = Some(by);
    }

    /// The statement whose description is the node's.
    pub fn describer(&self) -> Option<Stmt<'a>> {
        let refine = self.amended.as_ref().and_then(|amended| amended.describer);
        refine.or((!self.is_implied()).then_some(self.stmt))
    }

    /// The module that answers for the node as it now is.
    pub fn author(&self) -> ModuleId {
        self.amended.as_ref().and_then(|amended| amended.deviator).unwrap_or(self.module)
    }

    fn amend(&mut self) -> &mut Amended<'a> {
        let (stmt, is_written) = (self.stmt, !self.is_implied());
        self.amended.get_or_insert_with(|| {
            let properties = stmt.children().filter(|child| is_written && !child.keyword().is_node()).collect();
            Box::new(Amended { properties, deviator: None, describer: None })
        })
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
        &self.nodes[id.0 as usize]
    }
}

impl IndexMut<DraftId> for Tree<'_> {
    fn index_mut(&mut self, id: DraftId) -> &mut Self::Output {
        &mut self.nodes[id.0 as usize]
    }
}
