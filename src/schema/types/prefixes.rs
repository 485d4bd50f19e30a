//! Prefixes inside values: what they mean when read, and what they become in XML.

use std::borrow::Cow;

use super::{Base, Canonical, LeafType, Value, instance, xpath_text};
use crate::schema::{ModuleId, Schema};

/// What prefixes mean where a value is written: XML namespaces, JSON's module names, or a module's imports.
pub trait Prefixes {
    /// The module that `prefix` stands for. `None` asks for the module of a name that has no prefix.
    fn module(&self, prefix: Option<&str>) -> Option<ModuleId>;

    /// Whether the declaration of `prefix` may have been lost on the way, so that a guess is in order.
    /// Some XML libraries drop the declarations that no element or attribute name uses.
    fn is_lost(&self, _prefix: Option<&str>) -> bool {
        false
    }

    /// The namespace that `prefix` is declared for, if no module has it.
    fn foreign(&self, _prefix: &str) -> Option<&str> {
        None
    }
}

impl<F: Fn(Option<&str>) -> Option<ModuleId>> Prefixes for F {
    fn module(&self, prefix: Option<&str>) -> Option<ModuleId> {
        self(prefix)
    }
}

/// Prefixes are module names, as in JSON, in URLs and in canonical text.
pub struct ModuleNames<'a> {
    pub schema: &'a Schema,
    /// The module of the node that has the value.
    pub local: Option<ModuleId>,
}

impl Prefixes for ModuleNames<'_> {
    fn module(&self, prefix: Option<&str>) -> Option<ModuleId> {
        prefix.map_or(self.local, |name| self.schema.module_named(name))
    }
}

/// The text of `value` in XML. `declare` is called with each module whose `xml_prefix` the text uses.
pub fn xml_text<'v>(
    schema: &Schema,
    ty: &LeafType,
    value: &'v Value,
    declare: &mut dyn FnMut(ModuleId),
) -> Cow<'v, str> {
    let text = value.text.as_str();
    let rewritten = match &*ty.member(value).base {
        Base::IdentityRef { .. } => identity_in_xml(schema, text, declare),
        Base::InstanceIdentifier { .. } => instance::in_xml(schema, text, declare),
        Base::String { canonical: Canonical::XPath, .. } => {
            Some(xpath_text::in_xml(schema, text, declare, &mut |_, _| false))
        }
        _ => None,
    };
    rewritten.map_or(Cow::Borrowed(text), Cow::Owned)
}

/// As [`xml_text`], for the content of an element, on which `declare_other` can declare a prefix for a namespace without
/// a module. It says whether it has.
pub fn xml_content<'v>(
    schema: &Schema,
    ty: &LeafType,
    value: &'v Value,
    declare: &mut dyn FnMut(ModuleId),
    declare_other: &mut dyn FnMut(&str, &str) -> bool,
) -> Cow<'v, str> {
    match &*ty.member(value).base {
        Base::String { canonical: Canonical::XPath, .. } => {
            xpath_text::in_xml(schema, &value.text, declare, declare_other).into()
        }
        _ => xml_text(schema, ty, value, declare),
    }
}

/// A prefix in `value` that stands for no module, and keeps that meaning in XML only if it is declared.
pub fn foreign_prefix<'v>(schema: &Schema, ty: &LeafType, value: &'v Value) -> Option<&'v str> {
    match &*ty.member(value).base {
        Base::String { canonical: Canonical::XPath, .. } => xpath_text::mistakable_prefix(schema, &value.text),
        _ => None,
    }
}

pub(super) fn identity_in_xml(schema: &Schema, qualified: &str, declare: &mut dyn FnMut(ModuleId)) -> Option<String> {
    let identity = &schema[schema.identity(qualified)?];
    declare(identity.module);
    Some([&schema[identity.module].xml_prefix, ":", &identity.name].concat())
}

pub(super) fn split_prefix(name: &str) -> (Option<&str>, &str) {
    name.split_once(':').map_or((None, name), |(prefix, local)| (Some(prefix), local))
}
