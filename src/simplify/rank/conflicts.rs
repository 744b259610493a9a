//! Raises the values of a band until no shortcut outlasts a vertex in its pocket.
//!
//! As in Dijkstra's algorithm, the highest demand goes first, so a raised value is final.

use super::crowds::Crowds;
use super::queue::BucketQueue;
use super::survey::Findings;
use super::values::Values;
use crate::Result;
use crate::measure::{PointSet, Shortcut};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::Grow;
use crate::simplify::guard::Guard;

/// Raises the `values` of a survey by what it found.
pub(super) fn resolve(
    guard: &Guard,
    findings: Vec<Findings>,
    values: &Values,
    host: &dyn Host,
) -> Result<()> {
    let ruler = &guard.map().ruler;
    // The vertices to keep as soon as their shortcuts stand.
    let mut overdue = PointSet::new(ruler.points().len())?;
    let (mut conflicts, mut crowded) = (Vec::new(), Vec::new());
    for batch in findings {
        host.poll()?;
        batch.forced.into_iter().for_each(|vertex| overdue.add(vertex));
        conflicts.try_extend(batch.conflicts)?;
        crowded.try_extend(batch.crowded)?;
    }
    let mut crowds = Crowds::new(guard, crowded, host)?;
    host::sort_by(host, &mut conflicts, |a, b| a.0.cmp(&b.0))?;

    // A demand is a shortcut, with the value that its vertex should have in place of the error.
    let demand = |queue: &mut BucketQueue, shortcut: Shortcut, value: f64| {
        let is_met = value <= values.get(shortcut.farthest);
        if is_met { Ok(()) } else { queue.push(Shortcut { error: value, ..shortcut }) }
    };
    let mut queue = BucketQueue::default();
    for &(obstacle, shortcut) in &conflicts {
        host.poll()?;
        demand(&mut queue, shortcut, values.get(obstacle))?;
    }
    for (shortcut, value) in crowds.highest(values, host)? {
        demand(&mut queue, shortcut, value)?;
    }
    while let Some(shortcut @ Shortcut { farthest: vertex, error: value, .. }) = queue.pop() {
        host.poll()?;
        overdue.add(vertex);
        let parent = values.of_ends(shortcut.stretch);
        if parent < value || value <= values.get(vertex) {
            demand(&mut queue, shortcut, parent.min(value))?;
            continue;
        }
        values.set(vertex, value);
        let from = &conflicts[conflicts.partition_point(|&(obstacle, _)| obstacle < vertex)..];
        let listed = from.iter().map_while(|&(obstacle, it)| (obstacle == vertex).then_some(it));
        for displaced in listed.chain(crowds.displaced_by(vertex, values)?) {
            demand(&mut queue, displaced, value)?;
        }
        for stretch in shortcut.halves().into_iter().filter(|&half| guard.kept().splits(half)) {
            let half = ruler.both_ways(ruler.measure(stretch)?, host)?;
            let own = if overdue.has(half.farthest) { value } else { half.error.min(value) };
            demand(&mut queue, half, own)?;
        }
    }
    Ok(())
}
