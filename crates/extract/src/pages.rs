//! Memory that comes straight from the system and goes straight back.

use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

use crate::error::{Error, Result};

const HUGE_PAGE: usize = 2 << 20;

/// Zeroed bytes that cost nothing until they are touched.
#[derive(Debug)]
pub(crate) struct Pages(MmapMut);

impl Pages {
    pub(crate) fn new(len: usize) -> Result<Self> {
        let map = MmapMut::map_anon(len).map_err(Error::System)?;
        // Random access to small pages spends its time walking page tables. This is only a hint.
        #[cfg(target_os = "linux")]
        if len >= 2 * HUGE_PAGE {
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        Ok(Self(map))
    }
}

impl Deref for Pages {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl DerefMut for Pages {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }
}

/// Returns freed heap memory to the system, so that the next stage can have the whole budget.
#[allow(unsafe_code)]
pub(crate) fn release_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` takes no pointer, touches only free memory and locks what it needs.
    unsafe {
        libc::malloc_trim(0);
    }
}
