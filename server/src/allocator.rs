//! The program's allocator.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Whether memory comes in huge pages from now on. They speed up a large check. But they double what a server keeps
/// resident, and a small check spends longer on having them cleared than it gains.
pub(crate) fn use_huge_pages(is_wanted: bool) {
    #[cfg(target_os = "linux")]
    {
        _ = rustix::thread::disable_transparent_huge_pages(!is_wanted);
    }
    #[cfg(not(target_os = "linux"))]
    {
        _ = is_wanted;
    }
}
