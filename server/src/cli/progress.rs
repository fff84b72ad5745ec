//! A bar on a terminal, once the work has lasted long enough to need one.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(500);

pub(super) struct Progress {
    bar: ProgressBar,
    started: Instant,
}

impl Progress {
    pub(super) fn new() -> Self {
        Self { bar: ProgressBar::hidden(), started: Instant::now() }
    }

    pub(super) fn show(&self, stage: &'static str, done: usize, total: usize) {
        if done.is_multiple_of(16) || stage == "Checking" {
            if self.bar.is_hidden() && self.started.elapsed() > PATIENCE && io::stderr().is_terminal() {
                self.bar.set_style(
                    ProgressStyle::with_template("{prefix:>8} {wide_bar} {pos}/{len} files")
                        .unwrap_or_else(|_| ProgressStyle::default_bar()),
                );
                self.bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            self.bar.set_prefix(stage);
            self.bar.set_length(total as u64);
            self.bar.set_position(done as u64);
        }
    }

    pub(super) fn clear(&self) {
        self.bar.finish_and_clear();
    }
}
