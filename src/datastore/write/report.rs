//! Telling of a change: the audit line, and RFC 6470's `netconf-config-change`.

use foldhash::HashSet;

use crate::data::{Change, ChangeKind, Key, Path};
use crate::datastore::events::Summary;
use crate::datastore::{Request, Target};
use crate::schema::{DefaultDeny, NodeId, Schema};

/// A change with more paths than this is reported by the nodes above them.
const MOST_PATHS: usize = 200;
/// Likewise with more bytes than this in their keys, since reports are logged and kept for replay.
const MOST_KEY_BYTES: usize = 64 << 10;
/// Bytes of a `patch-id` and of a comment that go into the audit line.
const AUDITED_LENGTH: usize = 1024;

pub fn report_all(request: &Request, changes: &[(Target, Vec<Change>)]) {
    changes.iter().for_each(|(target, changes)| report(request, *target, changes));
}

fn report(request: &Request, target: Target, changes: &[Change]) {
    let schema = request.schema();
    let summaries = summarise(changes);
    let described: Vec<String> =
        summaries.iter().map(|edit| format!("{} {}", edit.verb, masked(schema, &edit.path).display(schema))).collect();
    let actor = request.actor;
    tracing::info!(
        target: "yangd::audit",
        user = if actor.is_server() { "(server)" } else { actor.user.as_str() },
        session = actor.session,
        operation = request.operation,
        datastore = target.name(),
        patch_id = request.patch_id.as_deref().map(cut),
        comment = request.comment.as_deref().map(cut),
        changes = described.join(", ").as_str(),
        "audit"
    );
    if target != Target::Candidate {
        request.datastore.announce_change(actor, target, summaries);
    }
}

fn cut(text: &str) -> &str {
    &text[..text.floor_char_boundary(AUDITED_LENGTH)]
}

fn summarise(changes: &[Change]) -> Vec<Summary> {
    let deepest = changes.iter().map(|change| change.path.len()).max().unwrap_or(0);
    let at_depth = |depth: usize| {
        let mut seen = HashSet::default();
        let (mut summaries, mut key_bytes) = (Vec::new(), 0);
        for change in changes {
            let (verb, operation) =
                if change.path.len() <= depth { describe(&change.kind) } else { ("change", "merge") };
            let path = &change.path[..depth.min(change.path.len())];
            if seen.insert((path, verb)) {
                let path = Path::from(path);
                key_bytes += path.key_size();
                summaries.push(Summary { path, verb, operation });
            }
            if summaries.len() > MOST_PATHS || key_bytes > MOST_KEY_BYTES {
                return None;
            }
        }
        Some(summaries)
    };
    (0..=deepest).rev().find_map(at_depth).unwrap_or_default()
}

/// The word for people, and the `edit-config` operation.
fn describe(kind: &ChangeKind) -> (&'static str, &'static str) {
    match kind {
        ChangeKind::Created(..) => ("create", "create"),
        ChangeKind::Deleted(_) => ("delete", "delete"),
        ChangeKind::Moved(_) => ("move", "merge"),
        ChangeKind::Updated { old, new } => match (old.is_inactive(), new.is_inactive()) {
            (false, true) => ("deactivate", "merge"),
            (true, false) => ("activate", "merge"),
            _ if old.value() == new.value() && old.annotations() != new.annotations() => ("annotate", "merge"),
            _ => ("update", "replace"),
        },
    }
}

/// Values are never logged, but a path holds keys, and those may be secret too.
fn masked(schema: &Schema, path: &Path) -> Path {
    let mut path = path.clone();
    for step in &mut path.0 {
        let node = &schema[step.schema];
        let is_marked = |&id: &NodeId| schema[id].default_deny == DefaultDeny::All;
        // All of NACM's own data is marked, yet who was given which right is what an audit trail is for.
        let is_secret =
            node.keys().iter().chain([&step.schema]).any(is_marked) && schema[node.module].name != "ietf-netconf-acm";
        if let Some(key) = step.key.as_mut().filter(|_| is_secret) {
            *key = Key::from_parts(key.parts().map(|_| "***"));
        }
    }
    path
}
