//! The program's allocator.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Has memory come in small pages, until [`use_huge_pages`].
pub(crate) fn use_small_pages() {
    #[cfg(target_os = "linux")]
    {
        _ = rustix::thread::disable_transparent_huge_pages(true);
    }
}

/// Has memory come in huge pages from now on. They speed up a large check. But they double what a server keeps resident,
/// and a small check spends longer on having them cleared than it gains.
pub(crate) fn use_huge_pages() {
    #[cfg(target_os = "linux")]
    {
        _ = rustix::thread::disable_transparent_huge_pages(false);
    }
}
