//! Ranges of the hash that orders the groups. Shards, passes and tasks are all spans.

/// The hashes, or the leads of hashes, from `start` up to but not including `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: u128,
    pub(crate) end: u128,
}

impl Span {
    /// Every lead.
    pub(crate) const LEADS: Self = Self { start: 0, end: 1 << 64 };

    pub(crate) fn width(self) -> u128 {
        self.end - self.start
    }

    pub(crate) fn is_empty(self) -> bool {
        self.start == self.end
    }

    pub(crate) fn contains(self, hash: u128) -> bool {
        (self.start..self.end).contains(&hash)
    }

    /// One of `count` nearly equal parts, counted from zero. It may be empty.
    pub(crate) fn part(self, index: u64, count: u64) -> Self {
        let (each, rest) = (self.width() / u128::from(count), self.width() % u128::from(count));
        let cut = |index: u64| self.start + each * u128::from(index) + rest.min(u128::from(index));
        Self { start: cut(index), end: cut(index + 1) }
    }

    /// The parts that are not empty.
    pub(crate) fn parts(self, count: u64) -> impl Iterator<Item = Self> {
        (0..count).map(move |index| self.part(index, count)).take_while(|part| !part.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_tile_the_span() {
        for span in [Span::LEADS, Span { start: 5, end: 8 }, Span { start: 1, end: 1 << 126 }] {
            for count in [1, 2, 3, 7, 1000] {
                let end = span.parts(count).fold(span.start, |start, part| {
                    assert_eq!(part.start, start);
                    assert!(part.width().abs_diff(span.width() / u128::from(count)) <= 1);
                    part.end
                });
                assert_eq!(end, span.end);
            }
        }
    }
}
