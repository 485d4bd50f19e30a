//! The state that applications supply, as one follower last fetched it.

use super::dependencies::overlaps;
use crate::data::{Error, Node, Path, Step};
use crate::datastore::watch::changed_paths;
use crate::datastore::{Datastore, Request, StateQuery, StateRegistration, Watchability};
use crate::schema::Schema;

/// A tree for each source of state that the follower can see, with the source's position.
#[derive(Clone, Default)]
pub struct Supplied(Vec<(usize, Node)>);

impl Supplied {
    /// With nothing fetched yet. Fails with the path of a source that `sight` takes in, but that cannot be watched.
    pub fn new(datastore: &Datastore, sight: &[Path]) -> Result<Self, Path> {
        let mut trees = Vec::new();
        for (position, StateRegistration { path, only_when_named, source }) in
            datastore.applications.sources.iter().enumerate()
        {
            let is_hidden =
                path.0.first().is_some_and(|top| *only_when_named || datastore.schema.is_hidden(top.schema));
            match source.watchability() {
                _ if !sight.iter().any(|seen| path.overlaps(seen) && !(is_hidden && seen.is_empty())) => {}
                Watchability::None => return Err(Path(path.0.iter().map(|step| Step::to(step.schema)).collect())),
                Watchability::Announced => trees.push((position, Node::root())),
                Watchability::Held => {}
            }
        }
        Ok(Self(trees))
    }

    /// Fetches anew what `sight` takes in of the state at `stale`, and returns where that differs.
    pub fn refresh(
        &mut self,
        request: &Request,
        running: &Node,
        sight: &[Path],
        stale: &[Path],
    ) -> Result<Vec<Path>, Error> {
        let (schema, mut changed) = (request.schema(), Vec::new());
        for (position, tree) in &mut self.0 {
            let StateRegistration { path: pattern, source, .. } = &request.datastore.applications.sources[*position];
            let pairs = stale.iter().flat_map(|stale| sight.iter().map(move |seen| (stale, seen)));
            let mut wanted: Vec<Path> = pairs.filter(|(a, b)| overlaps(a, b)).map(|(a, b)| meet(a, b)).collect();
            wanted.retain(|path| pattern.overlaps(path));
            if wanted.is_empty() {
                continue;
            }
            let mut parts: Vec<Path> = wanted.iter().map(|path| part_around(schema, path)).collect();
            parts.sort_unstable();
            parts.dedup_by(|later, earlier| earlier.covers(later));
            let (fetched, old) = (source.state(&StateQuery { request, running, wanted: &parts })?, tree.clone());
            parts.iter().for_each(|part| graft(schema, tree, Some(&fetched), part));
            changed.extend(changed_paths(schema, &old, tree));
        }
        Ok(changed)
    }

    /// All the state, given that which the server holds.
    pub fn over(&self, schema: &Schema, mut held: Node) -> Node {
        self.0.iter().for_each(|(_, tree)| held.merge(schema, tree));
        held
    }
}

/// What two paths that overlap have in common.
fn meet(one: &Path, other: &Path) -> Path {
    let (mut long, short) = if one.len() < other.len() { (other.clone(), one) } else { (one.clone(), other) };
    long.0.iter_mut().zip(short.iter()).for_each(|(step, known)| step.key = step.key.take().or(known.key.clone()));
    long
}

/// What is fetched and replaced as one: the innermost entry that the path names, or else up to its first list.
/// An entry may have come or gone with its state, and that must show.
fn part_around(schema: &Schema, path: &Path) -> Path {
    let is_open = |step: &Step| {
        schema[step.schema].list().is_some() && (step.key.is_none() || schema[step.schema].keys().is_empty())
    };
    let certain = path.iter().position(is_open).unwrap_or(path.len());
    match path[..certain].iter().rposition(|step| step.key.is_some()) {
        Some(entry) => path[..=entry].into(),
        None => Path(path.iter().take(certain + 1).map(|step| Step::to(step.schema)).collect()),
    }
}

/// Makes what `node` has at `path` that which `fetched` has there.
fn graft(schema: &Schema, node: &mut Node, fetched: Option<&Node>, path: &[Step]) {
    let Some((step, rest)) = path.split_first() else {
        *node = fetched.cloned().unwrap_or_else(|| Node::empty(node.schema));
        return;
    };
    match fetched.and_then(|fetched| fetched.get(step)) {
        Some(new) if rest.is_empty() || node.get(step).is_none() => node.put(schema, new.clone()),
        None if rest.is_empty() => _ = node.remove(step),
        new => _ = node.modify(schema, std::slice::from_ref(step), |child| graft(schema, child, new, rest)),
    }
}
