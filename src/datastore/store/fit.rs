//! Fits the file's tree to the loaded schema. Each node is loaded, or parked until its module or feature is back, or
//! else stops the start.

use std::collections::BTreeMap;

use foldhash::HashMap;
use smol_str::{SmolStr, format_smolstr};

use super::cases::{self, Displaced};
use super::encode::node_name;
use super::error::{Fault, Malformed};
use super::parked::{Item, Parked, Relation};
use super::raw::{RawNode, RawValue};
use super::replay::{Moment, Tree};
use super::value::{self, Refusal, Restored};
use super::wire::{KEY_SEPARATOR, Writer, form};
use super::{Contents, Loose, Stored, markup, other_form};
use crate::data::{Any, Entries, Key, Meta, Node, Path, Place, Step, Value};
use crate::schema::types::LeafType;
use crate::schema::{AnnotationId, Kind, NodeId, Role, Schema, SchemaNode};

/// How many warnings about single nodes a start gives.
const MOST_WARNINGS: usize = 100;

pub(super) fn fit(schema: &Schema, tree: &Tree) -> Result<Contents, Fault> {
    let (fitter, root) = Fitter::run(schema, tree)?;
    warn_of_parked(schema, &fitter.found);
    warn_of_nodes(schema, &fitter.warnings);
    Ok(fitter.into_contents(root))
}

/// For a tree that is not about to be served. It logs nothing, and also says why and where data is first left out.
pub(super) fn quietly(schema: &Schema, tree: &Tree) -> Result<(Contents, Option<String>), Fault> {
    let (fitter, root) = Fitter::run(schema, tree)?;
    let first = fitter.found.first().map(|found| format!("at {}: {}", found.path.display(schema), found.reason));
    let first = first.or_else(|| (!fitter.other_tags.is_empty()).then(other_form::left_out));
    Ok((fitter.into_contents(root), first))
}

#[derive(Clone)]
enum Fit<T> {
    Yes(T),
    /// Not with these modules and features, for this reason.
    Later(SmolStr),
}

struct Found {
    path: Path,
    item: Item,
    reason: SmolStr,
}

struct Fitter<'s, 'a> {
    schema: &'s Schema,
    tree: &'s Tree<'a>,
    /// The way to the current node, with keys as stored.
    trail: Vec<(NodeId, Option<&'a str>)>,
    /// By parent and word id.
    resolved: HashMap<(NodeId, u32), Fit<NodeId>>,
    /// The last value of each leaf. Entries tend to repeat it, and then share its check and its text.
    last_values: HashMap<NodeId, (u32, Value)>,
    found: Vec<Found>,
    /// About nodes that are loaded.
    warnings: Vec<(Path, String)>,
    /// How many nodes on the trail are inactive.
    inactive_above: usize,
    copier: Writer,
    respelled: bool,
    other_tags: Vec<Loose>,
}

/// The entries of one list, as they are gathered.
struct Gathered<'a> {
    list: NodeId,
    entries: Entries,
    /// Of the entry before the current one, loaded or parked.
    previous_key: Option<&'a str>,
}

impl<'s, 'a> Fitter<'s, 'a> {
    fn run(schema: &'s Schema, tree: &'s Tree<'a>) -> Result<(Self, Node), Fault> {
        let mut fitter = Self {
            schema,
            tree,
            trail: Vec::new(),
            resolved: HashMap::default(),
            last_values: HashMap::default(),
            found: Vec::new(),
            warnings: Vec::new(),
            inactive_above: 0,
            copier: Writer::default(),
            respelled: false,
            other_tags: Vec::new(),
        };
        match fitter.node(NodeId::ROOT, &tree.root()?, false)? {
            Fit::Yes(root) => Ok((fitter, root)),
            Fit::Later(_) => Err(Malformed.into()),
        }
    }

    fn into_contents(self, root: Node) -> Contents {
        let parked =
            Parked::new(self.found.into_iter().map(|found| (found.path, found.item)), self.copier.into_words());
        let stored = Stored { root, seeded: self.tree.seeded.clone().into(), other_tags: self.other_tags };
        Contents { stored, parked, respelled: self.respelled }
    }

    /// `enclosed` says that a list entry or a presence container stands above, which can be parked whole.
    fn node(&mut self, id: NodeId, raw: &RawNode<'a>, enclosed: bool) -> Result<Fit<Node>, Fault> {
        let definition = &self.schema[id];
        let mut body = raw.body;
        self.inactive_above += usize::from(raw.is_inactive());
        let node = match (&definition.kind, raw.body_form(), raw.key.is_some()) {
            (Kind::Root | Kind::Container { presence: false }, form::BRANCH, false) => {
                self.branch(id, raw, enclosed)?
            }
            (Kind::Container { .. }, form::BRANCH, false) | (Kind::List(_), form::BRANCH, true) => {
                self.branch(id, raw, true)?
            }
            (Kind::Leaf(leaf), form::VALUE, false) | (Kind::LeafList(leaf, _), form::VALUE, true) => {
                self.leaf(id, &leaf.ty, RawValue::read(&mut body)?)?
            }
            (Kind::Any { .. }, form::XML, false) => any(id, Any::Xml(markup::read(&mut body)?)),
            (Kind::Any { .. }, form::JSON, false) => any(id, Any::Json(body.text()?.to_owned())),
            _ => {
                return Err(self.misfit(format!(
                    "{} is stored, but this is now {}",
                    stored_kind(raw),
                    kind(definition)
                )));
            }
        };
        self.inactive_above -= usize::from(raw.is_inactive());
        let Fit::Yes(node) = node else { return Ok(node) };
        Ok(Fit::Yes(node.with_meta(self.meta(raw)?)))
    }

    fn branch(&mut self, id: NodeId, raw: &RawNode<'a>, enclosed: bool) -> Result<Fit<Node>, Fault> {
        let (schema, tree) = (self.schema, self.tree);
        let (mut children, mut lists, mut in_cases) = (Vec::with_capacity(8), Vec::new(), Vec::new());
        for child in tree.children(raw) {
            let child = child?;
            if id == NodeId::ROOT && other_form::is_other_form(schema, &child) {
                self.other_tags.push(other_form::read(schema, tree, &child)?);
                self.respelled = true;
                continue;
            }
            let child_id = match self.resolve(id, &child)? {
                Fit::Yes(child_id) => child_id,
                Fit::Later(reason) => {
                    self.park_node(&child, Relation::Child, reason)?;
                    continue;
                }
            };
            if schema[schema[child_id].parent].is_case() {
                note_written(&mut in_cases, child_id, tree.written(&child));
            }
            let (found_before, warnings_before) = (self.found.len(), self.warnings.len());
            let mut list = child.key.is_some().then(|| gathered(&mut lists, schema, child_id));
            self.trail.push((child_id, child.key));
            match (self.node(child_id, &child, enclosed)?, &mut list) {
                (Fit::Yes(entry), Some(list)) => self.add_entry(&mut list.entries, entry, &child, found_before)?,
                (Fit::Yes(node), None) => children.extend(Some(node).filter(|node| !node.is_void(schema))),
                (Fit::Later(reason), _) if enclosed && is_essential(&schema[child_id]) => {
                    self.trail.pop();
                    return Ok(Fit::Later(reason));
                }
                (Fit::Later(reason), list) => {
                    self.found.truncate(found_before);
                    self.warnings.truncate(warnings_before);
                    self.park_node(&child, Relation::Itself(list.as_ref().and_then(|list| list.next_place())), reason)?;
                }
            }
            self.trail.pop();
            if let Some(list) = list {
                list.previous_key = child.key;
            }
        }
        let lists = lists.into_iter().filter(|list| !list.entries.is_empty());
        children.extend(lists.map(|list| Node::list(list.list, list.entries)));
        let mut branch = Node::branch(id, children);
        if branch.children().windows(2).any(|pair| pair[0].schema == pair[1].schema) {
            return Err(Malformed.into());
        }
        if self.inactive_above == 0 {
            self.settle_choices(&mut branch, &in_cases);
        }
        Ok(Fit::Yes(branch))
    }

    fn settle_choices(&mut self, branch: &mut Node, in_cases: &[(NodeId, Moment)]) {
        for Displaced { node, by } in cases::keep_latest(self.schema, branch, in_cases) {
            let warning = format!(
                "\"{}\", in another case of its choice, was configured later, so it is loaded as inactive",
                self.schema[by].name
            );
            self.warnings.push((self.path().join(Step::to(node)), warning));
            self.respelled = true;
        }
    }

    /// What has been found since `found_before` lies in the entry.
    fn add_entry(&mut self, list: &mut Entries, entry: Node, raw: &RawNode, found_before: usize) -> Result<(), Fault> {
        let key = entry.key(self.schema).ok_or(Malformed)?;
        if self.respelled && !key.parts().eq(raw.key.unwrap_or_default().split(KEY_SEPARATOR)) {
            for found in &mut self.found[found_before..] {
                found.path.0[self.trail.len() - 1].key = Some(key.clone());
            }
        }
        let count = list.len();
        list.insert(key, entry);
        if list.len() == count {
            return Err(self.misfit("its key now reads the same as that of another entry".to_owned()));
        }
        Ok(())
    }

    fn leaf(&mut self, id: NodeId, ty: &LeafType, raw: RawValue) -> Result<Fit<Node>, Fault> {
        if let Some((member, value)) = self.last_values.get(&id)
            && (*member, value.text.as_str()) == (raw.member.id, raw.text)
        {
            return Ok(Fit::Yes(Node::leaf(id, value.clone())));
        }
        match value::restore(self.schema, self.schema[id].module, ty, raw) {
            Ok(Restored { value, warning }) => {
                self.respelled |= value.text != raw.text;
                match warning {
                    Some(warning) => self.warnings.push((self.path(), warning)),
                    None => _ = self.last_values.insert(id, (raw.member.id, value.clone())),
                }
                Ok(Fit::Yes(Node::leaf(id, value)))
            }
            Err(Refusal::Waits(reason)) => Ok(Fit::Later(reason)),
            Err(Refusal::Misfit(reason)) => Err(self.misfit(reason)),
        }
    }

    fn meta(&mut self, raw: &RawNode<'a>) -> Result<Meta, Fault> {
        let (schema, tree) = (self.schema, self.tree);
        let mut meta = Meta { inactive: raw.is_inactive(), annotations: Vec::new() };
        for annotation in tree.annotations(raw) {
            let annotation = annotation?;
            let qualified = &annotation.name.text;
            let (module, name) = qualified.split_once(':').ok_or(Malformed)?;
            let id = schema.module_named(module).and_then(|module| schema.annotation(module, name));
            let restore =
                |id: AnnotationId| value::restore(schema, schema[id].module, &schema[id].ty, annotation.value);
            let reason = match id.map(|id| (id, restore(id))) {
                Some((id, Ok(Restored { value, warning }))) => {
                    if let Some(warning) = warning {
                        self.warnings.push((self.path(), format!("annotation {qualified}: {warning}")));
                    }
                    meta.set(id, value);
                    continue;
                }
                Some((_, Err(Refusal::Misfit(why)))) => {
                    return Err(self.misfit(format!("annotation {qualified}: {why}")));
                }
                Some((_, Err(Refusal::Waits(reason)))) => reason,
                None => format_smolstr!("annotation {qualified} is not loaded, or needs a feature that is off"),
            };
            annotation.copy(&mut self.copier);
            self.park(Relation::Annotation(id), reason);
        }
        Ok(meta)
    }

    fn resolve(&mut self, parent: NodeId, child: &RawNode) -> Result<Fit<NodeId>, Fault> {
        if let Some(known) = self.resolved.get(&(parent, child.name.id)) {
            return Ok(known.clone());
        }
        let resolved = look_up(self.schema, parent, child).map_err(|reason| {
            let above = if self.trail.is_empty() { String::new() } else { self.path().display(self.schema) };
            Fault::Misfit { path: format!("{above}/{}", name_and_keys(&child.name.text).0), reason }
        })?;
        self.resolved.insert((parent, child.name.id), resolved.clone());
        Ok(resolved)
    }

    fn park_node(&mut self, node: &RawNode<'a>, relation: Relation, reason: SmolStr) -> Result<(), Malformed> {
        node.copy(self.tree, &mut self.copier)?;
        self.park(relation, reason);
        Ok(())
    }

    /// Parks what has just been copied.
    fn park(&mut self, relation: Relation, reason: SmolStr) {
        let item = Item { relation, bytes: std::mem::take(&mut self.copier.bytes)[..].into(), order: self.found.len() };
        self.found.push(Found { path: self.path(), item, reason });
    }

    fn misfit(&self, reason: String) -> Fault {
        Fault::Misfit { path: self.path().display(self.schema), reason }
    }

    fn path(&self) -> Path {
        Path(self.trail.iter().map(|&(schema, key)| Step { schema, key: key.map(stored_key) }).collect())
    }
}

impl Gathered<'_> {
    fn next_place(&self) -> Option<Place> {
        let place = self.previous_key.map_or(Place::First, |key| Place::After(stored_key(key)));
        (!self.entries.is_sorted()).then_some(place)
    }
}

fn gathered<'l, 'a>(lists: &'l mut Vec<Gathered<'a>>, schema: &Schema, list: NodeId) -> &'l mut Gathered<'a> {
    let index = lists.iter().rposition(|known| known.list == list).unwrap_or_else(|| {
        lists.push(Gathered { list, entries: Entries::new(&schema[list]), previous_key: None });
        lists.len() - 1
    });
    &mut lists[index]
}

fn note_written(children: &mut Vec<(NodeId, Moment)>, child: NodeId, moment: Moment) {
    match children.iter_mut().rfind(|(known, _)| *known == child) {
        Some((_, latest)) => *latest = moment.max(*latest),
        None => children.push((child, moment)),
    }
}

/// The error says why `child` does not fit.
fn look_up(schema: &Schema, parent: NodeId, child: &RawNode) -> Result<Fit<NodeId>, String> {
    let (qualified, stored_keys) = name_and_keys(&child.name.text);
    let (module_name, name) = qualified.split_once(':').unwrap_or_default();
    let Some(module) = schema.module_named(module_name).filter(|&module| schema[module].implemented) else {
        return Ok(Fit::Later(value::not_loaded(module_name)));
    };
    let Some(id) = schema.child(parent, module, name) else {
        if let Some(cause) = schema.explain_removal(parent, Some(module), name) {
            return Ok(Fit::Later(cause.into()));
        }
        return Err(format!("module {module_name} no longer has this node"));
    };
    let current_name = node_name(schema, id);
    let keys = name_and_keys(&current_name).1;
    if schema[id].role != Role::Config {
        Err("this node is no longer configuration".to_owned())
    } else if keys == stored_keys {
        Ok(Fit::Yes(id))
    } else if keys.is_empty() || stored_keys.is_empty() {
        Err(format!("{} is stored, but this is now {}", stored_kind(child), kind(&schema[id])))
    } else {
        Err(format!("its entries are stored with the key \"{stored_keys}\", but the key is now \"{keys}\""))
    }
}

fn name_and_keys(word: &str) -> (&str, &str) {
    word.split_once(' ').unwrap_or((word, ""))
}

fn stored_key(text: &str) -> Key {
    Key::from_parts(text.split(KEY_SEPARATOR))
}

/// Whether the parent would be invalid without this node. A container is put off only for such a node within it.
fn is_essential(node: &SchemaNode) -> bool {
    node.is_structural() || node.leaf().is_some_and(|leaf| leaf.is_key || leaf.mandatory)
}

fn any(id: NodeId, content: Any) -> Fit<Node> {
    Fit::Yes(Node::any(id, content))
}

fn stored_kind(raw: &RawNode) -> &'static str {
    match (raw.body_form(), raw.key) {
        (form::BRANCH, None) => "a container",
        (form::BRANCH, Some(_)) => "a list",
        (form::VALUE, None) => "a leaf",
        (form::VALUE, Some(_)) => "a leaf-list",
        _ => "anydata",
    }
}

fn kind(node: &SchemaNode) -> &'static str {
    match node.kind {
        Kind::List(_) => "a list",
        Kind::Leaf(_) => "a leaf",
        Kind::LeafList(..) => "a leaf-list",
        Kind::Any { .. } => "anydata",
        _ => "a container",
    }
}

fn warn_of_nodes(schema: &Schema, warnings: &[(Path, String)]) {
    for (path, warning) in warnings.iter().take(MOST_WARNINGS) {
        tracing::warn!("stored data at {}: {warning}", path.display(schema));
    }
    if warnings.len() > MOST_WARNINGS {
        tracing::warn!("{} more warnings about stored data are not shown", warnings.len() - MOST_WARNINGS);
    }
}

/// One warning for each reason, however much is parked for it.
fn warn_of_parked(schema: &Schema, found: &[Found]) {
    let mut by_reason = BTreeMap::new();
    for Found { path, reason, .. } in found {
        by_reason.entry(reason).or_insert((path, 0)).1 += 1;
    }
    for (reason, (first, count)) in by_reason {
        let more = if count > 1 { format!(" and in {} more places", count - 1) } else { String::new() };
        tracing::warn!("{reason}, so data at {}{more} is left out; it stays in the store", first.display(schema));
    }
}
