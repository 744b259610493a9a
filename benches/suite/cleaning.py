"""Cleaning and rounding against their peers, on the counties as published and made worse."""

from collections.abc import Callable

import numpy as np
import shapely

from . import database, peers, report
from .database import Geometries, Outcome
from .faults import vertices
from .measure import NoResultError, Settings

DISTANCE = 0.001
CELL = 0.001
LAYERS = {"counties": "as published", "jittered_counties": "every vertex jittered"}
GEOS = f"GEOS {shapely.geos_version_string}"


def clean(distance: float = DISTANCE, options: str = '{"coverage": true}') -> str:
    return f"ST_CleanSubdivisionWin(geom, {distance}, NULL, '{options}') OVER ()"


def figures(attempt: Callable[[], Outcome]) -> report.Line:
    try:
        outcome = attempt()
    except NoResultError as error:
        return [str(error)]
    result = outcome.result()
    is_lost = shapely.is_missing(result) | shapely.is_empty(result)
    is_valid = shapely.is_valid(result) & ~is_lost
    return [
        report.seconds(outcome.cost.seconds),
        report.megabytes(outcome.cost.peak_bytes),
        vertices(result),
        int(np.count_nonzero(~is_valid)),
        mismatched(result[is_valid]),
    ]


def mismatched(layer: Geometries) -> int:
    """The rows with an edge that is not that of a valid coverage."""
    return int(np.count_nonzero(~shapely.is_empty(shapely.coverage_invalid_edges(layer))))


def tabulate(title: str, lines: list[report.Line], labels: str) -> None:
    columns = "time | peak memory | vertices | rows invalid or lost | rows with unmatched borders"
    report.table(title, f"{labels} | {columns}", lines, labels=labels.count("|") + 1)


def cleaners(layer: str, limit: float) -> dict[str, Callable[[], Outcome]]:
    return {
        "`ST_CleanSubdivisionWin`": lambda: database.outcome(layer, clean(), limit),
        f"{GEOS} `coverage_clean`": lambda: peers.coverage_clean(layer, DISTANCE, limit),
        "mapshaper `-clean`": lambda: peers.mapshaper(
            layer, ("-clean", "allow-empty", f"snap-interval={DISTANCE}"), limit
        ),
    }


def rounders(layer: str, limit: float) -> dict[str, Callable[[], Outcome]]:
    def sql(call: str) -> Callable[[], Outcome]:
        return lambda: database.outcome(layer, call, limit)

    return {
        "`grid`": sql(clean(0, f'{{"grid": {CELL}}}')),
        "`ST_SnapToGrid`": sql(f"ST_SnapToGrid(geom, {CELL})"),
        "`ST_ReducePrecision`": sql(f"ST_ReducePrecision(geom, {CELL})"),
    }


def run(settings: Settings) -> None:
    lines: list[report.Line] = []
    for layer, state in LAYERS.items():
        database.need(layer)
        for name, attempt in cleaners(layer, settings.limit).items():
            if settings.wants(name):
                report.progress(f"cleaning: {name}, {state}")
                lines.append([state, name, *figures(attempt)])
    tabulate(f"Cleaning the counties at {DISTANCE}", lines, "counties | cleaner")

    database.need("clean_counties")
    lines = [
        [name, *figures(attempt)]
        for name, attempt in rounders("clean_counties", settings.limit).items()
        if settings.wants(name)
    ]
    tabulate(f"Rounding the cleaned counties to {CELL}", lines, "rounder")
