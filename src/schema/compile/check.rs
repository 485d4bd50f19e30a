//! The rules about the shape of the tree, checked once it is final. This also settles roles and keys.

use foldhash::HashMap;

use super::draft::{DraftId, Presence, ROOT};
use super::{Compiler, Outcome};
use crate::schema::syntax::{Keyword, Stmt, split_prefix};
use crate::schema::{ModuleId, Role};

/// Nodes by module, name, and whether they are choices.
type Names<'a> = HashMap<(ModuleId, &'a str, bool), DraftId>;

impl<'a> Compiler<'a> {
    pub(super) fn check_tree(&mut self) {
        self.check_below(ROOT);
    }

    /// Below a detached node every role is `Message`, so the rules that depend on `config` do not apply there.
    pub(super) fn check_below(&mut self, parent: DraftId) {
        let children: Vec<DraftId> = self.tree.present_children(parent).collect();
        if !self.tree[parent].keyword.is_transparent()
            && children.iter().any(|&id| self.tree[id].keyword.is_transparent())
        {
            self.check_names_across_choices(parent, &mut HashMap::default());
        }
        for id in children {
            let role = self.settle_role(id);
            self.check_below(id);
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

    pub(super) fn keys(&self, list: DraftId) -> Outcome<Vec<DraftId>> {
        let node = &self.tree[list];
        let Some(stmt) = node.property(Keyword::Key) else { return Ok(Vec::new()) };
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
            return Err(config.problem(message));
        }
        self.warn(config, format!("{message} by a deviation, so it is state data too"));
        Ok(())
    }

    fn check_node(&mut self, id: DraftId) -> Outcome {
        let node = &self.tree[id];
        let mut defaults = node.properties(Keyword::Default);
        if let Some(default) = defaults.next() {
            if self.is_mandatory(id) {
                let cause = if node.says_mandatory() { "is mandatory" } else { "has min-elements" };
                return Err(default.problem(format!("{node} {cause}, so it cannot have a default")));
            }
            if let Some(second) = defaults.next().filter(|_| node.keyword != Keyword::LeafList) {
                return Err(second.problem(format!("{node} can have only one default")));
            }
        }
        drop(defaults);
        if let (Some(min), Some(max)) = (node.count(Keyword::MinElements), node.count(Keyword::MaxElements))
            && min > max
        {
            return Err(node.stmt.problem(format!("{node} has min-elements {min}, above its max-elements {max}")));
        }
        match node.keyword {
            Keyword::List => self.check_keys(id).and_then(|()| self.check_uniques(id)),
            Keyword::Choice => self.check_default_case(id),
            Keyword::Action | Keyword::Notification => self.check_ancestors(id),
            _ => Ok(()),
        }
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
            self.blame::<()>(leaf.author(), Err(problem));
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

    fn check_uniques(&self, list: DraftId) -> Outcome {
        self.tree[list].properties(Keyword::Unique).try_for_each(|unique| {
            let leaves = self.unique_leaves(list, unique)?.unwrap_or_default();
            let mixes = |pair: &[DraftId]| self.tree[pair[0]].role != self.tree[pair[1]].role;
            if leaves.windows(2).any(mixes) && !leaves.iter().any(|&leaf| self.tree[leaf].role_is_deviated) {
                return Err(unique.problem(format!("{unique} mixes configuration and state leaves")));
            }
            Ok(())
        })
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
            _ if above.is_keyless_list => {
                Err(stmt.problem(format!("{stmt} cannot stand inside {above}, which has no key")))
            }
            _ => Ok(()),
        })
    }

    /// The nodes in all cases of a choice share their names with the choice's siblings. But no instance has the name
    /// of a choice, so there a clash does no harm.
    fn check_names_across_choices(&mut self, parent: DraftId, seen: &mut Names<'a>) {
        for id in self.tree[parent].children.clone() {
            let node = &self.tree[id];
            let (stmt, module, keyword) = (node.stmt, node.module, node.keyword);
            if keyword != Keyword::Case {
                let (name, is_choice) = (node.name(), keyword == Keyword::Choice);
                let twin = *seen.entry((module, name, is_choice)).or_insert(id);
                if twin != id && !is_choice {
                    self.blame::<()>(module, Err(self.name_clash(stmt, twin)));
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
