//! The rules about the shape of the tree, checked once it is final. This also settles roles and keys.

use foldhash::HashMap;

use super::draft::{DraftId, DraftIds, Presence, ROOT};
use super::{Compiler, Outcome};
use crate::schema::syntax::{Keyword, Stmt, split_prefix};
use crate::schema::{ModuleId, Role};

/// Nodes by module, name, and whether they are choices.
type Names<'a> = HashMap<(ModuleId, &'a str, bool), DraftId>;

impl<'a> Compiler<'a> {
    pub(super) fn check_tree(&mut self) {
        self.tree.forget_indexes();
        self.check_expanded(ROOT);
    }

    /// The checks change nodes according to their places, so from now on none of them can be copied.
    pub(super) fn check_expanded(&mut self, top: DraftId) {
        self.repeats = Default::default();
        self.check_below(top);
    }

    /// Below a detached node every role is `Message`, so the rules that depend on `config` do not apply there.
    fn check_below(&mut self, parent: DraftId) {
        let children: DraftIds = self.tree.present_children(parent).collect();
        if !self.tree[parent].keyword.is_transparent()
            && children.iter().any(|&id| self.tree[id].keyword.is_transparent())
        {
            self.check_names_across_choices(parent, &mut HashMap::default());
        }
        for &id in &children {
            let role = self.settle_role(id);
            if self.tree.last_child(id).is_some() {
                self.check_below(id);
            }
            let outcome = role.and_then(|()| self.check_node(id));
            self.blame(self.tree[id].author(), outcome);
        }
    }

    /// A mandatory node as RFC 7950 section 3 defines it.
    pub(super) fn is_mandatory(&self, id: DraftId) -> bool {
        let node = &self.tree[id];
        match node.keyword {
            Keyword::Container => {
                node.property(Keyword::Presence).is_none()
                    && self.tree.present_children(id).any(|child| self.is_mandatory(child))
            }
            _ => node.says_mandatory() || node.count(Keyword::MinElements) > Some(0),
        }
    }

    pub(super) fn keys(&self, list: DraftId) -> Outcome<DraftIds> {
        let node = &self.tree[list];
        let Some(stmt) = node.property(Keyword::Key) else { return Ok(DraftIds::new()) };
        let is_only_key = |&id: &DraftId| {
            self.tree[id].keyword == Keyword::Leaf && self.tree[id].full_name() == (node.module, stmt.argument())
        };
        if let Some(first) = self.tree.children(list).next().filter(is_only_key) {
            return Ok(DraftIds::from_slice(&[first]));
        }
        let keys = stmt.argument().split_whitespace().map(|name| {
            let key = self.tree.child(list, node.module, stmt.qualify(name)?.1);
            key.filter(|&key| self.tree[key].keyword == Keyword::Leaf)
                .ok_or_else(|| stmt.problem(format!("{node} has no leaf \"{name}\" to be its key")))
        });
        keys.collect()
    }

    /// The leaves of a `unique`, or `None` if one is absent, for then no entry has them all.
    pub(super) fn unique_leaves(&self, list: DraftId, unique: Stmt<'a>) -> Outcome<Option<Vec<DraftId>>> {
        let module = self.tree[list].module;
        let mut leaves = Vec::new();
        let mut all_present = true;
        for path in unique.argument().split_whitespace() {
            // A deviation's own prefix names what its module has added to the list.
            let leaf = self
                .follow(unique, path, list, module)
                .or_else(|problem| self.follow(unique, path, list, unique.file.module).map_err(|_| problem))?;
            let way = || self.tree.lineage(leaf).take_while(|&id| id != list).map(|id| &self.tree[id]);
            if self.tree[leaf].keyword != Keyword::Leaf {
                return Err(unique.problem(format!("{unique} names {}, which is not a leaf", self.tree[leaf])));
            }
            if let Some(inner) =
                way().skip(1).find(|on| on.keyword != Keyword::Container && !on.keyword.is_transparent())
            {
                return Err(unique.problem(format!("{unique} cannot reach into {inner}")));
            }
            all_present &= way().all(|node| node.is_present());
            leaves.push(leaf);
        }
        if leaves.is_empty() {
            return Err(unique.problem("\"unique\" must name at least one leaf"));
        }
        Ok(all_present.then_some(leaves))
    }

    pub(super) fn default_case(&self, choice: DraftId) -> Outcome<Option<DraftId>> {
        let node = &self.tree[choice];
        let Some(default) = node.property(Keyword::Default) else { return Ok(None) };
        let (prefix, name) = split_prefix(default.argument());
        let case = match prefix {
            None => self.tree.child(choice, node.module, name),
            Some(_) => self.follow(default, default.argument(), choice, node.module).ok(),
        };
        let case = case.ok_or_else(|| default.problem(format!("{node} has no case \"{name}\" to be its default")))?;
        Ok(self.tree[case].is_present().then_some(case))
    }

    fn settle_role(&mut self, id: DraftId) -> Outcome {
        let (node, parent) = (&self.tree[id], &self.tree[self.tree[id].parent]);
        let is_message = matches!(node.keyword, Keyword::Rpc | Keyword::Action | Keyword::Notification);
        let config = node.property(Keyword::Config);
        let by_deviation = config.and_then(Stmt::parent).is_some_and(|holder| holder.keyword() == Keyword::Deviate);
        let contradiction = config.filter(|config| config.is_true() && parent.role == Role::State);
        let (role, is_deviated) = match (parent.role, config) {
            _ if is_message => (Role::Message, false),
            (Role::Config, Some(config)) if !config.is_true() => (Role::State, by_deviation),
            (inherited, _) => (inherited, parent.role_is_deviated),
        };
        (self.tree[id].role, self.tree[id].role_is_deviated) = (role, is_deviated);

        let Some(config) = contradiction else { return Ok(()) };
        let message = format!("{} is \"config true\" below a node that is \"config false\"", self.tree.path(id));
        if !is_deviated {
            return self.drop_property(id, config, config.problem(message));
        }
        self.warn(config, format!("{message} by a deviation, so it is state data too"));
        Ok(())
    }

    fn check_node(&mut self, id: DraftId) -> Outcome {
        if self.tree[id].property(Keyword::Default).is_some() {
            self.check_defaults(id)?;
        }
        let node = &self.tree[id];
        if let (Some(min), Some(max)) = (node.count(Keyword::MinElements), node.count(Keyword::MaxElements))
            && min > max
            && let Some(least) = node.property(Keyword::MinElements)
        {
            let problem = node.stmt.problem(format!("{node} has min-elements {min}, above its max-elements {max}"));
            self.drop_property(id, least, problem)?;
        }
        let node = &self.tree[id];
        match node.keyword {
            Keyword::List => match self.check_keys(id) {
                Ok(()) => self.check_uniques(id),
                Err(problem) => self.drop_node(id, problem),
            },
            Keyword::Choice => match (node.property(Keyword::Default), self.check_default_case(id)) {
                (Some(default), Err(problem)) => self.drop_property(id, default, problem),
                (_, outcome) => outcome,
            },
            Keyword::Action | Keyword::Notification => {
                self.check_ancestors(id).or_else(|problem| self.drop_node(id, problem))
            }
            _ => Ok(()),
        }
    }

    fn check_defaults(&mut self, id: DraftId) -> Outcome {
        for (position, default) in self.tree[id].properties(Keyword::Default).enumerate().collect::<Vec<_>>() {
            let node = &self.tree[id];
            let fault = match node.keyword {
                _ if node.says_mandatory() => "is mandatory, so it cannot have a default",
                _ if self.is_mandatory(id) => "has min-elements, so it cannot have a default",
                Keyword::Leaf | Keyword::Choice if position > 0 => "can have only one default",
                _ => continue,
            };
            self.drop_property(id, default, default.problem(format!("{node} {fault}")))?;
        }
        Ok(())
    }

    fn check_keys(&mut self, list: DraftId) -> Outcome {
        let keys = self.keys(list)?;
        let (stmt, role) = (self.tree[list].stmt, self.tree[list].role);
        if keys.is_empty() && (role == Role::Config || stmt.child(Keyword::Key).is_some()) {
            return Err(stmt.problem(format!("{stmt} needs a key that names a leaf, unless it is \"config false\"")));
        }
        for key in keys {
            let is_repeated = std::mem::replace(&mut self.tree[key].is_key, true);
            let leaf = &self.tree[key];
            let is_conditional =
                [Keyword::When, Keyword::IfFeature].iter().any(|&kind| leaf.stmt.child(kind).is_some());
            let fault = match leaf.presence {
                _ if is_repeated => "is named twice",
                Presence::LeftOut => "does not compile",
                _ if is_conditional && leaf.stmt.is_1_1() => "cannot have \"when\" or \"if-feature\"",
                Presence::SwitchedOff => "is removed by an if-feature that leaves the list in place",
                Presence::NotSupported => "is removed by a deviation that leaves the list in place",
                Presence::Present if leaf.role != role && leaf.role_is_deviated => {
                    self.keep_key_configurable(key);
                    continue;
                }
                Presence::Present if leaf.role != role => "is \"config false\", but the list is not",
                Presence::Present => continue,
            };
            let problem = leaf.stmt.problem(format!("the key \"{}\" of {} {fault}", leaf.name(), self.tree.path(list)));
            if is_repeated || leaf.presence == Presence::LeftOut {
                return Err(problem);
            }
            let (author, outcome) = (leaf.author(), self.restore_key(key, problem));
            self.blame(author, outcome);
        }
        Ok(())
    }

    /// No entry could be configured without its key.
    fn keep_key_configurable(&mut self, key: DraftId) {
        let (leaf, list) = (&self.tree[key], self.tree.path(self.tree[key].parent));
        let message =
            format!("a deviation makes the key \"{}\" \"config false\", but not its list {list}", leaf.name());
        self.warn(leaf.property(Keyword::Config).unwrap_or(leaf.stmt), format!("{message}; it stays configuration"));
        (self.tree[key].role, self.tree[key].role_is_deviated) = (Role::Config, false);
    }

    fn check_uniques(&mut self, list: DraftId) -> Outcome {
        for unique in self.tree[list].properties(Keyword::Unique).collect::<Vec<_>>() {
            self.check_unique(list, unique).or_else(|problem| self.drop_property(list, unique, problem))?;
        }
        Ok(())
    }

    fn check_unique(&self, list: DraftId, unique: Stmt<'a>) -> Outcome {
        let leaves = self.unique_leaves(list, unique)?.unwrap_or_default();
        let mixes = |pair: &[DraftId]| self.tree[pair[0]].role != self.tree[pair[1]].role;
        if leaves.windows(2).any(mixes) && !leaves.iter().any(|&leaf| self.tree[leaf].role_is_deviated) {
            return Err(unique.problem(format!("{unique} mixes configuration and state leaves")));
        }
        Ok(())
    }

    fn check_default_case(&self, choice: DraftId) -> Outcome {
        let Some(case) = self.default_case(choice)? else { return Ok(()) };
        match self.tree.present_children(case).find(|&child| self.is_mandatory(child)).map(|id| &self.tree[id]) {
            Some(node) => Err(node.stmt.problem(format!("{node} is mandatory, so it cannot be in the default case"))),
            None => Ok(()),
        }
    }

    fn check_ancestors(&self, id: DraftId) -> Outcome {
        let stmt = self.tree[id].stmt;
        self.tree.lineage(id).skip(1).map(|id| &self.tree[id]).try_for_each(|above| match above.keyword {
            Keyword::Rpc | Keyword::Action | Keyword::Notification => {
                Err(stmt.problem(format!("{stmt} cannot stand inside {above}")))
            }
            _ if above.is_keyless_list() => {
                Err(stmt.problem(format!("{stmt} cannot stand inside {above}, which has no key")))
            }
            _ => Ok(()),
        })
    }

    /// The nodes in all cases of a choice share their names with the choice's siblings. But no instance has the name
    /// of a choice, so there a clash does no harm.
    fn check_names_across_choices(&mut self, parent: DraftId, seen: &mut Names<'a>) {
        for id in self.tree.children(parent).collect::<DraftIds>() {
            let node = &self.tree[id];
            let (stmt, module, keyword) = (node.stmt, node.module, node.keyword);
            if keyword != Keyword::Case {
                let (name, is_choice) = (node.name(), keyword == Keyword::Choice);
                let twin = *seen.entry((module, name, is_choice)).or_insert(id);
                if twin != id && !is_choice {
                    let marks: Vec<Stmt> = node.properties(Keyword::Custom).chain(stmt.descendants()).collect();
                    self.inherit_guards(twin, marks.into_iter());
                    let outcome = self.drop_node(id, self.name_clash(stmt, twin));
                    self.blame(module, outcome);
                } else if let Some(&twin) = seen.get(&(module, name, !is_choice)).or((twin != id).then_some(&twin)) {
                    let clash = self.name_clash(stmt, twin).message;
                    self.warn(stmt, format!("{clash}; both are kept, since data never names a choice"));
                }
            }
            if keyword.is_transparent() {
                self.check_names_across_choices(id, seen);
            }
        }
    }
}
