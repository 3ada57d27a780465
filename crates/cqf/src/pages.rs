//! Memory straight from the operating system.
//!
//! Growing tables free ever larger blocks that no later request fits into. An allocator may keep
//! those resident; a mapping is returned the moment it is dropped.

use std::alloc::{Layout, handle_alloc_error};

use memmap2::MmapMut;

pub(crate) const PAGE: usize = 4 << 10;
const HUGE_PAGE: usize = 2 << 20;

/// At least `len` zero bytes. Touching the first `len` makes no page beyond them resident.
pub(crate) fn zeroed(len: usize) -> MmapMut {
    // Linux aligns a mapping for huge pages if its length is a multiple of theirs.
    let mapped = if len < HUGE_PAGE { len } else { len.next_multiple_of(HUGE_PAGE) };
    let Ok(pages) = MmapMut::map_anon(mapped) else {
        handle_alloc_error(Layout::array::<u8>(mapped).expect("capacity overflow"))
    };
    #[cfg(target_os = "linux")]
    if len >= HUGE_PAGE {
        // Random access misses the TLB without huge pages. Refused advice costs only speed.
        let whole = len - len % HUGE_PAGE;
        let _ = pages.advise_range(memmap2::Advice::HugePage, 0, whole);
        if whole < mapped {
            let _ = pages.advise_range(memmap2::Advice::NoHugePage, whole, mapped - whole);
        }
    }
    pages
}
