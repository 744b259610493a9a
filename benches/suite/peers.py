"""The simplifiers that run outside the database, each in a process of its own."""

import ctypes
import multiprocessing
import os
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import coarsen
import numpy as np
import shapefile
import shapely
from shapely.geometry import shape

from . import database
from .database import Geometries, Outcome
from .measure import Cost, NoResultError, measure

Function = Callable[[Geometries], Any]

# Beyond the limit, for starting a process and passing the geometries.
GRACE_SECONDS = 10

# Else it warns of each ring that mapshaper turned over.
shapefile.VERBOSE = False


@cache
def coverage(layer: str, tolerance: float, limit: float) -> Outcome:
    """The code behind ST_CoverageSimplify. As the nearest rival, it gets longer to finish."""
    return in_memory(partial(shapely.coverage_simplify, tolerance=tolerance), layer, 6 * limit)


def coarsened(layer: str, tolerance: float, limit: float) -> Outcome:
    """A port of that code to Rust, on one thread."""
    return in_memory(
        partial(coarsen.coverage_simplify, tolerance=tolerance, threads=1), layer, limit
    )


def coverage_clean(layer: str, distance: float, limit: float) -> Outcome:
    """The code behind ST_CoverageClean, with its own choice of how far to snap."""
    clean = shapely.coverage_clean
    return in_memory(partial(clean, gap_width=distance), layer, 6 * limit)


def in_memory(function: Function, layer: str, limit: float) -> Outcome:
    """A function of Python, timed on geometries that are already in memory."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            call = pool.apply_async(call_on, (function, layer))
            cost, result = call.get(limit + GRACE_SECONDS)
        except multiprocessing.TimeoutError as error:
            raise NoResultError(f"over {limit:g} s") from error
        except (shapely.errors.GEOSException, ValueError) as error:
            raise NoResultError("refuses the layer") from error
    return Outcome(cost, lambda: result)


def call_on(function: Function, layer: str) -> tuple[Cost, Geometries]:
    geometries = database.fetch(layer)
    results: list[Geometries] = []
    ctypes.CDLL(None).malloc_trim(0)  # Else the call hides in the memory that reading freed.
    cost = measure(lambda: results.append(function(geometries)), os.getpid())
    return cost, results[0]


def mapshaper(layer: str, work: Sequence[str], limit: float) -> Outcome:
    """One run of the whole command, from a shapefile to a shapefile."""
    node = ["node", "--max-old-space-size=8192", str(Path(__file__).with_name("time_mapshaper.js"))]
    output = Path(tempfile.mkdtemp(dir=os.environ["SANDBOX"]), "simplified.shp")
    command = [*node, "-i", str(as_shapefile(layer)), *work, "-o", str(output), "-quiet"]
    try:
        seconds, peak = subprocess.check_output(command, timeout=limit).split()
    except subprocess.TimeoutExpired as error:
        raise NoResultError(f"over {limit:g} s") from error
    return Outcome(Cost(float(seconds), int(peak)), lambda: read_shapefile(output))


def read_shapefile(path: Path) -> Geometries:
    with shapefile.Reader(path) as reader:
        shapes = [shape(each) if each.points else None for each in reader.iterShapes() if each]
    return np.array(shapes, dtype=object)


def as_shapefile(layer: str) -> Path:
    """Written once, beside the other downloads."""
    folder = Path(os.environ["TOPO_SIMPLIFY_DATA"], f"{layer}_shapefile")
    if not folder.exists():
        draft = Path(tempfile.mkdtemp(dir=folder.parent))
        with shapefile.Writer(draft / layer) as writer:
            writer.field("id", "N", 9)
            for number, geometry in enumerate(database.fetch(layer)):
                writer.shape(geometry)
                writer.record(number)
        draft.rename(folder)
    return folder / f"{layer}.shp"
