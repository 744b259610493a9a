"""How far a tile is from its source drawn at that scale, by the measures of the tests."""

import importlib
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType

import mapbox_vector_tile  # type: ignore[import-untyped]
import numpy as np
import shapely

from . import database
from .database import Geometries
from .tilers import Tile

JUDGE = Path(__file__).parents[2] / "tests" / "tiles"
# Distances are taken from at most about this many shapes of a tile.
SAMPLE = 5000
# Source rows with more vertices are simplified by so many pixels, or distances would take minutes.
MOST_VERTICES, DETAIL = 1000, 0.02


@dataclass(frozen=True)
class Verdict:
    """Distances are in pixels of a 256-pixel tile."""

    # The farthest that a point of a feature is from the row whose id it has.
    misplaced: float
    # The farthest that a point of the source is from any feature.
    missed: float
    # For polygons, the area too much or too little in each block, as a share of the source's.
    ink: float | None


@cache
def judge(name: str) -> ModuleType:
    """Imported late, as the judge connects to the database."""
    sys.path.append(str(JUDGE))
    return importlib.import_module(name)


def mended(shapes: Geometries) -> Geometries:
    is_invalid = ~shapely.is_valid(shapes)
    shapes[is_invalid] = shapely.make_valid(shapes[is_invalid], method="structure")
    return shapes


def sample(shapes: Geometries) -> list[int]:
    """Seeded, as every nth shape of a grid could be in one line."""
    return list(np.random.default_rng(1).permutation(len(shapes))[:SAMPLE])


class Source:
    """The rows around one tile, in its pixels, from a table (id, geom) in Web Mercator."""

    def __init__(self, table: str, tile: Tile) -> None:
        promises, frame = judge("promises"), judge("decoding").Tile(*tile)
        box = f"ST_MakeEnvelope({', '.join(map(str, frame.around(promises.MARGIN).bounds))}, 3857)"
        found = database.rows(f"""
            SELECT id, ST_AsBinary(CASE WHEN ST_NPoints(part) > {MOST_VERTICES}
                THEN ST_Simplify(part, {DETAIL * frame.pixel}, true) ELSE part END)
            FROM {table}, ST_ClipByBox2D(geom, {box}) AS part
            WHERE geom && {box} AND NOT ST_IsEmpty(part) ORDER BY id""")
        self.ids = np.array([row for row, _ in found])
        self.shapes = mended(frame.place(shapely.from_wkb([wkb for _, wkb in found])))
        self.probes, _ = promises.probes(self.shapes[sample(self.shapes)])
        has_areas = (shapely.get_dimensions(self.shapes) == 2).any()
        self.ink = promises.ink(self.shapes) if has_areas else None

    def compare(self, data: bytes) -> Verdict | None:
        """None for a tile that is blank."""
        promises = judge("promises")
        layers = mapbox_vector_tile.decode(data, default_options={"y_coord_down": True})
        shown = judge("decoding").features(
            [it for one in layers.values() for it in one["features"]]
        )
        if not shown.ids:
            return None
        shapes, ink = mended(shown.shapes), None
        if self.ink is not None:
            ink = abs(promises.ink(shapes) - self.ink).sum() / max(self.ink.sum(), promises.BLOCK)
        some = sample(shapes)
        ids = np.array(shown.ids)[some]
        misplaced = promises.farthest_alike(shapes[some], ids, self.shapes, self.ids)
        return Verdict(misplaced, promises.farthest(self.probes, shapes), ink)


def pixels(distance: float) -> str:
    """The source is cut at a margin around the tile, so more than that cannot be told."""
    margin = judge("promises").MARGIN
    return f"{distance:.1f}" if distance <= margin else f"over {margin}"
