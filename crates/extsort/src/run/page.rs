//! The layout of a page. Only the last page of a run may be shorter than [`PAGE_SIZE`].
//!
//! | Bytes | Field |
//! |---|---|
//! | 4 | CRC-32 of the rest of the page, started from the run's salt and the page's number |
//! | 2 | version |
//! | 2 | how many bytes of the body continue a record from an earlier page |
//! | key | the key of the last record that began on an earlier page (on page 0, the first key) |
//! | rest | the body |

use crate::Key;

/// Small, because a merge of one range wastes about a page in every run.
pub(crate) const PAGE_SIZE: usize = 4096;

const VERSION: u16 = 1;
const VERSION_AT: usize = 4;
const CONTINUED_AT: usize = 6;
const KEY_AT: usize = 8;

/// The size of the whole pages that hold this many bytes of records.
pub(crate) fn size_in_pages<K: Key>(bytes: usize) -> usize {
    bytes.div_ceil(Header::<K>::BODY_SIZE) * PAGE_SIZE
}

pub(super) struct Header<K> {
    pub(super) continued: usize,
    pub(super) previous_key: K,
}

impl<K: Key> Header<K> {
    pub(super) const SIZE: usize = KEY_AT + K::WIDTH;
    pub(super) const BODY_SIZE: usize = PAGE_SIZE - Self::SIZE;

    /// Starts a page. Its checksum stays blank until it is [`seal`]ed.
    pub(super) fn append_to(&self, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        bytes.resize(start + Self::SIZE, 0);
        let header = &mut bytes[start..];
        header[VERSION_AT..CONTINUED_AT].copy_from_slice(&VERSION.to_le_bytes());
        header[CONTINUED_AT..KEY_AT].copy_from_slice(&(self.continued as u16).to_le_bytes());
        self.previous_key.encode(&mut header[KEY_AT..]);
    }

    /// The header of an intact page, or what is wrong with the page.
    pub(super) fn check(page: &[u8], salt: u32, number: u64) -> Result<Self, String> {
        let field = |at: usize| u16::from_le_bytes([page[at], page[at + 1]]);
        let version = field(VERSION_AT);
        if version != VERSION {
            return Err(format!("page {number} has version {version}, expected {VERSION}"));
        }
        if page[..VERSION_AT] != checksum(page, salt, number) {
            return Err(format!("page {number} does not match its checksum"));
        }
        Ok(Self {
            continued: usize::from(field(CONTINUED_AT)).min(page.len() - Self::SIZE),
            previous_key: K::decode(&page[KEY_AT..Self::SIZE]),
        })
    }
}

pub(super) fn seal(page: &mut [u8], salt: u32, number: u64) {
    let checksum = checksum(page, salt, number);
    page[..VERSION_AT].copy_from_slice(&checksum);
}

fn checksum(page: &[u8], salt: u32, number: u64) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new_with_initial(salt ^ number as u32);
    hasher.update(&page[VERSION_AT..]);
    hasher.finalize().to_le_bytes()
}
