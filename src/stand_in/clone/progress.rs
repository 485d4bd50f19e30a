//! The progress bar, which shows only on a terminal, and the warnings that go above it.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Further ones are only counted.
const MOST_WARNINGS: usize = 50;

pub struct Progress {
    bar: ProgressBar,
    pub misses: usize,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{prefix:8} [{bar:30}] {pos}/{len} {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        Self { bar: ProgressBar::new(0).with_style(style).with_finish(ProgressFinish::AndClear), misses: 0 }
    }

    pub fn begin(&self, stage: &'static str, steps: usize) {
        self.bar.reset();
        self.bar.set_length(steps as u64);
        self.bar.set_message("");
        self.bar.set_prefix(stage);
    }

    /// `steps` may have grown since the stage began.
    pub fn step(&self, what: &str, steps: usize) {
        self.bar.set_length(steps as u64);
        self.bar.inc(1);
        self.bar.set_message(what.to_owned());
    }

    /// Reports something that the copy will lack.
    pub fn miss(&mut self, warning: String) {
        self.misses += 1;
        if self.misses <= MOST_WARNINGS {
            self.bar.suspend(|| tracing::warn!("{warning}"));
        }
    }
}
