//! The modules yangd-history and ietf-factory-default.

use std::sync::Arc;

use crate::data::{Error, Key, Node, Path, PathPattern, Record, Scope, Step};
use crate::datastore::difference::{self, Edit, Form, Side};
use crate::datastore::read::{Cuts, Presentation, Selection};
use crate::datastore::{Applications, Handler, Request, StateQuery, StateSource, Target};
use crate::schema::builtin::FACTORY_MODULE;
use crate::schema::{NodeId, Schema};

const HISTORY: &str = "yangd-history:history";
const COMMIT: &str = "yangd-history:history/commit";

struct Commits;
struct GetCommit;
struct Rollback;
struct FactoryReset;

pub fn register(applications: &mut Applications, schema: &Schema) {
    let node = |name| schema.descend(NodeId::ROOT, name);
    if let Some(id) = node(HISTORY) {
        applications.add_source(PathPattern::of_node(schema, id), Arc::new(Commits));
    }
    let handlers: [(_, Arc<dyn Handler>); 2] =
        [("yangd-history:get-commit", Arc::new(GetCommit)), ("yangd-history:rollback", Arc::new(Rollback))];
    applications.handlers.extend(handlers.into_iter().filter_map(|(name, handler)| Some((node(name)?, handler))));
    if let Some(rpc) = node("ietf-factory-default:factory-reset").filter(|_| schema.serves_own(FACTORY_MODULE)) {
        applications.handlers.insert(rpc, Arc::new(FactoryReset));
    }
}

impl StateSource for Commits {
    fn state(&self, query: &StateQuery) -> Result<Node, Error> {
        let schema = query.request.schema();
        let is_wanted = |id| {
            query
                .wanted
                .iter()
                .any(|path| path.get(1).is_none_or(|step| step.key.is_none() || step.key == Some(key(id))))
        };
        let commits = query.request.commits(is_wanted)?;
        Ok(Record::build(schema, NodeId::ROOT, |root| {
            root.child(HISTORY, |history| {
                for (id, label) in &commits {
                    history.child("commit", |commit| {
                        commit.leaf("id", id).leaf("time", label.time).leaf("user", &label.user);
                        commit.leaf("operation", &label.operation).leaves("comment", &label.comment);
                    });
                }
            });
        }))
    }
}

impl Handler for GetCommit {
    fn call(&self, request: &Request, path: &Path, input: &Node) -> Result<Node, Error> {
        let (schema, id) = (request.schema(), id_in(request.schema(), input));
        let (label, [before, after]) = request.commit_with_id(id)?;
        let views = [&before, &after].map(|root| request.view_of(root, Scope::Stored));
        let presentation = Presentation::default();
        let [old, new] = views.each_ref().map(|view| Side::new(view.cursor(), &Selection::All, &presentation));
        let changes = difference::between(&old, &new, &difference::suspects(schema, &before, &after));
        let mut edits = difference::edits(schema, &changes, Form::PATCH, &|path| new.find(path));

        let limit = input.text(schema, "limit").and_then(|limit| limit.parse().ok());
        let remaining = limit.filter(|&limit| limit < edits.len()).map(|limit| edits.drain(limit..).len());
        let cut = Presentation { cuts: Cuts::of_sublists(limit), ..Presentation::default() };
        let [old, new] = views.each_ref().map(|view| Side::new(view.cursor(), &Selection::All, &cut));
        for edit in edits.iter_mut().filter(|edit| limit.is_some() && edit.value.is_some()) {
            edit.value = edit.value_in(&new);
        }
        let with_sources = input.text(schema, "with-source-values").is_some();
        let add_source_value = |entry: &mut Record, edit: &Edit| {
            if let Some(value) = with_sources.then(|| edit.value_in(&old)).flatten() {
                entry.any("source-value", difference::holding(value, false));
            }
        };
        let comment = label.comment.filter(|_| comment_path(schema, id).is_some_and(|path| request.may_read(&path)));
        Ok(Record::build(schema, schema.output(path.schema()), |output| {
            output.child("yang-patch", |patch| {
                difference::fill_patch(patch, &id.to_string(), &edits, add_source_value);
                patch.leaves("comment", comment);
            });
            output.leaves("remaining", remaining);
        }))
    }
}

impl Handler for Rollback {
    fn call(&self, request: &Request, path: &Path, input: &Node) -> Result<Node, Error> {
        let schema = request.schema();
        let target = input.text(schema, "datastore").and_then(Target::named).unwrap_or(Target::Running);
        request.with_comment(input.text(schema, "comment")).roll_back_to(id_in(schema, input), target)?;
        Ok(Node::empty(schema.output(path.schema())))
    }
}

impl Handler for FactoryReset {
    fn call(&self, request: &Request, path: &Path, _: &Node) -> Result<Node, Error> {
        request.factory_reset().map(|()| Node::empty(request.schema().output(path.schema())))
    }
}

/// The input is valid, so it has one.
fn id_in(schema: &Schema, input: &Node) -> u64 {
    input.text(schema, "id").and_then(|id| id.parse().ok()).unwrap_or_default()
}

fn key(id: u64) -> Key {
    Key::single(id.to_string())
}

fn comment_path(schema: &Schema, id: u64) -> Option<Path> {
    let (history, commit) = (schema.descend(NodeId::ROOT, HISTORY)?, schema.descend(NodeId::ROOT, COMMIT)?);
    Some(Path(vec![Step::to(history), Step::entry(commit, key(id)), Step::to(schema.descend(commit, "comment")?)]))
}
