//! Making a user's policy from the active view of `/nacm`.

use foldhash::HashSet;
use smol_str::SmolStr;

use super::rule_path;
use crate::data::{Node, PathPattern, Scope};
use crate::datastore::policy::{Policy, Right, Rule, Target};
use crate::datastore::view::{Cursor, View};
use crate::schema::Schema;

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
