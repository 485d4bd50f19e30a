//! Reading the file.

use std::io::Read;
use std::path::Path;
use std::time::Duration;
use std::{fs, io, thread};

use super::error::{Fault, Malformed};
use super::frame::{self, Extent};
use super::history::{Former, Found, Shelf};
use super::replay::Tree;
use super::{Contents, StoreError, fit, log, wire};
use crate::limits::Pages;
use crate::schema::Schema;

/// How often a reader beside a running server looks again before it believes in damage.
const READ_ATTEMPTS: usize = 5;

/// All that a server starts from.
pub struct Loaded {
    pub extent: Extent,
    pub(super) contents: Contents,
    pub shelf: Shelf,
    pub former: Former,
}

pub fn everything(bytes: &[u8], schema: &Schema) -> Result<Loaded, Fault> {
    let (payloads, extent) = frame::scan(bytes)?;
    let records = wire::split_words(&payloads)?;
    let tree = Tree::replay(&records)?;
    let contents = fit::fit(schema, &tree)?;
    let mut found = Found::read(bytes, &payloads, &tree)?;
    let former = Former::of(schema, &found, &tree, &contents).or_else(|Malformed| {
        tracing::warn!("the history does not lead to a configuration, so it begins anew");
        found.forget();
        Former::of(schema, &found, &tree, &contents)
    })?;
    Ok(Loaded { extent, contents, shelf: found.shelf, former })
}

pub(super) fn without_history(bytes: &[u8], schema: &Schema) -> Result<Contents, Fault> {
    fit::fit(schema, &Tree::replay(&wire::split_words(&frame::scan(bytes)?.0)?)?)
}

/// What `decode` makes of the file, or none if there is no file.
pub fn read<T>(dir: &Path, decode: impl FnOnce(Pages) -> Result<T, Fault>) -> Result<Option<T>, StoreError> {
    let file = dir.join(log::FILE);
    match read_file(&file) {
        Ok(bytes) => decode(bytes).map(Some).map_err(|fault| fault.in_file(file)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(StoreError::io("read", &file, cause)),
    }
}

/// As [`read`], beside a running server: a read that overlaps a write can see half of it.
pub fn read_patiently<T>(dir: &Path, decode: impl Fn(Pages) -> Result<T, Fault>) -> Result<Option<T>, StoreError> {
    for _ in 1..READ_ATTEMPTS {
        match read(dir, &decode) {
            Err(StoreError::Damaged { .. }) => thread::sleep(Duration::from_millis(20)),
            outcome => return outcome,
        }
    }
    read(dir, decode)
}

/// To its end, which a running server may be moving.
fn read_file(path: &Path) -> io::Result<Pages> {
    let (mut file, mut bytes, mut piece) = (fs::File::open(path)?, Pages::default(), vec![0; 64 << 10]);
    let size = file.metadata()?.len().try_into().unwrap_or(usize::MAX);
    bytes.try_reserve(size, size)?;
    while let count @ 1.. = file.read(&mut piece)? {
        bytes.extend_from_slice(&piece[..count]);
    }
    Ok(bytes)
}
