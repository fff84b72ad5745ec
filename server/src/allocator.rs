//! The program's allocator.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Stops the use of huge pages, which suit one quick check and double what a server keeps resident.
///
/// A first check of a large file fills a few of them anyway, and would spend a seventh of its time on the faults of
/// small ones. So those few are touched first.
pub(crate) fn keep_small() {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let mut first_pages = Vec::<u8>::with_capacity(8 * HUGE_PAGE);
        first_pages.spare_capacity_mut().iter_mut().step_by(HUGE_PAGE).for_each(|byte| _ = byte.write(0));
        drop(std::hint::black_box(first_pages));
        _ = rustix::thread::disable_transparent_huge_pages(true);
    }
}
