//! Finding an operation's file or program, and getting its text.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::{MALFORMED, failure};
use crate::codec::xml::is_name;
use crate::data::{Error, Tag};
use crate::datastore::Request;
use crate::embed::process;
use crate::text;

pub struct Folder(PathBuf);

pub enum Source {
    Program(PathBuf),
    File(PathBuf),
    /// It has a program's name, and lacks the permission.
    NotExecutable,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self, String> {
        let absolute = fs::read_dir(path).and_then(|_| std::path::absolute(path));
        absolute.map(Self).map_err(|error| format!("cannot read the folder of replies {}: {error}", path.display()))
    }

    pub fn find(&self, name: &str) -> Option<Source> {
        // A name in XML has no slash and starts with no dot. On some file systems every NAME.xml is executable.
        if !is_name(name) || name.ends_with(".xml") {
            return None;
        }
        let (program, file) = (self.0.join(name), self.0.join(format!("{name}.xml")));
        let found = fs::metadata(&program).ok().filter(fs::Metadata::is_file);
        let is_executable = found.map(|found| found.permissions().mode() & 0o111 != 0);
        match is_executable {
            Some(true) => Some(Source::Program(program)),
            _ if file.is_file() => Some(Source::File(file)),
            Some(false) => Some(Source::NotExecutable),
            None => None,
        }
    }

    pub fn fetch(&self, request: &Request, name: &str, operation: &str) -> Result<String, Error> {
        let unsupported = |cause| Err(Error::new(Tag::OperationNotSupported, format!("the reply to <{name}> {cause}")));
        let bytes = match self.find(name) {
            Some(Source::Program(program)) => run(&program, request, operation)
                .map_err(|verdict| failure(name, "could not be made", format!("its program {verdict}")))?,
            Some(Source::File(file)) => fs::read(file).map_err(|error| failure(name, "cannot be read", error))?,
            Some(Source::NotExecutable) => return unsupported("must be executable, or have a name that ends in .xml"),
            None => return unsupported("has just been removed"),
        };
        Ok(text::decode_exactly(&bytes).map_err(|error| failure(name, MALFORMED, error))?.into_owned())
    }
}

fn run(program: &Path, request: &Request, operation: &str) -> Result<Vec<u8>, String> {
    let limits = &request.datastore.limits;
    let mut command = Command::new(program);
    command.env("YANGD_USER", request.actor.user.as_str());
    request.datastore.identity.introduce(&mut command);
    let finished = process::run(command, operation.as_bytes(), limits.handler_time, Some(limits.message_size))
        .map_err(|error| format!("could not be run: {error}"))?;
    finished.complaint("failed").map_or(Ok(finished.output), Err)
}
