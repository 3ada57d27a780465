//! SplitMix64 (Steele, Lea and Flood, 2014): random numbers that no dependency's update can change.

/// What the generator's state advances by.
pub const STEP: u64 = 0x9e37_79b9_7f4a_7c15;

/// The number that the generator gives next from this state.
#[inline]
pub fn scramble(state: u64) -> u64 {
    let bits = state.wrapping_add(STEP);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
