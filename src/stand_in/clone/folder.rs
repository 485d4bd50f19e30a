//! The files of a copy. Each is written whole or not at all, and for its owner alone.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use toml::{Table, Value};

use super::message::{Hello, Message};
use crate::auth::write_secret;

pub const HELLO: &str = "hello.xml";
pub const LIBRARY: &str = "library.xml";
pub const RUNNING: &str = "running.xml";
pub const MODELS: &str = "yang";
pub const SETTINGS: &str = "yangd.toml";
pub const STORE: &str = "data";
/// The state that an unfinished run has fetched, a module to a line.
const JOURNAL: &str = ".unfinished";

pub struct Folder {
    root: PathBuf,
    /// Those of an earlier run, with what the user has added.
    settings: Table,
    journal: BTreeSet<String>,
}

impl Folder {
    /// Refuses a folder whose files would be lost, or mixed with those of another device.
    pub fn open(root: &Path, hello: &Hello) -> Result<Self> {
        let mut folder = Self { root: root.into(), settings: Table::new(), journal: BTreeSet::new() };
        let shown = root.display();
        if let Some(text) = folder.read(HELLO) {
            let is_same = Hello::read(Message::decode(text.as_bytes()))
                .is_ok_and(|earlier| earlier.capabilities == hello.capabilities);
            ensure!(is_same, "{shown} holds a copy of a device with other capabilities; give a new folder");
        } else {
            let taken = [HELLO, LIBRARY, RUNNING, SETTINGS, "state"].into_iter().find(|name| folder.has(name));
            ensure!(taken.is_none(), "{shown} is no copy, but has a {}; give a new folder", taken.unwrap_or_default());
        }
        if let Some(text) = folder.read(SETTINGS) {
            // The error's own display quotes the line, which may hold a password.
            let parsed = text.parse().map_err(|error: toml::de::Error| anyhow::anyhow!("{}", error.message()));
            folder.settings = parsed.with_context(|| folder.path(SETTINGS).display().to_string())?;
        }
        folder.journal = folder.read(JOURNAL).iter().flat_map(|text| text.lines()).map(str::to_owned).collect();
        folder.write(HELLO, &hello.text)?;
        Ok(folder)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    pub fn read(&self, name: &str) -> Option<String> {
        Some(crate::text::decode(&fs::read(self.path(name)).ok()?).ok()?.into_owned())
    }

    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        let stays_inside = Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        ensure!(stays_inside, "{name:?} is no name for a file of the copy");
        Ok(write_secret(&self.path(name), &format!("{}\n", text.trim_end()))?)
    }

    pub fn create(&self, subfolder: &str) -> Result<()> {
        let path = self.path(subfolder);
        let outcome = fs::DirBuilder::new().recursive(true).mode(0o700).create(&path);
        outcome.with_context(|| format!("cannot create {}", path.display()))
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.path(name);
        if self.has(name) { fs::remove_file(&path) } else { Ok(()) }
            .with_context(|| format!("cannot remove {}", path.display()))
    }

    pub fn has_fetched(&self, module: &str) -> bool {
        self.journal.contains(module)
    }

    pub fn note_fetched(&mut self, module: &str) -> Result<()> {
        self.journal.insert(module.into());
        self.write(JOURNAL, &self.journal.iter().map(|module| format!("{module}\n")).collect::<String>())
    }

    /// Writes the settings. The lists of files are replaced, and any other key that was there keeps its value.
    pub fn finish(&mut self, like: &[&str], state: &[String]) -> Result<()> {
        let mut settings = std::mem::take(&mut self.settings);
        settings.insert("like".into(), like.to_vec().into());
        settings.insert("state".into(), state.to_vec().into());
        let defaults: [(&str, Value); 6] = [
            ("yang-dir", vec![MODELS].into()),
            ("init", vec![RUNNING].into()),
            ("lenient", true.into()),
            ("keep-order", true.into()),
            ("data-dir", STORE.into()),
            ("keys-dir", "keys".into()),
        ];
        for (key, value) in defaults {
            if !settings.contains_key(&key.replace('-', "_")) {
                settings.entry(key).or_insert(value);
            }
        }
        let heading = "# Written by `yangd clone`. Run the copy with `yangd --config` and this file.";
        self.write(SETTINGS, &format!("{heading}\n{}", toml::to_string_pretty(&settings)?))?;
        self.remove(JOURNAL)
    }
}
