//! Tiles are valid and within their size. A refresh ends where a new layer would, and lists the
//! tiles that have changed.

#![no_main]

use geo::Validation;
use libfuzzer_sys::fuzz_target;
use topo_simplify::geometry::Coord;
use topo_simplify::pyramid::{Cell, Terms, World, serve};
use topo_simplify_fuzz::{HOST, Table, Tiling, ewkb, layer_of, polygons_of};

fuzz_target!(|tiling: Tiling| {
    let terms = &Terms::parse(&tiling.terms).unwrap();
    let (kept, edited) = tiling.rows.split_at(tiling.edited);
    let [few, all, edit] = [kept, &tiling.rows, edited].map(|rows| Table::new(rows, terms));
    let [small, large] = [&few, &all].map(|table| table.build().unwrap());
    let (grown, shrunk) =
        (all.refresh(&small, &edit).unwrap(), few.refresh(&large, &edit).unwrap());
    assert!(grown.relation == large, "a refresh after an insert differs from a new layer");
    assert!(shrunk.relation == small, "a refresh after a delete differs from a new layer");

    let spot = layer_of(&[ewkb(&edited[0])]).coords()[0];
    for z in (0..=terms.max_zoom + 2).rev().step_by(2) {
        let tile = tile_at(spot, z, terms.world);
        let [before, after] = [&small, &large].map(|layer| serve(layer, tile, HOST).unwrap());
        assert!(
            z > terms.max_zoom || after.len() <= terms.rules.max_bytes,
            "{tile:?} is too large"
        );
        for polygons in polygons_of(&after) {
            assert!(polygons.is_valid(), "{tile:?} has {polygons:?}");
        }
        let covers = |&(listed, is_deep): &(Cell, bool)| {
            let mut above = std::iter::successors(Some(tile), |it| it.parent().filter(|_| is_deep));
            above.any(|it| it == listed)
        };
        let is_listed = [&grown, &shrunk].iter().all(|it| it.expired.iter().any(covers));
        assert!(before == after || is_listed, "{tile:?} has changed, and is not listed");
    }
});

fn tile_at(degrees: Coord, depth: u8, world: World) -> Cell {
    let place = world.place(World::project(degrees)) / world.side(depth);
    let count = 1 << depth;
    Cell { depth, x: place.x as u32 % count, y: (place.y as u32).min(count - 1) }
}
