"""ST_CreateTileLayer and ST_AsMVTGeomWin against ST_Simplify and ST_AsMVTGeom."""

import time
from collections.abc import Iterator
from functools import cache

from . import database, report
from .measure import Settings

Tile = tuple[int, int, int]

MAX_ZOOM = 14
SPOTS = 12
SEARCH_WIDTH = 3
RUNS = 2
# Each layer with the columns of its tiles, and the tolerance of the `dp` call that is the unit
# of its building time.
LAYERS = {
    "coast": ("", 0.01),
    "countries": ("name", 0.01),
    "counties": ("name", 0.01),
    "rivers": ("", 0.01),
    "cities": ("name, population", None),
    "parcels": ("", 0.00001),
}
WITH_SHORES = ("coast", "countries", "counties", "rivers")

BOUNDS = "(SELECT Box2D(ST_TileEnvelope($1, $2, $3)))"
NEARBY = "ST_TileEnvelope($1, $2, $3, margin => 64.0 / 4096)"
SIMPLIFIED = "ST_Simplify(geom, ST_ZoomTolerance($1), true)"


@cache
def build(layer: str) -> float:
    """Makes the tile layer, and gives the seconds that this took."""
    database.need(layer)
    report.progress(f"tiles: building {layer}")
    with database.session() as connection:
        connection.execute(f"DROP MATERIALIZED VIEW IF EXISTS {layer}_tile_pieces CASCADE")
        start = time.perf_counter()
        connection.execute(
            f"CALL ST_CreateTileLayer('{layer}', 'geom', '{layer}_tile', "
            f"'{{{LAYERS[layer][0]}}}', id_column => 'id')"
        )
        return time.perf_counter() - start


@cache
def projected(layer: str) -> str:
    """The layer as one would store it for tiles: in Web Mercator, with an index."""
    with database.session() as connection:
        connection.execute(f"""
            DROP TABLE IF EXISTS {layer}_3857 CASCADE;
            CREATE TABLE {layer}_3857 AS
            SELECT {fields(layer)}, ST_Transform(CASE WHEN geom @ world THEN geom
                ELSE ST_ClipByBox2D(geom, world) END, 3857) AS geom
            FROM {layer}, ST_MakeEnvelope(-180, -85.05, 180, 85.05, 4326) AS world;
            CREATE INDEX ON {layer}_3857 USING gist (geom);
            ANALYZE {layer}_3857""")
    return f"{layer}_3857"


def fields(layer: str) -> str:
    return f"id, {LAYERS[layer][0]}".rstrip(", ")


def function(name: str, layer: str, geom: str, source: str) -> str:
    """Makes a tile function that takes `geom` of each row of `source`."""
    with database.session() as connection:
        connection.execute(f"""
            CREATE OR REPLACE FUNCTION {name}(integer, integer, integer) RETURNS bytea STABLE
            RETURN (SELECT ST_AsMVT(features, '{layer}', 4096, 'geom', 'id')
                    FROM (SELECT {fields(layer)}, {geom} AS geom FROM {source}) AS features)""")
    return name


@cache
def shore(layer: str) -> list[Tile]:
    """The tiles of every zoom that have one of some vertices, evenly spaced among the layer's."""
    found = database.rows(f"""
        WITH counted AS (
            SELECT id, size, sum(size) OVER (ORDER BY id) - size AS before,
                sum(size) OVER () AS total
            FROM {projected(layer)}, ST_NPoints(geom) AS size)
        SELECT DISTINCT z, floor(2 ^ z * (0.5 + ST_X(spot) / world))::integer,
            floor(2 ^ z * (0.5 - ST_Y(spot) / world))::integer
        FROM (SELECT ST_GeometryN(ST_Points(geom), place + 1) AS spot
              FROM counted JOIN {projected(layer)} USING (id), generate_series(1, {SPOTS}) AS n,
                  CAST((n - 0.5) / {SPOTS} * total - before AS integer) AS place
              WHERE place >= 0 AND place < size OFFSET 0) AS spots,
            generate_series(0, {MAX_ZOOM}) AS z, ST_ZoomTolerance(0, 256) AS world
        ORDER BY 1, 2, 3""")
    return [(z, x, y) for z, x, y in found]


def serve(name: str, tiles: list[Tile], runs: int = RUNS) -> Iterator[tuple[float, int]]:
    """For each tile, the least time of a few requests, and its bytes."""
    with database.session() as connection:

        def request(tile: Tile) -> tuple[float, int]:
            start = time.perf_counter()
            [(size,)] = connection.execute(f"SELECT length({name}{tile})")
            return time.perf_counter() - start, size

        for tile in tiles:
            yield min(request(tile) for _ in range(runs))


def race(theirs: str, ours: str, tiles: list[Tile]) -> report.Line:
    slow, fast = (sum(seconds for seconds, _ in serve(name, tiles)) for name in (theirs, ours))
    return [len(tiles), report.seconds(slow), report.seconds(fast), f"{slow / fast:.3g}"]


def largest(name: str) -> tuple[int, Tile]:
    """Searches each zoom among the children of the largest tiles of the zoom before."""
    tiles, found = [(0, 0, 0)], []
    for _ in range(MAX_ZOOM + 2):
        sizes = (size for _, size in serve(name, tiles, runs=1))
        best = sorted(zip(sizes, tiles, strict=True), reverse=True)[:SEARCH_WIDTH]
        found.append(best[0])
        tiles = [
            (z + 1, 2 * x + right, 2 * y + down)
            for _, (z, x, y) in best
            for right in (0, 1)
            for down in (0, 1)
        ]
    return max(found)


def costs(layer: str) -> report.Line:
    seconds, tolerance = build(layer), LAYERS[layer][1]
    unit = tolerance and database.cost(layer, database.window(tolerance), 0).seconds
    [(source, view)] = database.rows(
        f"SELECT pg_total_relation_size('{layer}'), pg_total_relation_size('{layer}_tile_pieces')"
    )
    size, (z, x, y) = largest(f"{layer}_tile")
    return [
        layer,
        report.seconds(seconds),
        f"{seconds / unit:.3g}" if unit else None,
        report.megabytes(view),
        f"{view / source:.2f}",
        f"{size / 1000:.0f} kB",
        f"{z}/{x}/{y}",
    ]


def served(layer: str) -> report.Line:
    build(layer)
    report.progress(f"tiles: serving {layer}")
    plain = f"ST_AsMVTGeom({SIMPLIFIED}, {BOUNDS}, 4096, 64)"
    theirs = function("plain_tile", layer, plain, f"{projected(layer)} WHERE geom && {NEARBY}")
    return [layer, *race(theirs, f"{layer}_tile", shore(layer))]


def rounded(layer: str) -> Iterator[report.Line]:
    build(layer)
    report.progress(f"tiles: rounding {layer}")
    pieces = f"SELECT *, tile_id AS id, tile_geom AS geom FROM {layer}_tile_pieces"
    sources = {
        # At lower zooms, ST_AsMVTGeom takes many seconds for one tile of whole rows.
        "whole rows, zooms 6 to 14": (f"{projected(layer)} WHERE geom && {NEARBY}", 6),
        "pieces, zooms 0 to 14": (
            f"({pieces}) AS p WHERE tile_zooms @> $1 AND geom && {NEARBY}",
            0,
        ),
    }
    for rows, (source, min_zoom) in sources.items():
        alone = function("alone", layer, f"ST_AsMVTGeom(geom, {BOUNDS})", source)
        together = function("together", layer, f"ST_AsMVTGeomWin(geom, {BOUNDS}) OVER ()", source)
        tiles = [tile for tile in shore(layer) if tile[0] >= min_zoom]
        yield [layer, rows, *race(alone, together, tiles)]


def run(settings: Settings) -> None:
    layers = [layer for layer in LAYERS if settings.wants(layer)]
    with_shores = [layer for layer in layers if layer in WITH_SHORES]
    report.table(
        "Building a tile layer",
        "layer | time | in `dp` calls | view and indexes | times the table | largest tile | at",
        [costs(layer) for layer in layers],
    )
    report.table(
        f"Serving the tiles of zooms 0 to {MAX_ZOOM} at {SPOTS} places on the outlines",
        "layer | tiles | `ST_Simplify` and `ST_AsMVTGeom` | `ST_CreateTileLayer` | times as fast",
        [served(layer) for layer in with_shores],
    )
    report.table(
        "Clipping and rounding the same rows, at those places",
        "layer | rows | tiles | `ST_AsMVTGeom` | `ST_AsMVTGeomWin` | times as fast",
        [line for layer in with_shores for line in rounded(layer)],
        labels=2,
    )
