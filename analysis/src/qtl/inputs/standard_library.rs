//! The standard library's source, built into the program.

/// Each module's name and text.
pub(crate) const MODULES: &[(&str, &str)] = &[
    ("atomicity", include_str!("../../../std/atomicity.qtl")),
    ("data", include_str!("../../../std/data.qtl")),
    ("io", include_str!("../../../std/io.qtl")),
    ("locks", include_str!("../../../std/locks.qtl")),
    ("mutex", include_str!("../../../std/mutex.qtl")),
    ("rwlock", include_str!("../../../std/rwlock.qtl")),
    ("sync", include_str!("../../../std/sync.qtl")),
    ("thread", include_str!("../../../std/thread.qtl")),
];
