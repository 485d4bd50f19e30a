//! The unit of validation: a list entry or a module's top level, down to the next lists but without their entries.
//! The schema bounds its size, so it is checked again as a whole when anything in it changes.

use std::sync::Arc;

use super::{Index, Pass, Plan};
use crate::data::{Error, Path};
use crate::datastore::view::{Cursor, Locus};
use crate::schema::{ModuleId, NodeId};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum RegionName {
    Module(ModuleId),
    Entry(Arc<Path>),
}

pub struct Region<'r, 'a> {
    /// An entry, a message, or the root.
    pub top: &'r Cursor<'a>,
    /// The schema children of `top` that belong to the region.
    pub members: &'r [NodeId],
    /// For the check to fill: the lists that it met, each with its parent.
    pub lists: Vec<(Cursor<'a>, NodeId)>,
}

/// `false` asks for the region to be checked again next time, whatever changes.
pub type Check<'c> = dyn FnMut(&mut Region) -> Result<bool, Error> + 'c;

/// Runs one pass's check over regions.
pub struct Walk<'w> {
    pub plan: &'w Plan,
    pub pass: Pass,
    /// Where to record what each region reads.
    pub index: Option<&'w mut Index>,
    pub check: &'w mut Check<'w>,
}

impl Walk<'_> {
    /// With `deep`, also the regions below.
    pub fn module(&mut self, root: &Cursor, module: ModuleId, deep: bool) -> Result<(), Error> {
        let region = Region { top: root, members: self.plan.top_level(module), lists: Vec::new() };
        self.run(region, Locus::region_of(module), || RegionName::Module(module), deep)
    }

    pub fn entry(&mut self, entry: &Cursor, deep: bool) -> Result<(), Error> {
        let region = Region { top: entry, members: entry.definition().children(), lists: Vec::new() };
        self.run(region, entry.locus().region, || RegionName::Entry(Arc::new(entry.path())), deep)
    }

    /// Every region in a list.
    pub fn list(&mut self, parent: &Cursor, list: NodeId) -> Result<(), Error> {
        if !self.plan.concerns_inside(self.pass, list) {
            return Ok(());
        }
        parent.stored_entries(list).try_for_each(|entry| self.entry(&entry, true))
    }

    fn run(&mut self, mut region: Region, id: u64, name: impl FnOnce() -> RegionName, deep: bool) -> Result<(), Error> {
        if let Some(index) = &mut self.index {
            let (settled, reads) = region.top.shared().trace.record(id, || (self.check)(&mut region));
            index.record(id, name, reads, settled?, !deep);
        } else {
            (self.check)(&mut region)?;
        }
        region.lists.iter().filter(|_| deep).try_for_each(|(parent, list)| self.list(parent, *list))
    }
}
