//! Reading and writing the small files of the keys folder.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::Path;

use super::AuthError;

/// The file's text however it was saved, or `None` if there is no such file.
pub fn read_text(path: &Path) -> Result<Option<String>, AuthError> {
    let Some(bytes) = unless_missing(fs::read(path), "read", path)? else { return Ok(None) };
    let text = crate::text::decode(&bytes).map_err(|error| bad_content(path, error))?;
    Ok(Some(text.into_owned()))
}

/// Replaces the file at once and durably, with mode 0600. Missing folders get mode 0700.
pub fn write_secret(path: &Path, text: &str) -> Result<(), AuthError> {
    let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    let draft = folder.join(format!(".draft-{:016x}", rand::random::<u64>()));
    let write = || {
        DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
        let mut file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(&draft)?;
        file.write_all(text.as_bytes())?;
        file.sync_all()?;
        fs::rename(&draft, path)?;
        File::open(folder)?.sync_all()
    };
    write().map_err(|cause| {
        // The draft may never have been made.
        let _ = fs::remove_file(&draft);
        AuthError::File { action: "write", path: path.into(), cause }
    })
}

/// True if there was a file to remove.
pub fn remove(path: &Path) -> Result<bool, AuthError> {
    Ok(unless_missing(fs::remove_file(path), "remove", path)?.is_some())
}

/// The names in a folder, which may be missing.
pub fn list(folder: &Path) -> Result<Vec<String>, AuthError> {
    let names = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect());
    Ok(unless_missing(names, "read", folder)?.unwrap_or_default())
}

pub fn bad_content(path: &Path, problem: impl ToString) -> AuthError {
    AuthError::Content { path: path.into(), problem: problem.to_string() }
}

fn unless_missing<T>(outcome: io::Result<T>, action: &'static str, path: &Path) -> Result<Option<T>, AuthError> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(AuthError::File { action, path: path.into(), cause }),
    }
}
