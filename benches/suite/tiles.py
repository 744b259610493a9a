"""ST_CreateTileLayer and ST_AsMVTGeomWin against ST_Simplify, ST_AsMVTGeom and other tilers."""

import random
import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from . import database, report, tilers, truth
from .measure import NoResultError, Settings, processor_seconds, timed
from .tilers import Tile, Tiling

MAX_ZOOM = 14
SPOTS = 12
SEARCH_WIDTH = 3
RUNS = 2
EDITS = 5
JUDGED_ZOOMS = (5, 8, 10, 12, 14)
# Each layer with the columns of its tiles, and the tolerance of the `dp` call that is the unit
# of its building time.
LAYERS: dict[str, tuple[str, float | None]] = {
    "coast": ("", 0.01),
    "countries": ("name", 0.01),
    "counties": ("name", 0.01),
    "rivers": ("", 0.01),
    "cities": ("name, population", None),
    "parcels": ("", 0.00001),
    **{f"{size}{name}": ("", 0.00001) for size in ("", "few_") for name in database.SCENES},
}
WITH_SHORES = ("coast", "countries", "counties", "rivers")
# In the others, ST_AsMVTGeom would take most of a large layer's rows for each tile of a low zoom.
DENSE_MIN_ZOOM = 7

BOUNDS = "(SELECT Box2D(ST_TileEnvelope($1, $2, $3)))"
NEARBY = "ST_TileEnvelope($1, $2, $3, margin => 64.0 / 4096)"
SIMPLIFIED = "ST_Simplify(geom, ST_ZoomTolerance($1), true)"
MOVED = "ST_Translate(geom, 0.00005, 0)"


@dataclass(frozen=True)
class Build:
    seconds: float
    processor_seconds: float


def create(layer: str, name: str, options: str = "{}", threads: int = 1, table: str = "") -> Build:
    database.need(layer)
    report.progress(f"tiles: building {name}")
    with database.session() as connection:
        connection.execute(f"LOAD 'topo_simplify'; SET topo_simplify.threads = {threads}")
        call = (
            f"CALL ST_CreateTileLayer('{table or layer}', 'geom', '{name}', "
            f"'{{{LAYERS[layer][0]}}}', id_column => 'id', options => '{options}')"
        )
        before = processor_seconds(connection.info.backend_pid)
        seconds = timed(lambda: connection.execute(call))
        return Build(seconds, processor_seconds(connection.info.backend_pid) - before)


def drop(name: str) -> None:
    with database.session() as connection:
        connection.execute(f"CALL ST_DropTileLayer('{name}')")


@cache
def build(layer: str) -> Build:
    """Makes the tile layer that is measured and served."""
    return create(layer, f"{layer}_tile")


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


def indexed_pieces(layer: str) -> str:
    """A copy of a tile layer's pieces, which can be searched by place."""
    with database.session() as connection:
        connection.execute(f"""
            CREATE TABLE {layer}_pieces WITH (toast_tuple_target = 8160) AS
            SELECT tile_zooms, tile_geom AS geom, tile_id AS {fields(layer)}
            FROM {layer}_tile_pieces WHERE tile_geom IS NOT NULL;
            CREATE INDEX ON {layer}_pieces USING gist (tile_zooms, geom);
            ANALYZE {layer}_pieces""")
    return f"{layer}_pieces"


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
def shore(layer: str, spots: int = SPOTS) -> list[Tile]:
    """The tiles of every zoom that have one of some vertices, evenly spaced among the layer's."""
    found = database.rows(f"""
        WITH counted AS (
            SELECT id, size, sum(size) OVER (ORDER BY id) - size AS before,
                sum(size) OVER () AS total
            FROM {projected(layer)}, ST_NPoints(geom) AS size)
        SELECT DISTINCT z, floor(2 ^ z * (0.5 + ST_X(spot) / world))::integer,
            floor(2 ^ z * (0.5 - ST_Y(spot) / world))::integer
        FROM (SELECT ST_GeometryN(ST_Points(geom), place + 1) AS spot
              FROM counted JOIN {projected(layer)} USING (id), generate_series(1, {spots}) AS n,
                  CAST((n - 0.5) / {spots} * total - before AS integer) AS place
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
    seconds, tolerance = build(layer).seconds, LAYERS[layer][1]
    threaded = create(layer, f"{layer}_threaded", threads=2).seconds
    drop(f"{layer}_threaded")
    unit = tolerance and database.cost(layer, database.window(tolerance), 0).seconds
    [(source, view)] = database.rows(
        f"SELECT pg_total_relation_size('{layer}'), pg_total_relation_size('{layer}_tile_pieces')"
    )
    [(rows,)] = database.rows(f"SELECT count(*) FROM {layer}")
    [(stored,)] = database.rows(
        f"SELECT count(DISTINCT _tile_cell) FROM {layer}_tile_pieces WHERE _tile_cell >> 60 = 3"
    )
    size, (z, x, y) = largest(f"{layer}_tile")
    return [
        layer,
        rows,
        report.seconds(seconds),
        f"{seconds / unit:.3g}" if unit else None,
        f"{seconds / threaded:.2f}",
        report.megabytes(view),
        f"{view / source:.2f}",
        stored,
        report.kilobytes(size),
        f"{z}/{x}/{y}",
    ]


def picture(tiling: Tiling, sources: dict[Tile, truth.Source]) -> report.Line:
    """The bytes of some tiles, how many are blank, and the worst of each measure in the rest."""
    tiles = {tile: tiling.tile(tile) for tile in sources}
    verdicts = [it for tile, data in tiles.items() if (it := sources[tile].compare(data))]
    line = [report.kilobytes(sum(map(len, tiles.values()))), str(len(tiles) - len(verdicts))]
    if verdicts:
        line.append(truth.pixels(max(it.misplaced for it in verdicts)))
        line.append(truth.pixels(max(it.missed for it in verdicts)))
    if inks := [it.ink for it in verdicts if it.ink is not None]:
        line.append(f"{max(inks):.0%}")
    return line


def tiled(layer: str, limit: float) -> Iterator[report.Line]:
    def our_tile(tile: Tile) -> bytes:
        return bytes(database.rows(f"SELECT {layer}_tile{tile}")[0][0])

    ours = Tiling(build(layer).processor_seconds, our_tile)
    report.progress(f"tiles: judging {layer}")
    judged = [tile for tile in shore(layer, 1) if tile[0] in JUDGED_ZOOMS]
    sources = {tile: truth.Source(projected(layer), tile) for tile in judged}
    yield [layer, "`ST_CreateTileLayer`", report.seconds(ours.seconds), "", *picture(ours, sources)]
    for name, tiler in tilers.available().items():
        report.progress(f"tiles: {name} on {layer}")
        try:
            with tempfile.TemporaryDirectory() as folder:
                theirs = tiler(tilers.Job(layer, fields(layer), MAX_ZOOM, Path(folder), limit))
        except NoResultError as error:
            yield [layer, name, str(error)]
            continue
        ratio = f"{ours.seconds / theirs.seconds:.2f}"
        yield [layer, name, report.seconds(theirs.seconds), ratio, *picture(theirs, sources)]


def refresh_at_once(name: str, connections: int) -> None:
    with ThreadPoolExecutor(connections) as pool:
        query = f"SELECT count(*) FROM ST_RefreshTileLayer('{name}')"
        list(pool.map(database.rows, [query] * connections))


def refreshed(layer: str) -> report.Line:
    """Edits a copy, so that the layer's own table stays as it is."""
    database.need(layer)
    copy, name = f"{layer}_copy", f"{layer}_live"
    with database.session() as connection:
        connection.execute(f"""
            CREATE TABLE {copy} (LIKE {layer} INCLUDING INDEXES);
            INSERT INTO {copy} SELECT * FROM {layer};
            ANALYZE {copy}""")
        building = create(layer, name, '{"live": true}', table=copy).seconds
        ids = [row for (row,) in connection.execute(f"SELECT id FROM {copy} ORDER BY id")]
        times, counts = [], []
        for row in random.Random(1).sample(ids, EDITS):
            connection.execute(f"UPDATE {copy} SET geom = {MOVED} WHERE id = {row}")
            start = time.perf_counter()
            [(count,)] = connection.execute(f"SELECT count(*) FROM ST_RefreshTileLayer('{name}')")
            times.append(time.perf_counter() - start)
            counts.append(count)
        bulk = []
        for connections in 1, 2:
            connection.execute(f"UPDATE {copy} SET geom = {MOVED}")
            bulk.append(timed(partial(refresh_at_once, name, connections)))
        drop(name)
        connection.execute(f"DROP TABLE {copy}")
    median = statistics.median(times)
    seconds = map(report.seconds, (building, median, max(times)))
    return [layer, *seconds, f"{median / building:.1%}", max(counts), *map(report.seconds, bulk)]


def served(layer: str) -> report.Line:
    build(layer)
    report.progress(f"tiles: serving {layer}")
    plain = f"ST_AsMVTGeom({SIMPLIFIED}, {BOUNDS}, 4096, 64)"
    theirs = function("plain_tile", layer, plain, f"{projected(layer)} WHERE geom && {NEARBY}")
    if layer in WITH_SHORES:
        tiles = shore(layer)
    else:
        tiles = [tile for tile in shore(layer, 1) if tile[0] >= DENSE_MIN_ZOOM]
    return [layer, f"{tiles[0][0]} to {MAX_ZOOM}", *race(theirs, f"{layer}_tile", tiles)]


def rounded(layer: str) -> Iterator[report.Line]:
    build(layer)
    report.progress(f"tiles: rounding {layer}")
    sources = {
        # At lower zooms, ST_AsMVTGeom takes many seconds for one tile of whole rows.
        "whole rows, zooms 6 to 14": (f"{projected(layer)} WHERE geom && {NEARBY}", 6),
        "pieces, zooms 0 to 14": (
            f"{indexed_pieces(layer)} WHERE tile_zooms @> $1 AND geom && {NEARBY}",
            0,
        ),
    }
    for rows, (source, min_zoom) in sources.items():
        alone = function("alone", layer, f"ST_AsMVTGeom(geom, {BOUNDS})", source)
        together = function("together", layer, f"ST_AsMVTGeomWin(geom, {BOUNDS}) OVER ()", source)
        tiles = [tile for tile in shore(layer) if tile[0] >= min_zoom]
        yield [layer, rows, *race(alone, together, tiles)]


def run(settings: Settings) -> None:
    sized = [layer for layer in LAYERS if layer.startswith("few_") == settings.quick]
    layers = [layer for layer in sized if settings.wants(layer)]
    with_shores = [layer for layer in layers if layer in WITH_SHORES]
    report.table(
        "Building a tile layer",
        "layer | rows | time | in `dp` calls | two threads, times as fast | view and index"
        " | times the table | stored tiles | largest tile | at",
        [costs(layer) for layer in layers],
    )
    report.table(
        f"Tiling zooms 0 to {MAX_ZOOM} on one thread, and the truth of the picture",
        "layer | tiler | processor time | ours, times that | bytes | blank tiles"
        " | misplaced | missed | wrong ink",
        [line for layer in layers for line in tiled(layer, settings.limit)],
        labels=2,
        note="The other tilers write every tile, while a tile layer cuts the cheap ones on request."
        f" The picture is that of one tile at each of the zooms {JUDGED_ZOOMS}. Bytes are their"
        " sum, uncompressed. The last three columns are the worst of those that are not blank: the"
        " pixels from a feature to its row, the pixels from the source to a feature, and the share"
        " of area that is too much or too little.",
    )
    report.table(
        f"Refreshing a live layer after moving one row by some metres, {EDITS} times",
        "layer | build | median refresh | slowest | median, of a build | longest list"
        " | all rows moved | the same, by two connections",
        [refreshed(layer) for layer in layers],
    )
    report.table(
        f"Serving tiles at {SPOTS} places on the outlines, or at one in a dense layer",
        "layer | zooms | tiles | `ST_Simplify` and `ST_AsMVTGeom` | `ST_CreateTileLayer`"
        " | times as fast",
        [served(layer) for layer in layers],
        labels=2,
    )
    report.table(
        "Clipping and rounding the same rows, at those places",
        "layer | rows | tiles | `ST_AsMVTGeom` | `ST_AsMVTGeomWin` | times as fast",
        [line for layer in with_shores for line in rounded(layer)],
        labels=2,
    )
