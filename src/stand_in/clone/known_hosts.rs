//! OpenSSH's lists of host keys.

use std::fs::{self, DirBuilder, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use base64::prelude::{BASE64_STANDARD, Engine};
use ring::hmac;
use russh::keys::{Algorithm, HashAlg, PublicKey};

use super::Address;

const SYSTEM_FILES: [&str; 2] = ["/etc/ssh/ssh_known_hosts", "/etc/ssh/ssh_known_hosts2"];
const HASH_MARK: &str = "|1|";

/// What the files say of one host.
pub struct KnownHosts {
    /// As the files have it: with the port, unless that is 22.
    name: String,
    entries: Vec<Entry>,
    own_file: Option<PathBuf>,
    /// Whoever hashes the names in their file wants no new one in the clear.
    hashes_names: bool,
    accepts_new: bool,
}

struct Entry {
    key: PublicKey,
    standing: Standing,
    file: PathBuf,
    line: usize,
}

#[derive(PartialEq, Eq)]
enum Standing {
    Known,
    /// For the host without its port. As in ssh, it can vouch for a key but not speak against one.
    KnownOnPort22,
    Revoked,
}

impl KnownHosts {
    pub fn read(Address { host, port, .. }: &Address, accepts_new: bool) -> Result<Self> {
        let own_file = std::env::home_dir().map(|home| home.join(".ssh/known_hosts"));
        let own_files = own_file.iter().flat_map(|file| [file.clone(), file.with_file_name("known_hosts2")]);
        let files: Vec<PathBuf> = own_files.chain(SYSTEM_FILES.map(PathBuf::from)).collect();
        let name = if *port == 22 { host.clone() } else { format!("[{host}]:{port}") };
        let mut known = Self { name, entries: Vec::new(), own_file, hashes_names: false, accepts_new };
        for file in files {
            match fs::read(&file) {
                Ok(bytes) => known.take_lines(&String::from_utf8_lossy(&bytes), &file, host),
                Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {}
                Err(error) => return Err(error).with_context(|| format!("cannot read {}", file.display())),
            }
        }
        Ok(known)
    }

    pub fn has_key_for(&self, algorithm: &Algorithm) -> bool {
        let fits = |key: &PublicKey| match (key.algorithm(), algorithm) {
            (Algorithm::Rsa { .. }, Algorithm::Rsa { .. }) => true,
            (own, _) => own == *algorithm,
        };
        self.entries.iter().any(|entry| entry.standing != Standing::Revoked && fits(&entry.key))
    }

    /// A new host's key is recorded, if new hosts are accepted. A changed key never is.
    pub fn check(&mut self, key: &PublicKey) -> Result<()> {
        let (name, shown) = (&self.name, format!("{} {}", key.algorithm(), key.fingerprint(HashAlg::Sha256)));
        let mut same = self.entries.iter().filter(|entry| entry.key.key_data() == key.key_data());
        if let Some(Entry { file, line, .. }) = same.clone().find(|entry| entry.standing == Standing::Revoked) {
            bail!("the host key of {name} ({shown}) is revoked at {}:{line}", file.display());
        }
        let is_known = same.clone().any(|entry| entry.standing == Standing::Known);
        match self.entries.iter().find(|entry| entry.standing == Standing::Known) {
            Some(_) if is_known => return Ok(()),
            Some(Entry { file, line, .. }) => bail!(
                "the host key of {name} has changed to {shown}, so someone may be intercepting the connection. \
                 If the change is expected, remove the old key at {0}:{line} with: ssh-keygen -f {0} -R '{name}'",
                file.display()
            ),
            None if same.next().is_some() => return Ok(()),
            None if self.accepts_new => {}
            None => bail!("{name} is no known host. If its key is {shown}, run this again with --accept-host-key"),
        }
        let file = self.own_file.clone().context("there is no home folder to keep known_hosts in")?;
        match self.record(key, &file) {
            Ok(()) => tracing::info!("added the host key of {name} ({shown}) to {}", file.display()),
            Err(error) => tracing::warn!("cannot add the host key of {name} ({shown}) to {}: {error}", file.display()),
        }
        self.entries.push(Entry { key: key.clone(), standing: Standing::Known, file, line: 0 });
        Ok(())
    }

    /// Lines that cannot be read are passed over, as are those of certificate authorities: no certificate is asked for.
    fn take_lines(&mut self, text: &str, file: &Path, host: &str) {
        for (line, text) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
            let mut words = text.split_whitespace().peekable();
            let is_revoked = words.next_if_eq(&"@revoked").is_some();
            let (Some(names), Some(kind), Some(key)) = (words.next(), words.next(), words.next()) else { continue };
            self.hashes_names |= names.starts_with(HASH_MARK) && self.own_file.as_deref() == Some(file);
            let standing = match (lists(names, &self.name), lists(names, host)) {
                _ if names.starts_with(['#', '@']) => continue,
                (false, false) => continue,
                _ if is_revoked => Standing::Revoked,
                (true, _) => Standing::Known,
                (false, true) => Standing::KnownOnPort22,
            };
            let key = PublicKey::from_openssh(&format!("{kind} {key}"));
            self.entries.extend(key.ok().map(|key| Entry { key, standing, file: file.into(), line }));
        }
    }

    fn record(&self, key: &PublicKey, file: &Path) -> io::Result<()> {
        let name = if self.hashes_names { hashed(&rand::random::<[u8; 20]>(), &self.name) } else { self.name.clone() };
        let key = PublicKey::from(key.key_data().clone()).to_openssh().map_err(io::Error::other)?;
        DirBuilder::new().recursive(true).mode(0o700).create(file.parent().unwrap_or(file))?;
        let is_mid_line = fs::read(file).is_ok_and(|bytes| bytes.last().is_some_and(|&last| last != b'\n'));
        let line = format!("{}{name} {key}\n", if is_mid_line { "\n" } else { "" });
        OpenOptions::new().append(true).create(true).mode(0o600).open(file)?.write_all(line.as_bytes())
    }
}

/// `names` is one hashed name, or a list of patterns of which a negated one overrules the rest.
fn lists(names: &str, name: &str) -> bool {
    if let Some(hash) = names.strip_prefix(HASH_MARK) {
        let salt = hash.split_once('|').and_then(|(salt, _)| BASE64_STANDARD.decode(salt).ok());
        return salt.is_some_and(|salt| hashed(&salt, name) == names);
    }
    let fits = |pattern: &str| fits_pattern(pattern.as_bytes(), name.as_bytes());
    !names.split(',').filter_map(|pattern| pattern.strip_prefix('!')).any(fits) && names.split(',').any(fits)
}

fn fits_pattern(pattern: &[u8], name: &[u8]) -> bool {
    match (pattern, name) {
        ([b'*', rest @ ..], _) => (0..=name.len()).any(|skipped| fits_pattern(rest, &name[skipped..])),
        ([wanted, pattern @ ..], [found, name @ ..]) => {
            (*wanted == b'?' || wanted.eq_ignore_ascii_case(found)) && fits_pattern(pattern, name)
        }
        _ => pattern.is_empty() && name.is_empty(),
    }
}

fn hashed(salt: &[u8], name: &str) -> String {
    let hash = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, salt), name.as_bytes());
    format!("{HASH_MARK}{}|{}", BASE64_STANDARD.encode(salt), BASE64_STANDARD.encode(hash))
}
