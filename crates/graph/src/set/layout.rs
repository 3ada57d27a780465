//! The header and the table of sections, as docs/lmx.md specifies them.

use std::ops::{Index, IndexMut};

use lomex_seed::packed::minimizer::MAX_WORD;

use super::supports::BLOCK;
use crate::Fault;

/// As in PNG, the odd bytes show whether a transfer has treated the file as text.
pub(super) const MAGIC: [u8; 8] = *b"\x89LMX\r\n\x1a\n";
pub(super) const VERSION: u32 = 1;
pub(super) const HEADER_SIZE: usize = 40;
pub(super) const ENTRY_SIZE: usize = 24;
/// An item of this many bits lies within the eight bytes from its first.
pub(super) const MAX_WIDTH: u32 = 56;
/// There is a landmark for one base in this many.
pub(super) const LANDMARK_STEP: u64 = 1024;
const MAX_K: usize = 4095;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Section {
    Bases,
    Starts,
    Landmarks,
    Supports,
    Blocks,
    CoreBuckets,
    CoreEntries,
    KmerBuckets,
    KmerEntries,
}

impl Section {
    /// With their tags, in the order in which they are written.
    pub(super) const ALL: [(Self, [u8; 4]); 9] = [
        (Self::Bases, *b"BASE"),
        (Self::Starts, *b"STRT"),
        (Self::Landmarks, *b"MARK"),
        (Self::Supports, *b"SUPP"),
        (Self::Blocks, *b"BLCK"),
        (Self::CoreBuckets, *b"CBKT"),
        (Self::CoreEntries, *b"CENT"),
        (Self::KmerBuckets, *b"KBKT"),
        (Self::KmerEntries, *b"KENT"),
    ];
}

/// One value for each section.
#[derive(Clone, Debug, Default)]
pub(super) struct BySection<T>(pub(super) [T; Section::ALL.len()]);

impl<T> Index<Section> for BySection<T> {
    type Output = T;

    #[inline]
    fn index(&self, section: Section) -> &T {
        &self.0[section as usize]
    }
}

impl<T> IndexMut<Section> for BySection<T> {
    #[inline]
    fn index_mut(&mut self, section: Section) -> &mut T {
        &mut self.0[section as usize]
    }
}

/// Every section is an array of numbers with so many bits each.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Array {
    pub(super) width: u32,
    pub(super) len: u64,
    pub(super) offset: u64,
}

impl Array {
    /// The size in bytes. It saturates, so that an absurd one fails the check against the file.
    pub(super) fn size(self) -> u64 {
        self.len.checked_mul(self.width.into()).map_or(u64::MAX, |bits| bits.div_ceil(8))
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub(super) k: usize,
    pub(super) word_len: usize,
    pub(super) file_size: u64,
    pub(super) kmers: u64,
    pub(super) sections: u32,
}

impl Header {
    pub(super) fn to_bytes(self) -> Vec<u8> {
        let mut bytes = [
            &MAGIC[..],
            &VERSION.to_le_bytes(),
            &(self.k as u16).to_le_bytes(),
            &(self.word_len as u16).to_le_bytes(),
            &self.file_size.to_le_bytes(),
            &self.kmers.to_le_bytes(),
            &self.sections.to_le_bytes(),
        ]
        .concat();
        bytes.extend_from_slice(&crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Reads as much of a header as a file of `size` bytes has.
    pub(super) fn parse(bytes: &[u8], size: u64) -> Result<Self, Fault> {
        if bytes.is_empty() || !bytes.iter().zip(MAGIC).all(|(&found, magic)| found == magic) {
            return Err(Fault::NotASet);
        }
        if bytes.len() < HEADER_SIZE {
            return Err(Fault::Cut { expected: HEADER_SIZE as u64, found: size });
        }
        let mut fields = Fields(&bytes[MAGIC.len()..]);
        let version = fields.next(4);
        if version > VERSION.into() {
            return Err(Fault::Newer(format!("version {version} of the format")));
        }
        let header = Self {
            k: fields.next(2) as usize,
            word_len: fields.next(2) as usize,
            file_size: fields.next(8),
            kmers: fields.next(8),
            sections: fields.next(4) as u32,
        };
        let Self { k, word_len, file_size, .. } = header;
        if header.to_bytes() != bytes {
            Err(damaged("the header has a wrong checksum"))
        } else if k % 2 == 0 || k > MAX_K || !(1..=k.min(MAX_WORD)).contains(&word_len) {
            Err(damaged("the header has an impossible length of k-mers or minimizers"))
        } else if size < file_size {
            Err(Fault::Cut { expected: file_size, found: size })
        } else if size > file_size {
            let extra = size - file_size;
            Err(Fault::Damaged(format!(
                "{extra} bytes follow its end; sets cannot be joined by cat"
            )))
        } else {
            Ok(header)
        }
    }
}

/// What a reader must know to find anything.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub(super) header: Header,
    pub(super) arrays: BySection<Array>,
}

impl Layout {
    /// The header and the table.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = self.header.to_bytes();
        for (section, tag) in Section::ALL {
            let Array { width, len, offset } = self.arrays[section];
            let fields =
                [&tag[..], &width.to_le_bytes(), &len.to_le_bytes(), &offset.to_le_bytes()];
            bytes.extend_from_slice(&fields.concat());
        }
        bytes
    }

    /// Takes one entry of the table of a file with `data_size` bytes of data.
    pub(super) fn parse_entry(&mut self, entry: &[u8], data_size: u64) -> Result<(), Fault> {
        let (tag, mut fields) = (&entry[..4], Fields(&entry[4..]));
        let array =
            Array { width: fields.next(4) as u32, len: fields.next(8), offset: fields.next(8) };
        let name = tag.escape_ascii();
        match Section::ALL.into_iter().find(|(_, known)| known == tag) {
            None if tag[0].is_ascii_lowercase() => Ok(()),
            None => Err(Fault::Newer(format!("a section {name}"))),
            Some((section, _)) => {
                let fits = (1..=MAX_WIDTH).contains(&array.width)
                    && array.offset.saturating_add(array.size()) <= data_size;
                if !fits || self.arrays[section].width != 0 {
                    return Err(Fault::Damaged(format!("section {name} is out of place")));
                }
                self.arrays[section] = array;
                Ok(())
            }
        }
    }

    /// Checks the sizes of the sections against each other.
    pub(super) fn check(&self) -> Result<(), Fault> {
        let Self { header: Header { k, kmers, .. }, ref arrays } = *self;
        let unitigs = u128::from(arrays[Section::Starts].len.wrapping_sub(1));
        let is_table = |section| arrays[section].len.saturating_sub(1).is_power_of_two();
        let agree = arrays.0.iter().all(|array| array.width != 0)
            && (arrays[Section::Bases].width, arrays[Section::Supports].width) == (2, 8)
            && unitigs <= kmers.into()
            && u128::from(self.bases()) == u128::from(kmers) + unitigs * (k as u128 - 1)
            && arrays[Section::Landmarks].len == self.bases().div_ceil(LANDMARK_STEP)
            && arrays[Section::Blocks].len == kmers.div_ceil(BLOCK as u64) + 1
            && is_table(Section::CoreBuckets)
            && is_table(Section::KmerBuckets);
        if agree { Ok(()) } else { Err(damaged("the sizes of its sections do not agree")) }
    }

    pub(super) fn bases(&self) -> u64 {
        self.arrays[Section::Bases].len
    }

    pub(super) fn unitigs(&self) -> u64 {
        self.arrays[Section::Starts].len - 1
    }
}

pub(super) fn damaged(reason: &str) -> Fault {
    Fault::Damaged(reason.to_owned())
}

/// Little-endian numbers of several sizes, one after another.
struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn next(&mut self, size: usize) -> u64 {
        let field;
        (field, self.0) = self.0.split_at(size);
        field.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
    }
}
