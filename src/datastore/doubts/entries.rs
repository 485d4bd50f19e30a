//! Keys and leaf-list values in doubt, whose text is the identity of an entry.

use super::valid_reading;
use crate::data::{Content, Draft, Error, Key, Node, Path, Place, Resource, Scope, Step, Value, given_twice};
use crate::datastore::view::View;
use crate::schema::types::{Form, ModuleNames, Reading};
use crate::schema::{NodeId, Schema};

/// Makes a draft name the entry `9` with `09` only if that entry exists, and `09` refers to something as a number.
pub fn name_entries(schema: &Schema, root: &Node, parent: &Path, drafts: &mut [Draft]) {
    if !schema.has_fallback_in(parent.schema()) {
        return;
    }
    let Some(node) = root.find(parent) else { return };
    let step_of = |draft: &Draft| draft.step(schema, |step| node.get(step).is_some());
    for draft in drafts.iter_mut().filter(|draft| schema.has_fallback_in(draft.schema)) {
        if schema[draft.schema].list().is_some() && node.get(&step_of(draft)).is_none() {
            let entry = parent.join(Step { schema: draft.schema, key: draft.first_key(schema) });
            let mut names = naming_values(schema, draft);
            let firsts: Option<Vec<_>> =
                names.iter().map(|(leaf, held)| as_first(schema, root, &entry, *leaf, held)).collect();
            names.iter_mut().zip(firsts.into_iter().flatten()).for_each(|((_, held), first)| **held = first);
        }
        let path = parent.join(step_of(draft));
        if let Content::Children(children) = &mut draft.content {
            name_entries(schema, root, &path, children);
        }
    }
}

impl Resource {
    /// The path in `root`, whether or not anything is there. Its keys name entries as those of an edit do.
    pub fn locate(&self, schema: &Schema, root: &Node) -> Path {
        self.locate_in(schema, root, |steps| root.find(steps).is_some())
    }

    /// As [`Resource::locate`], for a reader who sees what `exists`. References are followed in `root`.
    pub fn locate_in(&self, schema: &Schema, root: &Node, exists: impl Fn(&[Step]) -> bool) -> Path {
        let mut path = Path::default();
        for (canonical, sent) in self.path().iter().zip(self.as_sent().0) {
            let step = match &sent.key {
                Some(key) if sent != *canonical && !exists(&path.join(sent.clone())) => {
                    let held = held_key(schema, root, &path.join(canonical.clone()), key);
                    held.map_or_else(|| canonical.clone(), |key| Step::entry(sent.schema, key))
                }
                _ => sent,
            };
            path.0.push(step);
        }
        path
    }
}

/// What the key `sent` is kept as, if it is in doubt and does not name the entry at `canonical`.
fn held_key(schema: &Schema, root: &Node, canonical: &Path, sent: &Key) -> Option<Key> {
    let list = Some(canonical.schema()).filter(|&list| schema.has_fallback_in(list))?;
    let module = schema[list].module;
    let reading = Reading { schema, prefixes: &ModuleNames { schema, local: Some(module) }, form: Form::Text };
    let read = |(index, text)| {
        let leaf = schema[list].keys().get(index).copied().unwrap_or(list);
        let ty = &schema[leaf].leaf()?.ty;
        Some((leaf, ty.defer(ty.read_existing(text, &reading).ok()?, text, None, module, &reading)))
    };
    let parts: Vec<(NodeId, Value)> = sent.parts().enumerate().map(read).collect::<Option<_>>()?;
    let names_it = parts.iter().all(|(leaf, held)| as_first(schema, root, canonical, *leaf, held).is_some());
    (!names_it).then(|| Key::from_parts(parts.iter().map(|(_, held)| &held.text)))
}

/// `held` as its first member, if `entry` exists and that is its reading in the entry's `leaf`. A value that is not in
/// doubt is itself.
fn as_first(schema: &Schema, root: &Node, entry: &Path, leaf: NodeId, held: &Value) -> Option<Value> {
    let first = schema[leaf].leaf()?.ty.alternatives(schema, schema[leaf].module, held).into_iter().next();
    let Some(first) = first else { return Some(held.clone()) };
    let path = if leaf == entry.schema() { entry.clone() } else { entry.join(Step::to(leaf)) };
    let views = [Scope::Active, Scope::Stored].map(|scope| View::accessible(schema, root, scope));
    let context = views.iter().find_map(|view| view.cursor().find(&path))?;
    (*valid_reading(&context, held).ok()?? == first).then_some(first)
}

/// The value of a leaf-list entry, or the keys of a list entry.
fn naming_values<'d>(schema: &Schema, draft: &'d mut Draft) -> Vec<(NodeId, &'d mut Value)> {
    match &mut draft.content {
        Content::Value(value) => vec![(draft.schema, value)],
        Content::Children(children) => {
            let keys = children.iter_mut().filter(|child| schema[child.schema].is_key());
            keys.flat_map(|key| naming_values(schema, key)).collect()
        }
        _ => Vec::new(),
    }
}

/// Moves the entry at `path` to the key that it has now. One that is there already is joined with it, unless they differ
/// in a value.
pub(super) fn refile(schema: &Schema, tree: &mut Node, path: &Path) -> Result<(), Error> {
    let Some((step @ Step { schema: list, key: Some(old) }, above)) = path.split_last() else { return Ok(()) };
    let refile = |parent: &mut Node| {
        let Some(entry) = parent.get(step).cloned() else { return Ok(()) };
        let Some(key) = entry.key(schema).filter(|key| key != old) else { return Ok(()) };
        let new = Step::entry(*list, key.clone());
        if let Some(other) = parent.get(&new) {
            let joined = join(schema, other, entry).ok_or_else(|| given_twice(schema, &Path::from(above).join(new)))?;
            parent.put_entry(schema, key, joined);
        } else {
            parent.put_entry(schema, key.clone(), entry);
            if parent.child(*list).and_then(Node::entries).is_some_and(|entries| !entries.is_sorted()) {
                parent.move_entry(*list, &key, &Place::Before(old.clone()));
            }
        }
        parent.remove(step);
        Ok(())
    };
    tree.modify(schema, above, refile).unwrap_or(Ok(()))
}

fn join(schema: &Schema, kept: &Node, mut entry: Node) -> Option<Node> {
    // The same text may be held as different members.
    if entry.value().is_some() {
        entry.set_body(kept);
    }
    for key in schema[kept.schema].keys() {
        entry.modify(schema, &[Step::to(*key)], |leaf| kept.child(*key).map(|own| leaf.set_body(own)));
    }
    let mut joined = kept.clone();
    joined.merge(schema, &entry);
    entry.merge(schema, kept);
    (joined == entry).then_some(joined)
}
