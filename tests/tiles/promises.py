"""The promises of a tile layer, judged by GEOS on decoded tiles. Each check yields its faults."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import shapely
from decoding import SIDE, UNIT, Tile

REACH, POINT_REACH, CROWDED_REACH = 1.5, 4, 6
INK = 0.15
BLOCK = 16
# The source is cut this many pixels outside the tile, beyond any reach and the buffer.
MARGIN = 16
SQUARE = shapely.box(0, 0, SIDE, SIDE)


@dataclass
class Layer:
    """A tile function, and the rows that it was made of: in Web Mercator, with ids from 1."""

    function: str
    rows: np.ndarray
    # With `merge`, each row's value of the column `class`.
    classes: np.ndarray | None = None
    max_bytes: int = 500_000
    max_zoom: int = 14
    # Whether the rows are meant not to overlap.
    is_coverage: bool = True
    # How far the rows that were stored are from these, in metres.
    noise: float = 0
    tree: shapely.STRtree = field(init=False)

    def __post_init__(self):
        self.tree = shapely.STRtree(self.rows)

    def near(self, tile):
        """The parts of the rows around a tile, in its pixels, and the place of each one's row."""
        rows = self.tree.query(tile.around(MARGIN))
        parts, of = shapely.get_parts(self.rows[rows], return_index=True)
        parts = shapely.intersection(tile.place(parts), SQUARE.buffer(MARGIN, join_style="mitre"))
        shown = ~shapely.is_empty(parts)
        return parts[shown], rows[of][shown]


def probes(shapes, spacing=0.7):
    """Points on the outlines and inside some shapes, as far as they are in the tile."""
    xy, of = shapely.get_coordinates(shapely.segmentize(shapes, spacing), return_index=True)
    step = len(xy) // 20_000 + 1
    inner, inner_of = shapely.get_coordinates(shapely.point_on_surface(shapes), return_index=True)
    xy, of = np.r_[xy[::step], inner], np.r_[of[::step], inner_of]
    is_inside = ((xy >= 0) & (xy < SIDE)).all(axis=1)
    return shapely.points(xy[is_inside]), of[is_inside]


def farthest(points, shapes):
    """The distance from the farthest of some points to the nearest of some shapes."""
    if len(points) == 0 or len(shapes) == 0:
        return np.inf if len(points) else 0.0
    if len(shapes) == 1:
        return shapely.distance(points, shapes[0]).max()
    tree = shapely.STRtree(shapely.get_parts(shapes))
    return tree.query_nearest(points, return_distance=True, all_matches=False)[1].max()


def farthest_alike(shapes, names, others, other_names):
    """Likewise, from the points of each shape to the others that have its name."""
    points, of = probes(shapes)
    sought, offered = defaultdict(list), defaultdict(list)
    for point, shape in zip(points, of, strict=True):
        sought[names[shape]].append(point)
    for other, name in zip(others, other_names, strict=True):
        offered[name].append(other)
    return max((farthest(it, offered[name]) for name, it in sought.items()), default=0.0)


def ink(shapes):
    """The area of some shapes in each block of the tile."""
    corners = np.mgrid[0:SIDE:BLOCK, 0:SIDE:BLOCK].reshape(2, -1)
    blocks = shapely.box(*corners, *(corners + BLOCK))
    shape, block = shapely.STRtree(blocks).query(shapes)
    areas = shapely.area(shapely.intersection(shapes[shape], blocks[block]))
    return np.bincount(block, areas, len(blocks))


def faults(layer, tile):
    size, shown, *_ = tile.fetch(layer.function)
    if not shapely.is_valid(shown.shapes).all():
        yield "invalid"
        return
    parts, rows = layer.near(tile)
    is_deep, noise = tile.z > layer.max_zoom, layer.noise / tile.pixel
    if size > layer.max_bytes and not is_deep:
        yield f"too large ({size})"
    is_crowded = size >= layer.max_bytes / 3 and not is_deep
    deep_reach = UNIT * (0.5 * 2 ** (tile.z - layer.max_zoom) + 1) + noise
    # With a quarter of the bytes, features are twice as far apart.
    crowded_reach = CROWDED_REACH * max(1, (Layer.max_bytes / layer.max_bytes) ** 0.5 / 1.5)
    reach = deep_reach if is_deep else crowded_reach if is_crowded else REACH + noise

    names, row_names = shown.ids, rows + 1
    if layer.classes is not None:
        names, row_names = [it["class"] for it in shown.properties], layer.classes[rows]
    if (distance := farthest_alike(shown.shapes, names, parts, row_names)) > reach:
        yield f"untrue ({distance:.2f})"
    for dimension in range(3):
        ours = shapely.get_dimensions(shown.shapes) == dimension
        theirs = shapely.get_dimensions(parts) == dimension
        kept = [name for name, is_ours in zip(names, ours, strict=True) if is_ours]
        if is_deep or (dimension == 1 and layer.classes is not None and not is_crowded):
            distance = farthest_alike(parts[theirs], row_names[theirs], shown.shapes[ours], kept)
        else:
            distance = farthest(probes(parts[theirs])[0], shown.shapes[ours])
        if distance > (reach if dimension or is_deep else max(reach, POINT_REACH)):
            yield f"incomplete ({distance:.2f})"
        if len(set(kept)) < len(kept):
            yield "a row is several features"
        if dimension == 2 and theirs.any():
            yield from area_faults(layer, shown.shapes[ours], parts[theirs])
    if layer.classes is None and shown.ids != sorted(shown.ids):
        yield "out of order"


def area_faults(layer, shown, source):
    wanted = ink(source)
    error = np.abs(ink(shown) - wanted).sum() / max(wanted.sum(), BLOCK)
    if layer.is_coverage and error > INK:
        yield f"ink ({error:.2f})"
    if layer.is_coverage and len(shown) and not shapely.coverage_is_valid(shown):
        yield "invalid coverage edge"


def gaps(layer, tile):
    """For a layer without any: is there one between its features?"""
    ground = shapely.union_all(tile.fetch(layer.function)[1].shapes)
    inner = shapely.union_all(layer.near(tile)[0]).buffer(0.01).buffer(-REACH) & SQUARE
    if not inner.difference(ground).is_empty:
        yield "gap"


def seams(layer, tile):
    """Where nothing is merged: is each feature on the tile's edges where it is from beyond?"""
    ours = tile.fetch(layer.function)[1]
    for step in np.array([(1, 0), (0, 1)]):
        theirs = Tile(tile.z, tile.x + step[0], tile.y + step[1]).fetch(layer.function)[1]
        moved = shapely.transform(theirs.shapes, lambda xy, step=step: xy + SIDE * step)
        beyond = dict(zip(theirs.ids, moved, strict=True))
        edge = shapely.LineString([SIDE * step, (SIDE, SIDE)])
        for row, shape in zip(ours.ids, ours.shapes, strict=True):
            crossing = shape & edge
            if crossing.length > 2 * UNIT or (shape.area == 0 and not crossing.is_empty):
                other = beyond.get(row, shapely.Point()) & edge.buffer(1)
                if not other.buffer(1.001 * UNIT).covers(crossing):
                    yield "seam"
