//! `inactive="false"` in a later file. A tree has no place for it, yet it must win over an earlier file's mark.

use crate::data::{Content, Draft, Step};
use crate::schema::Schema;

/// The nodes that a file marks as active, and the ways to them.
#[derive(Default)]
pub struct Activations {
    is_marked: bool,
    below: foldhash::HashMap<Step, Activations>,
}

impl Activations {
    pub fn among(schema: &Schema, drafts: &[Draft]) -> Self {
        let mut found = Self::default();
        drafts.iter().for_each(|draft| found.add(schema, draft));
        found
    }

    /// Puts the marks back on the drafts that were made of the file's tree.
    pub fn restore(&self, schema: &Schema, drafts: &mut [Draft]) {
        if self.below.is_empty() {
            return;
        }
        for draft in drafts {
            let Some(own) = self.below.get(&step_of(schema, draft)) else { continue };
            if own.is_marked {
                draft.directives_mut().inactive.get_or_insert(false);
            }
            if let Content::Children(children) = &mut draft.content {
                own.restore(schema, children);
            }
        }
    }

    fn add(&mut self, schema: &Schema, draft: &Draft) {
        if has_mark(draft) {
            let own = self.below.entry(step_of(schema, draft)).or_default();
            own.is_marked |= is_marked(draft);
            draft.children().iter().for_each(|child| own.add(schema, child));
        }
    }
}

fn is_marked(draft: &Draft) -> bool {
    draft.directives.as_ref().is_some_and(|given| given.inactive == Some(false))
}

fn has_mark(draft: &Draft) -> bool {
    is_marked(draft) || draft.children().iter().any(has_mark)
}

fn step_of(schema: &Schema, draft: &Draft) -> Step {
    Step { schema: draft.schema, key: draft.key(schema) }
}
