//! Statements to draft nodes: `uses` with its `refine`, and `augment`.

use std::ops::{Add, Sub};
use std::rc::Rc;

use foldhash::HashSet;

use super::draft::{DraftId, Presence, ROOT};
use super::template::Template;
use super::{Compiler, Outcome};
use crate::schema::ModuleId;
use crate::schema::problem::{Problem, suggestion};
use crate::schema::syntax::{Keyword, Stmt, allows};

#[derive(Default)]
pub struct Expansion<'a> {
    /// Nodes made and groupings opened, since empty groupings can multiply too.
    pub work: usize,
    /// The groupings and the augments of a `uses` that are being expanded.
    pub open: Vec<Stmt<'a>>,
    pub deepest: Depths,
    pub used_groupings: HashSet<Stmt<'a>>,
}

/// The two depths that the limit on nesting bounds here.
#[derive(Clone, Copy, Default)]
pub struct Depths {
    pub nodes: usize,
    pub groupings: usize,
}

impl Depths {
    pub fn reach(&mut self, other: Self) {
        *self = Self { nodes: self.nodes.max(other.nodes), groupings: self.groupings.max(other.groupings) };
    }

    pub fn are_below(self, limit: usize) -> bool {
        self.nodes.max(self.groupings) < limit
    }
}

impl Add for Depths {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { nodes: self.nodes + other.nodes, groupings: self.groupings + other.groupings }
    }
}

impl Sub for Depths {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { nodes: self.nodes - other.nodes, groupings: self.groupings - other.groupings }
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn is_exhausted(&self) -> bool {
        self.expansion.work > self.limits.schema_nodes
    }

    /// Makes the nodes that `body` defines below `parent`, in the namespace of `module`, each with `inherited`.
    pub(super) fn expand(
        &mut self,
        body: Stmt<'a>,
        parent: DraftId,
        module: ModuleId,
        inherited: &[Stmt<'a>],
    ) -> Outcome {
        for stmt in body.children() {
            let outcome = match stmt.keyword() {
                Keyword::Uses => self.expand_uses(stmt, parent, module, inherited),
                Keyword::Input | Keyword::Output => continue,
                keyword if keyword.is_node() => self.expand_node(stmt, parent, module, inherited),
                _ => continue,
            };
            self.leave_out(stmt, outcome)?;
        }
        Ok(())
    }

    /// Returns the nodes that it adds to `target`.
    pub(super) fn augment(&mut self, augment: Stmt<'a>, target: DraftId, module: ModuleId) -> Outcome<Vec<DraftId>> {
        use Keyword::*;
        if !matches!(self.tree[target].keyword, Container | List | Choice | Case | Input | Output | Notification) {
            if !augment.children().any(|child| child.keyword().is_node() || child.keyword() == Uses) {
                let message = format!("{} cannot be augmented, but this augment adds nothing", self.tree[target]);
                self.warn(augment, message);
                return Ok(Vec::new());
            }
            return Err(augment.problem(format!(
                "{} cannot be augmented; only a container, list, choice, case, input, output or notification can",
                self.tree[target]
            )));
        }
        self.stop_copying(target);
        let before = self.tree.last_child(target);
        self.expand(augment, target, module, &bequest(augment, &[]))?;
        Ok(self.tree.children_after(target, before).collect())
    }

    /// Follows a schema node identifier written in `stmt`. Names in the file's own module mean those of `module`.
    pub(super) fn follow(&self, stmt: Stmt<'a>, path: &str, start: DraftId, module: ModuleId) -> Outcome<DraftId> {
        path.split('/').try_fold(start, |parent, step| {
            let (named, name) = stmt.qualify(step.trim())?;
            let named = named.filter(|&named| named != stmt.file.module).map_or(module, |named| self.served(named));
            self.tree.child(parent, named, name).ok_or_else(|| self.no_such_child(stmt, parent, named, name))
        })
    }

    /// The target of a top-level `augment` or a `deviation`.
    pub(super) fn follow_absolute(&self, stmt: Stmt<'a>) -> Outcome<DraftId> {
        let path = stmt.argument().trim().strip_prefix('/');
        let path = path.ok_or_else(|| stmt.problem(format!("the target of {stmt} must begin with \"/\"")))?;
        self.follow(stmt, path, ROOT, stmt.file.module)
    }

    pub(super) fn no_such_child(&self, stmt: Stmt, parent: DraftId, module: ModuleId, name: &str) -> Problem {
        let children = || self.tree.children(parent).map(|child| &self.tree[child]);
        let hint = match children().find(|child| child.name() == name && child.module != module) {
            Some(other) => format!("; module {} has one", self.unit(other.module).name),
            None => suggestion(name, children().map(|child| child.name())),
        };
        let place = if parent == ROOT { "at the top level".into() } else { format!("in {}", self.tree.path(parent)) };
        stmt.problem(format!("{stmt}: module {} has no node \"{name}\" {place}{hint}", self.unit(module).name))
    }

    /// Gives a node one more property.
    pub(super) fn add_property(&mut self, id: DraftId, property: Stmt<'a>) -> Outcome {
        if property.keyword() == Keyword::IfFeature && !self.holds(property)? {
            self.tree.remove(id, Presence::SwitchedOff);
        }
        self.tree[id].properties_mut().push(property);
        Ok(())
    }

    /// Checks that a `refine` or `deviate` gives a node what its kind can have.
    pub(super) fn check_applies(&self, property: Stmt, id: DraftId) -> Outcome {
        let (node, keyword) = (&self.tree[id], property.keyword());
        if keyword == Keyword::Custom || allows(node.keyword, keyword) {
            return Ok(());
        }
        Err(property.problem(format!("{node} cannot have \"{keyword}\"")))
    }

    fn expand_node(&mut self, stmt: Stmt<'a>, parent: DraftId, module: ModuleId, inherited: &[Stmt<'a>]) -> Outcome {
        let keyword = stmt.keyword();
        let is_shorthand =
            self.tree[parent].keyword == Keyword::Choice && (keyword.is_data() || keyword == Keyword::Choice);
        let (template, earlier) = self.template(stmt, module);
        let outermost = if is_shorthand { Template::new(stmt, Keyword::Case, module).into() } else { template.clone() };
        let outer = self.add_node(parent, outermost);
        if let Some(twin) = outer.is_err().then(|| self.tree.child(parent, module, stmt.argument())).flatten() {
            self.inherit_guards(twin, stmt.descendants().chain(inherited.iter().copied()));
        }
        let outer = outer?;
        let id = if is_shorthand { self.add_node(outer, template)? } else { outer };
        for &property in inherited {
            self.add_property(outer, property)?;
        }
        if !self.is_enabled(stmt)? {
            self.tree.remove(id, Presence::SwitchedOff);
        }
        self.fill(id, earlier)
    }

    pub(super) fn expand_below(&mut self, id: DraftId) -> Outcome {
        let (stmt, module) = (self.tree[id].stmt, self.tree[id].module);
        if matches!(stmt.keyword(), Keyword::Rpc | Keyword::Action) {
            for direction in [Keyword::Input, Keyword::Output] {
                let written = stmt.child(direction);
                let half = self.add_node(id, Template::new(written.unwrap_or(stmt), direction, module).into())?;
                written.map_or(Ok(()), |body| self.expand(body, half, module, &[]))?;
            }
        }
        self.expand(stmt, id, module, &[])
    }

    fn add_node(&mut self, parent: DraftId, template: Rc<Template<'a>>) -> Outcome<DraftId> {
        use Keyword::*;
        let (stmt, keyword, depth) = (template.stmt, template.keyword, self.tree.depth(parent));
        self.spend(stmt)?;
        self.check_depth(stmt, depth)?;
        self.expansion.deepest.reach(Depths { nodes: depth, groupings: 0 });
        let within = self.tree[parent].keyword;
        let fits = match keyword {
            Case => within == Choice,
            Action => matches!(within, Container | List | Grouping),
            Notification => parent == ROOT || matches!(within, Container | List | Grouping),
            _ => true,
        };
        if !fits {
            let place = if parent == ROOT { "at the top level".into() } else { format!("in {}", self.tree[parent]) };
            return Err(stmt.problem(format!("{stmt} cannot stand {place}")));
        }
        self.tree.add(parent, template).map_err(|twin| self.name_clash(stmt, twin))
    }

    pub(super) fn name_clash(&self, stmt: Stmt, twin: DraftId) -> Problem {
        let (path, twin) = (self.tree.path(twin), &self.tree[twin]);
        stmt.problem(format!("{stmt} has the same name as the {} {path}, from {}", twin.keyword, twin.stmt.place()))
    }

    fn expand_uses(&mut self, uses: Stmt<'a>, parent: DraftId, module: ModuleId, inherited: &[Stmt<'a>]) -> Outcome {
        let grouping = self.resolve(uses, Keyword::Grouping, uses.argument())?;
        if self.expansion.open.contains(&grouping) {
            return Err(uses.problem(format!("{grouping} uses itself")));
        }
        self.expansion.used_groupings.insert(grouping);
        let first = self.tree.next_id();
        self.within(grouping, |this| this.expand(grouping, parent, module, &bequest(uses, inherited)))?;

        for augment in shallow_first(uses.all(Keyword::Augment)) {
            self.or_leave_out(augment, |this| {
                let target = this.target_in_grouping(augment, parent, module, first)?;
                this.within(augment, |this| this.augment(augment, target, module).map(drop))
            })?;
        }
        for refine in uses.all(Keyword::Refine) {
            self.or_leave_out(refine, |this| {
                this.refine(refine, this.target_in_grouping(refine, parent, module, first)?)
            })?;
        }
        Ok(())
    }

    fn within(&mut self, stmt: Stmt<'a>, work: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.spend(stmt)?;
        self.check_depth(stmt, self.expansion.open.len())?;
        self.expansion.deepest.reach(Depths { nodes: 0, groupings: self.expansion.open.len() });
        self.expansion.open.push(stmt);
        let outcome = work(self);
        self.expansion.open.pop();
        outcome
    }

    /// `first` is the first node that the grouping made below `parent`.
    fn target_in_grouping(
        &self,
        stmt: Stmt<'a>,
        parent: DraftId,
        module: ModuleId,
        first: DraftId,
    ) -> Outcome<DraftId> {
        let path = stmt.argument().trim();
        if path.starts_with('/') {
            return Err(stmt.problem(format!("inside \"uses\", the target of {stmt} must not begin with \"/\"")));
        }
        // In a choice, the grouping's nodes have each been put in a case that the path does not name.
        let start = match self.tree[parent].keyword {
            Keyword::Choice => self.follow(stmt, path.split('/').next().unwrap_or(path), parent, module)?,
            _ => parent,
        };
        let target = self.follow(stmt, path, start, module)?;
        if target < first {
            return Err(stmt.problem(format!("the target of {stmt} is not in the grouping")));
        }
        Ok(target)
    }

    fn refine(&mut self, refine: Stmt<'a>, target: DraftId) -> Outcome {
        self.stop_copying(target);
        let adds = |keyword| matches!(keyword, Keyword::Must | Keyword::IfFeature | Keyword::Custom);
        let replaced = |keyword| !adds(keyword) && refine.child(keyword).is_some();
        self.tree[target].properties_mut().retain(|old| !replaced(old.keyword()));
        if refine.description_offset().is_some() {
            self.tree[target].mark_described(refine);
        }
        refine.children().try_for_each(|property| {
            let outcome = self.check_applies(property, target).and_then(|()| self.add_property(target, property));
            self.leave_out(property, outcome).map(drop)
        })
    }

    fn spend(&mut self, stmt: Stmt) -> Outcome {
        self.expansion.work += 1;
        if self.is_exhausted() {
            let limit = self.limits.schema_nodes;
            return Err(stmt
                .problem(format!(
                    "with its groupings expanded, the schema passes the limit of {limit} nodes (--max-schema-nodes)"
                ))
                .over_limit());
        }
        Ok(())
    }
}

/// An augment can only depend on those whose targets are nearer the root, so this order always works.
pub fn shallow_first<'a>(augments: impl Iterator<Item = Stmt<'a>>) -> Vec<Stmt<'a>> {
    let mut augments: Vec<Stmt> = augments.collect();
    augments.sort_by_cached_key(|augment| augment.argument().matches('/').count());
    augments
}

/// What a `uses` or an `augment` passes on to the nodes that it brings in.
fn bequest<'a>(stmt: Stmt<'a>, inherited: &[Stmt<'a>]) -> Vec<Stmt<'a>> {
    use Keyword::*;
    let own = stmt.children().filter(|child| matches!(child.keyword(), When | IfFeature | Custom));
    own.chain(inherited.iter().copied()).collect()
}
