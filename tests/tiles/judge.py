"""Decodes the tiles of ST_CreateTileLayer with mapbox-vector-tile, and has GEOS judge them.

With no argument it judges seeded coverages. Otherwise each argument is a table (id, geom).
"""

import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import mapbox_vector_tile
import numpy as np
import psycopg
import shapely
from shapely import Geometry

WORLD = 2 * np.pi * 6378137
EXTENT = 4096
PIXEL = EXTENT / 256
# How far the edge of the covered ground may move: by simplifying, and by the specks that go.
SLACK = 2 * PIXEL
LARGEST = 500_000
ZOOMS = range(17)

database = psycopg.connect(autocommit=True)


@dataclass(frozen=True)
class Tile:
    z: int
    x: int
    y: int

    def place(self, geometry: Geometry) -> Geometry:
        """What lies in and around the tile of a geometry in Web Mercator, in tile coordinates."""
        side = WORLD / 2**self.z
        west, north = self.x * side - WORLD / 2, WORLD / 2 - self.y * side
        around = shapely.box(west, north - side, west + side, north).buffer(side / 20)
        near = shapely.clip_by_rect(geometry, *around.bounds)
        near = near.simplify(side / EXTENT, preserve_topology=False)
        return shapely.transform(near, lambda xy: (xy - (west, north)) * (1, -1) * EXTENT / side)

    def fetch(self, function: str) -> tuple[int, list[tuple[int, Geometry]]]:
        """Its size in bytes, and its features with their ids."""
        [(data,)] = database.execute(f"SELECT {function}({self.z}, {self.x}, {self.y})")
        layers = mapbox_vector_tile.decode(data, default_options={"y_coord_down": True})
        features = [feature for layer in layers.values() for feature in layer["features"]]
        return len(data), [(f["id"], shapely.geometry.shape(f["geometry"])) for f in features]


def faults(function: str, tile: Tile, ground: Geometry | None, is_coverage: bool) -> Iterator[str]:
    size, features = tile.fetch(function)
    shapes = [shape for _, shape in features]
    if size > LARGEST:
        yield "too large"
    if len(dict(features)) < len(features):
        yield "a row is several features"
    # Pieces that were not united share an edge, and so are invalid too.
    if not shapely.is_valid(shapes).all():
        yield "invalid"
        return
    if is_coverage and shapes and not shapely.coverage_is_valid(shapes):
        yield "invalid coverage edge"
    if ground is not None:
        window, covered = shapely.box(0, 0, EXTENT, EXTENT), shapely.union_all(shapes)
        expected = shapely.make_valid(tile.place(ground), method="structure")
        if not (expected.buffer(-SLACK) & window).difference(covered).is_empty:
            yield "gap"
        if not (covered & window).difference(expected.buffer(SLACK)).is_empty:
            yield "ground from nowhere"
    for dx, dy in ((1, 0), (0, 1)):
        if max(tile.x + dx, tile.y + dy) < 2**tile.z:
            _, beyond = Tile(tile.z, tile.x + dx, tile.y + dy).fetch(function)
            if not meet(dict(features), dict(beyond), (dx * EXTENT, dy * EXTENT)):
                yield "seam"


def meet(ours: dict[int, Geometry], theirs: dict[int, Geometry], shift: tuple[int, int]) -> bool:
    """Is each feature, on the edge between two tiles, within a unit of itself in the other?"""
    edge = shapely.LineString([shift, (EXTENT, EXTENT)])
    theirs = {row: shapely.transform(shape, lambda xy: xy + shift) for row, shape in theirs.items()}
    strip = edge.buffer(4).bounds
    for here, there in ((ours, theirs), (theirs, ours)):
        for row, shape in here.items():
            if shape.is_valid and shape.intersects(edge):
                other = shapely.clip_by_rect(there.get(row, shapely.Point()), *strip)
                if not other.buffer(1.001).covers(shape & edge):
                    return False
    return True


def judge(
    function: str, spots: Geometry, ground: Geometry | None, is_coverage: bool, zooms: range = ZOOMS
) -> Counter[str]:
    """The faults of the tiles that have these points of Web Mercator."""
    shares = shapely.get_coordinates(spots) * (1, -1) / WORLD + 0.5
    found: Counter[str] = Counter()
    for z in zooms:
        for x, y in {tuple(place) for place in np.minimum(shares * 2**z, 2**z - 1).astype(int)}:
            found.update(
                f"{fault} in {z}/{x}/{y}"
                for fault in faults(function, Tile(z, x, y), ground, is_coverage)
            )
    return found


def mercator(table: str) -> list[Geometry]:
    world = "ST_MakeEnvelope(-180, -85.0511287798, 180, 85.0511287798, 4326)"
    clipped = f"ST_Intersection(ST_MakeValid(geom, 'method=structure'), {world})"
    geom = f"CASE WHEN geom @ {world} AND ST_IsValid(geom, 0) THEN geom ELSE {clipped} END"
    degrees = f"(SELECT ST_Transform(geom, 4326) AS geom FROM {table}) AS degrees"
    rows = database.execute(f"SELECT ST_AsBinary(ST_Transform({geom}, 3857)) FROM {degrees}")
    return [shapely.from_wkb(wkb) for (wkb,) in rows]


def some_vertices(shapes: list[Geometry], count: int) -> Geometry:
    return shapely.multipoints(
        np.random.default_rng(1).choice(shapely.get_coordinates(shapes), count)
    )


def check(table: str, function: str, found: Counter[str]) -> bool:
    print(f"{'FAIL' if found else 'INFO'}:  {table}, {function}: {', '.join(found) or 'no fault'}")
    return not found


def create_layer(table: str, arguments: str = "") -> str:
    name = f"{table}_tile"
    database.execute(f"DROP MATERIALIZED VIEW IF EXISTS {name}_pieces CASCADE")
    database.execute(
        f"CALL ST_CreateTileLayer('{table}', 'geom', '{name}', id_column => 'id'{arguments})"
    )
    return name


def patchwork(random: np.random.Generator, side: int = 512) -> list[Geometry]:
    """Ragged rows from 200 m to 100 km across, some with holes or several parts, and no gap."""
    squares, pending = [], [(0, 0, side)]
    while pending:
        x, y, size = pending.pop()
        if size > 1 and (size == side or random.random() < 0.38 + 0.2 * (x == y)):
            half = size // 2
            pending += [(x + dx, y + dy, half) for dx in (0, half) for dy in (0, half)]
        else:
            squares.append(shapely.box(x, y, x + size, y + size).segmentize(1))
    squares = shapely.transform(squares, np.round)
    owners = random.integers(0, len(squares), len(squares))
    rows = [shapely.union_all(squares[owners == owner]) for owner in np.unique(owners)]
    nudges = random.uniform(-0.24, 0.24, (side + 1, side + 1, 2))
    return list(
        shapely.transform(rows, lambda xy: (xy + nudges[*xy.astype(int).T]) * 0.002 + (10.7, 48.4))
    )


def jittered(random: np.random.Generator, row: Geometry) -> Geometry:
    """Each vertex moves by up to 20 cm, whatever the neighbours' vertices do."""
    moves: dict[tuple[float, ...], np.ndarray] = {}
    return shapely.transform(
        row,
        lambda xy: xy + [moves.setdefault(tuple(p), random.uniform(-1e-6, 1e-6, 2)) for p in xy],
    )


def store(table: str, rows: list[Geometry]) -> None:
    database.execute(f"CREATE TABLE {table} (id serial, geom geometry)")
    with database.cursor().copy(f"COPY {table} (geom) FROM STDIN") as copy:
        for row in shapely.set_srid(rows, 4326):
            copy.write_row([shapely.to_wkb(row, hex=True, include_srid=True)])


def judge_seeded() -> Iterator[bool]:
    random = np.random.default_rng(15)
    rows = patchwork(random)
    store("clean", rows)
    store("jittered", [jittered(random, row) for row in rows])
    truth = mercator("clean")
    ground, spots = shapely.union_all(truth), some_vertices(truth, 4)
    for table, arguments in (
        ("clean", ""),
        ("jittered", ""),
        ("jittered", ", method => 'minimal'"),
    ):
        function = create_layer(table, arguments)
        [(is_cut,)] = database.execute(
            f"SELECT count(*) > count(DISTINCT (tile_feature, tile_zooms)) FROM {function}_pieces"
        )
        assert is_cut, "some rows are large enough to be cut"
        yield check(table + arguments, function, judge(function, spots, ground, True))

    database.execute("""
        CREATE FUNCTION plain(z integer, x integer, y integer) RETURNS bytea RETURN (
            SELECT ST_AsMVT(tile, 'plain', 4096, 'geom', 'id')
            FROM (SELECT id, ST_AsMVTGeom(simple, ST_TileEnvelope(z, x, y)) AS geom
                  FROM clean, ST_Simplify(ST_Transform(geom, 3857), ST_ZoomTolerance(z)) AS simple
            ) AS tile)""")
    kinds = {fault.split(" in ")[0] for fault in judge("plain", spots, ground, True, range(7, 10))}
    assert kinds >= {"gap", "invalid coverage edge"}, f"ST_Simplify has its faults, not {kinds}"


def judge_table(table: str) -> bool:
    truth = mercator(table)
    has_areas = max(shapely.get_dimensions(truth)) == 2
    # Uniting a very large layer would take GEOS too long.
    ground = shapely.union_all(truth) if has_areas and len(truth) < 10_000 else None
    # Real layers have some wide overlaps, which stay unless this option settles them.
    function = create_layer(table, ", options => '{\"coverage\": true}'")
    return check(table, function, judge(function, some_vertices(truth, 6), ground, has_areas))


if __name__ == "__main__":
    sys.exit(not all(list(map(judge_table, sys.argv[1:]) if sys.argv[1:] else judge_seeded())))
