//! Subtree filters (RFC 6241 section 6). A filter is resolved against the schema once, so that keys become look-ups.

mod events;
mod outline;
mod steps;

use std::collections::BTreeMap;

use smol_str::SmolStr;

pub(super) use steps::Sets;

use super::Selection;
use crate::codec::namespace::{NETCONF, means_netconf};
use crate::data::{Attribute, Element, Error, Key, Path, Step, Tag};
use crate::datastore::view::{Cursor, Demand};
use crate::schema::types::{Form, LeafType, Prefixes, Reading, trim};
use crate::schema::{AnnotationId, Kind, ModuleId, NodeId, Schema};

const DEFAULT_NAMESPACE: &str = "urn:ietf:params:xml:ns:netconf:default:1.0";

/// Steps after which what has been selected is first cleared of repeats.
const STEPS_BEFORE_JOINING: u64 = 1 << 16;

/// The roots of each namespace are a sibling set of their own (RFC 6241 section 6.3).
pub struct SubtreeFilter(Vec<Siblings>);

/// The children of one element of the filter.
#[derive(Default)]
struct Siblings {
    /// One for each content match node, which holds if any of the schema nodes that it may mean matches.
    required: Vec<Vec<ContentMatch>>,
    /// Selection nodes and containment nodes.
    wanted: Vec<Wanted>,
    /// Whether there were selection or containment nodes, even unknown ones.
    is_narrowed: bool,
    /// Whether a containment node that the schema lacks asks for a value.
    tests_unknown: bool,
}

struct ContentMatch {
    schema: NodeId,
    attributes: Vec<AttributeMatch>,
    /// As sent, then trimmed, then canonical.
    texts: Vec<SmolStr>,
}

struct Wanted {
    schema: NodeId,
    attributes: Vec<AttributeMatch>,
    /// None for a selection node.
    inside: Option<Siblings>,
    /// Whether it, or anything inside it, asks for a value.
    is_test: bool,
    /// The ways to spell the one entry that content matches name; empty if they do not give all keys.
    keys: Vec<Key>,
}

enum AttributeMatch {
    Inactive(bool),
    Type(SmolStr),
    Default(bool),
    Annotation(AnnotationId, Vec<SmolStr>),
    /// A child leaf given as an attribute, as RFC 6241's own example gives `ifName`.
    Child(NodeId, Vec<SmolStr>),
    Never,
}

impl SubtreeFilter {
    /// From the `<filter>` element.
    pub fn new(schema: &Schema, filter: &Element) -> Self {
        let mut sets = BTreeMap::<_, Vec<_>>::new();
        for root in filter.children() {
            match schema.module_with_namespace(&root.namespace) {
                _ if is_wildcard(schema, root) => sets.entry(None).or_default().push(root),
                Some(module) => sets.entry(Some(module)).or_default().push(root),
                None => {}
            }
        }
        Self(sets.into_iter().map(|(module, roots)| Siblings::roots(schema, module, roots)).collect())
    }

    /// `work` bounds the instances looked at by filter nodes that repeat, each of which scans its list again.
    pub(super) fn select(&self, root: &Cursor, work: u64) -> Result<Selection, Error> {
        let (mut left, mut chosen) = (work, Vec::new());
        for roots in &self.0 {
            match roots.select(root, &mut left).map_err(|out| out.refusal(work))? {
                Some(Selection::All) => return Ok(Selection::All),
                Some(Selection::Children(children)) => chosen.extend(children),
                None => {}
            }
        }
        Ok(Selection::of_children(chosen))
    }

    pub(super) fn interest(&self) -> Vec<Path> {
        let mut paths = Vec::new();
        self.0.iter().for_each(|roots| roots.interest(&Path::default(), &mut paths));
        paths
    }
}

struct OutOfWork;

impl OutOfWork {
    fn refusal(self, limit: u64) -> Error {
        let message = format!(
            "the filter takes more than the limit of {limit} steps (--max-xpath-work); name list entries by their keys"
        );
        Error::new(Tag::ResourceDenied, message)
    }
}

impl Siblings {
    /// The roots in the namespace of `module`, or those without a namespace.
    fn roots(schema: &Schema, module: Option<ModuleId>, elements: Vec<&Element>) -> Self {
        let mut roots = Self::resolve(schema, NodeId::ROOT, elements.into_iter());
        // Content matches alone select their siblings, which are those of their own namespace.
        if module.is_some() && !roots.is_narrowed {
            let may_hold = roots.required.iter().all(|alternatives| !alternatives.is_empty());
            let own = schema[NodeId::ROOT]
                .data_children()
                .iter()
                .filter(|&&id| may_hold && Some(schema[id].module) == module);
            roots.wanted.extend(own.map(|&schema| Wanted {
                schema,
                attributes: Vec::new(),
                inside: None,
                is_test: false,
                keys: Vec::new(),
            }));
            roots.is_narrowed = true;
        }
        roots
    }

    fn resolve<'e>(schema: &Schema, parent: NodeId, elements: impl Iterator<Item = &'e Element>) -> Self {
        let mut siblings = Self::default();
        for child in elements {
            let module = schema.module_with_namespace(&child.namespace);
            let is_wildcard = is_wildcard(schema, child);
            let meant = schema
                .children_named(parent, &child.name)
                .filter(|&id| is_wildcard || Some(schema[id].module) == module);
            let attributes =
                |id| child.attributes.iter().map(|given| AttributeMatch::resolve(schema, id, child, given)).collect();
            let (text, has_children) = (child.text(), child.children().next().is_some());
            if has_children || trim(&text).is_empty() {
                siblings.is_narrowed = true;
                let (is_test, known) = (events::asks_for_value(child), siblings.wanted.len());
                siblings.wanted.extend(meant.map(|id| {
                    // The schema ends at anydata, which is selected whole.
                    let descends = has_children && !matches!(schema[id].kind, Kind::Any { .. });
                    let inside = descends.then(|| Self::resolve(schema, id, child.children()));
                    let keys = inside.as_ref().and_then(|inside| inside.keys(schema, id));
                    Wanted { schema: id, attributes: attributes(id), inside, is_test, keys: keys.unwrap_or_default() }
                }));
                siblings.tests_unknown |= is_test && siblings.wanted.len() == known;
            } else {
                let content_match = |id: NodeId| {
                    let texts = spellings(schema, &schema[id].leaf()?.ty, schema[id].module, child, &text);
                    Some(ContentMatch { schema: id, attributes: attributes(id), texts })
                };
                siblings.required.push(meant.filter_map(content_match).collect());
            }
        }
        siblings
    }

    /// None if nothing is selected.
    fn select(&self, parent: &Cursor, work: &mut u64) -> Result<Option<Selection>, OutOfWork> {
        *work = work.checked_sub(1 + (self.required.len() + self.wanted.len()) as u64).ok_or(OutOfWork)?;
        let mut chosen = Vec::new();
        for alternatives in &self.required {
            let before = chosen.len();
            chosen.extend(
                alternatives.iter().flat_map(|content| content.find(parent)).map(|step| (step, Selection::All)),
            );
            if chosen.len() == before {
                return Ok(None);
            }
        }
        if !self.is_narrowed {
            return Ok(Some(Selection::All));
        }
        let mut join_at = work.saturating_sub(STEPS_BEFORE_JOINING);
        for wanted in &self.wanted {
            // Filter nodes that repeat would otherwise hold a copy of their selection each.
            if *work < join_at {
                chosen = Selection::joined(chosen);
                let size: usize = chosen.iter().map(|(_, selection)| selection.size()).sum();
                join_at = work.saturating_sub(STEPS_BEFORE_JOINING + 2 * size as u64);
            }
            for instance in wanted.search(parent).unwrap_or_else(|| wanted.candidates(parent)) {
                *work = work.checked_sub(1 + wanted.attributes.len() as u64).ok_or(OutOfWork)?;
                let selection = match &wanted.inside {
                    _ if !wanted.attributes.iter().all(|attribute| attribute.holds(&instance)) => None,
                    Some(inside) => inside.select(&instance, work)?,
                    None => Some(Selection::All),
                };
                chosen.extend(selection.map(|selection| (instance.step().clone(), selection)));
            }
        }
        Ok((!chosen.is_empty()).then(|| Selection::of_children(chosen)))
    }

    /// The content matches without which nothing is selected.
    fn demands(&self) -> impl Iterator<Item = Demand<'_>> {
        let levels = std::iter::successors(Some(self), |level| {
            level.only_wanted().filter(|_| level.required.is_empty())?.inside.as_ref()
        });
        levels.flat_map(|level| &level.required).filter_map(|alternatives| match &alternatives[..] {
            [only] => Some((only.schema, &only.texts[..])),
            _ => None,
        })
    }

    fn only_wanted(&self) -> Option<&Wanted> {
        self.wanted.first().filter(|_| self.wanted.len() == 1)
    }

    /// The spellings of the key of `list`, if content matches give all its parts.
    fn keys(&self, schema: &Schema, list: NodeId) -> Option<Vec<Key>> {
        let given = |&key: &NodeId| {
            self.required.iter().find_map(|alternatives| match &alternatives[..] {
                [only] if only.schema == key => Some(&only.texts[..]),
                _ => None,
            })
        };
        let parts: Vec<_> = schema[list].keys().iter().map(given).collect::<Option<_>>()?;
        let spelled =
            |choice: usize| Key::from_parts(parts.iter().flat_map(|texts| texts.get(choice).or(texts.last())));
        Some((0..parts.iter().map(|texts| texts.len()).max()?).map(spelled).collect())
    }

    fn interest(&self, here: &Path, paths: &mut Vec<Path>) {
        if !self.is_narrowed {
            return paths.push(here.clone());
        }
        paths.extend(self.required.iter().flatten().map(|content| here.join(Step::to(content.schema))));
        for wanted in &self.wanted {
            let only_key = wanted.keys.first().filter(|_| wanted.keys.len() == 1);
            let path = here.join(Step { schema: wanted.schema, key: only_key.cloned() });
            match &wanted.inside {
                Some(inside) if wanted.attributes.is_empty() => inside.interest(&path, paths),
                _ => paths.push(path),
            }
        }
    }
}

impl Wanted {
    /// Fewer than the [`Wanted::candidates`], if an index can tell.
    fn search<'a>(&self, parent: &Cursor<'a>) -> Option<Box<dyn Iterator<Item = Cursor<'a>> + 'a>> {
        let inside = self.inside.as_ref().filter(|_| self.keys.is_empty())?;
        let (keys, list, parent) = (parent.search(self.schema, inside.demands())?, self.schema, parent.clone());
        Some(Box::new(keys.into_iter().filter_map(move |key| parent.get(&Step::entry(list, key)))))
    }

    fn candidates<'a>(&self, parent: &Cursor<'a>) -> Box<dyn Iterator<Item = Cursor<'a>> + 'a> {
        if self.keys.is_empty() {
            return parent.instances(self.schema);
        }
        let entry = |key: &Key| parent.get(&Step::entry(self.schema, key.clone()));
        Box::new(self.keys.iter().find_map(entry).into_iter())
    }
}

impl ContentMatch {
    fn find(&self, parent: &Cursor) -> Vec<Step> {
        let definition = &parent.view().schema[self.schema];
        let matches = |leaf: &Cursor| {
            holds_text(leaf, &self.texts) && self.attributes.iter().all(|attribute| attribute.holds(leaf))
        };
        if definition.list().is_some() && !definition.is_positional() {
            let entry =
                self.texts.iter().find_map(|text| parent.get(&Step::entry(self.schema, Key::single(text.as_str()))));
            return entry.filter(matches).map(|entry| entry.step().clone()).into_iter().collect();
        }
        parent.instances(self.schema).filter(matches).map(|leaf| leaf.step().clone()).collect()
    }
}

impl AttributeMatch {
    fn resolve(schema: &Schema, node: NodeId, element: &Element, attribute: &Attribute) -> Self {
        let module = schema.module_with_namespace(&attribute.namespace);
        let (name, value) = (attribute.name.as_str(), attribute.value.as_str());
        let flag = match trim(value) {
            "true" | "1" => Some(true),
            "false" | "0" => Some(false),
            _ => None,
        };
        let annotation = || {
            let id = schema.annotation(module?, name)?;
            Some(Self::Annotation(id, spellings(schema, &schema[id].ty, schema[id].module, element, value)))
        };
        let child = || {
            let id = schema.child(node, module?, name)?;
            Some(Self::Child(id, spellings(schema, &schema[id].leaf()?.ty, schema[id].module, element, value)))
        };
        let resolved = match (module.map(|id| schema[id].name.as_str()), name) {
            (Some("ietf-yang-annotations"), "inactive") => flag.map(Self::Inactive),
            (Some("ietf-yang-annotations"), "type") => Some(Self::Type(trim(value).into())),
            (_, "default") if attribute.namespace == DEFAULT_NAMESPACE => flag.map(Self::Default),
            _ => annotation().or_else(child),
        };
        resolved.unwrap_or(Self::Never)
    }

    fn holds(&self, cursor: &Cursor) -> bool {
        match self {
            Self::Inactive(inactive) => cursor.node().is_some_and(|node| node.is_inactive()) == *inactive,
            Self::Type(name) => cursor.definition().leaf().zip(cursor.value()).is_some_and(|(leaf, value)| {
                let member = leaf.ty.member(value);
                leaf.ty.is_union && (member.name == *name || member.via.contains(name))
            }),
            Self::Default(default) => cursor.is_default() == *default,
            Self::Annotation(wanted, texts) => [cursor.stored(), cursor.state()]
                .into_iter()
                .flatten()
                .flat_map(|node| node.annotations())
                .any(|(id, value)| id == wanted && texts.iter().any(|text| text == value.text.as_str())),
            Self::Child(id, texts) => cursor.child(*id).is_some_and(|leaf| holds_text(&leaf, texts)),
            Self::Never => false,
        }
    }
}

fn is_wildcard(schema: &Schema, element: &Element) -> bool {
    let namespace = &*element.namespace;
    matches!(namespace, "" | NETCONF) || (means_netconf(namespace) && schema.module_with_namespace(namespace).is_none())
}

/// White space around either side is ignored (RFC 6241 section 6.2.5).
fn holds_text(leaf: &Cursor, texts: &[SmolStr]) -> bool {
    leaf.value().is_some_and(|value| texts.iter().any(|text| text == value.text.as_str() || text == trim(&value.text)))
}

/// The ways in which `text`, from `element` of the filter, may be stored.
fn spellings(schema: &Schema, ty: &LeafType, module: ModuleId, element: &Element, text: &str) -> Vec<SmolStr> {
    let prefixes = InFilter { schema, element, module };
    let canonical = ty.read_existing(trim(text), &Reading { schema, prefixes: &prefixes, form: Form::Text });
    let mut texts: Vec<SmolStr> =
        [text.into(), trim(text).into()].into_iter().chain(canonical.map(|value| value.text.as_str().into())).collect();
    texts.dedup();
    texts
}

/// The prefixes in a value of the filter, whose leaf belongs to `module`.
struct InFilter<'a> {
    schema: &'a Schema,
    element: &'a Element,
    module: ModuleId,
}

impl InFilter<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        let declared = self.element.prefixes.iter().find(|(declared, _)| declared == prefix);
        declared.map(|(_, namespace)| namespace.as_str())
    }
}

impl Prefixes for InFilter<'_> {
    fn module(&self, prefix: Option<&str>) -> Option<ModuleId> {
        match prefix {
            None => self.schema.module_with_namespace(&self.element.namespace).or(Some(self.module)),
            Some(prefix) => self.schema.module_with_namespace(self.namespace(prefix)?),
        }
    }

    fn is_lost(&self, prefix: Option<&str>) -> bool {
        prefix.is_some_and(|prefix| self.namespace(prefix).is_none())
    }
}
