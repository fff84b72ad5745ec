//! The program's allocator.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

// Rust allocates before `main`, and clearing the first huge pages would be a tenth of a server's start.
// SAFETY: the function makes one system call, and needs nothing of Rust's runtime.
#[cfg(target_os = "linux")]
#[unsafe(link_section = ".init_array")]
#[used]
static START_WITH_SMALL_PAGES: extern "C" fn() = {
    extern "C" fn start() {
        _ = rustix::thread::disable_transparent_huge_pages(true);
    }
    start
};

/// Has memory come in huge pages from now on. They speed up a large check. But they double what a server keeps resident,
/// and a small check spends longer on having them cleared than it gains.
pub(crate) fn use_huge_pages() {
    #[cfg(target_os = "linux")]
    {
        _ = rustix::thread::disable_transparent_huge_pages(false);
    }
}
