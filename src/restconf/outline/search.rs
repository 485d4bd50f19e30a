//! Finding nodes by name.

use std::collections::BinaryHeap;

use regex::{Regex, RegexBuilder};
use serde_json::{Value, json};

use super::Outline;
use crate::restconf::Refusal;
use crate::schema::{NodeId, Role};

const MOST_MATCHES: usize = 50;
const MOST_WORDS: usize = 8;
const MOST_BYTES: usize = 1024;

impl Outline<'_> {
    /// The last of the words is in the node's name, and each other one in the name of it, an ancestor, or their modules.
    ///
    /// Whole names come first, then names that begin so; within those, data before messages, and the top first.
    pub(super) fn search(self, text: &str) -> Result<Value, Refusal> {
        let unfit = || Refusal::invalid(format!("find takes 1 to {MOST_WORDS} words, in at most {MOST_BYTES} bytes"));
        let words: Vec<&str> = text.split([' ', '/', ':']).filter(|word| !word.is_empty()).collect();
        if words.len() > MOST_WORDS || text.len() > MOST_BYTES {
            return Err(unfit());
        }
        let finders: Vec<Regex> = words.into_iter().map(finder).collect::<Option<_>>().ok_or_else(unfit)?;
        let (wanted, context) = finders.split_last().ok_or_else(unfit)?;
        let is_above = |id: NodeId, word: &Regex| {
            let mut nodes = self.lineage(id).map(|id| &self.schema[id]);
            nodes.any(|node| word.is_match(&node.name) || word.is_match(&self.schema[node.module].name))
        };
        let (mut best, mut total) = (BinaryHeap::new(), 0usize);
        for id in self.all_nodes() {
            let node = &self.schema[id];
            let Some(part) = wanted.find(&node.name) else { continue };
            if context.iter().all(|word| is_above(id, word)) {
                total += 1;
                let depth = self.lineage(id).count();
                best.push((node.name.len() > part.len(), part.start() > 0, node.role == Role::Message, depth, id));
                if best.len() > MOST_MATCHES {
                    best.pop();
                }
            }
        }
        let found = best.into_sorted_vec().into_iter().map(|(.., id)| self.identify(id).with("path", self.path(id)).0);
        Ok(json!({ "matches": found.collect::<Value>(), "total": total }))
    }
}

/// Finds the word in either case.
fn finder(word: &str) -> Option<Regex> {
    RegexBuilder::new(&regex::escape(word)).case_insensitive(true).build().ok()
}
