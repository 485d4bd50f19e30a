//! The types of leaves in their places, with leafrefs followed, and their defaults.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::draft::{DraftId, ROOT};
use super::paths::Route;
use super::types::{MAX_MEMBERS, Shape, Type};
use super::{Compiler, Outcome};
use crate::schema::problem::Problem;
use crate::schema::syntax::{Keyword, Stmt, split_prefix};
use crate::schema::types::{Base, Canonical, Form, LeafType, Member, Reading, Reference, Value, ValueError};
use crate::schema::{Condition, Kind, ModuleId, NodeId, Role};

#[derive(Default)]
pub struct Cache<'a> {
    /// For the leaves whose types have a leafref; `None` while it is being followed.
    resolved: HashMap<DraftId, Option<LeafType>>,
    /// Where the leaves that have one leafref lead.
    pub targets: HashMap<DraftId, DraftId>,
    /// The leaves whose types have a fault that can be excused.
    pub broken: BTreeMap<DraftId, Problem>,
    /// By `default` statement and the address of the members that it was read against.
    defaults: HashMap<(Stmt<'a>, usize), Value>,
}

/// Where a type is used. For an annotation the leaf is the root.
#[derive(Clone, Copy)]
struct Site {
    leaf: DraftId,
    module: ModuleId,
    /// Leafrefs and unions passed on the way here.
    depth: usize,
}

impl<'a> Compiler<'a> {
    /// A type at fault is blamed on the leaf's author, not on what refers to it, and a string stands in for it.
    pub(super) fn leaf_type(&mut self, leaf: DraftId, depth: usize) -> LeafType {
        let author = self.tree[leaf].author();
        let is_known_broken = self.is_at_fault(author) || self.leaves.broken.contains_key(&leaf);
        let resolved = match (!is_known_broken).then(|| self.resolve_leaf_type(leaf, depth)) {
            Some(Err(problem)) if self.is_excusable(&problem) => {
                self.leaves.broken.entry(leaf).or_insert(problem);
                None
            }
            outcome => outcome.and_then(|outcome| self.blame(author, outcome)),
        };
        resolved.unwrap_or_else(|| single(&any_string(), string_base()))
    }

    fn resolve_leaf_type(&mut self, leaf: DraftId, depth: usize) -> Outcome<LeafType> {
        let node = &self.tree[leaf];
        let (stmt, module, is_key) = (node.stmt, node.module, node.is_key);
        if let Some(flat) = node.ty.get().filter(|ty| !ty.is_empty()).and_then(|ty| ty.flat.get()) {
            return Ok(flat.clone());
        }
        let written = self.type_statement(leaf)?;
        let ty = self.written_type(leaf, written)?;
        if ty.is_empty() && !stmt.is_1_1() {
            if is_key {
                return Err(written.problem(format!("{stmt} is a key, which in YANG 1.0 cannot be empty")));
            } else if stmt.keyword() == Keyword::LeafList {
                self.warn(written, "YANG 1.0 has no leaf-list of type empty; it is read as in YANG 1.1");
            }
        }
        if let Some(flat) = ty.flat.get() {
            return Ok(flat.clone());
        }
        if let Some(known) = self.leaves.resolved.get(&leaf) {
            return known.clone().ok_or_else(|| stmt.problem(format!("the leafref of {stmt} leads back to itself")));
        }
        self.check_depth(stmt, depth)?;
        self.leaves.resolved.insert(leaf, None);
        let outcome = self.flatten(&ty, Site { leaf, module, depth });
        match &outcome {
            Ok(flat) if ty.flat.get().is_none() => self.leaves.resolved.insert(leaf, Some(flat.clone())),
            _ => self.leaves.resolved.remove(&leaf),
        };
        outcome
    }

    /// An annotation without a `type` statement is a string.
    pub(super) fn annotation_type(&mut self, stmt: Option<Stmt<'a>>, module: ModuleId) -> Outcome<LeafType> {
        let ty = stmt.map_or_else(|| Ok(any_string().into()), |stmt| self.compile_type(stmt))?;
        self.flatten(&ty, Site { leaf: ROOT, module, depth: 0 })
    }

    /// Needs all nodes assembled, since a default may be an instance-identifier.
    pub(super) fn set_defaults(&mut self, leaf: DraftId) -> Outcome {
        let node = &self.tree[leaf];
        if node.is_key || self.is_mandatory(leaf) {
            return Ok(());
        }
        let (id, stmt, role) = (node.id, node.stmt, node.role);
        let takes_type_default = node.keyword == Keyword::Leaf || stmt.is_1_1();
        let mut stmts: Vec<Stmt> = node.properties(Keyword::Default).collect();
        let ty = self.written_type(leaf, self.type_statement(leaf)?)?;
        if stmts.is_empty() {
            stmts.extend(ty.default.filter(|_| takes_type_default));
        }
        let Some(flat) = self.schema[id].leaf().filter(|_| !stmts.is_empty()).map(|leaf| leaf.ty.clone()) else {
            return Ok(());
        };

        let (mut values, mut seen) = (Vec::new(), HashSet::default());
        for default in stmts {
            let value = self.or_leave_out(default, |this| match this.default_value(default, &ty, &flat, stmt)? {
                Some(value) if role == Role::Config && !seen.insert(value.text.clone()) => {
                    Err(default.problem(format!("{stmt} has the {default} twice")))
                }
                value => Ok(value),
            });
            values.extend(value?.flatten());
        }
        if let Kind::Leaf(leaf) | Kind::LeafList(leaf, _) = &mut self.schema.nodes[id.0 as usize].definition_mut().kind
        {
            Arc::make_mut(leaf).defaults = values.into();
        }
        Ok(())
    }

    /// The default of a leafref can only be checked where the typedef is used.
    pub(super) fn check_typedef(&mut self, typedef: Stmt<'a>) -> Outcome {
        let ty = self.compile_typedef(typedef, 0)?;
        let Some(default) = ty.default.filter(|_| !ty.has_leafref()) else { return Ok(()) };
        let flat = self.flatten(&ty, Site { leaf: ROOT, module: typedef.file.module, depth: 0 })?;
        self.or_leave_out(default, |this| this.default_value(default, &ty, &flat, typedef)).map(drop)
    }

    /// `None` when it names something that a feature turns off.
    fn default_value(&mut self, default: Stmt<'a>, ty: &Type, flat: &LeafType, owner: Stmt) -> Outcome<Option<Value>> {
        let (text, key) = (default.argument(), (default, Arc::as_ptr(&flat.members).addr()));
        if let Some(known) = self.leaves.defaults.get(&key) {
            return Ok(Some(known.clone()));
        }
        if ty.is_empty() {
            return Err(default.problem(format!("{owner} is of type empty, so it cannot have a default")));
        }
        let read = self.read_default(default, flat, |prefix| {
            prefix.map_or(Some(default.file.module), |prefix| default.file.prefix(prefix))
        });
        match read.or_else(|error| self.foreign_identity(default, flat).ok_or(error)) {
            Ok(value) => {
                self.leaves.defaults.insert(key, value.clone());
                Ok(Some(value))
            }
            Err(_) if self.names_switched_off(default, ty) => {
                self.warn(default, format!("{owner} has no default, since an if-feature turns \"{text}\" off"));
                Ok(None)
            }
            Err(error) if default.parent() == Some(owner) => {
                Err(default.problem(format!("{default} does not fit the type of {owner}: {error}")))
            }
            Err(error) => Err(owner
                .problem(format!("{default}, from {}, does not fit the type of {owner}: {error}", default.place()))),
        }
    }

    fn read_default(
        &self,
        default: Stmt,
        flat: &LeafType,
        module_of: impl Fn(Option<&str>) -> Option<ModuleId>,
    ) -> Result<Value, ValueError> {
        let prefixes = |prefix: Option<&str>| module_of(prefix).map(|id| self.served(id));
        flat.read(default.argument(), &Reading { schema: &self.schema, prefixes: &prefixes, form: Form::Default })
    }

    /// A deviation's default whose identity has no prefix, or that of its module where this file has another. Only one
    /// identity of that name may fit.
    fn foreign_identity(&mut self, default: Stmt<'a>, flat: &LeafType) -> Option<Value> {
        default.parent().filter(|holder| holder.keyword() == Keyword::Deviate)?;
        let (prefix, name) = split_prefix(default.argument());
        let may_mean = |module: ModuleId| {
            prefix.is_none_or(|prefix| default.file.prefix(prefix).is_none() && self.schema[module].prefix == prefix)
        };
        let namesakes =
            self.schema.identities.iter().filter(|identity| identity.name == name && may_mean(identity.module));
        let fitting = namesakes.filter_map(|identity| self.read_default(default, flat, |_| Some(identity.module)).ok());
        let [value] = <[Value; 1]>::try_from(fitting.collect::<Vec<_>>()).ok()?;
        self.warn(
            default,
            format!("{default} lacks this file's prefix for its identity; it is read as {}", value.text),
        );
        Some(value)
    }

    fn names_switched_off(&self, default: Stmt, ty: &Type) -> bool {
        let text = default.argument();
        let identity = default.qualify(text).ok().and_then(|(module, name)| {
            self.schema.identity(&format!("{}:{name}", self.unit(module.unwrap_or(default.file.module)).name))
        });
        identity.is_some_and(|identity| !self.schema[identity].enabled)
            || ty.switched_off.iter().any(|(off, _)| off == text || text.split_whitespace().any(|word| off == word))
    }

    /// What the `type` statement of `leaf` compiles to.
    pub(super) fn written_type(&mut self, leaf: DraftId, stmt: Stmt<'a>) -> Outcome<Rc<Type<'a>>> {
        if let Some(known) = self.tree[leaf].ty.get() {
            return Ok(known.clone());
        }
        let ty = self.compile_type(stmt)?;
        Ok(self.tree[leaf].ty.get_or_init(|| ty).clone())
    }

    fn type_statement(&self, leaf: DraftId) -> Outcome<Stmt<'a>> {
        let node = &self.tree[leaf];
        node.property(Keyword::Type).ok_or_else(|| node.stmt.problem(format!("{node} needs a type")))
    }

    fn flatten(&mut self, ty: &Type<'a>, site: Site) -> Outcome<LeafType> {
        if let Some(flat) = ty.flat.get() {
            return Ok(flat.clone());
        }
        let flat = match &ty.shape {
            Shape::Plain(base) => single(ty, base.clone()),
            &Shape::Leafref { path, require_instance } => {
                return self.follow_leafref(ty, path, require_instance, site);
            }
            Shape::Union { members, .. } => {
                let mut all = Vec::new();
                for member in members.iter() {
                    let inner = self.flatten(member, Site { depth: site.depth + 1, ..site });
                    let Some(inner) = self.excuse(inner, "that member of the union is left out")? else { continue };
                    let via = |known: &Member| {
                        inner.is_union.then_some(&member.name).into_iter().chain(&known.via).cloned().collect()
                    };
                    all.extend(inner.members.iter().map(|known| Member { via: via(known), ..known.clone() }));
                    if all.len() > MAX_MEMBERS {
                        let message = format!("through its leafrefs, this union has more than {MAX_MEMBERS} members");
                        return Err(self.tree[site.leaf].stmt.problem(message).over_limit());
                    }
                }
                if all.is_empty() {
                    return Err(self.tree[site.leaf].stmt.problem("no member of this union compiles"));
                }
                LeafType { members: all.into(), is_union: true }
            }
        };
        Ok(if ty.has_leafref() { flat } else { ty.flat.get_or_init(|| flat).clone() })
    }

    fn follow_leafref(&mut self, ty: &Type, path: Stmt<'a>, require_instance: bool, site: Site) -> Outcome<LeafType> {
        let Route { target, module, is_cut } = self.route(path, site.leaf, site.module, site.depth)?;
        if self.type_statement(site.leaf).and_then(|stmt| self.compile_type(stmt)).is_ok_and(|ty| ty.paths().len() == 1)
        {
            self.leaves.targets.insert(site.leaf, target);
        }
        let inner = self.leaf_type(target, site.depth + 1);
        let reference = if self.can_refer(path, site.leaf, target, require_instance, is_cut)? {
            let path = Condition { expr: self.expression(path)?, module };
            Some(Arc::new(Reference { path, target: self.tree[target].id, require_instance }))
        } else {
            None
        };
        let members = inner.members.iter().map(|member| Member {
            name: if inner.is_union { member.name.clone() } else { ty.name.clone() },
            reference: reference.clone(),
            ..member.clone()
        });
        Ok(LeafType { members: members.collect(), is_union: inner.is_union })
    }

    /// False where a feature or a deviation has taken the target away, which leaves only its type to check.
    fn can_refer(
        &mut self,
        path: Stmt,
        leaf: DraftId,
        target: DraftId,
        require_instance: bool,
        is_cut: bool,
    ) -> Outcome<bool> {
        let (from, to) = (&self.tree[leaf], &self.tree[target]);
        let needs_config = leaf != ROOT && from.role == Role::Config && require_instance;
        let cause = match to.role {
            _ if to.id == NodeId::ROOT => "a feature or a deviation removes",
            _ if is_cut => "its deref() cannot reach",
            Role::State if needs_config && to.role_is_deviated => "a deviation makes state data",
            Role::State if needs_config => {
                let problem = path.problem(format!(
                    "{from} is configuration, but its {path} leads to state data; that needs \"require-instance false\""
                ));
                return self.excuse::<()>(Err(problem), "only the type of the value is checked").map(|_| false);
            }
            _ => return Ok(true),
        };
        if from.id != NodeId::ROOT && require_instance {
            self.warn(path, format!("{path} leads to a node that {cause}, so only the type of the value is checked"));
        }
        Ok(false)
    }
}

fn any_string<'a>() -> Type<'a> {
    Type::new("string", Shape::Plain(string_base()))
}

fn string_base() -> Arc<Base> {
    Arc::new(Base::String { length: None, patterns: Vec::new(), canonical: Canonical::AsSent })
}

fn single(ty: &Type, base: Arc<Base>) -> LeafType {
    let member = Member { name: ty.name.clone(), via: Box::default(), base, reference: None };
    LeafType { members: Arc::new([member]), is_union: false }
}
