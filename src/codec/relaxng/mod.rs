//! The configuration as a RELAX NG grammar, mapped as in RFC 6110 with the annotations of RFC 7952 section 6.
//!
//! It describes the stored view. There an inactive subtree may lack mandatory nodes, and may stand beside another case
//! of its choice, so every node but a key is optional and choices are flattened.

mod pattern;
mod types;

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::namespace;
use super::xml::escape_attribute;
use crate::schema::{Kind, ModuleId, NodeId, Role, Schema};
use pattern::Pattern;

const METADATA: &str = "__yang_metadata__";
const ANY_ATTRIBUTES: &str = "__any_attributes__";
const ANY_ELEMENT: &str = "__any_element__";
const CONFIGURATION: &str = "__configuration__";

/// A document is `<config>`, `<data>`, an `<rpc-reply>` around `<data>`, or one top-level node.
pub fn relaxng(schema: &Schema) -> String {
    let mut grammar =
        Grammar { schema, prefixes: BTreeMap::new(), defines: BTreeMap::new(), shared_types: HashMap::default() };
    let start = grammar.start();
    grammar.define_metadata();
    grammar.define_any();

    let mut out = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    out.push_str("<grammar xmlns=\"http://relaxng.org/ns/structure/1.0\"\n");
    for (prefix, namespace) in &grammar.prefixes {
        out.push_str(&format!("    xmlns:{prefix}=\"{}\"\n", escape_attribute(namespace)));
    }
    out.push_str("    datatypeLibrary=\"http://www.w3.org/2001/XMLSchema-datatypes\">\n");
    Pattern::of("start", [start]).write(&mut out, 1);
    for (name, content) in grammar.defines {
        Pattern::of("define", content).named(name).write(&mut out, 1);
    }
    out + "</grammar>\n"
}

struct Grammar<'s> {
    schema: &'s Schema,
    /// The prefixes in use, with their namespaces.
    prefixes: BTreeMap<&'s str, &'s str>,
    defines: BTreeMap<String, Vec<Pattern>>,
    /// The reference to each type that is defined already.
    shared_types: HashMap<Pattern, Pattern>,
}

impl Grammar<'_> {
    fn start(&mut self) -> Pattern {
        let schema = self.schema;
        let (mut alone, mut together) = (Vec::new(), Vec::new());
        for node in self.configuration(NodeId::ROOT) {
            let name = format!("{}.{}", schema[schema[node].module].name, schema[node].name);
            let element = self.element(node);
            let reference = self.define(&name, element);
            together.push(self.repeated(node, reference.clone()));
            alone.push(reference);
        }
        self.defines.insert(CONFIGURATION.into(), vec![Pattern::interleave(together)]);

        let envelope = |name: &str, namespace: &str, content: Vec<Pattern>| {
            Pattern::of("element", content).named(name).with("ns", namespace)
        };
        let holder = |name, namespace| envelope(name, namespace, vec![Pattern::reference(CONFIGURATION)]);
        let data = [holder("data", namespace::NETCONF), holder("data", namespace::NMDA)];
        let reply = vec![Pattern::reference(ANY_ATTRIBUTES), Pattern::choice(data.to_vec())];
        let mut roots = vec![holder("config", namespace::NETCONF), holder("data", namespace::RESTCONF)];
        roots.extend(data.into_iter().chain([envelope("rpc-reply", namespace::NETCONF, reply)]).chain(alone));
        Pattern::choice(roots)
    }

    fn element(&mut self, id: NodeId) -> Pattern {
        let node = &self.schema[id];
        let mut content = vec![Pattern::reference(METADATA)];
        match &node.kind {
            Kind::Leaf(leaf) | Kind::LeafList(leaf, _) => content.push(self.leaf_type(&leaf.ty)),
            Kind::Any { xml: true, .. } => content = any_content(),
            Kind::Any { xml: false, .. } => content.push(Pattern::of("zeroOrMore", [Pattern::reference(ANY_ELEMENT)])),
            _ => {
                content.extend(node.keys().iter().map(|&key| self.element(key)));
                let mut others = Vec::new();
                for child in self.configuration(id).into_iter().filter(|child| !node.keys().contains(child)) {
                    let element = self.element(child);
                    others.push(self.repeated(child, element));
                }
                content.extend((!others.is_empty()).then(|| Pattern::interleave(others)));
            }
        }
        Pattern::of("element", content).named(self.qualified(node.module, &node.name))
    }

    fn repeated(&self, node: NodeId, element: Pattern) -> Pattern {
        Pattern::of(if self.schema[node].list().is_some() { "zeroOrMore" } else { "optional" }, [element])
    }

    fn configuration(&self, parent: NodeId) -> Vec<NodeId> {
        let children = self.schema[parent].data_children.iter().copied();
        children.filter(|&child| self.schema[child].role == Role::Config).collect()
    }

    fn define_metadata(&mut self) {
        let mut attributes = Vec::new();
        for annotation in &self.schema.annotations {
            let attribute = Pattern::of("attribute", [self.leaf_type(&annotation.ty)]);
            attributes
                .push(Pattern::of("optional", [attribute.named(self.qualified(annotation.module, &annotation.name))]));
        }
        if attributes.is_empty() {
            attributes.push(Pattern::bare("empty"));
        }
        self.defines.insert(METADATA.into(), attributes);
    }

    fn define_any(&mut self) {
        let attribute = Pattern::of("attribute", [Pattern::bare("anyName")]);
        self.defines.insert(ANY_ATTRIBUTES.into(), vec![Pattern::of("zeroOrMore", [attribute])]);
        let element = Pattern::of("element", [Pattern::bare("anyName")].into_iter().chain(any_content()));
        self.defines.insert(ANY_ELEMENT.into(), vec![element]);
    }

    /// Defines `pattern` under `name`, numbered if that is taken, and returns a reference to it.
    fn define(&mut self, name: &str, pattern: Pattern) -> Pattern {
        let numbered = (2..).map(|number| format!("{name}__{number}"));
        let mut candidates = [name.to_owned()].into_iter().chain(numbered);
        let name = candidates.find(|name| !self.defines.contains_key(name)).unwrap_or_default();
        self.defines.insert(name.clone(), vec![pattern]);
        Pattern::reference(&name)
    }

    fn qualified(&mut self, module: ModuleId, name: &str) -> String {
        let module = &self.schema[module];
        self.prefixes.insert(&module.xml_prefix, &module.namespace);
        format!("{}:{name}", module.xml_prefix)
    }
}

fn any_content() -> Vec<Pattern> {
    let item = Pattern::choice(vec![Pattern::reference(ANY_ELEMENT), Pattern::bare("text")]);
    vec![Pattern::reference(ANY_ATTRIBUTES), Pattern::of("zeroOrMore", [item])]
}
