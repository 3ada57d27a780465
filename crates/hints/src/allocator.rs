//! Keeping freed memory from counting against a budget. Only glibc needs to be told.

/// Returns freed heap memory to the system.
pub fn release_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` takes no pointer, touches only free memory and locks what it needs.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Left alone, glibc keeps ever larger freed blocks for reuse, tens of megabytes for each thread.
/// Setting its threshold stops that, for the whole process.
pub fn always_return_large_blocks() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes no pointer and only changes a setting, under the allocator's lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 128 << 10);
    }
}
