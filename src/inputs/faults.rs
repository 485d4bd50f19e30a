//! The list of what is wrong with some files.

use std::fmt;

use crate::codec::file::FileError;
use crate::stand_in::fleet::MARKER;

pub const MOST: usize = 100;

/// Shown as a line for each fault, and then one of advice.
#[derive(Debug, Default)]
pub struct Faults {
    listed: Vec<FileError>,
    has_more: bool,
    /// Those after which nothing more can be said of a file.
    unreadable: usize,
    suggests_leniency: bool,
    /// The number that the files' marker stood for.
    device: Option<u32>,
}

impl Faults {
    pub(super) fn add(&mut self, fault: impl FnOnce() -> FileError) {
        self.has_more = self.listed.len() == MOST;
        if !self.has_more {
            self.listed.push(fault());
        }
    }

    pub(super) fn add_unreadable(&mut self, fault: FileError) {
        self.unreadable += 1;
        self.add(|| fault);
    }

    pub(super) fn suggest_leniency(&mut self) {
        self.suggests_leniency = self.listed.len() > self.unreadable;
    }

    pub(super) fn of_device(self, device: Option<u32>) -> Self {
        Self { device, ..self }
    }

    pub(super) fn has_unreadable(&self) -> bool {
        self.unreadable > 0
    }

    pub(super) fn is_full(&self) -> bool {
        self.has_more
    }

    pub(super) fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    pub fn listed(&self) -> &[FileError] {
        &self.listed
    }

    pub fn advice(&self) -> impl Iterator<Item = String> {
        let more = self.has_more.then(|| format!("only the first {MOST} faults are listed"));
        let way_out = self.suggests_leniency.then(|| {
            "for a real device's data, --lenient leaves out what does not fit and waives the constraints that it breaks".into()
        });
        let numbered = self.device.map(|number| {
            format!(
                "{MARKER} is {number} here; correct the file, or choose other numbers with --devices and --first-device"
            )
        });
        [more, numbered, way_out].into_iter().flatten()
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self
            .listed
            .iter()
            .map(FileError::to_string)
            .chain(self.advice().map(|advice| format!("hint: {advice}")))
            .collect();
        formatter.write_str(&lines.join("\n"))
    }
}
