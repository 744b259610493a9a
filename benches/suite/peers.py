"""The simplifiers that run outside the database, each in a process of its own."""

import ctypes
import multiprocessing
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import shapefile
import shapely
from shapely.geometry import shape

from . import database
from .database import Geometries, Outcome
from .measure import Cost, NoResultError, measure

# Beyond the limit, for starting a process and passing the geometries.
GRACE_SECONDS = 10

# Else it warns of each ring that mapshaper turned over.
shapefile.VERBOSE = False


@cache
def coverage(layer: str, tolerance: float, limit: float) -> Outcome:
    """The code behind ST_CoverageSimplify. As the nearest rival, it gets longer to finish."""
    return geos("coverage_simplify", layer, tolerance, 6 * limit)


def geos(function: str, layer: str, tolerance: float, limit: float) -> Outcome:
    """A function of shapely, timed on geometries that are already in memory."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            call = pool.apply_async(call_geos, (function, layer, tolerance))
            cost, result = call.get(limit + GRACE_SECONDS)
        except multiprocessing.TimeoutError as error:
            raise NoResultError(f"over {limit:g} s") from error
        except shapely.errors.GEOSException as error:
            raise NoResultError("refuses the layer") from error
    return Outcome(cost, lambda: result)


def call_geos(function: str, layer: str, tolerance: float) -> tuple[Cost, Geometries]:
    geometries = database.fetch(layer)
    results: list[Geometries] = []
    ctypes.CDLL(None).malloc_trim(0)  # Else the call hides in the memory that reading freed.
    cost = measure(
        lambda: results.append(getattr(shapely, function)(geometries, tolerance)), os.getpid()
    )
    return cost, results[0]


def mapshaper(layer: str, tolerance: float, limit: float) -> Outcome:
    """One run of the whole command, from a shapefile to a shapefile."""
    node = ["node", "--max-old-space-size=8192", str(Path(__file__).with_name("time_mapshaper.js"))]
    simplify = ["-simplify", "dp", "planar", "keep-shapes", f"interval={tolerance}"]
    output = Path(tempfile.mkdtemp(dir=os.environ["SANDBOX"]), "simplified.shp")
    command = [*node, "-i", str(as_shapefile(layer)), *simplify, "-o", str(output), "-quiet"]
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
