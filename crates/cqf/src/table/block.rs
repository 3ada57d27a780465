//! The metadata of 64 slots.

pub(super) const BLOCK_SLOTS: usize = 64;
pub(super) const BLOCK_BYTES: usize = size_of::<Block>();

/// Bit `i` of each mask describes slot `i`. Two bits tell what a slot holds:
///
/// | `remainders` | `marks` | Content |
/// |---|---|---|
/// | 0 | 0 | nothing |
/// | 0 | 1 | a digit of the counter of the next remainder |
/// | 1 | 0 | a remainder |
/// | 1 | 1 | the last remainder of a run |
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Block {
    /// The quotients that have a run, wherever it was pushed to.
    pub(super) occupied: u64,
    pub(super) remainders: u64,
    pub(super) marks: u64,
    /// How far the runs of earlier blocks reach past the start of this one.
    pub(super) offset: u64,
}

/// What a slot in use holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Digit,
    Remainder,
    LastRemainder,
}

impl Block {
    #[inline(always)]
    pub(super) fn run_ends(&self) -> u64 {
        self.remainders & self.marks
    }

    #[inline(always)]
    pub(super) fn vacant(&self) -> u64 {
        !(self.remainders | self.marks)
    }

    /// Describes a slot whose two bits are clear.
    #[inline(always)]
    pub(super) fn describe(&mut self, bit: usize, content: Content) {
        self.remainders |= u64::from(content != Content::Digit) << bit;
        self.marks |= u64::from(content != Content::Remainder) << bit;
    }
}

/// A mask of the bits below `bit`, which is under 64.
#[inline(always)]
pub(super) fn below(bit: usize) -> u64 {
    (1 << bit) - 1
}

/// The 64 bits of `high:low` from `bit` on, which is under 64.
#[inline(always)]
pub(super) fn funnel(low: u64, high: u64, bit: usize) -> u64 {
    ((u128::from(high) << 64 | u128::from(low)) >> (bit % 64)) as u64
}
