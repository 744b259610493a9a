//! Thins lines without making dashes or staircases of them.
//!
//! Whole strokes are selected, by the criterion of Barillot, Hangouët and Kadri-Dahmani (section
//! 3): one is left out only if its directed Hausdorff distance to those selected so far is small.
//! They take their turns by weight and length instead of by remoteness, so that the main roads
//! stay. Along each stroke that stays, a short line then goes to its neighbour, and no vertex
//! moves for that.

use std::cmp::{Ordering, Reverse};

use foldhash::HashMap;

use super::Scale;
use super::absorb::{Contact, Groups};
use super::near::Near;
use super::strokes::{Link, Strokes};
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::piece::{Paths, Piece, Properties, Proxy, distance, distance_to};
use crate::round::centre;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// Up to this coarseness, `merge` lets only lines with the same properties stand for each other.
const CHOOSY_UP_TO: f64 = 2.0;
/// The next cell decides apart, so leaving out a stroke that goes on there may leave a gap in a
/// road. For none, one and two ends on the frame, it has to be within this share of the reach.
const SHARES: [f64; 3] = [1.0, 0.5, 0.25];
/// A stroke is measured at points that are at least this share of the reach apart.
const STEP: f64 = 1.0 / 8.0;
/// Each of those is tried against this many segments. A track of many laps would else be quadratic.
const MOST_LOOKS: usize = 128;
/// In a cell with more lines than this, even the tips of long rows may be left out. Otherwise
/// nothing would bound a cell that thousands of them cross.
const MOST_TIPS: usize = 1 << 14;

/// The lines that show at a scale, not yet simplified.
pub(super) fn generalize(
    mut lines: Vec<Piece>,
    scale: &Scale,
    host: &dyn Host,
) -> Result<Vec<Piece>> {
    if lines.is_empty() {
        return Ok(lines);
    }
    let lengths = memory::collect(lines.iter().map(Piece::measure))?;
    for (line, &length) in lines.iter_mut().zip(&lengths) {
        if line.paths[0].len() == 1 {
            line.paths[0].extend_from_within(..);
        }
        let (anchor, amount) = (middle(&line.paths[0], length), line.size.into());
        line.proxy.get_or_insert(Proxy { anchor, stray: 0.0, spread: Bounds::at(anchor), amount });
    }
    let is_choosy = scale.rules.merges && scale.coarseness <= CHOOSY_UP_TO;
    let strokes = Strokes::new(&lines, is_choosy, scale, host)?;
    let selected = select(&lines, &lengths, &strokes, is_choosy, scale, host)?;

    let mut is_turned = memory::filled(lines.len(), false)?;
    // Lines of one feature are joined only head to tail, so that a long one is never turned around.
    let (mut contacts, mut head_to_tail) = (Vec::new(), Vec::new());
    for (stroke, _) in &selected {
        stroke.iter().for_each(|link| is_turned[link.line as usize] = link.is_reversed);
        for &[link, next] in stroke.array_windows() {
            let contact =
                Contact { pieces: [link.line, next.line], along: [link.ends(&lines)[1]; 2] };
            contacts.try_push(contact)?;
            head_to_tail.try_extend((link.is_reversed == next.is_reversed).then_some(contact))?;
        }
    }
    let mut groups = Groups::new(&lines, &lengths, &head_to_tail, scale)?;
    let is_short = |line: &Piece, length| length < scale.short_length() && !is_tip(line, scale);
    groups.absorb(&contacts, is_short, [scale.reach(), f64::INFINITY], host)?;

    let (heads, mut shown) = (groups.heads()?, Vec::new());
    for (stroke, importance) in selected {
        for links in stroke.chunk_by(|a, b| heads[a.line as usize] == heads[b.line as usize]) {
            let head = heads[links[0].line as usize];
            let mut path = trace(links, &lines)?;
            if is_turned[head as usize] {
                path.reverse();
            }
            let mut line = groups.piece(head, Paths::from_buf([path]));
            line.proxy = line.proxy.map(|proxy| Proxy { amount: importance, ..proxy });
            shown.try_push(line)?;
        }
    }
    Ok(shown)
}

/// Is a line what the frame has cut off a row that is long enough to show in the next cell?
/// Without it, that row would be a dash there, and end short of its junction.
fn is_tip(line: &Piece, scale: &Scale) -> bool {
    let path = &line.paths[0];
    !scale.is_crowded()
        && f64::from(line.size) >= scale.short_length()
        && (scale.is_on_frame(path[0]) || scale.is_on_frame(path[path.len() - 1]))
}

/// The strokes that stay, each with its importance: the length of the longest road that it is
/// known to be part of.
fn select<'a>(
    lines: &[Piece],
    lengths: &[f64],
    strokes: &'a Strokes,
    is_choosy: bool,
    scale: &Scale,
    host: &dyn Host,
) -> Result<Vec<(&'a [Link], f64)>> {
    let mut turns = memory::collect(strokes.iter().map(|stroke| {
        let members = || stroke.iter().map(|link| &lines[link.line as usize]);
        let length = stroke.iter().map(|link| lengths[link.line as usize]).sum::<f64>();
        let importance =
            members().filter_map(|line| line.proxy).fold(length, |most, it| most.max(it.amount));
        let heft = members().fold(f64::NEG_INFINITY, |most, line| most.max(line.record.heft()));
        let min_zoom = members().map(|line| line.record.min_zoom).min();
        // Cells see different lengths of two carriageways, but agree on which one runs east.
        let step = stroke[stroke.len() - 1].ends(lines)[1] - stroke[0].ends(lines)[0];
        let runs_east = (step.x + step.y / 2.0 > 0.0) != stroke[0].is_reversed;
        let octave = importance.to_bits() >> (f64::MANTISSA_DIGITS - 1);
        ((heft, Reverse(min_zoom), octave, runs_east, importance), stroke)
    }))?;
    turns.sort_by(|a, b| b.0.partial_cmp(&a.0).unwrap_or(Ordering::Equal));
    let reach = scale.line_reach() / (1.0 + STEP / 2.0);
    if reach < scale.unit() / 4.0 || turns.len() == 1 {
        return memory::collect(
            turns.into_iter().map(|((.., importance), stroke)| (stroke, importance)),
        );
    }

    let mut numbers = HashMap::<&Properties, u32>::default();
    let classes = memory::collect(lines.iter().map(|line| {
        let next = numbers.len() as u32;
        if is_choosy { *numbers.entry(&line.record.properties).or_insert(next) } else { 0 }
    }))?;
    let mut near =
        Near::new(&scale.frame, 4 * lines.iter().map(Piece::vertex_count).sum::<usize>(), reach)?;
    let mut selected = Vec::new();
    for ((.., importance), stroke) in turns {
        host.poll()?;
        let ends = [stroke[0].ends(lines)[0], stroke[stroke.len() - 1].ends(lines)[1]];
        let reach = reach * SHARES[ends.into_iter().filter(|&end| scale.is_on_frame(end)).count()];
        let is_stood_for = |link: &Link| {
            let line = &lines[link.line as usize];
            let may_stand = |other: u32| {
                let row = &lines[other as usize].record;
                classes[other as usize] == classes[link.line as usize]
                    && (scale.is_crowded() || row.min_zoom <= line.record.min_zoom)
                    && row.heft() >= line.record.heft()
            };
            line.paths[0]
                .array_windows()
                .all(|&segment| is_within(segment, reach, &near, may_stand))
        };
        let has_tip = lines.len() <= MOST_TIPS
            && stroke.iter().any(|it| is_tip(&lines[it.line as usize], scale));
        if has_tip || !stroke.iter().all(is_stood_for) {
            stroke
                .iter()
                .try_for_each(|link| near.add(&lines[link.line as usize].paths[0], link.line))?;
            selected.try_push((stroke, importance))?;
        }
    }
    Ok(selected)
}

/// Does a segment stay within `reach` of the lines that may stand for it? A point that is nearer
/// than it has to be vouches for the way ahead.
fn is_within([a, b]: [Coord; 2], reach: f64, near: &Near, may_stand: impl Fn(u32) -> bool) -> bool {
    let (length, mut done) = (distance(a, b), 0.0);
    loop {
        let point = if done < length { a + (b - a) * (done / length) } else { b };
        let mut gap = f64::INFINITY;
        for (segment, line) in near.around(&Bounds::at(point)).take(MOST_LOOKS) {
            let away = distance_to(point, segment);
            if away <= reach && may_stand(line) {
                if distance_to(b, segment) <= reach {
                    return true;
                }
                gap = gap.min(away);
                if gap <= reach / 2.0 {
                    break;
                }
            }
        }
        if gap > reach {
            return false;
        }
        done += (reach - gap).max(STEP * reach);
    }
}

/// The vertices along some links.
fn trace(links: &[Link], lines: &[Piece]) -> Result<Vec<Coord>> {
    let mut path = Vec::new();
    for link in links {
        let points = lines[link.line as usize].paths[0].iter().copied();
        path.pop();
        if link.is_reversed { path.try_extend(points.rev()) } else { path.try_extend(points) }?;
    }
    Ok(path)
}

/// The point halfway along a path.
fn middle(path: &[Coord], length: f64) -> Coord {
    let mut left = length / 2.0;
    for &[a, b] in path.array_windows() {
        if left < distance(a, b) {
            return centre(a + (b - a) * (left / distance(a, b)));
        }
        left -= distance(a, b);
    }
    path[0]
}

#[cfg(test)]
mod tests {
    use super::super::Rules;
    use super::*;
    use crate::piece::Kind;
    use crate::piece::samples::piece;
    use crate::runtime::host::Standalone;

    #[test]
    fn a_road_of_short_rows_stays_whole_and_a_lane_beside_it_goes() {
        let at = |step: i64| (1000.0 + 100.0 * step as f64, 5000.0);
        let mut lines =
            Vec::from_iter((0..300).map(|row| piece(row, Kind::Line, &[at(row), at(row + 1)])));
        lines.push(piece(300, Kind::Line, &[(2000.0, 5200.0), (9000.0, 5200.0)]));
        let rules = Rules::sample();
        let shown = generalize(lines, &Scale::sample(&rules), &Standalone(1)).unwrap();
        assert!((10..40).contains(&shown.len()), "{} lines", shown.len());
        assert_eq!(shown.iter().map(Piece::measure).sum::<f64>(), 30_000.0);
        for line in &shown {
            let row = line.record.key.order;
            assert!(line.paths[0].is_sorted_by_key(|point| point.x));
            assert!(line.points().all(|point| distance_to(point, [at(row).into(), at(row + 1).into()]) <= 1536.0));
        }
    }
}
