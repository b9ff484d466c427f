//! The allocator on Linux, which asks for huge pages under large vectors, and a function that gives
//! freed memory back to the system. Neither changes a result.

use std::alloc::{GlobalAlloc, Layout, System};

/// The bytes in one of Linux's transparent huge pages: 2 MiB.
const HUGE_PAGE: usize = 2 << 20;

/// The system's allocator, with huge pages under large vectors. On a series of a million points,
/// faults on small pages would take a quarter of the time. R's own allocations don't go through it.
struct HugePageAllocator;

#[global_allocator]
static ALLOCATOR: HugePageAllocator = HugePageAllocator;

/// Asks for huge pages under a `block` of `size` bytes, and returns the block. The advice covers
/// only the whole huge pages within it, so no memory outside it is touched.
fn with_huge_pages(block: *mut u8, size: usize) -> *mut u8 {
    if size >= 2 * HUGE_PAGE && !block.is_null() {
        let skipped = block.addr().next_multiple_of(HUGE_PAGE) - block.addr();
        let length = (size - skipped) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range lies in the block, and the advice changes none of its contents.
        unsafe { libc::madvise(block.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: each call goes to `System` with its arguments as they are.
unsafe impl GlobalAlloc for HugePageAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        with_huge_pages(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        with_huge_pages(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

/// Gives the free memory that glibc holds back to the system.
pub fn release() {
    // SAFETY: `malloc_trim` takes no pointer, and any thread may call it at any time.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::malloc_trim(0);
    }
}
