//! `yangd serve`.

mod flags;

use std::process::ExitCode;

pub use flags::Flags;

pub fn run(_flags: Flags) -> anyhow::Result<ExitCode> {
    anyhow::bail!("this build cannot serve yet")
}
