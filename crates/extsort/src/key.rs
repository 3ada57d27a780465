//! What records are sorted by.

/// A sort key with an encoding of fixed width.
///
/// Encodings must compare, byte by byte, as their keys do: big-endian, for unsigned integers.
/// Sorting is fastest when keys differ within their first 16 bytes.
///
/// ```
/// use lomex_extsort::Key;
///
/// #[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
/// struct Locus {
///     contig: u32,
///     offset: u64,
/// }
///
/// impl Key for Locus {
///     const WIDTH: usize = 12;
///
///     fn encode(self, bytes: &mut [u8]) {
///         self.contig.encode(&mut bytes[..4]);
///         self.offset.encode(&mut bytes[4..]);
///     }
///
///     fn decode(bytes: &[u8]) -> Self {
///         Self { contig: u32::decode(&bytes[..4]), offset: u64::decode(&bytes[4..]) }
///     }
/// }
/// ```
pub trait Key: Copy + Ord + Send + Sync {
    /// The length of the encoding in bytes, from 1 to 64.
    const WIDTH: usize;

    /// Fills `bytes`, which is [`WIDTH`](Self::WIDTH) long.
    fn encode(self, bytes: &mut [u8]);

    /// The key that [`encode`](Self::encode) turned into `bytes`.
    fn decode(bytes: &[u8]) -> Self;
}

pub(crate) const MAX_WIDTH: usize = 64;

/// A number that never falls as keys rise: the first 16 bytes of the encoding at the start of
/// `record`.
#[inline]
pub(crate) fn rank<K: Key>(record: &[u8]) -> u128 {
    // Whole words, because a word read back from separately stored bytes stalls the processor.
    if K::WIDTH == 8 {
        return u64::decode(&record[..8]).into();
    }
    let width = K::WIDTH.min(16);
    let mut bytes = [0; 16];
    bytes[16 - width..].copy_from_slice(&record[..width]);
    u128::from_be_bytes(bytes)
}

macro_rules! integer_keys {
    ($($integer:ty),*) => {$(
        impl Key for $integer {
            const WIDTH: usize = size_of::<Self>();

            #[inline]
            fn encode(self, bytes: &mut [u8]) {
                bytes.copy_from_slice(&self.to_be_bytes());
            }

            #[inline]
            fn decode(bytes: &[u8]) -> Self {
                let mut array = [0; Self::WIDTH];
                array.copy_from_slice(bytes);
                Self::from_be_bytes(array)
            }
        }
    )*};
}

integer_keys!(u32, u64, u128);
