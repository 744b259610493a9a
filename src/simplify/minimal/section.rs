//! The parts of a span that are solved at once. They bound the work per vertex.

use crate::Result;
use crate::geometry::Bits;
use crate::memory::{self, Grow};
use crate::topology::Span;

/// A span of up to this many vertices is solved whole, with every vertex a candidate.
const WHOLE: usize = 1024;
/// A longer one is solved this many of its present links at a time.
const LINKS: usize = 64;
/// Each section starts this many links before the end of the last, so that the seam can move.
const OVERLAP: usize = 3;
/// There, the candidates are thinned to about this many per link,
const CANDIDATES_PER_LINK: usize = 32;
/// but to no fewer than this in all.
const FEWEST_CANDIDATES: usize = 256;

/// A stretch of a span between two kept vertices.
#[derive(Debug, Clone, Copy)]
pub(super) struct Section {
    pub span: Span,
    pub first: usize,
    pub last: usize,
}

impl Section {
    /// The first section of a span.
    pub fn opening(span: Span, kept: &Bits) -> Self {
        Self::starting(span, span.first, kept)
    }

    /// The next one.
    pub fn following(&self, kept: &Bits) -> Option<Self> {
        let earlier = |&at: &usize| kept.last_in(self.first + 1, at);
        let first = std::iter::successors(Some(self.last), earlier).take(OVERLAP + 1).last()?;
        (self.last < self.span.last).then(|| Self::starting(self.span, first, kept))
    }

    fn starting(span: Span, first: usize, kept: &Bits) -> Self {
        let last = kept.within(first, span.last).nth(LINKS).filter(|_| !is_short(span));
        Self { span, first, last: last.unwrap_or(span.last) }
    }

    /// The same section out to the nearest vertices that are kept by now.
    pub fn widened(&self, kept: &Bits) -> Self {
        let span = self.span;
        let first = kept.last_in(span.first, self.first + 1).unwrap_or(span.first);
        Self { span, first, last: kept.first_in(self.last, span.last).unwrap_or(span.last) }
    }

    /// The number of its links.
    pub fn links(&self, kept: &Bits) -> usize {
        kept.count(self.first, self.last)
    }

    /// The first vertex of each of its span's other links.
    pub fn others<'a>(&self, kept: &'a Bits) -> impl Iterator<Item = usize> + use<'a> {
        kept.within(self.span.first, self.first).chain(kept.within(self.last, self.span.last))
    }

    /// The fewest links that it may have if its span may have `in_span`.
    pub fn fewest_links(&self, in_span: usize, kept: &Bits) -> usize {
        in_span - self.others(kept).take(in_span - 1).count()
    }

    /// The vertices that a path may use, in order and with both ends.
    pub fn candidates(&self, kept: &Bits) -> Result<Vec<usize>> {
        let most = (CANDIDATES_PER_LINK * self.links(kept)).max(FEWEST_CANDIDATES);
        let stride = if is_short(self.span) { 1 } else { (self.last - self.first).div_ceil(most) };
        if stride == 1 {
            return memory::collect(self.first..=self.last);
        }
        let mut candidates = memory::with_capacity(most + self.links(kept) + 1)?;
        for start in (self.first..=self.last).step_by(stride) {
            candidates.try_push(start)?;
            candidates.try_extend(kept.within(start + 1, (start + stride).min(self.last + 1)))?;
        }
        Ok(candidates)
    }
}

fn is_short(span: Span) -> bool {
    span.last - span.first < WHOLE
}
