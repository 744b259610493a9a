//! The system allocator, metered, with a reserve for when it runs dry.
//!
//! A failed Rust allocation aborts the backend, and with it the server. Large
//! ones go through [`crate::runtime::memory`] and fail cleanly. A small one that fails
//! gets the reserve's address space, and the next poll ends the call.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use crate::runtime::memory;
use crate::{Error, Result};

const RESERVE_SIZE: usize = 16 << 20;
const HUGE_PAGE: usize = 2 << 20;

static RESERVE: AtomicPtr<libc::c_void> = AtomicPtr::new(null_mut());

#[global_allocator]
static ALLOCATOR: Metered = Metered;

struct Metered;

// SAFETY: each method passes its arguments to `System` and returns its answer.
// A failed attempt changes nothing, so it may be repeated.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are the ones that `System` needs.
        metered(0, layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        metered(layout.size(), size, || unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        memory::record(layout.size(), 0);
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn metered(before: usize, after: usize, attempt: impl Fn() -> *mut u8) -> *mut u8 {
    let mut block = attempt();
    if block.is_null() {
        release_reserve();
        block = attempt();
    }
    if !block.is_null() {
        memory::record(before, after);
        if after >= HUGE_PAGE {
            prefer_huge_pages(block, after);
        }
    }
    block
}

/// Faulting a large array in by small pages takes as long as filling it.
#[cfg(target_os = "linux")]
fn prefer_huge_pages(block: *mut u8, size: usize) {
    // Advice for whole mappings keeps them in one piece, which `mremap` needs.
    let offset = block.addr() % 4096;
    // SAFETY: this advice changes no contents, and an error only means that it is not taken.
    unsafe { libc::madvise(block.wrapping_sub(offset).cast(), size + offset, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages(_block: *mut u8, _size: usize) {}

#[cold]
fn release_reserve() {
    let reserve = RESERVE.swap(null_mut(), Relaxed);
    if !reserve.is_null() {
        // SAFETY: `arm` mapped it, nothing points into it, and the swap made it ours alone.
        unsafe { libc::munmap(reserve, RESERVE_SIZE) };
    }
}

/// Sets the reserve aside, if it is not. It is never touched, so it takes no RAM.
pub fn arm() -> Result<()> {
    if RESERVE.load(Relaxed).is_null() {
        let (access, kind) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
        // SAFETY: an anonymous mapping at a place of the system's choice harms nothing.
        let reserve = unsafe { libc::mmap(null_mut(), RESERVE_SIZE, access, kind, -1, 0) };
        if reserve != libc::MAP_FAILED {
            RESERVE.store(reserve, Relaxed);
        }
    }
    check()
}

/// Fails if the reserve is spent.
#[inline]
pub fn check() -> Result<()> {
    if RESERVE.load(Relaxed).is_null() { Err(Error::OutOfMemory) } else { Ok(()) }
}
