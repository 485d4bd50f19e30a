//! Identities as strings. The tree gives `module:name`, and a module's expression sees the prefix of its own import
//! (RFC 7950 section 9.10.3). An identity equals both spellings.

use smol_str::{SmolStr, format_smolstr};

use super::value::{Item, Part};
use super::{Evaluator, NO_MODULE, Name, Tree};

impl<T: Tree> Evaluator<'_, T> {
    pub(super) fn holds_identity(&self, item: &Item<T::Node>) -> bool {
        !matches!(item.part, Part::Attribute(_)) && self.tree.is_identity(&item.node)
    }

    /// The string value of the identity `module:name`. Without an import for it, the module's name stays.
    pub(super) fn prefixed(&self, identity: SmolStr) -> SmolStr {
        let spelled = identity.split_once(':').and_then(|(module, name)| {
            let (prefix, _) = self.imports().iter().find(|(_, id)| self.tree.module(*id).0 == module)?;
            Some(format_smolstr!("{prefix}:{name}"))
        });
        spelled.unwrap_or(identity)
    }

    /// What a node of the other kind must hold to equal `item`, whose text is `text`: a string if `item` is an
    /// identity, and an identity if it is a string.
    pub(super) fn other_spelling(&self, item: &Item<T::Node>, text: &SmolStr) -> Option<SmolStr> {
        let (prefix, name) = text.split_once(':').filter(|_| !self.imports().is_empty())?;
        if self.holds_identity(item) {
            return Some(self.prefixed(text.clone()));
        }
        Some(format_smolstr!("{}:{name}", self.tree.module(self.imported(prefix)?).0))
    }

    /// The identity that `text` would name. A prefix that the expression does not declare is a module's name.
    pub(super) fn identity_named<'t>(&self, text: &'t str) -> Option<Name<'t>> {
        let Some((prefix, name)) = text.split_once(':') else {
            return Some(Name { module: self.expr.home.or(self.module), name: text });
        };
        let declared = &self.expr.literal_prefixes;
        let module = match declared.binary_search_by(|(known, _)| known.as_str().cmp(prefix)) {
            Ok(index) => declared[index].1,
            Err(_) => self.imported(prefix).or_else(|| self.tree.module_named(prefix))?,
        };
        (module != NO_MODULE).then_some(Name { module: Some(module), name })
    }

    fn imported(&self, prefix: &str) -> Option<u32> {
        self.imports().iter().find(|(known, _)| known == prefix).map(|&(_, module)| module)
    }

    fn imports(&self) -> &[(SmolStr, u32)] {
        self.expr.imports.as_deref().unwrap_or_default()
    }
}
