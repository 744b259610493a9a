//! `ST_AsMVTGeomWin`.

use crate::layer::{Layer, RowId};
use crate::pg::args::Args;
use crate::pg::backend::Backend;
use crate::pg::call::{Call, Reply, export};
use crate::pg::postgis::{Postgis, read_box};
use crate::pg::window::partition_state;
use crate::pipeline::Output;
use crate::tile::{Frame, Oriented, Tile};
use crate::{Error, Result};

const GEOM: usize = 0;
const BOUNDS: usize = 1;
const EXTENT: usize = 2;
const BUFFER: usize = 3;

export! {
    topo_simplify_as_mvt_geom_win => window,
}

fn window(call: &Call) -> Reply {
    let postgis = call.cache(|| Postgis::new(call, GEOM));
    let ((layer, oriented), row) = partition_state(call, |partition| {
        let (mut tile, mut first) = (Tile::default(), None);
        let mut source = Layer::new("row").taking_triangles();
        partition.each_row(|args| {
            if args.datum(GEOM).is_none() {
                return tile.skip();
            }
            let frame = frame(args)?;
            if *first.get_or_insert(frame) != frame {
                return Err(Error::InvalidArgument(
                    "bounds, extent and buffer must be the same in all rows of a tile; \
                     for several tiles, use PARTITION BY"
                        .into(),
                ));
            }
            source.clear();
            postgis
                .read(&mut source, args.datum(GEOM))
                .map_err(|error| error.in_row(tile.row_count() + 1))?;
            tile.add(&source, RowId(0), &frame, &Backend)
        })?;
        Ok((tile.finish(&Backend)?, Output::from(Oriented)))
    })?;
    if layer.vertices_of(row).is_empty() { Ok(None) } else { postgis.write(layer, row, oriented) }
}

/// As in `ST_AsMVTGeom`, a NULL extent or buffer means the default.
fn frame(args: &Args) -> Result<Frame> {
    let bounds = args
        .datum(BOUNDS)
        .ok_or_else(|| Error::InvalidArgument("bounds must not be NULL".into()))?;
    // SAFETY: the install script declares this argument as box2d.
    let bounds = unsafe { read_box(bounds) };
    Frame::new(bounds, args.integer(EXTENT).unwrap_or(4096), args.integer(BUFFER).unwrap_or(256))
}
