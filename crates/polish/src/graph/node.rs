//! The names of a graph's parts.

/// A segment, read in one of its two directions.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, bytemuck::Pod, bytemuck::Zeroable,
)]
#[repr(transparent)]
pub(crate) struct Node(pub(crate) u32);

impl Node {
    pub(crate) const NONE: Self = Self(u32::MAX);

    #[inline(always)]
    pub(crate) fn new(segment: usize, is_reverse: bool) -> Self {
        Self(2 * segment as u32 + u32::from(is_reverse))
    }

    #[inline(always)]
    pub(crate) fn flipped(self) -> Self {
        Self(self.0 ^ 1)
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub(crate) fn segment(self) -> usize {
        self.index() / 2
    }

    #[inline(always)]
    pub(crate) fn strand(self) -> usize {
        self.index() % 2
    }

    #[inline(always)]
    pub(crate) fn some(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }
}

/// A k-mer of a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) node: Node,
    pub(crate) offset: u32,
}
