"""The options smooth and side, each against what people use for the same job."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from . import database, peers, report
from .database import Geometries, Outcome
from .faults import vertices
from .measure import NoResultError, Settings

CELLS = 200
PIXEL = 30
DISTANCE = 28
LARGER = 20 * PIXEL**2
SHARP = 30

# The hull takes minutes on the continents.
ISLANDS = "coast WHERE ST_NPoints(geom) BETWEEN 10000 AND 20000"
TOLERANCES = (0.01, 0.1)


def land_cover() -> Geometries:
    """The polygons of a seeded raster: five classes, in patches of all sizes."""
    frequency = np.hypot(*np.meshgrid(np.fft.fftfreq(CELLS), np.fft.fftfreq(CELLS)))
    noise = np.fft.fft2(np.random.default_rng(1).normal(size=(5, CELLS, CELLS)))
    classes = np.fft.ifft2(noise / (frequency + 0.01) ** 1.6).real.argmax(axis=0)
    framed = np.pad(classes, 1, constant_values=-1)
    edges = [
        np.stack([starts, starts + step], axis=1)
        for starts, step in (
            (np.argwhere(framed[1:, 1:-1] != framed[:-1, 1:-1]), (0, 1)),
            (np.argwhere(framed[1:-1, 1:] != framed[1:-1, :-1]), (1, 0)),
        )
    ]
    lines = np.asarray(shapely.linestrings(PIXEL * np.concatenate(edges) + (500_000, 4_000_000)))
    return np.asarray(shapely.get_parts(shapely.polygonize(lines)))


def load_land_cover() -> None:
    with database.session() as connection, connection.cursor() as cursor:
        cursor.execute("DROP TABLE IF EXISTS land_cover")
        cursor.execute("CREATE TABLE land_cover (id serial, geom geometry)")
        with cursor.copy("COPY land_cover (geom) FROM STDIN") as copy:
            for polygon in land_cover():
                copy.write_row([polygon.wkb_hex])


def turns(layer: Geometries) -> NDArray[np.float64]:
    """The degrees by which the outlines turn at each vertex that is not a node."""
    neighbours: dict[complex, set[complex]] = defaultdict(set)
    for ring in shapely.get_rings(shapely.get_parts(layer)):
        points = (shapely.get_coordinates(ring) @ np.array([1, 1j])).tolist()
        for start, end in pairwise(points):
            if start != end:
                neighbours[start].add(end)
                neighbours[end].add(start)
    corners = [(point, *ends) for point, ends in neighbours.items() if len(ends) == 2]
    at, before, after = np.array(corners).T
    return np.asarray(np.abs(np.angle((after - at) / (at - before), deg=True)))


def smoothing(settings: Settings, table: str = "land_cover") -> None:
    def ours(options: str) -> Outcome:
        return database.outcome(table, database.window(DISTANCE, options=options), settings.limit)

    chaikin = f"ST_ChaikinSmoothing({database.window(DISTANCE)}, 2)"
    runs: dict[str, Callable[[], Outcome]] = {
        "`dp` alone": partial(ours, "{}"),
        "`smooth`": partial(ours, f'{{"smooth": {DISTANCE}}}'),
        "`dp`, then `ST_ChaikinSmoothing`": partial(
            database.outcome, table, chaikin, settings.limit
        ),
        "mapshaper `-smooth`": partial(
            peers.mapshaper, table, ["-smooth", str(2 * PIXEL), "no-corners"], settings.limit
        ),
    }
    areas = shapely.area(database.fetch(table))
    lines: list[report.Line] = []
    for name, run_one in runs.items():
        if not settings.wants(name):
            continue
        report.progress(f"looks: {name}")
        try:
            outcome = run_one()
        except NoResultError as error:
            lines.append([name, str(error)])
            continue
        result = outcome.result()
        change = np.abs(np.nan_to_num(shapely.area(result)) / areas - 1)[areas >= LARGER]
        is_sound = shapely.is_valid(result) & ~shapely.is_empty(result)
        lines.append(
            [
                name,
                report.seconds(outcome.cost.seconds),
                vertices(result),
                f"{np.mean(turns(result) > SHARP):.1%}",
                f"{np.median(change):.1%}",
                int(np.count_nonzero(~is_sound)),
                "yes" if shapely.coverage_is_valid(result[is_sound]) else "no",
            ]
        )
    report.table(
        f"Smoothing {len(areas):,} polygons of a raster with {PIXEL} m pixels, at {DISTANCE} m",
        f"method | time | vertices | corners over {SHARP}° | median change of area, from "
        f"{LARGER // PIXEL**2} pixels | rows invalid or lost | borders match",
        lines,
    )


def largest_error(polygon: shapely.Geometry, result: shapely.Geometry) -> float:
    """From a vertex of a polygon to the outline of a result."""
    points, ring = shapely.get_coordinates(shapely.get_rings(result), return_index=True)
    segments = np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]
    tree = shapely.STRtree(np.asarray(shapely.linestrings(segments)))
    corners = np.asarray(shapely.points(shapely.get_coordinates(polygon)))
    return float(tree.query_nearest(corners, return_distance=True)[1].max())


def one_sided(settings: Settings, source: str = ISLANDS) -> None:
    """The hull is given, polygon by polygon, the share of the vertices that dp keeps."""
    polygons = database.fetch(source)
    lines: list[report.Line] = []
    for side in filter(settings.wants, ("outer", "inner")):
        for tolerance in TOLERANCES:
            report.progress(f"looks: {side} at {tolerance}")
            options = f'{{"side": "{side}"}}'
            call = f"ST_SimplifyConsistent(geom, {tolerance}, options => '{options}')"
            share = f"ST_NPoints({call})::float8 / ST_NPoints(geom)"
            hull = f"ST_SimplifyPolygonHull(geom, {share}, {side == 'outer'})"
            results = [database.fetch(source, it, settings.limit) for it in (call, hull)]
            ours, theirs = (np.array(list(map(largest_error, polygons, it))) for it in results)
            errors = [f"{ours.max():.3g}", f"{theirs.max():.3g}", f"{(ours / theirs).max():.2f}"]
            lines.append([side, str(tolerance), *map(vertices, results), *errors])
    report.table(
        f"One-sided outlines of {len(polygons)} large islands, against ST_SimplifyPolygonHull",
        "side | tolerance | vertices | the hull's | largest error | the hull's | worst ratio",
        lines,
        labels=2,
    )


def run(settings: Settings) -> None:
    load_land_cover()
    smoothing(settings)
    database.need("coast")
    one_sided(settings)
