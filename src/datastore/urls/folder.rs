//! The files that URLs name. Each is opened relative to its folder and never through a link.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::os::fd::OwnedFd;
use std::path::Path;
use std::sync::Arc;

use jiff::Timestamp;
use parking_lot::{Mutex, MutexGuard};
use rustix::fs::{AtFlags, CWD, Dir, FileType, Mode, OFlags, fsync, mkdirat, openat, renameat, statat, unlinkat};
use rustix::io::Errno;

use super::FileName;
use crate::data::{Error, Tag};
use crate::datastore::store::folder_of;
use crate::limits::{Budget, Limits, Share};

/// Begins the name of a file that is still being written. No URL can name one.
const UNFINISHED: &str = ".unfinished-";
/// An unfinished file of this age was left by a crash.
const ABANDONED_SECONDS: i64 = 3600;
const FOLDER: OFlags = OFlags::RDONLY.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);

/// One device's. A device of a fleet writes to a subfolder of its own, and reads the shared file where it has none.
pub struct UrlFolder {
    shared: Arc<Path>,
    device: Option<u32>,
    budget: Budget,
    writing: Mutex<()>,
}

/// What a file holds, counted as a request of that size is.
pub struct Content {
    pub bytes: Vec<u8>,
    _share: Share,
}

/// The right to change the folder, so that what was checked of a file is still so when it is replaced.
pub struct Writing<'a> {
    folder: &'a UrlFolder,
    _turn: MutexGuard<'a, ()>,
}

impl UrlFolder {
    pub fn new(shared: Arc<Path>, device: Option<u32>, budget: Budget) -> Self {
        Self { shared, device, budget, writing: Mutex::default() }
    }

    /// None if there is no such file.
    pub(super) fn read(&self, name: &FileName, limits: &Limits) -> Result<Option<Content>, Error> {
        let Some(file) = self.open(name).map_err(|error| failure("read", name, error))? else { return Ok(None) };
        let facts = file.metadata().map_err(|error| failure("read", name, error))?;
        if !facts.is_file() {
            return Err(not_plain(name));
        }
        let size = usize::try_from(facts.len()).unwrap_or(usize::MAX);
        if size > limits.message_size {
            let message = format!("{name} has {size} bytes, more than --max-message-size, {}", limits.message_size);
            return Err(Error::new(Tag::TooBig, message));
        }
        let mut share = self.budget.share();
        share.cover(size).map_err(|error| Error::new(Tag::ResourceDenied, error.to_string()))?;
        let mut bytes = Vec::with_capacity(size);
        file.take(facts.len()).read_to_end(&mut bytes).map_err(|error| failure("read", name, error))?;
        Ok(Some(Content { bytes, _share: share }))
    }

    pub(super) fn begin_writing(&self) -> Writing<'_> {
        Writing { folder: self, _turn: self.writing.lock() }
    }

    fn open(&self, name: &FileName) -> io::Result<Option<File>> {
        // Without NONBLOCK, opening a named pipe would wait for a writer.
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        let open_in = |folder: OwnedFd| openat(folder, name.as_str(), flags, Mode::empty());
        let opened = match self.own().and_then(open_in) {
            Err(Errno::NOENT) if self.device.is_some() => self.top().and_then(open_in),
            opened => opened,
        };
        match opened {
            Err(Errno::NOENT) => Ok(None),
            opened => Ok(Some(opened?.into())),
        }
    }

    fn top(&self) -> Result<OwnedFd, Errno> {
        openat(CWD, &*self.shared, FOLDER, Mode::empty())
    }

    fn own(&self) -> Result<OwnedFd, Errno> {
        match self.device {
            Some(_) => {
                openat(self.top()?, folder_of(Path::new(""), self.device), FOLDER | OFlags::NOFOLLOW, Mode::empty())
            }
            None => self.top(),
        }
    }

    fn own_or_new(&self) -> Result<OwnedFd, Errno> {
        match self.own() {
            Err(Errno::NOENT) if self.device.is_some() => {
                let top = self.top()?;
                mkdirat(&top, folder_of(Path::new(""), self.device), Mode::RWXU)?;
                fsync(top)?;
                self.own()
            }
            opened => opened,
        }
    }
}

impl Writing<'_> {
    /// Replaces the file at once and durably, or else leaves it as it was. Only its owner can read it.
    pub fn replace(
        &self,
        name: &FileName,
        limits: &Limits,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        let failed = |error: Errno| failure("written", name, error.into());
        let folder = self.folder.own_or_new().map_err(failed)?;
        let is_new = !is_there(&folder, name)?;
        let (files, bytes) = usage_beside(&folder, name).map_err(failed)?;
        if is_new && files >= limits.url_files {
            let message = format!("{name} cannot be saved beside {files} other files (--max-url-files); delete one");
            return Err(Error::new(Tag::ResourceDenied, message));
        }
        let room = limits.url_total.saturating_sub(bytes);
        let unfinished = format!("{UNFINISHED}{:016x}", rand::random::<u64>());
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        let file = File::from(openat(&folder, &unfinished, flags, Mode::RUSR | Mode::WUSR).map_err(failed)?);
        let finish = || {
            let mut out = Capped { out: BufWriter::new(&file), room: room.min(limits.message_size) };
            write(&mut out)?;
            out.flush()?;
            file.sync_all()?;
            renameat(&folder, &unfinished, &folder, name.as_str())?;
            Ok(fsync(&folder)?)
        };
        finish().map_err(|error: io::Error| {
            _ = unlinkat(&folder, &unfinished, AtFlags::empty());
            match error.kind() {
                io::ErrorKind::FileTooLarge if room < limits.message_size => {
                    let message =
                        format!("{name} needs more than the {room} bytes left of --max-url-total; delete a file");
                    Error::new(Tag::ResourceDenied, message)
                }
                io::ErrorKind::FileTooLarge => Error::new(
                    Tag::TooBig,
                    format!("{name} would be larger than --max-message-size, and so unreadable"),
                ),
                _ => failure("written", name, error),
            }
        })
    }

    pub fn remove(&self, name: &FileName) -> Result<(), Error> {
        let failed = |error: Errno| failure("deleted", name, error.into());
        let folder = self.folder.own_or_new().map_err(failed)?;
        if is_there(&folder, name)? {
            return unlinkat(&folder, name.as_str(), AtFlags::empty()).and_then(|()| fsync(&folder)).map_err(failed);
        }
        match is_there(&self.folder.top().map_err(failed)?, name)? {
            true => Err(Error::new(Tag::OperationFailed, format!("all devices share {name}, so none can delete it"))),
            false => Err(missing(name)),
        }
    }
}

/// Fails once more than `room` bytes are written.
struct Capped<W> {
    out: W,
    room: usize,
}

impl<W: Write> Write for Capped<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.room = self.room.checked_sub(bytes.len()).ok_or(io::ErrorKind::FileTooLarge)?;
        self.out.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Refuses what is there but is no plain file.
fn is_there(folder: &OwnedFd, name: &FileName) -> Result<bool, Error> {
    match statat(folder, name.as_str(), AtFlags::SYMLINK_NOFOLLOW) {
        Ok(facts) if FileType::from_raw_mode(facts.st_mode) == FileType::RegularFile => Ok(true),
        Ok(_) => Err(not_plain(name)),
        Err(Errno::NOENT) => Ok(false),
        Err(error) => Err(failure("found", name, error.into())),
    }
}

/// The number and the bytes of the files other than `name`. Abandoned ones are removed on the way.
fn usage_beside(folder: &OwnedFd, name: &FileName) -> Result<(usize, usize), Errno> {
    let (mut files, mut bytes) = (0, 0usize);
    for entry in Dir::read_from(folder)? {
        let entry = entry?;
        let other = entry.file_name();
        let Ok(facts) = statat(folder, other, AtFlags::SYMLINK_NOFOLLOW) else { continue };
        if other.to_bytes().starts_with(UNFINISHED.as_bytes()) {
            if i128::from(facts.st_mtime) < i128::from(Timestamp::now().as_second() - ABANDONED_SECONDS) {
                _ = unlinkat(folder, other, AtFlags::empty());
            }
        } else if FileType::from_raw_mode(facts.st_mode) == FileType::RegularFile
            && other.to_bytes() != name.as_str().as_bytes()
        {
            (files, bytes) = (files + 1, bytes.saturating_add(facts.st_size.try_into().unwrap_or(0)));
        }
    }
    Ok((files, bytes))
}

pub fn missing(name: &FileName) -> Error {
    Error::new(Tag::InvalidValue, format!("there is no {name} in the server's --url-dir"))
}

fn not_plain(name: &FileName) -> Error {
    Error::new(Tag::InvalidValue, format!("{name} is a link or a folder, or else no plain file"))
}

fn failure(deed: &str, name: &FileName, error: io::Error) -> Error {
    let tag = match Errno::from_io_error(&error) {
        Some(Errno::LOOP) => return not_plain(name),
        Some(Errno::NOSPC | Errno::DQUOT) => Tag::ResourceDenied,
        _ => Tag::OperationFailed,
    };
    Error::new(tag, format!("{name} cannot be {deed}: {error}"))
}
