//! The nodes that a failed commit or update has marked as in conflict. Editing one settles it (the draft's section
//! 3.7.3): the candidate's version then wins, unless running changes there again.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::conflict::{Conflict, Subject};
use super::merge::is_alike;
use crate::data::{Node, Path, Step};
use crate::datastore::edit::Written;

#[derive(Clone, Default)]
pub struct Marks(Arc<HashMap<(Path, Subject), Mark>>);

#[derive(Clone)]
struct Mark {
    /// What the client was warned of.
    running: Option<Node>,
    is_settled: bool,
}

impl Marks {
    pub fn of(open: &[Conflict], settled: &[Conflict]) -> Self {
        let mark = |conflict: &Conflict, is_settled| {
            ((conflict.path.clone(), conflict.subject), Mark { running: conflict.running.clone(), is_settled })
        };
        let open = open.iter().map(|conflict| mark(conflict, false));
        Self(Arc::new(open.chain(settled.iter().map(|conflict| mark(conflict, true))).collect()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_settled(&self, conflict: &Conflict) -> bool {
        let mark = self.0.get(&(conflict.path.clone(), conflict.subject)).filter(|mark| mark.is_settled);
        mark.is_some_and(|mark| match (conflict.subject, &mark.running, &conflict.running) {
            (Subject::Content, Some(then), Some(now)) => is_alike(then, now),
            (Subject::Order, Some(then), Some(now)) => {
                then.entries().zip(now.entries()).is_some_and(|(then, now)| then.moved_in(now).is_empty())
            }
            (_, then, now) => then == now,
        })
    }

    pub fn settle(&mut self, written: &[Written]) {
        if self.is_empty() {
            return;
        }
        let named: HashSet<&[Step]> = written.iter().map(|node| &node.path[..]).collect();
        let whole: HashSet<&[Step]> = written.iter().filter(|node| node.is_whole).map(|node| &node.path[..]).collect();
        // Each node and each list on the way to what was written.
        let mut entered = HashSet::default();
        for path in &named {
            for (depth, step) in path.iter().enumerate() {
                entered.extend([step.key.as_ref(), None].map(|key| (&path[..depth], step.schema, key)));
            }
        }
        for ((path, subject), mark) in Arc::make_mut(&mut self.0) {
            let is_edited = match (subject, path.split_last()) {
                (Subject::Existence | Subject::Case, Some((last, above))) => {
                    entered.contains(&(above, last.schema, last.key.as_ref()))
                }
                _ => named.contains(&path[..]),
            };
            mark.is_settled |= is_edited || (0..path.len()).any(|depth| whole.contains(&path[..depth]));
        }
    }
}
