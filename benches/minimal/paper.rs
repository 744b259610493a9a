//! The paper's Simplify-Subdivision, with the reductions of its section 6.
//!
//! Beyond the paper, an R-tree cuts the points down to the box of each subchain,
//! without which a long chain would take quadratic time.

use std::collections::HashSet;
use std::iter::once;
use std::ops::ControlFlow::Continue;
use std::ops::Range;
use std::time::{Duration, Instant};

use crate::fan::{Fan, Subchain};
use geo::{ConvexHull, LineString};
use topo_simplify::geometry::predicates::key;
use topo_simplify::geometry::{Bounds, Coord, cross, dot};
use topo_simplify::index::{Bits, BoxTree};
use topo_simplify::topology::{Chain, Span, Topology};

/// The vertices that it keeps, and the time that it spends on section 4's three steps.
pub fn simplify(topology: &Topology) -> (Bits, Duration) {
    let all = Indexed::new(topology.points(), topology.chains().iter().map(Chain::indexes));
    let mut kept = Bits::full(all.points.len()).unwrap();
    let (mut fan, mut time, mut straight) = (Fan::default(), Duration::ZERO, HashSet::new());
    for chain in topology.chains() {
        let pinned = topology.pinned().bits().within(chain.first().index(), chain.last().index());
        let edges = pinned.filter(|at| topology.pinned().bits().has(at + 1));
        straight.extend(edges.map(|at| ends(&all.points[at..=at + 1])));
    }
    for Span { stretch, tolerance } in topology.spans() {
        let (first, last) = stretch.range().into_inner();
        let chain = &all.points[first..=last];
        let mut shortcuts = allowed(chain, tolerance);

        let start = Instant::now();
        let mut others = Vec::new();
        all.search(Bounds::of(chain), |at| {
            others.extend((kept.has(at) && !(first..=last).contains(&at)).then_some(all.points[at]))
        });
        keep_consistent(&mut shortcuts, chain, within_hull(chain, others), &mut fan);
        time += start.elapsed();

        // The paper has no rule for these, but rings and twin chains must not collapse.
        let ends = ends(chain);
        let fewest = if ends[0] == ends[1] { 3 } else { 1 + usize::from(straight.contains(&ends)) };
        let path = shortest(&shortcuts, fewest.min(last - first));
        straight.extend(path.is_empty().then_some(ends));
        (first + 1..last).for_each(|vertex| kept.remove(vertex));
        path.into_iter().for_each(|vertex| kept.add(first + vertex));
    }
    (kept, time)
}

fn ends(chain: &[Coord]) -> [[u64; 2]; 2] {
    let [first, last] = [chain[0], chain[chain.len() - 1]].map(key);
    [first.min(last), first.max(last)]
}

/// For each vertex, a row that says which of the next vertices it has a shortcut to.
struct Shortcuts {
    arcs: Vec<bool>,
    starts: Vec<usize>,
}

impl Shortcuts {
    /// Up to its most distant shortcut.
    fn row(&mut self, from: usize) -> &mut [bool] {
        let row = &mut self.arcs[self.starts[from]..self.starts[from + 1]];
        let len = row.iter().rposition(|&is_arc| is_arc).map_or(0, |last| last + 1);
        &mut row[..len]
    }
}

/// Compute-Allowed-Shortcuts both ways, each only as far as the subchains reach.
fn allowed(chain: &[Coord], tolerance: f64) -> Shortcuts {
    let (mut arcs, mut starts, mut subchain) = (Vec::new(), vec![0], Subchain::default());
    let mut earliest = vec![0];
    for from in 0..chain.len() - 1 {
        let mut wedge = Wedge::default();
        subchain.clear();
        for to in from + 1..chain.len() {
            if !subchain.extend(&chain[from..]) {
                break;
            }
            earliest.resize(earliest.len().max(to + 1), from);
            arcs.push(wedge.holds(chain[to] - chain[from]));
            if !wedge.narrow(chain[to] - chain[from], tolerance) {
                break;
            }
        }
        starts.push(arcs.len());
    }
    for to in (1..chain.len()).take_while(|_| tolerance.is_finite()) {
        let (mut wedge, mut is_open) = (Wedge::default(), true);
        for from in (earliest[to]..to).rev() {
            if let Some(arc) = arcs[starts[from]..starts[from + 1]].get_mut(to - from - 1) {
                *arc &= is_open && wedge.holds(chain[from] - chain[to]);
            }
            is_open = is_open && wedge.narrow(chain[from] - chain[to], tolerance);
        }
    }
    Shortcuts { arcs, starts }
}

/// Open in all directions while its sides are zero.
#[derive(Default)]
struct Wedge {
    right: Coord,
    left: Coord,
}

impl Wedge {
    fn holds(&self, step: Coord) -> bool {
        cross(self.right, step) >= 0.0 && cross(step, self.left) >= 0.0
    }

    /// Keeps the rays that pass within the tolerance of `step`, and says if any are left.
    fn narrow(&mut self, step: Coord, tolerance: f64) -> bool {
        let squared = dot(step, step) - tolerance * tolerance;
        if squared <= 0.0 {
            return true;
        }
        let (along, across) = (step * squared.sqrt(), Coord { x: -step.y, y: step.x } * tolerance);
        let (right, left) = (along - across, along + across);
        let moves_right = cross(self.right, right) >= 0.0;
        let overlap = if moves_right { cross(right, self.left) } else { cross(self.right, left) };
        if cross(left, self.left) >= 0.0 {
            self.left = left;
        }
        if moves_right {
            self.right = right;
        }
        overlap >= 0.0
    }
}

/// Reduce-Extra-Points.
fn within_hull(chain: &[Coord], mut points: Vec<Coord>) -> Vec<Coord> {
    points.retain(|&point| point != chain[0] && point != chain[chain.len() - 1]);
    if points.is_empty() {
        return points;
    }
    let hull = LineString::from(chain.to_vec()).convex_hull().into_inner().0.0;
    if let [apex, ref rim @ .., _] = hull[..] {
        points.retain(|&point| {
            let after = rim.partition_point(|&corner| cross(corner - apex, point - apex) > 0.0);
            let (from, to) = (hull[after], hull[after + 1]);
            (after < rim.len()) && cross(to - from, point - from) >= 0.0
        });
    }
    points
}

/// Takes out the shortcuts that section 4 does not accept.
fn keep_consistent(shortcuts: &mut Shortcuts, chain: &[Coord], others: Vec<Coord>, fan: &mut Fan) {
    let points = [chain, &others].concat();
    let lone = (chain.len()..points.len()).map(|at| at..at + 1);
    let (index, mut near) = (Indexed::new(&points, once(0..chain.len()).chain(lone)), Vec::new());
    for from in 0..chain.len() - 1 {
        let row = shortcuts.row(from);
        let (last, subchain) = (from + row.len(), &chain[from..=from + row.len()]);
        if row.len() < 2 {
            continue;
        }
        near.clear();
        index.search(Bounds::of(subchain), |at| {
            let is_own = (from..=last).contains(&at) || points[at] == chain[last];
            near.extend((!is_own).then_some(points[at]));
        });
        let accepted = fan.consistent(subchain, &near);
        row.iter_mut().zip(accepted).for_each(|(arc, is_accepted)| *arc &= is_accepted);
    }
}

/// The inner vertices of a shortest path of at least `fewest` links.
fn shortest(shortcuts: &Shortcuts, fewest: usize) -> Vec<usize> {
    // For each vertex and each number of links still owed: the links to the end, and the next stop.
    let (last, first_owed) = (shortcuts.starts.len() - 1, if fewest == 1 { 0 } else { fewest });
    let mut best = vec![[(u32::MAX / 2, 0); 4]; last + 1];
    best[last][0].0 = 0;
    for from in (0..last).rev() {
        let row = &shortcuts.arcs[shortcuts.starts[from]..shortcuts.starts[from + 1]];
        for owed in 0..=first_owed {
            let targets = (from + 1..).zip(row).filter(|(_, is_arc)| **is_arc);
            let ways = targets.map(|(to, _)| (best[to][owed.saturating_sub(1)].0 + 1, to as u32));
            best[from][owed] = ways.min().expect("an edge is always an arc");
        }
    }
    let onward = |&(at, owed): &(usize, usize)| {
        Some((best[at][owed].1 as usize, owed.saturating_sub(1))).filter(|next| next.0 < last)
    };
    std::iter::successors(Some((0, first_owed)), onward).skip(1).map(|(at, _)| at).collect()
}

/// Points in a tree, in groups that lie close together.
struct Indexed<'a> {
    points: &'a [Coord],
    groups: Vec<Range<usize>>,
    tree: BoxTree,
}

impl<'a> Indexed<'a> {
    /// Groups eight vertices of one chain at a time.
    fn new(points: &'a [Coord], chains: impl Iterator<Item = Range<usize>>) -> Self {
        let cut =
            |chain: Range<usize>| chain.clone().step_by(8).map(move |at| at..chain.end.min(at + 8));
        let groups = Vec::from_iter(chains.flat_map(cut));
        let tree = BoxTree::new(groups.len(), |at| Bounds::of(&points[groups[at].clone()]));
        Self { points, groups, tree: tree.unwrap() }
    }

    fn search(&self, area: Bounds, mut visit: impl FnMut(usize)) {
        _ = self.tree.search::<()>(&area, |group| {
            self.groups[group]
                .clone()
                .filter(|&at| area.holds(self.points[at]))
                .for_each(&mut visit);
            Continue(())
        });
    }
}
