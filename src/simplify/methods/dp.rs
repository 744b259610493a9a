//! Douglas and Peucker's method: keep the vertex farthest from the shortcut, and repeat
//! on both halves. The recursion is [`Proposal`]'s, as every method's repairs use it.

use crate::Result;
use crate::simplify::proposal::Proposal;
use crate::topology::Span;

/// The method `dp`.
pub fn propose(proposal: &mut Proposal, span: Span) -> Result<()> {
    proposal.douglas_peucker(span.stretch, span.tolerance)
}
