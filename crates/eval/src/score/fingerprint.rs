//! Hashes k-mers of any length, alike on both strands.

use lomex_seed::packed::Slice;

pub(super) type Fingerprint = u128;

pub(super) fn fingerprint(kmer: Slice<'_>) -> Fingerprint {
    /// 2¹²⁸ over the golden ratio, made odd so that no step loses anything.
    const ODD: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
    kmer.canonical().words().fold(ODD, |hash, word| {
        let product = (hash ^ u128::from(word)).wrapping_mul(ODD);
        product ^ (product >> 64)
    })
}
