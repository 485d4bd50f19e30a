//! Configuration and state as a RELAX NG grammar, mapped as in RFC 6110 with the annotations of RFC 7952 section 6.
//!
//! It describes the stored view. There an inactive subtree may lack mandatory nodes, and may stand beside another case
//! of its choice, so every node but a key is optional and choices are flattened.

mod metadata;
mod pattern;
mod types;

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::namespace;
use super::xml::escape_attribute;
use crate::schema::{Kind, ModuleId, NodeId, Role, Schema};
use metadata::METADATA;
use pattern::Pattern;

const DEFAULT_MARK: &str = "__default_mark__";
const ANY_ATTRIBUTES: &str = "__any_attributes__";
const ANY_ELEMENT: &str = "__any_element__";
const CONFIGURATION: &str = "__configuration__";
const DATA: &str = "__data__";

/// A document is `<config>`, `<data>`, an `<rpc-reply>` around `<data>`, or one top-level node. Only `<data>` may
/// hold state.
pub fn relaxng(schema: &Schema) -> String {
    let mut grammar =
        Grammar { schema, prefixes: BTreeMap::new(), defines: BTreeMap::new(), shared_types: HashMap::default() };
    let start = grammar.start();
    grammar.define_metadata();
    grammar.define_default_mark();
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
    prefixes: BTreeMap<String, &'s str>,
    defines: BTreeMap<String, Vec<Pattern>>,
    /// The reference to each type that is defined already.
    shared_types: HashMap<Pattern, Pattern>,
}

/// The pattern of a data node, by what it may hold.
enum Element {
    /// There is no state in it.
    Configuration(Pattern),
    State(Pattern),
    Mixed {
        configuration: Pattern,
        with_state: Pattern,
    },
}

/// The patterns of a node's children other than its keys.
#[derive(Default)]
struct Children {
    configuration: Vec<Pattern>,
    with_state: Vec<Pattern>,
}

impl Grammar<'_> {
    fn start(&mut self) -> Pattern {
        let (mut alone, mut children) = (Vec::new(), Children::default());
        for (node, element) in self.child_elements(NodeId::ROOT) {
            let element = match self.shared(node, element) {
                Element::Mixed { configuration, with_state } => {
                    Element::Mixed { configuration: self.define(&self.path_name(node), configuration), with_state }
                }
                element => element,
            };
            if let Element::Configuration(configuration) | Element::Mixed { configuration, .. } = &element {
                alone.push(configuration.clone());
            }
            self.add_child(&mut children, node, element);
        }
        self.defines.insert(CONFIGURATION.into(), vec![Pattern::interleave(children.configuration)]);
        self.defines.insert(DATA.into(), vec![Pattern::interleave(children.with_state)]);

        let envelope = |name: &str, namespace: &str, content: Vec<Pattern>| {
            Pattern::of("element", content).named(name).with("ns", namespace)
        };
        let holder = |namespace| envelope("data", namespace, vec![Pattern::reference(DATA)]);
        let data = [holder(namespace::NETCONF), holder(namespace::NMDA)];
        let reply = vec![Pattern::reference(ANY_ATTRIBUTES), Pattern::choice(data.to_vec())];
        let config = envelope("config", namespace::NETCONF, vec![Pattern::reference(CONFIGURATION)]);
        let mut roots = vec![config, holder(namespace::RESTCONF)];
        roots.extend(data.into_iter().chain([envelope("rpc-reply", namespace::NETCONF, reply)]).chain(alone));
        Pattern::choice(roots)
    }

    fn element(&mut self, id: NodeId) -> Element {
        let node = &self.schema[id];
        let mut content = vec![Pattern::reference(METADATA)];
        match &node.kind {
            Kind::Leaf(leaf) | Kind::LeafList(leaf, _) => {
                content.extend((!leaf.defaults.is_empty()).then(|| Pattern::reference(DEFAULT_MARK)));
                content.push(self.leaf_type(&leaf.ty));
            }
            Kind::Any { xml: true, .. } => content = any_content(),
            Kind::Any { xml: false, .. } => content.push(Pattern::of("zeroOrMore", [Pattern::reference(ANY_ELEMENT)])),
            _ => {
                for &key in node.keys() {
                    let (Element::Configuration(key) | Element::State(key) | Element::Mixed { with_state: key, .. }) =
                        self.element(key);
                    content.push(key);
                }
            }
        }
        let name = self.qualified(node.module, &node.name);
        let around = |others: Vec<Pattern>| {
            let others = (!others.is_empty()).then(|| Pattern::interleave(others));
            Pattern::of("element", content.iter().cloned().chain(others)).named(&name)
        };

        let elements = self.child_elements(id);
        let has_state = elements.iter().any(|(_, element)| !matches!(element, Element::Configuration(_)));
        let is_mixed = node.role == Role::Config && has_state;
        let mut children = Children::default();
        for (child, element) in elements {
            let element = if is_mixed { self.shared(child, element) } else { element };
            self.add_child(&mut children, child, element);
        }
        let with_state = around(children.with_state);
        match node.role {
            _ if is_mixed => Element::Mixed { configuration: around(children.configuration), with_state },
            Role::Config => Element::Configuration(with_state),
            _ => Element::State(with_state),
        }
    }

    /// Of the configuration and state in `parent`, but for its keys.
    fn child_elements(&mut self, parent: NodeId) -> Vec<(NodeId, Element)> {
        let schema = self.schema;
        let is_data = |&child: &NodeId| {
            let node = &schema[child];
            matches!(node.role, Role::Config | Role::State)
                && !matches!(node.kind, Kind::Operation | Kind::Notification)
        };
        let children = schema[parent].data_children().iter().copied().filter(is_data);
        children.filter(|&child| !schema[child].is_key()).map(|child| (child, self.element(child))).collect()
    }

    /// Gives a name to what both forms of its parent hold, so that it is written once.
    fn shared(&mut self, node: NodeId, element: Element) -> Element {
        match element {
            Element::Configuration(pattern) => Element::Configuration(self.define(&self.path_name(node), pattern)),
            element => element,
        }
    }

    fn add_child(&self, children: &mut Children, node: NodeId, element: Element) {
        let (configuration, with_state) = match element {
            Element::Configuration(pattern) => (Some(pattern.clone()), pattern),
            Element::State(pattern) => (None, pattern),
            Element::Mixed { configuration, with_state } => (Some(configuration), with_state),
        };
        let count = if self.schema[node].list().is_some() { "zeroOrMore" } else { "optional" };
        children.configuration.extend(configuration.map(|pattern| Pattern::of(count, [pattern])));
        children.with_state.push(Pattern::of(count, [with_state]));
    }

    /// Such as `ietf-interfaces.interfaces.interface`.
    fn path_name(&self, id: NodeId) -> String {
        let node = &self.schema[id];
        match node.data_parent {
            NodeId::ROOT => format!("{}.{}", self.schema[node.module].name, node.name),
            parent => format!("{}.{}", self.path_name(parent), node.name),
        }
    }

    /// The attribute of the mode `report-all-tagged` (RFC 6243 section 6).
    fn define_default_mark(&mut self) {
        let attribute = Pattern::of("attribute", [Pattern::bare("data").with("type", "boolean")]);
        let attribute = attribute.named("default").with("ns", namespace::DEFAULTS);
        self.defines.insert(DEFAULT_MARK.into(), vec![Pattern::of("optional", [attribute])]);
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
        self.prefixes.insert(module.xml_prefix.to_string(), &module.namespace);
        format!("{}:{name}", module.xml_prefix)
    }
}

fn any_content() -> Vec<Pattern> {
    let item = Pattern::choice(vec![Pattern::reference(ANY_ELEMENT), Pattern::bare("text")]);
    vec![Pattern::reference(ANY_ATTRIBUTES), Pattern::of("zeroOrMore", [item])]
}
