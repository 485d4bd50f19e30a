//! The NACM rules that apply to one user, and what they permit. It needs no data, so a view can ask it what to hide.

mod unmodelled;
mod walk;

use smol_str::SmolStr;
pub use unmodelled::Unmodelled;
pub use walk::Walk;

use crate::data::{Error, Layer, Path, PathPattern, Step, Tag};
use crate::schema::{DefaultDeny, Kind, Schema};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Right {
    Create,
    Read,
    Update,
    Delete,
    Exec,
}

/// The default policy permits nothing.
#[derive(Debug, Default)]
pub struct Policy {
    pub(super) user: SmolStr,
    /// In the order that they are tried.
    pub(super) rules: Vec<Rule>,
    pub(super) read_default: bool,
    pub(super) write_default: bool,
    pub(super) exec_default: bool,
}

#[derive(Debug)]
pub(super) struct Rule {
    /// None for any module.
    pub module: Option<SmolStr>,
    pub target: Target,
    pub rights: Vec<Right>,
    pub permits: bool,
}

#[derive(Debug)]
pub(super) enum Target {
    Anything,
    Rpc(SmolStr),
    Notification(SmolStr),
    Data(PathPattern),
}

impl Right {
    pub(super) const ALL: [Self; 5] = [Self::Create, Self::Read, Self::Update, Self::Delete, Self::Exec];

    pub fn name(self) -> &'static str {
        match self {
            Self::Create => "create",
            Self::Read => "read",
            Self::Update => "update",
            Self::Delete => "delete",
            Self::Exec => "exec",
        }
    }
}

impl Policy {
    /// Begins at the root.
    pub fn walk<'a>(&'a self, schema: &'a Schema, right: Right) -> Walk<'a> {
        Walk::new(self, schema, right)
    }

    /// How many leading steps of `path` the user may read.
    pub fn readable_steps(&self, schema: &Schema, path: &[Step]) -> usize {
        let mut walk = self.walk(schema, Right::Read);
        let may_enter = |step: &&Step| {
            walk = walk.enter(step);
            walk.is_permitted_with_keys()
        };
        path.iter().take_while(may_enter).count()
    }

    pub fn may_read(&self, schema: &Schema, path: &[Step]) -> bool {
        self.readable_steps(schema, path) == path.len()
    }

    /// Whether the user may run the RPC or action, or receive the notification, that `path` ends in.
    pub fn permits_message(&self, schema: &Schema, path: &[Step]) -> bool {
        let Some((last, ancestors)) = path.split_last() else { return false };
        let node = &schema[last.schema];
        let right = if matches!(node.kind, Kind::Notification) { Right::Read } else { Right::Exec };
        if !ancestors.is_empty() {
            return self.may_read(schema, ancestors) && self.walk(schema, right).follow(path).is_permitted();
        }
        let module = &schema[node.module].name;
        let is_base = |names: &[&str]| module == "ietf-netconf" && names.contains(&node.name.as_str());
        let matches = |rule: &&Rule| {
            let is_named = match (&rule.target, right) {
                (Target::Anything, _) => true,
                (Target::Rpc(name), Right::Exec) | (Target::Notification(name), Right::Read) => {
                    name == "*" || *name == node.name
                }
                // RFC 8341 wants the name here, but a rule that denies is never passed over.
                (Target::Data(pattern), _) => !rule.permits && pattern.schema() == last.schema,
                _ => false,
            };
            is_named && rule.rights.contains(&right) && rule.module.as_ref().is_none_or(|name| name == module)
        };
        let by_default =
            || self.permits_by_default(right, node.default_deny) && !is_base(&["kill-session", "delete-config"]);
        is_base(&["close-session"]) || self.rules.iter().find(matches).map_or_else(by_default, |rule| rule.permits)
    }

    /// The refusal of `right` at `path`, which must name no more than the user may read or has sent.
    pub fn denial(&self, schema: &Schema, right: Right, path: Path) -> Error {
        let node = &schema[path.schema()];
        let is_rpc = matches!(node.kind, Kind::Operation) && path.len() == 1;
        let (action, target, layer) = match right {
            Right::Exec if is_rpc => {
                let target = format!("module-name \"{}\" and rpc-name \"{}\"", schema[node.module].name, node.name);
                (format!("run <{}>", node.name), target, Layer::Protocol)
            }
            _ => {
                let verb = if right == Right::Exec { "run" } else { right.name() };
                (format!("{verb} {}", path.display(schema)), "a path at or above it".to_owned(), Layer::Application)
            }
        };
        self.refusal(&action, &target, right).in_layer(layer).at(path)
    }

    /// Says what a rule for `target` would have to be, for the user to do `action`.
    fn refusal(&self, action: &str, target: &str, right: Right) -> Error {
        let message = format!(
            "user \"{}\" may not {action}. To grant this, an admin puts the user in a group under /nacm/groups, and gives \
             that group's rule-list a rule with {target}, access-operations \"{}\" and action \"permit\", ahead of any \
             rule that denies it",
            self.user,
            right.name()
        );
        Error::new(Tag::AccessDenied, message)
    }

    fn permits_by_default(&self, right: Right, deny: DefaultDeny) -> bool {
        match right {
            Right::Read => self.read_default && deny != DefaultDeny::All,
            Right::Exec => self.exec_default && deny != DefaultDeny::All,
            Right::Create | Right::Update | Right::Delete => self.write_default && deny == DefaultDeny::Nothing,
        }
    }
}
