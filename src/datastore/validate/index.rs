//! For one pass, which regions read what outside themselves; and the step from one root to the next.

use std::collections::BTreeSet;
use std::sync::Arc;

use imbl::{OrdMap, OrdSet};

use super::changes::Changes;
use super::region::{Check, RegionName, Walk};
use super::{Pass, Plan};
use crate::data::{Error, Node, Path, Scope};
use crate::datastore::view::{Columns, Cursor, Reads, View};
use crate::schema::NodeId;

/// Cloning is O(1). Regions that read only themselves, as most do, take no room.
#[derive(Clone)]
pub struct Index {
    root: Node,
    /// Each region's id and sorted reads. Those below a path are adjacent.
    reads: OrdMap<RegionName, (u64, Arc<[u64]>)>,
    /// By the read and the region's id.
    readers: OrdMap<(u64, u64), RegionName>,
    /// The lists that have been searched by a leaf's value, with that leaf.
    searched: OrdSet<(NodeId, NodeId)>,
    unsettled: OrdSet<RegionName>,
    columns: Columns,
    arrears: Option<Arc<Arrears>>,
}

/// Where the index still describes another tree of the same shape. The next step catches up.
pub struct Arrears {
    /// Each entry's path there and here.
    pub moved: Arc<[(Path, Path)]>,
    /// Those outside such entries that may read something else here.
    pub regions: Box<[RegionName]>,
}

impl Default for Index {
    fn default() -> Self {
        Self {
            root: Node::root(),
            reads: OrdMap::new(),
            readers: OrdMap::new(),
            searched: OrdSet::new(),
            unsettled: OrdSet::new(),
            columns: Columns::default(),
            arrears: None,
        }
    }
}

impl Index {
    pub fn root(&self) -> &Node {
        &self.root
    }

    pub fn columns(&self) -> &Columns {
        &self.columns
    }

    pub fn is_up_to_date(&self) -> bool {
        self.arrears.is_none()
    }

    /// The index of `root`, which is valid and has the shape of this one's. It shares all of this one.
    pub fn varied(&self, root: &Node, arrears: Arrears) -> Self {
        Self { root: root.clone(), arrears: Some(Arc::new(arrears)), ..self.clone() }
    }

    /// Moves to `root`, running `check` on each region that the difference can affect. After an error the index is
    /// of no use.
    pub fn advance(&mut self, plan: &Plan, pass: Pass, root: &Node, check: &mut Check) -> Result<(), Error> {
        let Changes { removed, touched, mut edited, mut added } = Changes::between(plan, pass, self, root);
        if let Some(arrears) = self.arrears.take() {
            for (there, here) in arrears.moved.iter() {
                self.forget_below(there);
                added.extend(
                    (plan.concerns_inside(pass, here.schema()) && root.find(here).is_some()).then(|| here.clone()),
                );
            }
            edited.extend(arrears.regions.iter().cloned());
        }
        removed.iter().for_each(|path| self.forget_below(path));
        for hash in touched {
            edited.extend(self.readers.range((hash, 0)..=(hash, u64::MAX)).map(|(_, name)| name.clone()));
        }
        edited.extend(std::mem::take(&mut self.unsettled));
        self.root = root.clone();

        let view = View::accessible(&plan.schema, root, Scope::Active);
        let top = view.cursor();
        top.shared().columns.replace(Some(std::mem::take(&mut self.columns)));
        // What is new goes first, since that is where a mistake is most likely and most clearly named.
        let mut walk = Walk { plan, pass, index: Some(self), check: &mut |region| check(region) };
        check_added(&mut walk, &top, &added)?;
        check_again(&mut walk, &top, &edited)?;
        self.columns = top.shared().columns.take().unwrap_or_default();
        Ok(())
    }

    /// Whether a change outside any constrained node cannot matter.
    pub fn is_blank(&self) -> bool {
        self.readers.is_empty() && self.columns.is_empty()
    }

    pub fn searched_in(&self, list: NodeId) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.searched.range((list, NodeId::ROOT)..=(list, NodeId(u32::MAX))).copied()
    }

    pub fn record(
        &mut self,
        id: u64,
        name: impl FnOnce() -> RegionName,
        reads: Reads,
        settled: bool,
        may_be_known: bool,
    ) {
        if settled && reads.hashes.is_empty() && (!may_be_known || self.reads.is_empty()) {
            return;
        }
        let name = name();
        if !settled {
            self.unsettled.insert(name.clone());
        }
        for pair in reads.searched {
            if !self.searched.contains(&pair) {
                self.searched.insert(pair);
            }
        }
        let mut hashes: Vec<u64> = reads.hashes.into_iter().collect();
        hashes.sort_unstable();
        if self.reads.get(&name).map_or(&[][..], |(_, known)| known) == hashes {
            return;
        }
        self.forget(&name);
        if !hashes.is_empty() {
            self.readers.extend(hashes.iter().map(|&hash| ((hash, id), name.clone())));
            self.reads.insert(name, (id, hashes.into()));
        }
    }

    pub fn forget(&mut self, name: &RegionName) {
        if let Some((id, hashes)) = self.reads.remove(name) {
            for &hash in hashes.iter() {
                self.readers.remove(&(hash, id));
            }
        }
    }

    fn forget_below(&mut self, path: &Path) {
        let from_path = self.reads.range(RegionName::Entry(Arc::new(path.clone()))..).map(|(name, _)| name);
        let below = from_path.take_while(|name| matches!(name, RegionName::Entry(entry) if path.covers(entry)));
        below.cloned().collect::<Vec<_>>().iter().for_each(|name| self.forget(name));
        self.columns.forget(path);
    }
}

fn check_added(walk: &mut Walk, top: &Cursor, added: &[Path]) -> Result<(), Error> {
    for (last, above) in added.iter().filter_map(|path| path.split_last()) {
        let Some(parent) = top.find(above) else { continue };
        match parent.get(last) {
            Some(entry) => walk.entry(&entry, true)?,
            None => walk.list(&parent, last.schema)?,
        }
    }
    Ok(())
}

fn check_again(walk: &mut Walk, top: &Cursor, names: &BTreeSet<RegionName>) -> Result<(), Error> {
    for name in names {
        match name {
            RegionName::Module(module) if walk.plan.has_data(top, *module) => walk.module(top, *module, false)?,
            RegionName::Module(_) => walk.index.iter_mut().for_each(|index| index.forget(name)),
            RegionName::Entry(path) => {
                let entry = top.find(path).filter(|entry| entry.stored().is_some());
                entry.map_or(Ok(()), |entry| walk.entry(&entry, false))?;
            }
        }
    }
    Ok(())
}
