//! Telling from its metadata whether a file or folder may have changed.

use std::fs;
use std::path::Path;
use std::time::{Duration, SystemTime};

/// The coarsest step in which a file system counts time. A second change within it can leave the time as it was.
const CLOCK_STEP: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stamp {
    Missing,
    /// Not looked at yet, or changed so lately that another change might not show.
    Unsure,
    Settled(SystemTime, u64),
}

impl Stamp {
    /// Take it before reading, so that a change during the reading shows later.
    pub(super) fn of(path: &Path) -> Self {
        Self::with_length(path).0
    }

    pub(super) fn with_length(path: &Path) -> (Self, u64) {
        let Ok(metadata) = fs::metadata(path) else { return (Self::Missing, 0) };
        let is_old = |time: &SystemTime| time.elapsed().unwrap_or_else(|ahead| ahead.duration()) > CLOCK_STEP;
        let time = metadata.modified().ok().filter(is_old);
        (time.map_or(Self::Unsure, |time| Self::Settled(time, metadata.len())), metadata.len())
    }

    pub(super) fn may_be_outdated(self, path: &Path) -> bool {
        self == Self::Unsure || self != Self::of(path)
    }
}
