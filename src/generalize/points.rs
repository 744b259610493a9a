//! Thins points, so that each point of the source has a shown one within the reach.
//!
//! Points come in a fixed order, the heaviest first. Each joins the nearest one so far that can
//! stand for it and for all that it stands for, or else it stays. A zoom chooses only among the
//! points of the next deeper one, so a point that shows goes on showing as the map is zoomed in.

use foldhash::HashMap;

use super::Scale;
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::piece::{Piece, Proxy, distance};
use crate::runtime::host::{self, Host};
use crate::runtime::memory;

/// The points that show at a scale.
pub(super) fn generalize(
    mut points: Vec<Piece>,
    scale: &Scale,
    host: &dyn Host,
) -> Result<Vec<Piece>> {
    // A point takes two bytes at least, so more than this make a crowd of any tile that has them.
    let is_crowd = points.len() > scale.rules.max_bytes / 2;
    let reach = scale.point_reach().max(if is_crowd { scale.pixel / 4.0 } else { 0.0 });
    if reach > 0.0 {
        let mut stays = thin(&mut points, reach, |_| false, scale, host)?.into_iter();
        points.retain(|_| stays.next() == Some(true));
    }
    Ok(points)
}

/// Says which points stay, and notes in those what they now stand for. Those that are fixed all do.
pub fn thin(
    points: &mut [Piece],
    reach: f64,
    is_fixed: impl Fn(&Piece) -> bool,
    scale: &Scale,
    host: &dyn Host,
) -> Result<Vec<bool>> {
    let mut turns = memory::collect(points.iter().zip(0_u32..).map(|(point, at)| {
        // The next cell does not see these points, so one near the frame could be doubled there.
        let (Bounds { min, max }, place) = (scale.frame, point.start());
        let margin =
            (place.x - min.x).min(max.x - place.x).min(place.y - min.y).min(max.y - place.y);
        let standing = (is_fixed(point), point.record.heft(), point.size, margin > reach / 4.0);
        (standing, point.record.min_zoom, shuffled(place), at)
    }))?;
    host::sort_by(host, &mut turns, |a, b| {
        b.0.partial_cmp(&a.0)
            .unwrap_or(std::cmp::Ordering::Equal)
            .then((a.1, a.2, a.3).cmp(&(b.1, b.2, b.3)))
    })?;

    let bucket =
        |place: Coord| [place.x, place.y].map(|value| (value / (2.0 * reach)).floor() as i64);
    let mut stays = memory::filled(points.len(), false)?;
    // The points that stay, as a list for each bucket.
    let (mut newest, mut older) =
        (HashMap::<[i64; 2], u32>::default(), memory::filled(points.len(), None)?);
    for ((is_fixed, ..), .., at) in turns {
        host.poll()?;
        let (point, place) = (&points[at as usize], points[at as usize].start());
        let [west, north] = bucket(place - Coord { x: reach, y: reach });
        let around = [[0, 0], [1, 0], [0, 1], [1, 1]].into_iter().flat_map(|[east, south]| {
            let first = newest.get(&[west + east, north + south]).copied();
            std::iter::successors(first, |&other| older[other as usize])
        });
        let stray = point.proxy.map_or(0.0, |proxy| proxy.stray);
        let nearest = around
            .filter(|&other| may_stand_for(&points[other as usize], point, scale))
            .map(|other| (distance(place, points[other as usize].start()) + stray, other))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        match nearest.filter(|&(stray, _)| stray <= reach && !is_fixed) {
            Some((stray, other)) => {
                let (count, heir) = (point.count() as f64, &mut points[other as usize]);
                let (anchor, spread) = (heir.start(), heir.bounds());
                let proxy = heir.proxy.get_or_insert(Proxy { anchor, stray, spread, amount: 1.0 });
                (proxy.stray, proxy.amount) = (proxy.stray.max(stray), proxy.amount + count);
            }
            None => {
                memory::make_room_in(&mut newest)?;
                older[at as usize] = newest.insert(bucket(place), at);
                stays[at as usize] = true;
            }
        }
    }
    Ok(stays)
}

/// A point must not vanish at a coarser zoom before one that it stands for, nor go on counting
/// one that has vanished.
fn may_stand_for(heir: &Piece, point: &Piece, scale: &Scale) -> bool {
    let (ours, theirs) = (heir.record.min_zoom, point.record.min_zoom);
    heir.record.heft() >= point.record.heft()
        && (scale.is_crowded() || ours == theirs || (ours < theirs && !scale.rules.counts_points))
}

/// An order without a pattern, which the order of a table's rows seldom is.
fn shuffled(place: Coord) -> u64 {
    crate::piece::Digest::default().point(place).finish()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::super::Rules;
    use super::*;
    use crate::piece::Kind;
    use crate::piece::samples::piece;
    use crate::runtime::host::Standalone;

    #[test]
    fn every_point_has_a_heavier_one_near_and_the_counts_add_up() {
        let (rules, mut random) = (Rules::sample(), fastrand::Rng::with_seed(1));
        let all = Vec::from_iter((0..2000).map(|row| {
            let mut point =
                piece(row, Kind::Point, &[(random.f64() * 65536.0, random.f64() * 65536.0)]);
            Arc::make_mut(&mut point.record).weight = Some(random.f64());
            point
        }));
        let shown = generalize(all.clone(), &Scale::sample(&rules), &Standalone(1)).unwrap();
        assert!(shown.len() < 250);
        assert_eq!(shown.iter().map(Piece::count).sum::<u64>(), 2000);
        for point in &all {
            let stands = |heir: &Piece| {
                distance(heir.start(), point.start()) <= 4096.0
                    && heir.record.heft() >= point.record.heft()
            };
            assert!(shown.iter().any(stands));
        }
    }
}
