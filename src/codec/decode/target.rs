//! A document that describes the node at a given path, as the body of a PUT or the value of a patch's edit does.

use super::notes::Notes;
use super::{Decoder, Mark};
use crate::data::{Draft, Error, Info, Key, Path, Step, Tag};
use crate::schema::NodeId;
use crate::schema::types::{Form, ModuleNames, Reading, quoted};

impl Decoder<'_> {
    /// Checks that the document's one node, written `name`, is the target.
    pub(super) fn check_named(&self, named: Result<NodeId, Error>, name: &str, target: &Path) -> Result<(), Error> {
        let wanted = &self.schema[target.schema()];
        let error = match named {
            Ok(node) if node == target.schema() => match self.admit(node) {
                Ok(_) => return Ok(()),
                Err(error) => error,
            },
            Err(error) if name.rsplit(':').next() == Some(&wanted.name) => error,
            _ => {
                let module = &self.schema[wanted.module].name;
                let message = format!(
                    "the target is \"{module}:{}\", so the data must be that, not {}",
                    wanted.name,
                    quoted(name)
                );
                Error::new(Tag::InvalidValue, message).with(Info::BadElement(name.into()))
            }
        };
        Err(error.at(target.clone()))
    }

    /// Gives the open entry those keys of `target` that it lacks.
    pub(super) fn supply_keys(&mut self, target: Option<&Step>, mark: Mark, offset: usize) -> Result<(), Error> {
        let Some(Step { schema: list, key: Some(key) }) = target else { return Ok(()) };
        let schema = self.schema;
        let prefixes = &ModuleNames { schema, local: Some(schema[*list].module) };
        let reading = Reading { schema, prefixes, form: Form::Text };
        for (&node, text) in schema[*list].keys().iter().zip(key.parts()) {
            let is_given = self.pending[mark.children..].iter().any(|child| child.schema == node);
            if let Some(leaf) = schema[node].leaf().filter(|_| !is_given) {
                let draft = self.leaf(node, leaf, Notes::default(), Some(text), &reading);
                self.accept(node, draft, None, offset)?;
            }
        }
        Ok(())
    }

    /// Checks that an entry is the one that `target` names, if that names one.
    pub(super) fn check_key(&self, draft: Draft, target: &Path) -> Result<Draft, Error> {
        let (Some(wanted), Some(given)) = (target.last().and_then(|step| step.key.as_ref()), draft.key(self.schema))
        else {
            return Ok(draft);
        };
        // A path cannot say which member of a union it means, so both sides are compared as their first fit.
        if self.first_fit(draft.schema, wanted) == self.first_fit(draft.schema, &given) {
            return Ok(draft);
        }
        let show = |key: &Key| key.parts().map(quoted).collect::<Vec<_>>().join(", ");
        let message =
            format!("the data has the key {}, but the target has {}; they must agree", show(&given), show(wanted));
        Err(Error::new(Tag::InvalidValue, message).at(target.clone()))
    }

    fn first_fit(&self, list: NodeId, key: &Key) -> Key {
        let node = &self.schema[list];
        Key::from_parts(key.parts().enumerate().map(|(index, text)| {
            let leaf = self.schema[node.keys().get(index).copied().unwrap_or(list)].leaf();
            let value = leaf.and_then(|leaf| leaf.ty.read_existing_plain(self.schema, node.module, text).ok());
            value.map_or_else(|| text.into(), |value| value.text.clone())
        }))
    }
}
