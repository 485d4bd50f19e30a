//! A node that both the candidate and running have changed, and how a user is told of it.

use foldhash::HashSet;

use crate::codec::Secrets;
use crate::data::{Error, Info, MAX_ERRORS, Node, Path, Tag};
use crate::datastore::Request;
use crate::schema::types::quoted;
use crate::schema::{DefaultDeny, Schema};

/// The message describes this many. `error-info` has the paths of more.
const MOST_DESCRIBED: usize = 10;

#[derive(Clone, Debug)]
pub struct Conflict {
    pub path: Path,
    pub subject: Subject,
    pub candidate: Option<Node>,
    /// For a choice, the node of the other case.
    pub running: Option<Node>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    /// The node's own value or annotations.
    Content,
    /// Both have created it, or one has deleted what the other has changed.
    Existence,
    /// The order of the list that the path leads to.
    Order,
    /// The candidate has chosen this node's case, and running another.
    Case,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Candidate,
    Running,
}

impl Side {
    pub fn pick<T>(self, candidate: T, running: T) -> T {
        if self == Self::Candidate { candidate } else { running }
    }
}

/// One error for all of `conflicts`. Those that the user may not read are told as one, at the readable node above them.
pub fn refusal(request: &Request, conflicts: &[Conflict]) -> Error {
    let (schema, secrets) = (request.schema(), Secrets::new(request.datastore.schema.clone()));
    let (mut paths, mut seen, mut described) = (Vec::new(), HashSet::default(), Vec::new());
    for conflict in conflicts {
        let path = request.readable_prefix(&conflict.path);
        if !seen.insert(path.clone()) {
            continue;
        }
        if described.len() < MOST_DESCRIBED {
            let cause = match path == conflict.path {
                true => conflict.describe(schema, &secrets),
                false => "below it, in data that this user may not read".into(),
            };
            described.push(format!("{} ({cause})", path.display(schema)));
        }
        paths.push(path);
    }
    let more = paths.len() - described.len();
    described.extend((more > 0).then(|| format!("and {more} more")));
    let message = format!(
        "the private candidate conflicts with changes in running at {}. Nothing was changed. Edit those nodes again, or \
         send <update> with the resolution-mode prefer-candidate or prefer-running",
        described.join(", ")
    );
    let error = Error::new(Tag::OperationFailed, message).with_app_tag("conflict");
    let error = error.at(paths.first().cloned().unwrap_or_default());
    paths.into_iter().take(MAX_ERRORS).map(Info::Conflict).fold(error, Error::with)
}

impl Conflict {
    fn describe(&self, schema: &Schema, secrets: &Secrets) -> String {
        let values = [&self.candidate, &self.running].map(|node| Some(&node.as_ref()?.value()?.text));
        // Replies are logged at times, and the log cannot mask a value inside a message.
        let node = &schema[self.path.schema()];
        let is_secret = node.default_deny == DefaultDeny::All || secrets.conceals(node);
        let cause = match (self.subject, values) {
            (Subject::Order, _) => "both have changed the order",
            (Subject::Case, _) => "running has another case of its choice",
            (_, [Some(ours), Some(theirs)]) if ours != theirs && !is_secret => {
                return format!("{} here, {} in running", quoted(ours), quoted(theirs));
            }
            (Subject::Existence, _) if self.candidate.is_none() => "deleted here, changed in running",
            (Subject::Existence, _) if self.running.is_none() => "changed here, deleted in running",
            (Subject::Existence, _) => "created differently in both",
            (Subject::Content, _) => "both have changed its value or annotations",
        };
        cause.into()
    }
}
