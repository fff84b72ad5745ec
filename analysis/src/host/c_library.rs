//! The models of C's libraries, built into the program. A host reads each only when something imports it.

/// Each module's path below `std`, and its text.
pub(crate) const C_MODULES: &[(&str, &str)] = &[
    ("c", include_str!("../../std/c.qtl")),
    ("c::locks", include_str!("../../std/c/locks.qtl")),
    ("c::pthread", include_str!("../../std/c/pthread.qtl")),
    ("c::threads", include_str!("../../std/c/threads.qtl")),
    ("c::glib", include_str!("../../std/c/glib.qtl")),
    ("c::win32", include_str!("../../std/c/win32.qtl")),
    ("c::freertos", include_str!("../../std/c/freertos.qtl")),
    ("c::zephyr", include_str!("../../std/c/zephyr.qtl")),
    ("c::linux", include_str!("../../std/c/linux.qtl")),
    ("c::stdlib", include_str!("../../std/c/stdlib.qtl")),
    ("c::stdio", include_str!("../../std/c/stdio.qtl")),
    ("c::posix", include_str!("../../std/c/posix.qtl")),
];
