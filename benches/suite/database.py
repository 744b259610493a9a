"""Tables and queries in the throwaway server."""

import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psycopg
import shapely
from numpy.typing import NDArray

from .measure import Cost, NoResultError, measure

Geometries = NDArray[np.object_]

LOAD_LAYERS = Path(__file__).parents[2] / "scripts" / "load-layers"
CITIES = "(SELECT geom FROM all_cities)"


@dataclass(frozen=True)
class Outcome:
    """What a simplifier cost, and a way to get its rows once the timing is over."""

    cost: Cost
    result: Callable[[], Geometries]


def line_through(x: str, y: str, vertices: int) -> str:
    return (
        f"SELECT 1 AS id, ST_MakeLine(ST_Point({x}, {y}) ORDER BY n) AS geom "
        f"FROM generate_series(1, {vertices}) AS n"
    )


# The worst cases of Douglas-Peucker, where each split takes off very little.
SHAPES = {
    "zigzag": ("n", "n % 2"),
    "spiral": ("n * cos(n / 16.0::float8)", "n * sin(n / 16.0::float8)"),
    "staircase": ("n / 2", "(n + 1) / 2"),
}

# The same for the other metrics, in degrees and with heights. No two teeth of the zigzag tie.
CLIMBS = {
    "zigzag": ("n", "(n % 2 * 2 - 1) * n * 0.01"),
    "spiral": SHAPES["spiral"],
}
CLIMB = (
    "SELECT 1 AS id, ST_MakeLine(ST_PointZ(10 + 1e-5 * {}, 50 + 1e-5 * {}, 1e-6 * n) ORDER BY n) "
    "AS geom FROM generate_series(1, {}) AS n"
)

# Layers that grow by repeating one thing, each with the smaller of its two sizes.
HEAPS = {
    "ring_copies": (
        4_000,
        "SELECT id, ST_Collect(ST_Buffer(ST_Point(0, 0), 0.4), ST_Expand(ST_Point(3 * id, 0), 1)) "
        "AS geom FROM generate_series(1, {}) AS id UNION ALL SELECT 0, ST_Point(0, 0)",
    ),
    "multipoint": (
        100_000,
        "SELECT 1 AS id, ST_Collect(ST_Point(sin(n), sin(n * 1.7))) AS geom "
        "FROM generate_series(1, {}) AS n UNION ALL SELECT 2, ST_Point(0, 0)",
    ),
    "near_copies": (
        16,
        "SELECT id, ST_Buffer(ST_Point(10 + 1e-6 * sin(id), 50 + 1e-6 * sin(id * 1.7)), 0.4) "
        "AS geom FROM generate_series(1, {}) AS id",
    ),
}

# Each vertex of each row moves by up to 1e-7, in a way that only the two decide.
JITTERED = """
    WITH rings AS (
        SELECT id, path[cardinality(path) - 2] AS part, path[cardinality(path) - 1] AS ring,
            ST_MakeLine(ST_Translate(point.geom, hashtext(key) * 1e-7 / 2 ^ 31,
                hashtext(key || 'y') * 1e-7 / 2 ^ 31) ORDER BY path) AS line
        FROM {}, ST_DumpPoints(geom) point, concat(id, point.geom) key GROUP BY 1, 2, 3),
    parts AS (
        SELECT id, part, array_agg(line ORDER BY ring) AS lines FROM rings GROUP BY 1, 2)
    SELECT id, ST_Collect(ST_MakePolygon(lines[1], lines[2:]) ORDER BY part) AS geom
    FROM parts GROUP BY id ORDER BY id"""

# A million lots of about 25 metres, with uneven corners that neighbours share.
PARCELS = """
    SELECT 1000 * x + y + 1 AS id, (
        SELECT ST_MakePolygon(ST_MakeLine(ST_Point(
            10 + 0.0003 * (x + dx + hashint4(corner) / 1e10::float8),
            50 + 0.0002 * (y + dy + hashint4(-corner) / 1e10::float8), 4326)))
        FROM (VALUES (0, 0), (1, 0), (1, 1), (0, 1), (0, 0)) AS steps (dx, dy),
            LATERAL (SELECT 1001 * (x + dx) + y + dy) AS corners (corner)) AS geom
    FROM generate_series(0, 999) AS x, generate_series(0, 999) AS y;
    ALTER TABLE parcels ADD PRIMARY KEY (id);
    CREATE INDEX ON parcels USING gist (geom)"""

# Layers for tiles, each from a square of places near 10° E, 50° N. Their rows are made
# in metres, and `noise(n)` is a number from -1 to 1 that n decides.
SCENES = {
    # Segments of two points between the knots of an uneven net, with three in ten left out.
    "streets": """
        SELECT ST_MakeLine(
            ST_Point(90 * x + 27 * noise(n), 90 * y + 27 * noise(-n)),
            ST_Point(90 * (x + dx) + 27 * noise(next), 90 * (y + dy) + 27 * noise(-next)))
        FROM places, (VALUES (1, 0), (0, 1)) AS steps (dx, dy),
            LATERAL (SELECT n + {side} * dx + dy) AS ends (next)
        WHERE x + dx < {side} AND y + dy < {side} AND noise(10000000 + n + next) < 0.4
        ORDER BY n, dx""",
    # Apart from each other, of many sizes, turned any way, and denser in the middle.
    "houses": """
        SELECT ST_Translate(ST_Rotate(
            ST_Expand(ST_Point(0, 0), 7 + 3 * noise(n), 7 + 3 * noise(-n)),
            pi() * noise(10000000 + n)), 30 * x, 30 * y)
        FROM places
        WHERE abs(noise(20000000 + n))
            < exp(-8 * ((x / {side}.0 - 0.5) ^ 2 + (y / {side}.0 - 0.5) ^ 2))
        ORDER BY n""",
    # All alike, with sides of 100 m and no gap.
    "hexagons": """
        SELECT ST_Scale(ST_Translate('POLYGON((2 0, 1 1, -1 1, -2 0, -1 -1, 1 -1, 2 0))'::geometry,
            3 * x, 2 * y + x % 2), 50, 86.6)
        FROM places ORDER BY n""",
}
# The sides that give about half a million rows of each, and a twentieth of that.
SCENE_SIDES = {"streets": (614, 138), "houses": (1180, 266), "hexagons": (707, 158)}


def scene(table: str, shapes: str, side: int) -> str:
    return f"""
        WITH places AS (
            SELECT x, y, {side} * x + y + 1 AS n
            FROM generate_series(0, {side - 1}) AS x, generate_series(0, {side - 1}) AS y)
        SELECT row_number() OVER ()::integer AS id,
            ST_SetSRID(ST_Affine(shape, 1 / 71700.0, 0, 0, 1 / 111200.0, 10, 50), 4326) AS geom
        FROM ({shapes.format(side=side)}) AS shapes (shape);
        ALTER TABLE {table} ADD PRIMARY KEY (id);
        CREATE INDEX ON {table} USING gist (geom)"""


NOISE = "CREATE OR REPLACE FUNCTION noise(n integer) RETURNS float8 RETURN hashint4(n) / 2 ^ 31"

# Each made table with the layer that it needs, and its query.
DERIVED: dict[str, tuple[str | None, str]] = {
    "all_cities": ("cities", "SELECT ST_Collect(geom) AS geom FROM cities"),
    "large_coast": ("coast", "SELECT * FROM coast WHERE ST_NPoints(geom) > 10000"),
    "ten_counties": (
        "counties",
        "SELECT id, ST_Translate(geom, 0, 64 * n) AS geom "
        "FROM generate_series(0, 9) AS n, counties ORDER BY n, id",
    ),
    "parcels": (None, PARCELS),
    **{
        table: (None, scene(table, shapes, side))
        for name, shapes in SCENES.items()
        for table, side in zip((name, f"few_{name}"), SCENE_SIDES[name], strict=True)
    },
    "jittered_counties": ("counties", JITTERED.format("counties")),
    "clean_counties": (
        "counties",
        "SELECT id, ST_CleanSubdivisionWin(geom, 0.001, options => '{\"coverage\": true}') "
        "OVER () AS geom FROM counties",
    ),
    "ranked_counties": (
        "counties",
        "SELECT id, ST_SetEffectiveToleranceWin(geom) OVER () AS geom FROM counties",
    ),
    **{
        f"{shape}_{vertices}": (None, line_through(x, y, vertices))
        for shape, (x, y) in SHAPES.items()
        for vertices in (100_000, 1_000_000)
    },
    **{
        f"climbing_{shape}_{vertices}": (None, CLIMB.format(x, y, vertices))
        for shape, (x, y) in CLIMBS.items()
        for vertices in (20_000, 200_000)
    },
    **{
        f"{heap}_{count}": (None, query.format(count))
        for heap, (least, query) in HEAPS.items()
        for count in (least, 10 * least)
    },
}


@contextmanager
def session(limit: float = 0) -> Iterator[psycopg.Connection[tuple[Any, ...]]]:
    """A new backend, which plans no parallel workers and gives a query `limit` seconds."""
    options = f"-c max_parallel_workers_per_gather=0 -c statement_timeout={round(limit * 1000)}"
    with psycopg.connect(options=options, autocommit=True) as connection:
        try:
            yield connection
        except psycopg.errors.QueryCanceled as error:
            raise NoResultError(f"over {limit:g} s") from error
        except (psycopg.DataError, psycopg.InternalError, psycopg.OperationalError) as error:
            raise NoResultError(f"error: {error.diag.message_primary}") from error


def rows(query: str, limit: float = 0) -> list[tuple[Any, ...]]:
    with session(limit) as connection:
        return connection.execute(query, binary=True).fetchall()


@cache
def need(table: str) -> None:
    """Loads or makes a table, unless it is there."""
    if rows(f"SELECT to_regclass('{table}') IS NOT NULL")[0][0]:
        return
    if table not in DERIVED:
        subprocess.run([LOAD_LAYERS, table], check=True)
        return
    layer, query = DERIVED[table]
    if layer:
        need(layer)
    with session() as connection:
        connection.execute(NOISE)
        connection.execute(f"CREATE TABLE {table} AS {query}")
        connection.execute(f"VACUUM ANALYZE {table}")


def fetch(source: str, call: str = "geom", limit: float = 0) -> Geometries:
    """The value of `call` for each row, in the order of their ids."""
    found = sorted(rows(f"SELECT id, ST_AsBinary({call}) FROM {source}", limit))
    wkb = np.array([value for _, value in found], dtype=object)
    return np.asarray(shapely.from_wkb(wkb, on_invalid="ignore"))


def vertices(source: str, call: str = "geom", limit: float = 0) -> int:
    return int(rows(counting(source, call), limit)[0][0])


def counting(source: str, call: str) -> str:
    return f"SELECT sum(ST_NPoints(result)) FROM (SELECT {call} AS result FROM {source}) AS rows"


def cost(source: str, call: str, limit: float, threads: int = 1) -> Cost:
    """Of the whole query: reading the rows, `call` on each, and counting the result's vertices."""
    query = counting(source, call)
    with session(limit) as connection:
        connection.execute(f"LOAD 'topo_simplify'; SET topo_simplify.threads = {threads}")
        connection.execute(counting(source, "geom"))
        return measure(lambda: connection.execute(query), connection.info.backend_pid)


def outcome(source: str, call: str, limit: float) -> Outcome:
    return Outcome(cost(source, call, limit), lambda: fetch(source, call))


def window(
    tolerance: float | str, method: str = "dp", context: str = "NULL", options: str = "{}"
) -> str:
    return (
        f"ST_SimplifySubdivisionWin(geom, {tolerance}, {context}, '{method}', '{options}') OVER ()"
    )
