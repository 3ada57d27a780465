//! Keeping freed memory from counting against a budget. Only glibc needs to be told.

use std::sync::atomic::{AtomicBool, Ordering};

/// The allocator belongs to the program, which has to ask before a library may touch it.
static IS_OURS: AtomicBool = AtomicBool::new(false);

/// Returns freed heap memory to the system, if [`always_return_large_blocks`] has been called.
pub fn release_freed() {
    if IS_OURS.load(Ordering::Relaxed) {
        trim();
    }
}

fn trim() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` takes no pointer, touches only free memory and locks what it needs.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Left alone, glibc keeps ever larger freed blocks for reuse, tens of megabytes for each thread.
/// Setting its threshold stops that, for the whole process.
pub fn always_return_large_blocks() {
    IS_OURS.store(true, Ordering::Relaxed);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes no pointer and only changes a setting, under the allocator's lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 128 << 10);
    }
}

/// Glibc reserves 64 MiB of address space for each thread's heap. If `ulimit -v` is set, this makes
/// threads share as many heaps as take a small part of it. Call it before starting any.
pub fn spare_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        const LIMIT_PER_HEAP: libc::rlim_t = 1 << 30;
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the pointer is to a whole `rlimit`.
        unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
        // A limit that is as good as none leaves the choice to glibc.
        if let Ok(more_heaps) = u8::try_from(limit.rlim_cur / LIMIT_PER_HEAP) {
            // SAFETY: as above, `mallopt` only changes a setting.
            unsafe { libc::mallopt(libc::M_ARENA_MAX, 1 + libc::c_int::from(more_heaps)) };
        }
    }
}
