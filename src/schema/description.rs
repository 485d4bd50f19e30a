//! Descriptions stay in their files, since a vendor's come to tens of megabytes. The schema keeps where each one is.

use std::num::NonZeroU32;

use super::syntax::{File, Stmt, description_at};
use super::{ModuleId, Schema};

#[derive(Clone, Copy, Debug)]
pub struct Description {
    module: ModuleId,
    /// 0 for the module's own text, and then its submodules.
    file: u32,
    offset: NonZeroU32,
}

impl Description {
    /// That of `stmt`, which is in one of its module's `files`.
    pub(super) fn of(stmt: Stmt, files: &[File]) -> Option<Self> {
        let offset = stmt.description_offset()?;
        let file = files.element_offset(stmt.file)? as u32;
        Some(Self { module: stmt.file.module, file, offset })
    }

    /// None if the file has since gone, or no longer has a description there.
    pub fn read(self, schema: &Schema) -> Option<String> {
        let module = &schema[self.module];
        let source = match self.file.checked_sub(1) {
            None => &module.source,
            Some(submodule) => &module.submodules.get(submodule as usize)?.2,
        };
        description_at(&source.text().ok()?, self.offset)
    }
}
