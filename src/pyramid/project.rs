//! Takes in the rows of the source: projects each, takes it apart into pieces, and cuts those to
//! the map. What lies beyond the antimeridian comes in at the other side.

use std::sync::Arc;

use super::spool::{Disk, Spool};
use super::{Terms, World, label};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Layer, Member, PathKind, RowId};
use crate::piece::{self, Digest, Key, Kind, Origin, Piece, Properties, Record, Zooms};
use crate::round::centre;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::{Notice, Result};

/// Coordinates are held to this many widths of the map, so that they stay whole numbers.
const MOST_TURNS: f64 = 16.0;

/// A row of the source or of the context.
pub struct SourceRow<'a> {
    /// Its geometry as the only row, in Web Mercator or else in longitude and latitude.
    pub geometry: &'a Layer,
    /// Whether it is of the context.
    pub is_context: bool,
    /// The value of `id_column`.
    pub id: Option<i64>,
    /// The value of `weight_column`.
    pub weight: Option<f64>,
    /// The value of `min_zoom_column`.
    pub min_zoom: Option<f64>,
    /// The values of `columns`.
    pub properties: Properties,
    /// In a live layer, a point of its box in the table's own coordinates.
    pub probe: Option<Coord>,
}

/// The rows so far.
#[derive(Default)]
pub struct Intake {
    pub(super) spool: Spool,
    rows: i64,
}

impl Intake {
    /// The number of rows so far, the context aside.
    pub fn row_count(&self) -> usize {
        self.rows as usize
    }

    /// Adds a row.
    pub fn add(
        &mut self,
        row: SourceRow,
        terms: &Terms,
        disk: &dyn Disk,
        host: &dyn Host,
    ) -> Result<()> {
        let parts = parts(row.geometry, terms)?;
        let Some(first) = parts.first() else {
            if !row.geometry.coords().is_empty() && !row.is_context {
                host.notice(Notice::NothingToShow);
            }
            return Ok(());
        };
        self.rows += i64::from(!row.is_context);
        let bounds = parts.iter().fold(Bounds::EMPTY, |all, part| all.union(part.bounds()));
        let span = (bounds.max.x - bounds.min.x).max(bounds.max.y - bounds.min.y) as f32;
        let origin = row.probe.map(|probe| Origin { probe, span });
        if row.is_context {
            let record = Arc::new(Record { origin, ..Record::default() });
            let mut pieces = Vec::new();
            for path in parts.into_iter().flat_map(|part| part.paths) {
                wrap(
                    Piece::new(&record, Kind::Context, [path].into(), 0),
                    terms.world,
                    &mut pieces,
                )?;
            }
            return pieces.into_iter().try_for_each(|piece| self.spool.push(piece, disk));
        }

        let key = match terms.options.live {
            true => key_by_content(&row, &parts, first.start()),
            false => Key { order: self.rows, ..Key::default() },
        };
        let min_zoom =
            row.min_zoom.map_or(0, |zoom| zoom.ceil().clamp(0.0, 32.0) as u8).max(terms.min_zoom);
        let (id, weight) = (row.id, row.weight.filter(|weight| !weight.is_nan()));
        let record = Record { key, id, weight, min_zoom, properties: row.properties, origin };
        advise(&record, row.geometry, terms, host);
        let pieces = pieces_of(parts, record.into(), terms, host)?;
        if pieces.is_empty() {
            host.notice(Notice::NothingToShow);
        }
        pieces.into_iter().try_for_each(|piece| self.spool.push(piece, disk))
    }

    /// The boxes on the map of a geometry's parts.
    pub fn footprints(geometry: &Layer, terms: &Terms) -> Result<Vec<Bounds>> {
        let mut pieces = Vec::new();
        for part in parts(geometry, terms)? {
            let outline = part.bounds().grown(piece::all_round(1.0)).ring();
            wrap(
                Piece::new(&part.record, Kind::Area, [outline].into(), 0),
                terms.world,
                &mut pieces,
            )?;
        }
        memory::collect(pieces.iter().map(Piece::bounds))
    }
}

/// The points, lines and polygons of a geometry, in grains. Their records say only which member
/// of a collection they are.
fn parts(geometry: &Layer, terms: &Terms) -> Result<Vec<Piece>> {
    let (is_in_degrees, most) = (geometry.srid != Some(3857), MOST_TURNS * terms.world.side(0));
    let place = |point: Coord| {
        let metres = if is_in_degrees { World::project(point) } else { point };
        let mut placed = terms.world.place(metres);
        if let Some(cell) = terms.grid {
            // The grid must not take a point of the map across the antimeridian.
            let (map, rounded) =
                (terms.world.bounds(), terms.world.place(centre(metres / cell) * cell));
            placed = if map.holds(placed) { map.nearest(rounded) } else { rounded };
        }
        let Coord { x, y } = placed;
        centre(Coord { x: x.clamp(-most, most), y: y.clamp(-most, most) })
    };
    let is_collection =
        matches!(geometry.members_of(RowId(0)).first(), Some(Member::Collection(_)));
    let (mut parts, mut record) = (Vec::new(), Arc::<Record>::default());
    for (kind, mut paths) in piece::parts_of(geometry, RowId(0), place) {
        let kind = match kind {
            PathKind::Point => Kind::Point,
            PathKind::Line => Kind::Line,
            PathKind::Shell | PathKind::Hole => Kind::Area,
        };
        if kind == Kind::Area && is_collection {
            Arc::make_mut(&mut record).key.member += 1;
        }
        // Some converters put a hole before its shell, and no cut would keep the two together.
        let sizes = Vec::from_iter(paths[1..].iter().map(|ring| piece::signed_area(ring).abs()));
        if let Some(shell) = (0..sizes.len()).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b]))
            && sizes[shell] > piece::signed_area(&paths[0]).abs()
        {
            paths.swap(0, shell + 1);
        }
        parts.try_push(Piece::new(&record, kind, paths, 0))?;
    }
    Ok(parts)
}

/// The pieces of a row on the map, with its label if it gets one.
fn pieces_of(
    parts: Vec<Piece>,
    record: Arc<Record>,
    terms: &Terms,
    host: &dyn Host,
) -> Result<Vec<Piece>> {
    let areas = parts.iter().filter(|part| part.kind == Kind::Area).map(|part| part.size);
    let (largest, mut pieces) = (areas.fold(0.0, f32::max), Vec::new());
    for part in parts {
        let mut record = Arc::clone(&record);
        if part.record.key.member != 0 {
            Arc::make_mut(&mut record).key.member = part.record.key.member;
        }
        let (zooms, is_minor) =
            (Zooms::from(record.min_zoom), part.kind == Kind::Area && part.size < largest);
        wrap(Piece { record, zooms, is_minor, ..part }, terms.world, &mut pieces)?;
    }
    let areas = pieces.iter().filter(|piece| piece.kind == Kind::Area && terms.options.labels);
    let areas = Vec::from_iter(areas.map(|piece| (piece.measure(), piece)));
    if let Some((_, polygon)) = areas.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
        let label = Piece::new(
            &record,
            Kind::Label,
            [vec![label::pole(polygon, host)?]].into(),
            record.min_zoom,
        );
        let size = piece::rough(areas.iter().map(|(area, _)| area).sum());
        pieces.try_push(Piece { size, ..label })?;
    }
    Ok(pieces)
}

/// Appends what the map has of a piece, at each turn around the world that it reaches into.
fn wrap(mut piece: Piece, world: World, pieces: &mut Vec<Piece>) -> Result<()> {
    // What lies on a cell's south edge belongs to the next one, and the map's has none.
    if piece.points().all(|point| point.y == world.side(0)) {
        piece.transform(|point| Coord { y: point.y - 1.0, ..point });
    }
    let Bounds { min, max } = piece.bounds();
    let turn_of = |x: f64| (x / world.side(0)).floor() as i32;
    for turn in turn_of(min.x)..=turn_of(max.x) {
        let is_last = turn == turn_of(max.x);
        let paths = if is_last { std::mem::take(&mut piece.paths) } else { piece.paths.clone() };
        let mut turned = piece.with_paths(paths);
        if turn != 0 {
            turned
                .transform(|point| Coord { x: point.x - f64::from(turn) * world.side(0), ..point });
        }
        piece::clip(turned, &world.bounds(), pieces)?;
    }
    Ok(())
}

/// The key of a live layer's row, whose place in the table may change at any time. Its place among
/// the features does not hang on most of its vertices, so that an edit to those stays local.
fn key_by_content(row: &SourceRow, parts: &[Piece], start: Coord) -> Key {
    let properties = Digest::default().bytes(row.properties.bytes());
    let others = [row.weight, row.min_zoom].map(|value| value.map_or(1, f64::to_bits));
    let values = others.into_iter().fold(properties, Digest::word);
    let (order, tie) = match row.id {
        Some(id) => (id, values),
        None => {
            let paths = parts.iter().flat_map(|part| &part.paths);
            (
                (properties.point(start).finish() >> 1) as i64,
                paths.fold(values, |all, path| all.path(path)),
            )
        }
    };
    Key { order, tie: tie.finish(), member: 0 }
}

/// Tells the user what a tile will not show as they may expect.
fn advise(record: &Record, geometry: &Layer, terms: &Terms, host: &dyn Host) {
    if let Some(id) = record.id.filter(|&id| id < 0) {
        host.notice(Notice::NegativeId { id });
    }
    if terms.is_too_large(&record.properties) {
        let (bytes, max_bytes) = (record.properties.bytes().len(), terms.rules.max_bytes);
        host.notice(Notice::PropertiesTooLarge { bytes, max_bytes });
    }
    // An edge from one side of the map to the very other is meant as it is, as in a band.
    let leaps = |&[a, b]: &[Coord; 2]| (a.x - b.x).abs() > 180.0 && (a.x - b.x).abs() < 360.0;
    let mut edges = geometry.paths().iter().flat_map(|path| geometry.points(path).array_windows());
    if geometry.srid != Some(3857) && edges.any(leaps) {
        host.notice(Notice::AroundTheWorld);
    }
}
