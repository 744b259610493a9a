//! The parts of a span that are solved at once. They bound the work per vertex.

use crate::Result;
use crate::measure::{PointId, PointSet, Stretch};
use crate::runtime::memory::{self, Grow};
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
    pub stretch: Stretch,
}

impl Section {
    /// The first section of a span.
    pub fn opening(span: Span, kept: &PointSet) -> Self {
        Self::starting(span, span.stretch.first, kept)
    }

    /// The next one.
    pub fn following(&self, kept: &PointSet) -> Option<Self> {
        let Stretch { first, last } = self.stretch;
        let earlier = |&at: &PointId| kept.last_in(first + 1, at);
        let start = std::iter::successors(Some(last), earlier).take(OVERLAP + 1).last()?;
        (last < self.span.stretch.last).then(|| Self::starting(self.span, start, kept))
    }

    fn starting(span: Span, first: PointId, kept: &PointSet) -> Self {
        let last = kept.within(first, span.stretch.last).nth(LINKS).filter(|_| !is_short(span));
        Self { span, stretch: Stretch::new(first, last.unwrap_or(span.stretch.last)) }
    }

    /// The same section out to the nearest vertices that are kept by now.
    pub fn widened(&self, kept: &PointSet) -> Self {
        let (whole, own) = (self.span.stretch, self.stretch);
        let first = kept.last_in(whole.first, own.first + 1).unwrap_or(whole.first);
        let last = kept.first_in(own.last, whole.last).unwrap_or(whole.last);
        Self { span: self.span, stretch: Stretch::new(first, last) }
    }

    /// The number of its links.
    pub fn links(&self, kept: &PointSet) -> usize {
        kept.count(self.stretch.first, self.stretch.last)
    }

    /// The first vertex of each of its span's other links.
    pub fn others<'a>(&self, kept: &'a PointSet) -> impl Iterator<Item = PointId> + use<'a> {
        let (whole, own) = (self.span.stretch, self.stretch);
        kept.within(whole.first, own.first).chain(kept.within(own.last, whole.last))
    }

    /// The fewest links that it may have if its span may have `in_span`.
    pub fn fewest_links(&self, in_span: usize, kept: &PointSet) -> usize {
        in_span - self.others(kept).take(in_span - 1).count()
    }

    /// The vertices that a path may use, in order and with both ends.
    pub fn candidates(&self, kept: &PointSet) -> Result<Vec<PointId>> {
        let most = (CANDIDATES_PER_LINK * self.links(kept)).max(FEWEST_CANDIDATES);
        let stride = if is_short(self.span) { 1 } else { self.stretch.edges().div_ceil(most) };
        if stride == 1 {
            return memory::collect(self.stretch.points());
        }
        let mut candidates = memory::with_capacity(most + self.links(kept) + 1)?;
        for start in self.stretch.points().step_by(stride) {
            let end = (start + stride).min(self.stretch.last + 1);
            candidates.try_push(start)?;
            candidates.try_extend(kept.within(start + 1, end))?;
        }
        Ok(candidates)
    }
}

fn is_short(span: Span) -> bool {
    span.stretch.edges() < WHOLE
}
