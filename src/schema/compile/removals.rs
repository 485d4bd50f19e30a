//! Noting what took each absent node away, so that an error about it can say.

use super::Compiler;
use super::draft::{Draft, DraftId, DraftIds, Presence};
use crate::schema::syntax::Keyword;
use crate::schema::{NodeId, Removal};

impl Compiler<'_> {
    /// `inherited` is what removed the choice or case that `parent` is.
    pub(super) fn record_removals(&mut self, parent: DraftId, data_parent: NodeId, inherited: Option<&Removal>) {
        let is_of_note = |node: &Draft| inherited.is_some() || !node.is_present() || node.keyword.is_transparent();
        for child in self.tree.children(parent).filter(|&id| is_of_note(&self.tree[id])).collect::<DraftIds>() {
            let removal = self.removal_of(child).or_else(|| inherited.cloned());
            let node = &self.tree[child];
            if node.keyword.is_transparent() {
                self.record_removals(child, data_parent, removal.as_ref());
            } else if let Some(removal) = removal {
                self.schema.removed.entry((data_parent, node.name().into())).or_default().push((node.module, removal));
            }
        }
    }

    fn removal_of(&mut self, id: DraftId) -> Option<Removal> {
        match self.tree[id].presence {
            Presence::NotSupported => Some(Removal::Deviation(self.tree[id].author())),
            Presence::SwitchedOff => {
                let conditions: Vec<_> = self.tree[id].properties(Keyword::IfFeature).collect();
                let unmet = conditions.into_iter().find(|&condition| self.holds(condition) == Ok(false))?;
                let (text, writer) = (unmet.argument().trim(), unmet.file.module);
                Some(match unmet.qualify(text) {
                    Ok((module, name)) if !text.contains([' ', '(', '\n']) => {
                        Removal::Feature(module.unwrap_or(writer), name.into())
                    }
                    _ => Removal::Features(writer, text.split_whitespace().collect::<Vec<_>>().join(" ").into()),
                })
            }
            _ => None,
        }
    }
}
