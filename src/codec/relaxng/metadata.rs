//! The named pattern that lists every annotation (RFC 7952 section 6, with RFC 6110 section 10).

use super::Grammar;
use super::pattern::Pattern;
use crate::schema::Annotation;

pub const METADATA: &str = "__yang_metadata__";

/// Each with its usual prefix.
const DOCUMENTATION: (&str, &str) = ("a", "http://relaxng.org/ns/compatibility/annotations/1.0");
const NETMOD: (&str, &str) = ("nma", "urn:ietf:params:xml:ns:netmod:dsdl-annotations:1");

impl Grammar<'_> {
    pub(super) fn define_metadata(&mut self) {
        let annotations = self.schema.annotations.iter();
        let mut attributes: Vec<_> = annotations.map(|one| Pattern::of("optional", [self.attribute(one)])).collect();
        if attributes.is_empty() {
            attributes.push(Pattern::bare("empty"));
        }
        self.defines.insert(METADATA.into(), attributes);
    }

    fn attribute(&mut self, annotation: &Annotation) -> Pattern {
        let written = &annotation.written;
        let prose = [written.description.clone(), written.reference.as_ref().map(|text| format!("See: {text}"))];
        let documentation = |text| Pattern::text(self.foreign(DOCUMENTATION, "documentation"), text);
        let mut content: Vec<_> = prose.into_iter().flatten().map(documentation).collect();
        content.push(self.leaf_type(&annotation.ty));

        let attribute = Pattern::of("attribute", content).named(self.qualified(annotation.module, &annotation.name));
        let features = self.feature_list(&written.if_features);
        let properties = [("if-feature", &features), ("status", &written.status), ("units", &written.units)];
        properties.into_iter().fold(attribute, |attribute, (name, value)| match value {
            Some(value) => attribute.with(self.foreign(NETMOD, name), value),
            None => attribute,
        })
    }

    /// Separated by spaces, so an expression of YANG 1.1 beside another goes in parentheses.
    fn feature_list(&mut self, conditions: &[String]) -> Option<String> {
        let words = conditions.iter().flat_map(|condition| condition.split([' ', '(']));
        for (prefix, _) in words.filter_map(|word| word.split_once(':')) {
            let module = self.schema.modules.iter().find(|module| module.xml_prefix == prefix);
            self.prefixes.extend(module.map(|module| (prefix.to_owned(), module.namespace.as_str())));
        }
        let item = |condition: &String| match conditions.len() > 1 && condition.contains(' ') {
            true => format!("({condition})"),
            false => condition.clone(),
        };
        (!conditions.is_empty()).then(|| conditions.iter().map(item).collect::<Vec<_>>().join(" "))
    }

    /// A name from outside RELAX NG and the modules. Its prefix gives way to theirs.
    fn foreign(&mut self, (usual, namespace): (&str, &'static str), name: &str) -> String {
        let mut prefix = usual.to_owned();
        while self.schema.modules.iter().any(|module| module.xml_prefix == prefix) {
            prefix.push('_');
        }
        let qualified = format!("{prefix}:{name}");
        self.prefixes.insert(prefix, namespace);
        qualified
    }
}
