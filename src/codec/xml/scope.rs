//! The namespace declarations in force at an element.

use std::sync::Arc;

use smol_str::SmolStr;

use crate::codec::namespace;
use crate::schema::types::Prefixes;
use crate::schema::{ModuleId, Schema};

/// Shared between an element and all below it that declare nothing, and with bookmarks.
#[derive(Debug, Default)]
pub struct Scope {
    parent: Option<Arc<Scope>>,
    default: SmolStr,
    /// Prefix and namespace, sorted.
    declared: Vec<(SmolStr, SmolStr)>,
}

impl Scope {
    pub fn nested(parent: &Arc<Self>, default: Option<SmolStr>, mut declared: Vec<(SmolStr, SmolStr)>) -> Arc<Self> {
        declared.sort_unstable();
        let default = default.unwrap_or_else(|| parent.default.clone());
        Arc::new(Self { parent: Some(parent.clone()), default, declared })
    }

    pub fn is_directly_in(&self, outer: &Arc<Self>) -> bool {
        self.parent.as_ref().is_some_and(|parent| Arc::ptr_eq(parent, outer))
    }

    /// The empty prefix gives the default namespace, which is empty if there is none.
    pub fn resolve(&self, prefix: &str) -> Option<&SmolStr> {
        static XML: SmolStr = SmolStr::new_static(namespace::XML);
        match prefix {
            "" => Some(&self.default),
            "xml" => Some(&XML),
            _ => self.outwards().find_map(|scope| {
                let index = scope.declared.binary_search_by(|(known, _)| known.as_str().cmp(prefix)).ok()?;
                Some(&scope.declared[index].1)
            }),
        }
    }

    /// Every prefix with its namespace, sorted.
    pub fn declarations(&self) -> Vec<(SmolStr, SmolStr)> {
        let mut all: Vec<_> = self.outwards().flat_map(|scope| scope.declared.iter().cloned()).collect();
        all.sort_by(|left, right| left.0.cmp(&right.0));
        all.dedup_by(|outer, inner| outer.0 == inner.0);
        all
    }

    /// The prefixes that the element which opened this scope declares.
    pub fn own(&self) -> &[(SmolStr, SmolStr)] {
        &self.declared
    }

    fn outwards(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |scope| scope.parent.as_deref())
    }
}

/// The modules that a scope's prefixes stand for.
pub struct ModulesInScope<'a> {
    pub scope: &'a Scope,
    pub schema: &'a Schema,
}

impl Prefixes for ModulesInScope<'_> {
    fn module(&self, prefix: Option<&str>) -> Option<ModuleId> {
        // A value such as `:name` has an empty prefix, which is not the same as none.
        if prefix == Some("") {
            return None;
        }
        self.schema.module_with_namespace(self.scope.resolve(prefix.unwrap_or_default())?)
    }

    fn foreign(&self, prefix: &str) -> Option<&str> {
        self.scope.resolve(prefix).map(|namespace| namespace.as_str()).filter(|namespace| {
            let is_placeholder = namespace.strip_prefix(namespace::UNKNOWN_MODULE) == Some(prefix);
            !prefix.is_empty() && !is_placeholder && self.schema.module_with_namespace(namespace).is_none()
        })
    }

    fn is_lost(&self, prefix: Option<&str>) -> bool {
        match prefix {
            Some(prefix) => self.scope.resolve(prefix).is_none(),
            None => namespace::is_unspecific(&self.scope.default),
        }
    }
}
