//! The rules that apply to one user, compiled from the active view of `/nacm`.

use foldhash::HashSet;
use smol_str::SmolStr;

use super::{Walk, rule_path};
use crate::data::{Error, Layer, Node, Path, PathPattern, Scope, Step, Tag};
use crate::datastore::view::{Cursor, View};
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
    user: SmolStr,
    /// In the order that they are tried.
    pub(super) rules: Vec<Rule>,
    read_default: bool,
    write_default: bool,
    exec_default: bool,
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
    const ALL: [Self; 5] = [Self::Create, Self::Read, Self::Update, Self::Delete, Self::Exec];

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
    /// None when access control is switched off.
    pub(super) fn compile(schema: &Schema, running: &Node, user: &SmolStr, absent: &HashSet<SmolStr>) -> Option<Self> {
        let view = View::accessible(schema, running, Scope::Active);
        let Some(nacm) = view.cursor().named("ietf-netconf-acm:nacm").next() else {
            return Some(Self::default());
        };
        if nacm.text("enable-nacm") == Some("false") {
            return None;
        }
        let groups: HashSet<&str> = nacm
            .named("groups")
            .flat_map(|groups| groups.named("group"))
            .filter(|group| group.texts("user-name").any(|name| name == user))
            .filter_map(|group| group.text("name"))
            .collect();
        let applies =
            |list: &Cursor| !groups.is_empty() && list.texts("group").any(|name| name == "*" || groups.contains(name));
        let rules = nacm.named("rule-list").filter(applies).flat_map(|list| list.named("rule"));
        let permits = |name| nacm.text(name) == Some("permit");
        Some(Self {
            user: user.clone(),
            rules: rules.flat_map(|rule| Rule::compile(schema, &rule, user, absent)).collect(),
            read_default: permits("read-default"),
            write_default: permits("write-default"),
            exec_default: permits("exec-default"),
        })
    }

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
        let message = format!(
            "user \"{}\" may not {action}. To grant this, an admin puts the user in a group under /nacm/groups, and gives \
             that group's rule-list a rule with {target}, access-operations \"{}\" and action \"permit\", ahead of any \
             rule that denies it",
            self.user,
            right.name()
        );
        Error::new(Tag::AccessDenied, message).in_layer(layer).at(path)
    }

    pub(super) fn permits_by_default(&self, right: Right, deny: DefaultDeny) -> bool {
        match right {
            Right::Read => self.read_default && deny != DefaultDeny::All,
            Right::Exec => self.exec_default && deny != DefaultDeny::All,
            Right::Create | Right::Update | Right::Delete => self.write_default && deny == DefaultDeny::Nothing,
        }
    }
}

impl Rule {
    /// A rule whose path cannot be read permits nothing, and may deny several things.
    fn compile(schema: &Schema, rule: &Cursor, user: &str, absent: &HashSet<SmolStr>) -> Vec<Self> {
        let permits = rule.text("action") == Some("permit");
        let module = rule.text("module-name").filter(|name| *name != "*").map(SmolStr::from);
        let operations = rule.text("access-operations").unwrap_or("*");
        let is_listed = |right: &Right| operations.split(' ').any(|name| name == "*" || name == right.name());
        let with = |module, target| Self {
            module,
            target,
            rights: Right::ALL.into_iter().filter(is_listed).collect(),
            permits,
        };
        let target = if let Some(name) = rule.text("rpc-name") {
            Target::Rpc(name.into())
        } else if let Some(name) = rule.text("notification-name") {
            Target::Notification(name.into())
        } else if let Some(path) = rule.text("path") {
            // In doubt, a rule grants the less and denies the more.
            match PathPattern::parse(schema, path, Some(user)) {
                Ok(pattern) if permits => Target::Data(pattern.narrowed(schema)),
                Err(error) if permits => {
                    tracing::warn!(rule = ?rule.text("name"), cause = ?error.message, "a NACM rule permits nothing");
                    return Vec::new();
                }
                Ok(pattern) if rule_path::check(schema, path).is_ok() => {
                    Target::Data(pattern.widened(schema).unwrap_or(pattern))
                }
                _ if module.is_some() => Target::Data(PathPattern::default()),
                _ => {
                    let denied = rule_path::in_doubt(schema, path, absent).into_iter();
                    return denied.map(|(module, pattern)| with(module, Target::Data(pattern))).collect();
                }
            }
        } else {
            Target::Anything
        };
        vec![with(module, target)]
    }
}
