//! Finding nodes by name.

use std::collections::BinaryHeap;

use serde_json::{Value, json};

use super::Outline;
use crate::restconf::Refusal;
use crate::schema::{NodeId, Role};

const MOST_MATCHES: usize = 50;
const MOST_WORDS: usize = 8;

impl Outline<'_> {
    /// The last of the words is in the node's name, and each other one in the name of it, an ancestor, or their modules.
    ///
    /// Whole names come first, then names that begin so; within those, data before messages, and the top first.
    pub(super) fn search(self, text: &str) -> Result<Value, Refusal> {
        let words: Vec<&str> = text.split([' ', '/', ':']).filter(|word| !word.is_empty()).collect();
        let Some((wanted, context)) = words.split_last().filter(|_| words.len() <= MOST_WORDS) else {
            return Err(Refusal::invalid(format!("find takes 1 to {MOST_WORDS} words")));
        };
        let is_above = |id: NodeId, word: &str| {
            self.lineage(id).map(|id| &self.schema[id]).any(|node| {
                position(&node.name, word).or_else(|| position(&self.schema[node.module].name, word)).is_some()
            })
        };
        let (mut best, mut total) = (BinaryHeap::new(), 0usize);
        for id in self.all_nodes() {
            let node = &self.schema[id];
            let Some(start) = position(&node.name, wanted) else { continue };
            if context.iter().all(|word| is_above(id, word)) {
                total += 1;
                let depth = self.lineage(id).count();
                best.push((node.name.len() > wanted.len(), start > 0, node.role == Role::Message, depth, id));
                if best.len() > MOST_MATCHES {
                    best.pop();
                }
            }
        }
        let found = best.into_sorted_vec().into_iter().map(|(.., id)| self.identify(id).with("path", self.path(id)).0);
        Ok(json!({ "matches": found.collect::<Value>(), "total": total }))
    }
}

/// Where `word` first is in `name`, in either case.
fn position(name: &str, word: &str) -> Option<usize> {
    name.as_bytes().windows(word.len()).position(|part| part.eq_ignore_ascii_case(word.as_bytes()))
}
